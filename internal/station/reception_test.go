package station

import (
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/pocsag"
)

func TestAnUnreadableTransmissionIsShownAndIsNoCoverage(t *testing.T) {
	p := newPager(0, &config.POCSAG{Coverage: time.Minute}, pocsag.Memory{}, nil)
	p.hear(10*time.Second, pocsag.Event{Kind: pocsag.Heard, Call: pocsag.Call{Baud: 1200, Quality: 20, Margin: 9}})
	p.hear(60*time.Second, pocsag.Event{Kind: pocsag.Unreadable, Call: pocsag.Call{Baud: 1200, Quality: 2, Margin: -3, Offset: -5190, HasOffset: true}})
	p.advance(70 * time.Second)
	s := p.status(70 * time.Second)
	if !p.lost || *s.HeardSeconds != 60 || *s.UnreadableSeconds != 10 || *s.Margin != -3 || *s.Offset != -5190 || !strings.Contains(s.Warning, "add 30 to") {
		t.Errorf("lost: %v, status: %+v", p.lost, s)
	}
}

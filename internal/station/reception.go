package station

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/receivers"
	"github.com/sirene/sirene/pocsag"
)

// reception is what the receiver has last heard.
type reception struct {
	heard   bool
	heardAt time.Duration
	last    pocsag.Call // of the last transmission, without its message

	// The last transmission was no coverage.
	unreadable   bool
	unreadableAt time.Duration
}

// PagerStatus is the POCSAG path at a glance. The figures are those of the last transmission, readable or not.
type PagerStatus struct {
	HeardSeconds      *int     `json:"heard_seconds_ago"`                // null if nothing has been heard since the start
	UnreadableSeconds *int     `json:"unreadable_seconds_ago,omitempty"` // if the last transmission was too weak or too distorted
	Baud              int      `json:"baud,omitempty"`
	Quality           float64  `json:"quality_db,omitempty"`
	Corrected         int      `json:"corrected"`
	Margin            *float64 `json:"margin_db,omitempty"`
	Offset            *int     `json:"offset_hz,omitempty"`
	Warning           string   `json:"warning,omitempty"`
}

func (p *pager) hear(now time.Duration, e pocsag.Event) {
	p.last = e.Call
	p.last.Words = nil
	if p.unreadable = e.Kind == pocsag.Unreadable; p.unreadable {
		p.unreadableAt = now
		return
	}
	p.covered(now)
	p.heard, p.heardAt = true, now
}

func (p *pager) covered(now time.Duration) {
	p.lost, p.lostAt = false, deadline.Never
	if p.coverage > 0 {
		p.lostAt = now + p.coverage
	}
}

func (p *pager) advance(now time.Duration) {
	if now >= p.lostAt {
		p.lost, p.lostAt = true, deadline.Never
	}
}

func (p *pager) deadline() time.Duration { return p.lostAt }

func (p *pager) status(now time.Duration) *PagerStatus {
	status := &PagerStatus{Baud: p.last.Baud, Quality: float64(int(10*p.last.Quality)) / 10, Corrected: p.last.Corrected}
	if p.heard {
		status.HeardSeconds = new(int((now - p.heardAt) / time.Second))
	}
	if p.unreadable {
		status.UnreadableSeconds = new(int((now - p.unreadableAt) / time.Second))
	}
	if p.last.Quality != 0 {
		status.Margin = new(math.Round(10*p.last.Margin) / 10)
	}
	if p.last.HasOffset {
		status.Offset, status.Warning = new(int(math.Round(p.last.Offset))), receivers.Correction(p.last.Offset)
	}
	return status
}

func describeReception(c pocsag.Call, detail string) string {
	var parts []string
	if c.Baud != 0 {
		parts = append(parts, fmt.Sprintf("%d bit/s", c.Baud))
	}
	if c.Quality != 0 {
		parts = append(parts, fmt.Sprintf("quality %.0f dB", c.Quality), fmt.Sprintf("%d bits corrected", c.Corrected))
	}
	if detail != "" {
		parts = append(parts, detail)
	}
	return strings.Join(parts, ", ")
}

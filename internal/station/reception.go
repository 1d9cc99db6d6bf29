package station

import (
	"fmt"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/pocsag"
)

// reception is what the receiver has last heard.
type reception struct {
	heard   bool
	heardAt time.Duration
	last    pocsag.Call // of the last transmission, without its message
}

// PagerStatus is the POCSAG path at a glance.
type PagerStatus struct {
	HeardSeconds *int    `json:"heard_seconds_ago"` // null if nothing has been heard since the start
	Baud         int     `json:"baud,omitempty"`
	Quality      float64 `json:"quality_db,omitempty"`
	Corrected    int     `json:"corrected"`
}

func (p *pager) hear(now time.Duration, e pocsag.Event) {
	p.covered(now)
	p.heard, p.heardAt, p.last = true, now, e.Call
	p.last.Words = nil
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

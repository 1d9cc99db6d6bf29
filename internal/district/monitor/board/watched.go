package board

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/drill"
)

const (
	mostWatched = 8
	// A state's warning day takes longer to read. Its page then gets the last result, since an alert must not wait for that.
	readingPatience = 150 * time.Millisecond
	longestReading  = time.Minute
	finishedLasts   = time.Minute
)

// drillCache lets all who watch a warning day share one reading of its replies.
type drillCache struct {
	mu      sync.Mutex // covers the list and all in it, and is never held during a reading
	watched []*watched
}

type watched struct {
	question
	result  *drill.Result
	err     error
	until   time.Time
	reading chan struct{} // nil if none is under way
}

// watchedDrill is for a page's script, and gives nil while there is no result yet.
func (b *Board) watchedDrill(q question) (*drill.Result, error) {
	c := &b.drills
	c.mu.Lock()
	defer c.mu.Unlock()
	w := c.find(q)
	if w == nil {
		return nil, nil
	}
	if w.reading == nil && time.Now().After(w.until) {
		w.reading = make(chan struct{})
		go b.read(w)
	}
	if reading := w.reading; reading != nil {
		c.mu.Unlock()
		select {
		case <-reading:
		case <-time.After(readingPatience):
		}
		c.mu.Lock()
	}
	return w.result, w.err
}

// find makes room for a new question, unless all the others are being read.
func (c *drillCache) find(q question) *watched {
	for _, w := range c.watched {
		if w.address == q.address && w.at.Equal(q.at) && w.span == q.span {
			return w
		}
	}
	if len(c.watched) == mostWatched {
		idle := slices.IndexFunc(c.watched, func(w *watched) bool { return w.reading == nil })
		if idle < 0 {
			return nil
		}
		c.watched = slices.Delete(c.watched, idle, idle+1)
	}
	c.watched = append(c.watched, &watched{question: q})
	return c.watched[len(c.watched)-1]
}

func (b *Board) read(w *watched) {
	ctx, cancel := context.WithTimeout(context.Background(), longestReading)
	defer cancel()
	began := time.Now()
	result, err := b.monitor.WarningDay(ctx, w.address, w.at, w.span)
	lasts := 2 * time.Since(began) // so that it takes at most a third of a core
	if err == nil && !result.Running {
		lasts = finishedLasts
	}
	b.drills.mu.Lock()
	defer b.drills.mu.Unlock()
	close(w.reading)
	w.result, w.err, w.until, w.reading = result, err, time.Now().Add(lasts), nil
}

package radio

import (
	"io"
	"sync"
	"time"
)

// Live is a Radio on real time, for any goroutine.
type Live struct {
	began time.Time
	wake  chan struct{}
	mu    sync.Mutex
	radio Radio
}

// NewLive returns a radio that is silent until Speak.
func NewLive(onAir func(Transmission)) *Live {
	return &Live{began: time.Now(), wake: make(chan struct{}, 1), radio: Radio{OnAir: onAir}}
}

// Speak writes what the radio says, each thing at its time, until done is closed.
func (l *Live) Speak(port io.Writer, done <-chan struct{}) {
	for {
		l.mu.Lock()
		now := time.Since(l.began)
		reads, wait := l.radio.Read(now), l.radio.Deadline()-now
		l.mu.Unlock()
		for _, read := range reads {
			_, _ = port.Write(read) // an unplugged radio talks to nobody
		}
		select {
		case <-done:
			return
		case <-l.wake:
		case <-time.After(wait):
		}
	}
}

// Change reaches into the radio. No two changes run at once.
func (l *Live) Change(change func(r *Radio, now time.Duration)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.radio, time.Since(l.began))
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Hear takes what has been written to the radio's port.
func (l *Live) Hear(data []byte) {
	l.Change(func(r *Radio, now time.Duration) { r.Write(now, data) })
}

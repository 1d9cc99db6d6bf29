// Package failsafe opens the relays before a panic in any goroutine ends the process.
// A dead process does not release its pins on every board. It also keeps our devices from child processes.
package failsafe

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

var release atomic.Pointer[func()]

// Arm names what opens the relays. It must return in bounded time.
func Arm(off func()) { release.Store(&off) }

// Release opens the relays, if any are armed.
func Release() {
	if off := release.Load(); off != nil {
		(*off)()
	}
}

// Guard is deferred at the top of a goroutine. It lets the panic go on.
func Guard() {
	if cause := recover(); cause != nil {
		Release()
		panic(cause)
	}
}

// Go runs f in a guarded goroutine.
func Go(f func()) {
	go func() {
		defer Guard()
		f()
	}()
}

// Start runs f in a guarded goroutine. stop ends f's context and waits for it to return.
func Start(f func(ctx context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		defer Guard()
		f(ctx)
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// Within runs f in a guarded goroutine and waits for it, but no longer than limit.
func Within(limit time.Duration, f func()) {
	finished := make(chan struct{})
	Go(func() { f(); close(finished) })
	select {
	case <-finished:
	case <-time.After(limit):
	}
}

package accounts

import (
	"context"
	"hash/maphash"
	"time"
)

// brake lets each key make a few wrong guesses at once, and then one in each interval.
//
// Its memory is fixed: keys share slots by a secret hash, so that no flood of other keys makes it forget one.
type brake struct {
	burst    int
	interval time.Duration
	seed     maphash.Seed
	paidOff  [1 << 16]time.Duration // when each slot's guesses will be forgiven
}

func newBrake(burst int, interval time.Duration) *brake {
	return &brake{burst: burst, interval: interval, seed: maphash.MakeSeed()}
}

func (b *brake) slot(key string) *time.Duration {
	return &b.paidOff[maphash.String(b.seed, key)%uint64(len(b.paidOff))]
}

func (b *brake) isClean(now time.Duration, key string) bool { return *b.slot(key) <= now }

func (b *brake) wait(now time.Duration, key string) time.Duration {
	return max(*b.slot(key)-now-time.Duration(b.burst-1)*b.interval, 0)
}

// charge counts a guess before it is checked, or many at once would all pass.
// The debt is capped, so that an attack is not felt for long after its end.
func (b *brake) charge(now time.Duration, key string) {
	slot := b.slot(key)
	*slot = min(max(*slot, now)+b.interval, now+time.Duration(b.burst)*b.interval)
}

// refund takes back one right guess, and no more: one's own password must not buy guesses at another's.
func (b *brake) refund(key string) { *b.slot(key) -= b.interval }

// lane computes one hash at a time, for a bounded queue.
type lane struct{ queue, running chan struct{} }

func newLane() lane {
	const longestQueue = 16
	return lane{make(chan struct{}, longestQueue), make(chan struct{}, 1)}
}

func (l lane) join() bool {
	select {
	case l.queue <- struct{}{}:
		return true
	default:
		return false
	}
}

// run follows a join.
func (l lane) run(ctx context.Context, work func() bool) bool {
	defer func() { <-l.queue }()
	select {
	case l.running <- struct{}{}:
		defer func() { <-l.running }()
		return work()
	case <-ctx.Done():
		return false
	}
}

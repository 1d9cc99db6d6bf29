package monitor

import (
	"context"
	"fmt"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
)

const (
	examineEvery = 30 * time.Second
	purgeEvery   = time.Hour
	// This leaves a large district weeks to make room.
	lowDisk = 200 << 20
)

type disk struct {
	free, size  uint64
	low, damage error
}

func (m *Monitor) examineDisk() disk {
	d := disk{size: m.store.Size(), damage: m.store.Damage()}
	if d.free, d.low = m.store.Free(); d.low == nil && d.free < lowDisk {
		d.low = fmt.Errorf("less than %d MiB are free in %s", lowDisk>>20, m.options.Data)
	}
	return d
}

func (m *Monitor) takeDisk(d disk) {
	m.disk, m.stale = d, true
	m.state.SetProblem(m.now(), state.DiskLow, d.low)
	m.state.SetProblem(m.now(), state.StorageDamaged, d.damage)
}

func (m *Monitor) watchDisk(ctx context.Context) {
	examined, purged := m.started, time.Time{}
	every(ctx, time.Second, func() { // the monitor's clock may leap
		now := m.clock()
		if now.Sub(examined) < examineEvery {
			return
		}
		if examined = now; now.Sub(purged) >= purgeEvery {
			purged = now
			if err := m.purge(ctx); err != nil && ctx.Err() == nil {
				m.options.Log.Warn().Err(err).Msg("old history could not be deleted")
			}
		}
		d := m.examineDisk()
		_ = m.do(ctx, func() error { m.takeDisk(d); return nil }) // it fails only at the end
	})
}

// purge deletes what has passed the retention time.
func (m *Monitor) purge(ctx context.Context) error {
	var listened, retention time.Duration
	err := m.do(ctx, func() error {
		listened, retention = m.state.Listened(), m.settings.Retention
		m.state.Expire(retention)
		return nil
	})
	if err != nil {
		return err
	}
	return m.store.Purge(ctx, m.Now(), listened, retention)
}

func every(ctx context.Context, interval time.Duration, work func()) {
	for {
		select {
		case <-time.After(interval):
			work()
		case <-ctx.Done():
			return
		}
	}
}

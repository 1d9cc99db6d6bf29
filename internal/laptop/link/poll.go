package link

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
)

const (
	recentOfEachClass = 150
	maxRecent         = 2000
)

var errIncomplete = errors.New("the cabinet's answer is incomplete; update this tool to its version")

// load fetches all that the state holds, after a login.
func (l *Link) load(ctx context.Context) error {
	var recent []record.Record
	for _, class := range record.Classes {
		page, err := l.client.Journal(ctx, record.Filter{Events: []string{string(class)}, Last: recentOfEachClass})
		// A cabinet with a broken journal is just the one that needs its technician.
		if err != nil && !IsRefusal(err) {
			return err
		}
		recent = append(recent, page.Records...)
	}
	slices.SortFunc(recent, func(a, b record.Record) int { return cmp.Compare(a.Seq, b.Seq) })
	l.cursor = ""
	next := l.State()
	missed := after(recent, next.Recent)
	next.Status, next.Recent = nil, recent
	return l.refresh(ctx, next, missed)
}

// after returns the records that follow the last of those known: what happened while the cable was out.
func after(records, known []record.Record) []record.Record {
	if len(known) == 0 {
		return nil
	}
	last := known[len(known)-1]
	for i, r := range slices.Backward(records) {
		if r.Event == last.Event && r.Time.UnixMilli() == last.Time.UnixMilli() {
			return records[i+1:]
		}
	}
	return nil
}

// poll brings the state up to date or, before a login, only makes sure that the cabinet is still there.
func (l *Link) poll(ctx context.Context) error {
	if l.takeRedial() && l.client != nil {
		l.hangUp()
	}
	switch state := l.State(); {
	case l.client == nil:
		return ErrNotConnected
	case state.Phase == Connected:
		return l.refresh(ctx, state, nil)
	}
	_, err := l.client.Do(ctx, service.Request{Command: "hello"})
	return err
}

func (l *Link) refresh(ctx context.Context, next State, missed []record.Record) error {
	events, err := l.client.Do(ctx, service.Request{Command: "events", Argument: l.cursor})
	if err != nil {
		return err
	}
	answer, err := l.client.Do(ctx, service.Request{Command: "status"})
	if err != nil || answer.Status == nil {
		return cmp.Or(err, errIncomplete)
	}
	if next.Status == nil || next.Status.Checksum != answer.Status.Checksum {
		if err := l.describe(ctx, &next); err != nil {
			return err
		}
	}
	next.Phase, next.Findings, next.Status = Connected, nil, answer.Status
	if len(events.Records) > 0 {
		next.Recent = slices.Concat(next.Recent[max(len(next.Recent)-maxRecent, 0):], events.Records)
	}
	l.cursor = strconv.FormatUint(events.Cursor, 10)
	l.observe(next, slices.Concat(missed, events.Records))
	l.update(func(s *State) { *s = next })
	return nil
}

// describe fetches what changes only with the configuration.
func (l *Link) describe(ctx context.Context, s *State) error {
	file, err := l.client.Do(ctx, service.Request{Command: "get"})
	if err != nil {
		return err
	}
	addresses, err := l.client.Do(ctx, service.Request{Command: "addresses"})
	if err != nil || addresses.Summary == nil {
		return cmp.Or(err, errIncomplete)
	}
	s.Config, s.Summary = file.Config, *addresses.Summary
	s.Devices, err = l.client.Devices(ctx)
	if s.FirstRelease = errors.Is(err, service.ErrUnknownCommand); IsRefusal(err) {
		return nil
	}
	return err
}

// ListDevices looks again at the cabinet's ports and chips, since a radio may have been plugged in.
func (l *Link) ListDevices(ctx context.Context) error {
	return l.Use(ctx, func(ctx context.Context, c *service.Client) error {
		found, err := c.Devices(ctx)
		if err == nil {
			l.update(func(s *State) { s.Devices = found })
		}
		return err
	})
}

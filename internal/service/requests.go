package service

import (
	"cmp"
	"context"
	"errors"

	"github.com/sirene/sirene/internal/record"
)

// ErrIncomplete is the error for a response that lacks what was asked for.
var ErrIncomplete = errors.New("the cabinet's answer is incomplete; update this tool to its version")

// Login logs in, until Close or the cabinet's idle time.
func (c *Client) Login(ctx context.Context, password string) error {
	_, err := c.Do(ctx, Request{Command: "login", Password: password})
	return err
}

// Devices lists the cabinet's own serial ports and GPIO chips. An older cabinet gives ErrUnknownCommand.
func (c *Client) Devices(ctx context.Context) (Devices, error) {
	r, err := c.Do(ctx, Request{Command: "devices"})
	if err != nil || r.Devices == nil {
		return Devices{}, cmp.Or(err, ErrIncomplete)
	}
	return *r.Devices, nil
}

// Journal fetches page after page, and tells Progress of them as of one.
func (c *Client) Journal(ctx context.Context, filter record.Filter) (record.Page, error) {
	const roughlyBytes = 24 // of a packed record
	whole := c.Progress
	progress := func(done, total int) {
		if whole != nil {
			whole(roughlyBytes*done, roughlyBytes*total)
		}
	}
	c.Progress = nil
	defer func() { c.Progress = whole }()
	var all record.Page
	for total := 0; ; {
		r, err := c.Do(ctx, Request{Command: "log", Filter: &filter})
		if err != nil || r.Page == nil {
			return all, cmp.Or(err, ErrIncomplete)
		}
		all.Records, all.Damaged = append(all.Records, r.Page.Records...), r.Page.Damaged
		total = cmp.Or(total, len(all.Records)+r.Page.More)
		if r.Page.More == 0 || len(r.Page.Records) == 0 {
			progress(total, total)
			return all, nil
		}
		progress(min(len(all.Records), total-1), total)
		filter.Last, filter.After = 0, all.Records[len(all.Records)-1].Seq
	}
}

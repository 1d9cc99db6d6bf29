package update

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/sirene/sirene/internal/service"
)

const (
	// A technician who has pulled the cable for longer may have gone, and must not come back to an update that goes on by itself.
	replugWithin = time.Minute
	// Long enough for a board to boot after a power cut.
	returnWithin = 3 * time.Minute
	askEvery     = 500 * time.Millisecond
)

var (
	errOtherCabinet   = errors.New("another cabinet, or another configuration, is on the cable now; begin the update again")
	errCancelled      = errors.New("the transfer was cancelled; begin the update again, and it goes on from there")
	errOutcomeUnknown = errors.New("the cabinet does not answer, so the outcome is unknown; it finishes or rolls back by itself. Check the cable, and look at its journal")
)

// Cable lends f a client that is logged in. After a failure of the line it connects anew for the next call.
type Cable func(ctx context.Context, f func(context.Context, *service.Client) error) error

// Progress is how far an update has got.
type Progress struct {
	Sent, Size int64
	Left       time.Duration // of the transfer
	Baud       int
	Phase      service.UpdatePhase // empty during the transfer
	Silent     bool                // the cabinet does not answer just now
}

// Percent is the share of the package that the cabinet has.
func (p Progress) Percent() int { return int(100 * p.Sent / max(p.Size, 1)) }

// Job is one update.
type Job struct {
	Package    *Package
	Cabinet    Cabinet // as it was when the package was checked
	AllowOlder bool
	MaxBaud    int // the most that may be agreed for the transfer; 0 for no limit
	Cable      Cable
	Tell       func(Progress)

	id       string
	progress Progress
	client   *service.Client // through which the package has been offered
	gears    gears
	pace     pace
}

// Run sends the package and returns how its installation has ended. An error means that there is no outcome, or none known.
// Once the cabinet has begun to install, it goes on whatever becomes of ctx.
func (j *Job) Run(ctx context.Context) (service.Attempt, error) {
	j.id, j.progress, j.gears = rand.Text(), Progress{Size: j.Package.Size()}, newGears(j.MaxBaud)
	err := j.deliver(ctx)
	if errors.Is(err, service.ErrDamagedCopy) { // as by a power cut during an earlier transfer
		j.client = nil
		err = j.deliver(ctx)
	}
	if err != nil {
		return service.Attempt{}, err
	}
	return j.follow(ctx)
}

// persist gives the cable to step until that is done, the cabinet refuses, or it has been silent for too long.
func (j *Job) persist(ctx context.Context, patience, pause time.Duration, step func(context.Context, *service.Client) (done bool, err error)) error {
	for heard := time.Now(); ctx.Err() == nil; {
		var done bool
		err := j.Cable(ctx, func(ctx context.Context, c *service.Client) (err error) {
			done, err = step(ctx, c)
			return err
		})
		_, refused := errors.AsType[*service.Refusal](err)
		wait := pause
		switch {
		case err == nil && done:
			return nil
		case err == nil:
			heard = time.Now()
		case refused && !errors.Is(err, service.ErrLoggedOut) && !errors.Is(err, service.ErrNotOffered):
			return err
		case time.Since(heard) > patience:
			return service.ErrNoAnswer
		default:
			j.client, wait = nil, askEvery
		}
		j.progress.Silent = err != nil
		j.Tell(j.progress)
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
	return ctx.Err()
}

// deliver returns nil once the cabinet has the whole package, and has the order to install it.
func (j *Job) deliver(ctx context.Context) error {
	ordered := false
	err := j.persist(ctx, replugWithin, 0, func(line context.Context, c *service.Client) (bool, error) {
		if c != j.client {
			if begun, err := j.offer(line, c); begun || err != nil {
				return begun, err
			}
		}
		if j.progress.Sent < j.progress.Size {
			return false, j.send(line, c)
		}
		if err := c.SetBaud(line, c.UsualBaud()); err != nil || ctx.Err() != nil {
			return false, err
		}
		ordered = true
		_, err := c.Do(line, service.Request{Command: service.UpdateInstallCommand, Confirmed: true})
		return true, err
	})
	switch lost := errors.Is(err, service.ErrNoAnswer); {
	case ordered && (lost || errors.Is(err, context.Canceled)):
		return errOutcomeUnknown
	case lost:
		return fmt.Errorf("the cable was lost after %d %% of the transfer; plug it in and begin the update again, and it goes on from there", j.progress.Percent())
	case errors.Is(err, context.Canceled):
		return errCancelled
	}
	return err
}

// offer opens the transfer on each new connection. It finds the installation begun if only the answer to that order was lost.
func (j *Job) offer(ctx context.Context, c *service.Client) (begun bool, err error) {
	cabinet, err := Ask(ctx, c)
	switch {
	case err != nil:
		return false, err
	case cabinet.Latest != nil && cabinet.Latest.ID == j.id:
		return true, nil
	case cabinet.configuration != j.Cabinet.configuration:
		return false, &service.Refusal{Text: errOtherCabinet.Error()}
	}
	p := j.Package
	r, err := c.Do(ctx, service.Request{Command: service.UpdateOfferCommand, Offer: &service.UpdateOffer{
		ID: j.id, Version: p.Version, Size: p.Size(), InstalledSize: p.InstalledSize, SHA256: p.checksum, Signature: p.Signature.File(), AllowOlder: j.AllowOlder,
	}})
	if err != nil {
		return false, err
	}
	j.client, j.progress.Sent, j.gears.engaged, j.pace = c, min(max(r.Received, 0), p.Size()), false, nil
	return false, nil
}

// send gives the cable back after a moment, so that the page stays up to date and its Stop button works.
func (j *Job) send(ctx context.Context, c *service.Client) (err error) {
	const turn = time.Second
	if err := j.gears.shift(ctx, c); err != nil {
		return err
	}
	p := &j.progress
	if p.Baud != c.Baud() || j.pace == nil {
		p.Baud, j.pace = c.Baud(), pace{{time.Now(), p.Sent}}
	}
	for began := time.Now(); p.Sent < p.Size && time.Since(began) < turn && p.Baud == c.Baud(); {
		if p.Sent, err = c.SendBlock(ctx, j.Package.deb, p.Sent); err != nil {
			return err
		}
	}
	if p.Baud != c.Baud() { // it has failed, and the time that this took says nothing of the next
		p.Baud, j.pace = c.Baud(), nil
	}
	p.Left = j.pace.left(p.Sent, p.Size, p.Baud)
	return nil
}

func (j *Job) follow(ctx context.Context) (attempt service.Attempt, err error) {
	j.progress.Phase, j.progress.Sent, j.progress.Left, j.progress.Silent = service.UpdateChecking, j.progress.Size, 0, false
	j.Tell(j.progress)
	err = j.persist(ctx, returnWithin, askEvery, func(ctx context.Context, c *service.Client) (bool, error) {
		status, err := c.UpdateStatus(ctx)
		if err != nil {
			return false, err
		}
		if status.Latest == nil || status.Latest.ID != j.id {
			return false, service.ErrIncomplete
		}
		attempt, j.progress.Phase = *status.Latest, status.Latest.Phase
		return attempt.Phase.Ended(), nil
	})
	if err != nil {
		return service.Attempt{}, errOutcomeUnknown
	}
	return attempt, nil
}

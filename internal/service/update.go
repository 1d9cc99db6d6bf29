package service

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"

	"github.com/sirene/sirene/internal/service/release"
)

// The commands of an update, in the order in which they are given.
const (
	UpdateStatusCommand  = "update-status"
	UpdateOfferCommand   = "update-offer"
	UpdateBlockCommand   = "update-block" // comes as a frame of the kind Block
	UpdateInstallCommand = "update-install"
)

// ErrUpdateUnderWay refuses what must wait for an attempt's end.
var ErrUpdateUnderWay = errors.New("an update is under way; wait for its end")

// UpdateStatus is what a cabinet tells of its software.
type UpdateStatus struct {
	Obstacle     string        `json:"obstacle,omitempty"` // why it takes no update at all
	Version      string        `json:"version"`            // of the installed package
	Architecture string        `json:"architecture"`
	Keys         []release.Key `json:"keys"`
	Free         int64         `json:"free"`             // bytes, counting what an earlier transfer has left
	Latest       *Attempt      `json:"latest,omitempty"` // under way, or ended
}

// UpdateOffer announces a package.
type UpdateOffer struct {
	ID            string `json:"id"` // the laptop's random name for this attempt
	Version       string `json:"version"`
	Size          int64  `json:"size"`
	InstalledSize int64  `json:"installed_size"`
	SHA256        string `json:"sha256"`
	Signature     []byte `json:"signature"`
	AllowOlder    bool   `json:"allow_older,omitempty"`
}

// UpdatePhase is how far an installation has got.
type UpdatePhase string

// The phases. An attempt ends in one of the last three.
const (
	UpdateChecking   UpdatePhase = "checking"
	UpdateWaiting    UpdatePhase = "waiting" // for a program's end, with nothing changed yet
	UpdateInstalling UpdatePhase = "installing"
	UpdateSwitching  UpdatePhase = "switching" // the old daemon leaves as soon as no program runs
	UpdateOnTrial    UpdatePhase = "on_trial"
	UpdateReturning  UpdatePhase = "returning"

	UpdateInstalled  UpdatePhase = "installed"
	UpdateRolledBack UpdatePhase = "rolled_back"
	UpdateRefused    UpdatePhase = "refused"
)

// Ended reports whether the phase is an outcome.
func (p UpdatePhase) Ended() bool {
	return p == UpdateInstalled || p == UpdateRolledBack || p == UpdateRefused
}

// Attempt is one installation.
type Attempt struct {
	ID    string      `json:"id"`
	Phase UpdatePhase `json:"phase"`
	Old   string      `json:"old"`
	New   string      `json:"new"`
	Key   string      `json:"key,omitempty"`   // that has signed it
	Cause string      `json:"cause,omitempty"` // of a failure
}

// Outcome words an attempt that has ended, as the journal has it.
func (a Attempt) Outcome() string {
	switch a.Phase {
	case UpdateInstalled:
		return "version " + a.New + " is installed in place of " + a.Old + ", signed by key " + a.Key
	case UpdateRolledBack:
		return "version " + a.New + " is rolled back to " + a.Old + ": " + a.Cause
	}
	return "version " + a.New + " was not installed: " + a.Cause
}

// UpdateStatus asks what the cabinet would take. One from before updates over the cable gives ErrUnknownCommand.
func (c *Client) UpdateStatus(ctx context.Context) (UpdateStatus, error) {
	r, err := c.Do(ctx, Request{Command: UpdateStatusCommand})
	if err != nil || r.Update == nil {
		return UpdateStatus{}, cmp.Or(err, ErrIncomplete)
	}
	return *r.Update, nil
}

// SendBlock sends as much of an offered package from an offset on as the line will bear in one frame.
// It returns how much of the package the cabinet has.
func (c *Client) SendBlock(ctx context.Context, deb []byte, offset int64) (int64, error) {
	answer, err := c.exchangeVarying(ctx, Block, func() []byte {
		rest := deb[offset:]
		return append(binary.BigEndian.AppendUint32(nil, uint32(offset)), rest[:min(len(rest), c.blockSize())]...)
	})
	if err != nil {
		return offset, err
	}
	r, err := c.receive(ctx, answer)
	if err != nil || r.Received < 0 || r.Received > int64(len(deb)) {
		return offset, cmp.Or(err, ErrIncomplete)
	}
	return r.Received, nil
}

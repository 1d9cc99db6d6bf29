// Package update is the laptop's part in an update over the service cable, for the command line and the page alike.
// It refuses beforehand what the cabinet would refuse, sends the package, and follows its installation to the end.
//
// Its errors are worded as record.Causes has them, so that the page can give them in German.
package update

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/service/release"
)

// SignatureSuffix makes the name of a package's signature from its own.
const SignatureSuffix = ".minisig"

var errFirstRelease = errors.New("this cabinet's software is from before updates over the cable; " +
	"it must be updated on the board once (sudo apt install ./sirene_*.deb), and given a key there")

// Package is a release with its signature.
type Package struct {
	release.Control
	Signature release.Signature

	deb      []byte
	checksum string
}

// NewPackage makes the checks that need no cabinet. A nil signature is a missing one.
func NewPackage(deb, signature []byte) (*Package, error) {
	if len(deb) > release.MaxSize {
		return nil, release.ErrTooLarge
	}
	control, err := release.Inspect(deb)
	if signature == nil {
		err = errors.Join(err, release.ErrNoSignature)
	}
	if err != nil {
		return nil, err
	}
	parsed, err := release.ParseSignature(signature)
	return &Package{Control: control, Signature: parsed, deb: deb, checksum: fmt.Sprintf("%x", sha256.Sum256(deb))}, err
}

// Size is the package's, in bytes.
func (p *Package) Size() int64 { return int64(len(p.deb)) }

// Cabinet is what one says of itself before an update.
type Cabinet struct {
	service.UpdateStatus
	configuration string // its checksum, by which the cabinet is known again after a pulled cable
}

// Ask fails only if the cable or the login does. A cabinet that takes no update has an Obstacle.
func Ask(ctx context.Context, c *service.Client) (Cabinet, error) {
	status, err := c.UpdateStatus(ctx)
	if errors.Is(err, service.ErrUnknownCommand) {
		return Cabinet{UpdateStatus: service.UpdateStatus{Obstacle: errFirstRelease.Error()}}, nil
	} else if err != nil {
		return Cabinet{}, err
	}
	r, err := c.Do(ctx, service.Request{Command: "status"})
	if err == nil && r.Status == nil {
		err = service.ErrIncomplete
	}
	if err != nil {
		return Cabinet{}, err
	}
	return Cabinet{status, r.Status.Checksum}, nil
}

// Check says why a cabinet would refuse the package, or returns nil.
func (p *Package) Check(c Cabinet, allowOlder bool) error {
	switch {
	case c.Obstacle != "":
		return errors.New(c.Obstacle)
	case c.Latest != nil && !c.Latest.Phase.Ended():
		return service.ErrUpdateUnderWay
	}
	if err := p.Signature.Verify(p.deb, c.Keys); err != nil {
		return err
	}
	if err := p.Fits(release.Control{Version: c.Version, Architecture: c.Architecture}, allowOlder); err != nil {
		return err
	}
	return release.CheckRoom(release.Room(p.Size(), p.InstalledSize), c.Free)
}

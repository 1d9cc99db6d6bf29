package release

import (
	"errors"
	"fmt"

	"pault.ag/go/debian/version"
)

// ErrOlder marks the one refusal that the technician may overrule.
var ErrOlder = errors.New("an older version must be allowed expressly")

// Fits says why a package may not replace the installed one, or returns nil.
func (c Control) Fits(installed Control, allowOlder bool) error {
	switch {
	case c.Architecture != installed.Architecture:
		return fmt.Errorf("the package is for %.20s, and the cabinet is %.20s; take the release's file for that", c.Architecture, installed.Architecture)
	case Older(c.Version, installed.Version) && !allowOlder:
		return fmt.Errorf("version %s is older than the cabinet's %s; %w", c.Version, installed.Version, ErrOlder)
	case !c.OverCable:
		return fmt.Errorf("version %s is from before updates over the cable; install it on the board", c.Version)
	}
	return nil
}

// Older compares two versions as dpkg does. One that cannot be read counts as older, so that it needs the technician's word.
func Older(candidate, installed string) bool {
	a, errA := version.Parse(candidate)
	b, errB := version.Parse(installed)
	return errA != nil || errB != nil || version.Compare(a, b) < 0
}

// Room is the free space that an update takes, in bytes, while none of the package is on the cabinet yet.
func Room(size, installedSize int64) int64 {
	const (
		copies   = 2 // the daemon's, and root's
		unpacked = 3 // the new files, and the old ones both as they are and as a package
		journal  = 8 << 20
		reserve  = 16 << 20 // the cabinet must be able to write its state throughout
	)
	return copies*size + unpacked*installedSize + journal + reserve
}

// CheckRoom refuses an update for which the disk is too full.
func CheckRoom(needed, free int64) error {
	if free >= needed {
		return nil
	}
	return fmt.Errorf("the update needs %d MB, and the cabinet has %d MB free; make room on the board", (needed+1<<20-1)>>20, free>>20)
}

//go:build linux

package installer

import (
	"bytes"
	_ "embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/service/release"
)

// The way back is made anew for each update, from what is installed. So it is there
// for the very first one, and after somebody has installed another version on the board.

const (
	guardName = "sirene-rollback.service"
	guardPath = "/etc/systemd/system/" + guardName
	guardLink = "/etc/systemd/system/multi-user.target.wants/" + guardName
)

// guardUnit belongs to no package and runs the old binary, so that nothing in the new package can break it.
//
//go:embed sirene-rollback.service
var guardUnit []byte

func (in *Installer) oldFiles() string { return in.private("old") }

// oldBinary is where the daemon's user can run it too.
func (in *Installer) oldBinary() string { return filepath.Join(in.System.WorkDir(), "sirene.old") }

// saveOldPackage packs the installed files up again, with their scripts and dpkg's record of them.
func (in *Installer) saveOldPackage(record string) error {
	list, err := in.Tools.Run("dpkg-query", "--listfiles", release.Name)
	if err != nil {
		return err
	}
	for path := range strings.Lines(list) {
		if strings.HasPrefix(path, "/") { // other lines tell of diversions
			if err := in.saveOldFile(strings.TrimSuffix(path, "\n")); err != nil {
				return err
			}
		}
	}
	if err := in.saveOldControl(record); err != nil {
		return err
	}
	if err := linkOrCopy(filepath.Join(in.oldFiles(), binaryPath), in.oldBinary()); err != nil {
		return err
	}
	_, err = in.Tools.Run("dpkg-deb", "--root-owner-group", "-Znone", "--build", in.oldFiles(), in.private("old.deb"))
	return err
}

func (in *Installer) saveOldFile(path string) error {
	from, to := in.System.Path(path), filepath.Join(in.oldFiles(), path)
	switch info, err := os.Stat(from); { // /lib is a folder to dpkg, and a link on most boards
	case errors.Is(err, fs.ErrNotExist): // as the manual, where dpkg is told to leave it out
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return os.MkdirAll(to, 0o755)
	}
	return linkOrCopy(from, to)
}

func (in *Installer) saveOldControl(record string) error {
	dir := filepath.Join(in.oldFiles(), "DEBIAN")
	var control []byte
	for line := range strings.Lines(record) {
		if name, _, _ := strings.Cut(line, ":"); name != "Status" && name != "Config-Version" {
			control = append(control, line...)
		}
	}
	if err := errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(dir+"/control", control, 0o644)); err != nil {
		return err
	}
	names, err := in.Tools.Run("dpkg-query", "--control-list", release.Name)
	if err != nil {
		return err
	}
	for name := range strings.FieldsSeq(names) {
		text, err := in.Tools.Run("dpkg-query", "--control-show", release.Name, name)
		mode := fs.FileMode(0o644)
		if strings.HasPrefix(text, "#!") {
			mode = 0o755
		}
		if err := errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(text), mode)); err != nil {
			return err
		}
	}
	return nil
}

// linkOrCopy may link, since dpkg replaces files and never writes into them.
func linkOrCopy(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil || os.Link(from, to) == nil {
		return err
	}
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return store.Replace(to, data, info.Mode().Perm())
}

// putBack replaces an installed file with the old one in one step, and reports whether they differed.
func (in *Installer) putBack(path string) (changed bool, err error) {
	const compareUpTo = 64 << 10
	from, to := filepath.Join(in.oldFiles(), path), in.System.Path(path)
	old, err := os.Stat(from)
	if err != nil {
		return false, err
	}
	if now, err := os.Stat(to); err == nil && (os.SameFile(old, now) || old.Size() == now.Size() && old.Size() < compareUpTo && sameBytes(from, to)) {
		return false, nil
	}
	pending := to + ".sirene-old"
	_ = os.Remove(pending) // a power cut may have left one
	if err := linkOrCopy(from, pending); err != nil {
		return false, err
	}
	return true, os.Rename(pending, to)
}

func sameBytes(pathA, pathB string) bool {
	a, errA := os.ReadFile(pathA)
	b, errB := os.ReadFile(pathB)
	return errA == nil && errB == nil && bytes.Equal(a, b)
}

// postGuard has the way back on the disk before the unit that will take it after a power cut.
func (in *Installer) postGuard() error {
	in.Tools.Sync()
	link := in.System.Path(guardLink)
	if err := errors.Join(os.MkdirAll(filepath.Dir(link), 0o755), store.Replace(in.System.Path(guardPath), guardUnit, 0o644)); err != nil {
		return err
	}
	if err := errors.Join(os.Symlink("../"+guardName, link), store.SyncDir(filepath.Dir(link))); err != nil {
		return err
	}
	_, err := in.Tools.Run("systemctl", "daemon-reload") // for sirene-update.service's OnFailure
	return err
}

func (in *Installer) guardStands() bool {
	_, err := os.Stat(in.System.Path(guardLink))
	return err == nil
}

func (in *Installer) removeGuard() error {
	for _, path := range []string{in.System.Path(guardLink), in.System.Path(guardPath)} {
		err := os.Remove(path)
		if err == nil {
			err = store.SyncDir(filepath.Dir(path))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

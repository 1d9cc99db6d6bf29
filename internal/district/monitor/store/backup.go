package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sirene/sirene/internal/textfile"
)

// Backup writes a data folder's database, as it is at one instant, to a file. A monitor may be running on it.
func Backup(ctx context.Context, dir, file string) error {
	source := filepath.Join(dir, FileName)
	if isIn(dir, file) && strings.HasPrefix(strings.ToLower(filepath.Base(file)), "monitor.") {
		return fmt.Errorf("%s could be one of the monitor's own files; name another", file)
	}
	return copyDatabase(ctx, source, file, func() error { return nil })
}

// Restore makes a backup the database of a folder on which no monitor runs. The old database is renamed, not deleted.
func Restore(ctx context.Context, dir, file string) error {
	lock, err := lockFolder(dir)
	if err != nil {
		return err
	}
	defer func() { _ = lock.Unlock() }()
	target := filepath.Join(dir, FileName)
	defer handOver(target)
	return copyDatabase(ctx, file, target, func() error { return setAside(target, ".replaced-") })
}

func isIn(dir, file string) bool {
	a, errA := os.Stat(dir)
	b, errB := os.Stat(filepath.Dir(file))
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// copyDatabase leaves the target as it was unless the copy is whole and on the disk. Only its owner can read it, since it holds the mail password.
func copyDatabase(ctx context.Context, source, target string, makeRoom func() error) error {
	if _, err := os.Stat(source); err != nil {
		return fmt.Errorf("%s %w", source, textfile.Explain(err))
	}
	draft, err := os.CreateTemp(filepath.Dir(target), ".sirene-backup-*")
	if err != nil {
		return fmt.Errorf("the folder of %s %w", target, textfile.Explain(err))
	}
	defer func() { _, _ = draft.Close(), os.Remove(draft.Name()) }()
	if err := vacuumInto(ctx, source, draft.Name()); err != nil {
		return fmt.Errorf("%s cannot be copied: %w", source, err)
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := makeRoom(); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), target); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(target)); err == nil {
		_, _ = folder.Sync(), folder.Close() // Windows cannot sync a folder
	}
	return nil
}

func vacuumInto(ctx context.Context, source, target string) error {
	db := connect(source, "mode=rw&_pragma=busy_timeout(4000)", 1)
	defer func() { _ = db.Close() }()
	version, err := schemaVersion(db)
	if err != nil {
		return err
	}
	if version == 0 {
		return errForeign
	}
	if target, err = filepath.Abs(target); err == nil {
		_, err = db.ExecContext(ctx, `VACUUM INTO ?`, target)
	}
	return err
}

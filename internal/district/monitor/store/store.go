// Package store keeps the monitor's sites, history and accounts in one SQLite file.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/sirene/sirene/internal/textfile"
)

const (
	// FileName is the database's name in the data folder.
	FileName = "monitor.db"

	lockName      = "monitor.lock"
	damagedSuffix = ".damaged-"
	maxReaders    = 4

	// A commit is on the disk when it returns, and readers in this process or another do not hold it up.
	forWriting = "_pragma=busy_timeout(4000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=cache_size(-32000)" +
		"&_pragma=journal_size_limit(16777216)&_txlock=immediate"
	forReading = "_pragma=busy_timeout(4000)&_pragma=query_only(1)"
)

// Store is an open data folder, which no other monitor can open meanwhile. Its methods are for any goroutine.
type Store struct {
	dir            string
	lock           *flock.Flock
	writer, reader *sql.DB
	file           os.FileInfo
}

// Open opens a data folder, or makes one, and returns what a start needs.
// A database that is damaged is renamed, since a monitor without its history is better than none.
func Open(dir string) (*Store, Contents, error) {
	lock, err := lockFolder(dir)
	if err != nil {
		return nil, Contents{}, err
	}
	s := &Store{dir: dir, lock: lock}
	contents, err := s.open()
	if isDamage(err) {
		if err = setAside(s.path(), damagedSuffix); err == nil {
			contents, err = s.open()
		}
	}
	if err != nil {
		_ = lock.Unlock()
		return nil, Contents{}, fmt.Errorf("%s: %w", s.path(), err)
	}
	return s, contents, nil
}

func (s *Store) path() string { return filepath.Join(s.dir, FileName) }

func (s *Store) open() (contents Contents, err error) {
	if s.writer, err = openForWriting(s.path()); err != nil {
		return contents, err
	}
	s.reader = connect(s.path(), forReading, maxReaders)
	s.file, _ = os.Stat(s.path()) // Damage reports it if it has gone already
	if contents, err = s.load(); err != nil {
		_, _ = s.reader.Close(), s.writer.Close()
	}
	return contents, err
}

// Close waits for what is under way, and frees the folder.
func (s *Store) Close() error {
	return errors.Join(s.reader.Close(), s.writer.Close(), s.lock.Unlock())
}

// Damage reports a database that has vanished, which SQLite would go on writing to, and one that was found
// damaged at a start, for as long as that lies in the folder.
func (s *Store) Damage() error {
	if file, err := os.Stat(s.path()); err != nil || !os.SameFile(file, s.file) {
		return fmt.Errorf("%s has been removed or replaced; restart the monitor", s.path())
	}
	entries, _ := os.ReadDir(s.dir) // a folder that cannot be read fails the writes too
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), FileName+damagedSuffix) {
			return fmt.Errorf("a damaged database has been set aside as %s", filepath.Join(s.dir, entry.Name()))
		}
	}
	return nil
}

// Size is how many bytes the database takes on the disk.
func (s *Store) Size() (size uint64) {
	for _, suffix := range []string{"", "-wal"} {
		if info, err := os.Stat(s.path() + suffix); err == nil {
			size += uint64(info.Size())
		}
	}
	return size
}

func makeFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("the data folder %s %w", dir, textfile.Explain(err))
	}
	return nil
}

func lockFolder(dir string) (*flock.Flock, error) {
	if err := makeFolder(dir); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, lockName), flock.SetPermissions(0o644))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("the data folder %s %w", dir, textfile.Explain(err))
	case !locked:
		return nil, fmt.Errorf("a monitor is running on the data folder %s; stop it, or name another folder", dir)
	}
	handOver(lock.Path())
	return lock, nil
}

func connect(path, options string, connections int) *sql.DB {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if filepath.VolumeName(path) != "" && path[1] == ':' {
		path = "/" + path
	}
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: options}
	db, _ := sql.Open("sqlite", address.String()) // it fails only for an unknown driver
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db
}

func openForWriting(path string) (*sql.DB, error) {
	// SQLite would let everyone read a new file. Closing a descriptor drops its locks, so one that exists is left alone.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = file.Close()
		handOver(path)
	} else if !errors.Is(err, os.ErrExist) {
		return nil, textfile.Explain(err)
	}
	db := connect(path, forWriting, 1)
	if err := migrate(db); err != nil {
		_ = db.Close()
		return nil, err
	}
	return db, nil
}

var errDamaged = errors.New("the database is damaged")

func isDamage(err error) bool {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		primary := failure.Code() & 0xFF
		return primary == sqlite3.SQLITE_CORRUPT || primary == sqlite3.SQLITE_NOTADB
	}
	return errors.Is(err, errDamaged)
}

// setAside renames a database with its log, which would otherwise be played into the next one.
func setAside(path, suffix string) error {
	aside := path + suffix + time.Now().Format("20060102-150405.000")
	for _, part := range []string{"-wal", "-shm", ""} {
		if err := os.Rename(path+part, aside+part); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

func transact(ctx context.Context, db *sql.DB, work func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // nothing after a commit
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// each runs a query, and has read scan every row.
func each(ctx context.Context, db *sql.DB, read func(*sql.Rows) error, query string, args ...any) error {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := read(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

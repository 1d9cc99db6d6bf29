package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
)

const putValue = `INSERT OR REPLACE INTO vault (kind, name, value) VALUES (?, ?, ?)`

// Vault holds small named values, such as accounts, where a backup includes them.
// The kinds that begin with "monitor." are the monitor's own.
type Vault struct {
	writer, reader *sql.DB
	owned          bool
}

// Vault returns the store's vault, which closes with it.
func (s *Store) Vault() *Vault { return &Vault{writer: s.writer, reader: s.reader} }

// OpenVault opens a data folder's vault, whether or not a monitor runs on it.
func OpenVault(dir string) (*Vault, error) {
	if err := makeFolder(dir); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, FileName)
	db, err := openForWriting(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &Vault{writer: db, reader: db, owned: true}, nil
}

// Close closes what OpenVault has opened.
func (v *Vault) Close() error {
	if v.owned {
		return v.writer.Close()
	}
	return nil
}

// Get returns nil if there is no such value.
func (v *Vault) Get(ctx context.Context, kind, name string) ([]byte, error) {
	return scanValue(v.reader.QueryRowContext(ctx, getValue, kind, name))
}

const getValue = `SELECT value FROM vault WHERE kind = ? AND name = ?`

func scanValue(row *sql.Row) (value []byte, err error) {
	if err = row.Scan(&value); errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return value, err
}

// List returns all values of a kind, by name.
func (v *Vault) List(ctx context.Context, kind string) (map[string][]byte, error) {
	values := map[string][]byte{}
	return values, each(ctx, v.reader, func(row *sql.Rows) error {
		var name string
		var value []byte
		err := row.Scan(&name, &value)
		values[name] = value
		return err
	}, `SELECT name, value FROM vault WHERE kind = ?`, kind)
}

// Put stores a value.
func (v *Vault) Put(ctx context.Context, kind, name string, value []byte) error {
	return v.Update(ctx, kind, name, func([]byte) ([]byte, error) { return append([]byte{}, value...), nil })
}

// Delete removes a value, if it is there.
func (v *Vault) Delete(ctx context.Context, kind, name string) error {
	return v.Update(ctx, kind, name, func([]byte) ([]byte, error) { return nil, nil })
}

// Update replaces a value in one transaction; nil stands for none. Codes wait meanwhile, so change must be quick.
func (v *Vault) Update(ctx context.Context, kind, name string, change func(old []byte) ([]byte, error)) error {
	return transact(ctx, v.writer, func(tx *sql.Tx) error {
		value, err := scanValue(tx.QueryRow(getValue, kind, name))
		if err == nil {
			value, err = change(value)
		}
		switch {
		case err != nil:
		case value == nil:
			_, err = tx.Exec(`DELETE FROM vault WHERE kind = ? AND name = ?`, kind, name)
		default:
			_, err = tx.Exec(putValue, kind, name, value)
		}
		return err
	})
}

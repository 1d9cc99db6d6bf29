package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
)

const memoryKind, memoryName = "monitor.state", "memory"

// Contents is the state as it was last stored.
type Contents struct {
	Memory state.Memory
	Sites  []*state.Site
}

func (s *Store) load() (c Contents, err error) {
	ctx := context.Background()
	memory, err := s.Vault().Get(ctx, memoryKind, memoryName)
	if err == nil && memory != nil {
		err = decode(memory, &c.Memory)
	}
	if err != nil {
		return c, err
	}
	err = each(ctx, s.reader, func(row *sql.Rows) error {
		var text []byte
		site := &state.Site{}
		if err := row.Scan(&site.Key, &text); err != nil {
			return err
		}
		c.Sites = append(c.Sites, site)
		return decode(text, site)
	}, `SELECT key, state FROM sites`)
	return c, err
}

func decode(text []byte, into any) error {
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	return nil
}

// Save stores all of the changes or none. After a failure it may be given the same again.
func (s *Store) Save(c state.Changes) error {
	return transact(context.Background(), s.writer, func(tx *sql.Tx) error {
		if err := saveEvents(tx, c.Events); err != nil {
			return err
		}
		for _, merge := range c.Merged {
			if _, err := tx.Exec(`UPDATE events SET site = ? WHERE site = ?`, merge.To, merge.From); err != nil {
				return err
			}
		}
		if err := saveSites(tx, c.Sites); err != nil {
			return err
		}
		memory, err := json.Marshal(c.Memory)
		if err == nil {
			_, err = tx.Exec(putValue, memoryKind, memoryName, memory)
		}
		return err
	})
}

func saveEvents(tx *sql.Tx, events []state.Event) error {
	insert, err := tx.Prepare(`INSERT OR IGNORE INTO events (` + eventColumns + `) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return err
	}
	for _, e := range events {
		text, err := json.Marshal(e.Detail)
		if err != nil {
			return err
		}
		detail := sql.NullString{String: string(text), Valid: string(text) != "{}"}
		_, err = insert.Exec(e.ID, e.At.UnixMilli(), int64(e.Listened/time.Second), int64(e.Site), int64(e.ISSI), string(e.Kind), int64(e.Code), string(e.Topic), detail)
		if err != nil {
			return err
		}
	}
	return nil
}

func saveSites(tx *sql.Tx, sites map[state.Key]*state.Site) error {
	put, err := tx.Prepare(`INSERT INTO sites (key, state) VALUES (?, ?) ON CONFLICT DO UPDATE SET state = excluded.state`)
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(sites)) {
		var text []byte
		if sites[key] == nil {
			_, err = tx.Exec(`DELETE FROM sites WHERE key = ?1; DELETE FROM events WHERE site = ?1`, key)
		} else if text, err = json.Marshal(sites[key]); err == nil {
			_, err = put.Exec(int64(key), string(text))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

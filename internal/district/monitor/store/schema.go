package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// applicationID is "SIRM", in the file's header.
const applicationID = 0x5349524D

// migrations takes a database from each version to the next. A released entry is never changed: add another.
var migrations = []string{`
CREATE TABLE sites (
	key   INTEGER PRIMARY KEY,
	state TEXT NOT NULL -- JSON
) STRICT;

CREATE TABLE events (
	id       INTEGER PRIMARY KEY,
	at       INTEGER NOT NULL, -- milliseconds since 1970
	listened INTEGER NOT NULL, -- seconds for which the monitor had listened in all
	site     INTEGER NOT NULL, -- -1 is the monitor itself
	issi     INTEGER NOT NULL,
	kind     TEXT NOT NULL,
	code     INTEGER NOT NULL,
	topic    TEXT NOT NULL,
	detail   TEXT              -- JSON
) STRICT;
CREATE INDEX events_by_site ON events (site);
CREATE INDEX events_by_time ON events (at);
CREATE INDEX news ON events (id) WHERE topic != '';
CREATE INDEX gaps ON events (id) WHERE kind = 'gap';
CREATE INDEX callouts ON events (id) WHERE kind = 'callout';

CREATE TABLE vault (
	kind  TEXT NOT NULL,
	name  TEXT NOT NULL,
	value BLOB NOT NULL,
	PRIMARY KEY (kind, name)
) STRICT;
`}

var errForeign = errors.New("it is not a database of sirene's monitor; name another")

type querier interface {
	QueryRow(query string, args ...any) *sql.Row
}

// schemaVersion returns 0 for an empty database, and an error for one that we must not touch.
func schemaVersion(db querier) (int, error) {
	var id, version, tables int
	err := db.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version`).
		Scan(&id, &version, &tables)
	switch {
	case err != nil:
		return 0, err
	case id != applicationID && tables > 0:
		return 0, errForeign
	case version > len(migrations):
		return 0, fmt.Errorf("it has version %d, and this sirene reads up to version %d; update sirene, or restore an older backup", version, len(migrations))
	}
	return version, nil
}

func migrate(db *sql.DB) error {
	if version, err := schemaVersion(db); err != nil || version == len(migrations) {
		return err
	}
	return transact(context.Background(), db, func(tx *sql.Tx) error {
		version, err := schemaVersion(tx) // another process may have been quicker
		if err != nil {
			return err
		}
		for _, step := range migrations[version:] {
			if _, err := tx.Exec(step); err != nil {
				return err
			}
		}
		_, err = tx.Exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, len(migrations)))
		return err
	})
}

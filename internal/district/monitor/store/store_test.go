package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
)

const day = 24 * time.Hour

var began = time.UnixMilli(1_790_000_000_000)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string) (*Store, Contents) {
	t.Helper()
	s, contents, err := Open(dir)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s, contents
}

// daily is one code a day from one site.
func daily(days int) state.Changes {
	c := state.Changes{Memory: state.Memory{LastEvent: int64(days), LastKey: 1}, Sites: map[state.Key]*state.Site{1: {Key: 1, Name: "Schule"}}}
	for i := range days {
		age := time.Duration(i) * day
		c.Events = append(c.Events, state.Event{ID: int64(i) + 1, At: began.Add(age), Listened: age, Site: 1, Kind: state.EventCode, Code: 57348})
	}
	return c
}

func history(t *testing.T, s *Store, q Query) []state.Event {
	t.Helper()
	events, err := s.History(t.Context(), q)
	check(t, err)
	return events
}

func TestWhatIsSavedComesBackAlsoIfItIsSavedTwice(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "Daten ä#?%20")
	s, _ := open(t, dir)
	c := daily(10)
	c.Events[3].Detail = state.Detail{Callout: new(uint8(0)), Text: "'); --"}
	check(t, s.Save(c))
	check(t, s.Save(c))
	if _, _, err := Open(dir); err == nil || !strings.Contains(err.Error(), "a monitor is running") {
		t.Errorf("a second monitor: %v", err)
	}
	check(t, s.Close())
	s, contents := open(t, dir)
	got := history(t, s, Query{Site: 1, From: began.Add(3 * day), To: began.Add(6 * day), Before: 6})
	if !reflect.DeepEqual(got, []state.Event{c.Events[4], c.Events[3]}) || contents.Memory.LastEvent != 10 || contents.Sites[0].Name != "Schule" {
		t.Errorf("%+v, %+v", got, contents)
	}
}

func TestPagesOfATimeLeaveNothingOutThoughTheClockHasJumped(t *testing.T) {
	s, _ := open(t, t.TempDir())
	c := daily(9)
	for i := range c.Events {
		c.Events[i].At = began.Add(time.Duration(i%3) * day)
	}
	check(t, s.Save(c))
	var ids []int64
	for q := (Query{From: began, To: began.Add(2 * day), Limit: 2}); len(history(t, s, q)) > 0; q.Before = ids[len(ids)-1] {
		for _, e := range history(t, s, q) {
			ids = append(ids, e.ID)
		}
	}
	if !slices.Equal(ids, []int64{8, 5, 2, 7, 4, 1}) {
		t.Error(ids)
	}
}

func TestRetentionHeedsNoClockThatIsWrongByYears(t *testing.T) {
	s, _ := open(t, t.TempDir())
	check(t, s.Save(daily(2500)))
	check(t, s.Purge(t.Context(), began.AddDate(50, 0, 0), 2500*day, 2600*day))
	if n := len(history(t, s, Query{Limit: 9999})); n != 2500 {
		t.Errorf("%d events are left", n)
	}
	check(t, s.Purge(t.Context(), began.Add(2500*day), 2500*day, 30*day))
	if oldest, err := s.Oldest(t.Context()); err != nil || !oldest.Equal(began.Add(2470*day)) {
		t.Errorf("%v, %v", oldest, err)
	}
}

func TestADamagedDatabaseIsSetAsideAndABackupTakesItsPlace(t *testing.T) {
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "sicherung.db")
	s, _ := open(t, dir)
	check(t, s.Save(daily(50)))
	check(t, s.Vault().Put(t.Context(), "account", "huber", []byte("x")))
	check(t, errors.Join(os.WriteFile(backup, nil, 0o644), Backup(t.Context(), dir, backup)))
	info, err := os.Stat(backup)
	if check(t, err); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the backup, which holds the mail password, has the mode %v", info.Mode())
	}
	if Restore(t.Context(), dir, backup) == nil || Backup(t.Context(), dir, s.path()) == nil {
		t.Error("the database of a running monitor has been replaced")
	}
	check(t, s.Close())
	check(t, os.WriteFile(s.path(), bytes.Repeat([]byte("rubbish "), 1000), 0o600))
	if Backup(t.Context(), dir, backup) == nil {
		t.Error("rubbish has been backed up")
	}
	s, contents := open(t, dir)
	if err := s.Damage(); err == nil || len(contents.Sites) > 0 {
		t.Fatalf("%v, %+v", err, contents)
	}
	check(t, s.Close())
	check(t, Restore(t.Context(), dir, backup))
	s, _ = open(t, dir)
	if account, _ := s.Vault().Get(t.Context(), "account", "huber"); string(account) != "x" || len(history(t, s, Query{})) != 50 {
		t.Error("the backup is not whole")
	}
}

func TestADatabaseThatIsNotOursToChangeIsLeftAlone(t *testing.T) {
	for change, want := range map[string]string{"PRAGMA user_version = 99": "update sirene", "PRAGMA application_id = 0": "not a database of sirene"} {
		dir := t.TempDir()
		s, _ := open(t, dir)
		_, err := s.writer.Exec(change)
		check(t, err)
		check(t, s.Close())
		before, _ := os.ReadFile(s.path())
		_, _, err = Open(dir)
		if after, _ := os.ReadFile(s.path()); err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(before, after) {
			t.Errorf("%s: %v", change, err)
		}
	}
}

func TestANewMigrationKeepsWhatIsThereAndAFailedOneChangesNothing(t *testing.T) {
	dir, released := t.TempDir(), migrations
	defer func() { migrations = released }()
	s, _ := open(t, dir)
	check(t, s.Save(daily(5)))
	check(t, s.Close())
	migrations = slices.Concat(released, []string{"DELETE FROM events; nonsense"})
	if _, _, err := Open(dir); err == nil {
		t.Fatal("nonsense has passed")
	}
	migrations[len(released)] = "ALTER TABLE events ADD COLUMN more TEXT"
	s, _ = open(t, dir)
	if version, _ := schemaVersion(s.writer); version != len(migrations) || len(history(t, s, Query{})) != 5 {
		t.Errorf("version %d", version)
	}
}

func TestVersion1OpensWhole(t *testing.T) {
	script, err := os.ReadFile("testdata/version1.sql")
	check(t, err)
	dir := t.TempDir()
	db := connect(filepath.Join(dir, FileName), "", 1)
	_, err = db.Exec(string(script))
	check(t, errors.Join(err, db.Close()))
	s, contents := open(t, dir)
	read, events := []any{contents.Sites[0], contents.Memory}, history(t, s, Query{})
	for _, e := range events[1:] {
		read = append(read, e.Detail)
	}
	joined := strings.ReplaceAll(string(script), "' ||\n\t'", "")
	for _, value := range read {
		if text, _ := json.Marshal(value); !strings.Contains(joined, "'"+string(text)+"'") {
			t.Errorf("%s is not what was stored", text)
		}
	}
	gapEnd := time.Date(2026, 9, 10, 8, 30, 0, 0, time.UTC)
	for from, want := range map[time.Time]int{gapEnd.Add(-time.Second): 1, gapEnd: 0} {
		if gaps, err := s.Gaps(t.Context(), from, from.Add(time.Hour)); err != nil || len(gaps) != want || len(events) != 5 {
			t.Errorf("from %v: %v, %v", from, gaps, err)
		}
	}
}

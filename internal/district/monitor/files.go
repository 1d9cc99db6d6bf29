package monitor

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/monitor/settings"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/tetra"
)

const (
	// A file is read once it has looked the same twice, so that one that is being written is left alone.
	lookEvery = 500 * time.Millisecond
	keptKind  = "monitor.files"
)

// files reads the sheet with its base, and the settings. The database keeps the last of each that was taken up,
// so that a slip in a file never stops the monitor, not even after a restart.
type files struct {
	fixed           *plan.District
	sheet, settings watched
	faulty          bool // the sheet in use has errors
}

// intake is what the files have brought. A part is nil if it stays as it is.
type intake struct {
	district *plan.District
	changed  bool // the sheet is another than the one in use before
	settings *settings.Settings
	problems map[state.ProblemKind]error
}

// watched is files that are read together.
type watched struct {
	name     string
	paths    []string
	limit    int
	optional bool // one that is missing reads as empty
	vault    *store.Vault

	seen, read string // how they looked last, and when they were last read
	inUse      [][]byte
}

func newFiles(o Options, settingsPath string, vault *store.Vault) *files {
	return &files{
		fixed:    o.District,
		sheet:    watched{name: "sheet", paths: []string{o.Sheet, o.Base}, limit: sheet.MaxSize, vault: vault},
		settings: watched{name: "settings", paths: []string{settingsPath}, limit: settings.MaxSize, optional: o.Settings == "", vault: vault},
	}
}

func (w *watched) look() (looks string) {
	for _, path := range w.paths {
		if info, err := os.Stat(path); err == nil {
			looks += fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
		}
		looks += "|"
	}
	return looks
}

func (w *watched) changed() bool {
	before := w.seen
	w.seen = w.look()
	return w.seen == before && w.seen != w.read
}

func (w *watched) load() (contents [][]byte, err error) {
	w.read = w.look()
	for _, path := range w.paths {
		data, _, err := textfile.ReadUpTo(path, w.limit)
		if _, missing := os.Stat(path); err != nil && (!w.optional || !errors.Is(missing, fs.ErrNotExist)) {
			if _, tooLarge := errors.AsType[textfile.TooLargeError](err); !tooLarge {
				w.read = "" // a lock or a permission can change and leave its looks as they are
			}
			return nil, fmt.Errorf("%s %w", path, err)
		}
		contents = append(contents, data)
	}
	return contents, nil
}

// recall fetches what was in use before the start, if anything was.
func (w *watched) recall() {
	if kept, err := w.vault.Get(context.Background(), keptKind, w.name); err != nil || json.Unmarshal(kept, &w.inUse) != nil || len(w.inUse) != len(w.paths) {
		w.inUse = nil
	}
}

// use reports whether the contents are new.
func (w *watched) use(contents [][]byte) bool {
	if slices.EqualFunc(contents, w.inUse, bytes.Equal) {
		return false
	}
	w.inUse = contents
	if kept, err := json.Marshal(contents); err == nil {
		_ = w.vault.Put(context.Background(), keptKind, w.name, kept) // a disk that fails is reported when the changes are stored
	}
	return true
}

// openSettings fails only if there is nothing to fall back on, as does openSheet.
func (f *files) openSettings() (intake, error) {
	in := intake{district: f.fixed, problems: map[state.ProblemKind]error{}}
	f.settings.recall()
	if f.readSettings(&in); in.settings == nil && f.settings.inUse != nil {
		in.settings, _ = settings.Recall(f.settings.paths[0], f.settings.inUse[0])
	}
	if in.settings == nil {
		return in, in.problems[state.SettingsBroken]
	}
	return in, nil
}

func (f *files) openSheet(in *intake) error {
	if f.fixed != nil {
		in.problems[state.SheetFaulty] = faultIn(f.fixed)
		return nil
	}
	f.sheet.recall()
	f.faulty = true
	contents, d, err := f.loadSheet()
	if (err != nil || faultIn(d) != nil) && f.sheet.inUse != nil {
		if kept, err := f.parseSheet(f.sheet.inUse); err == nil {
			f.accept(in, f.sheet.inUse, kept)
		}
	}
	if f.judgeSheet(in, contents, d, err); in.district == nil {
		return err
	}
	return nil
}

func (f *files) readSettings(in *intake) {
	contents, err := f.settings.load()
	if old := f.settings.inUse; err == nil && len(contents[0]) == 0 && old != nil && len(old[0]) > 0 { // a mishap, which must not end all notification
		err = fmt.Errorf("%s is empty or has gone; bring it back, or for the defaults write the one line version = 1", f.settings.paths[0])
	}
	if err == nil {
		if in.settings, err = settings.Parse(f.settings.paths[0], contents[0]); err != nil {
			f.settings.read = "" // the mend may be in the certificates that it names
		}
	}
	if in.problems[state.SettingsBroken] = err; err == nil {
		f.settings.use(contents)
	}
}

func (f *files) loadSheet() (contents [][]byte, d *plan.District, err error) {
	if contents, err = f.sheet.load(); err == nil {
		d, err = f.parseSheet(contents)
	}
	return contents, d, err
}

func (f *files) parseSheet(contents [][]byte) (*plan.District, error) {
	return plan.Parse(config.File{Path: f.sheet.paths[0], Data: contents[0]}, config.File{Path: f.sheet.paths[1], Data: contents[1]}, nil)
}

// judgeSheet takes up a sheet with errors only for want of a better one.
func (f *files) judgeSheet(in *intake, contents [][]byte, d *plan.District, err error) {
	if err == nil && !f.faulty {
		err = faultIn(d)
	}
	if in.problems[state.SheetBroken] = err; err == nil {
		f.accept(in, contents, d)
	}
}

func (f *files) accept(in *intake, contents [][]byte, d *plan.District) {
	fault := faultIn(d)
	in.district, in.changed, in.problems[state.SheetFaulty], f.faulty = d, f.sheet.use(contents), fault, fault != nil
}

// faultIn returns the first error that keeps a site from being watched. How the district is planned is for plan check.
func faultIn(d *plan.District) error {
	if i := slices.IndexFunc(d.Findings, func(f plan.Finding) bool { return f.Level == plan.Error }); i >= 0 {
		return d.Findings[i]
	}
	owners := make(map[tetra.ISSI]*plan.Site, len(d.Sites))
	for _, site := range d.Sites {
		if other := owners[site.ISSI]; other != nil && site.ISSI != 0 {
			return fmt.Errorf("%s: %q and %q have the same ISSI, %d; give each its own", d.Sheet, other.Label(), site.Label(), site.ISSI)
		}
		owners[site.ISSI] = site
	}
	if delete(owners, 0); len(owners) == 0 {
		return fmt.Errorf("%s gives no site an ISSI, so none can be supervised; fill in the column ISSI", d.Sheet)
	}
	return nil
}

func (m *Monitor) watchFiles(ctx context.Context) {
	f := m.files
	every(ctx, lookEvery, func() {
		in := intake{problems: map[state.ProblemKind]error{}}
		if f.settings.changed() {
			if f.readSettings(&in); in.settings != nil {
				m.notifier.Configure(in.settings.Recipients)
			}
		}
		if f.fixed == nil && f.sheet.changed() {
			contents, d, err := f.loadSheet()
			f.judgeSheet(&in, contents, d, err)
		}
		if len(in.problems) > 0 {
			_ = m.do(ctx, func() error { m.takeUp(in); return nil }) // it fails only at the end
		}
	})
}

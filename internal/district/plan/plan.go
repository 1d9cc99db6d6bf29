// Package plan makes a district's cabinets from its sheet and one base configuration, and checks them
// against each other. docs/plan.md is the reference.
package plan

import (
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/district/sitemap"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/tetra"
)

// The limits.
const (
	MaxSites = 50_000                                    // well above the sirens of a state
	MaxBytes = sheet.MaxSize + maxBaseSize + maxKeysSize // of all files together
)

// District is a sheet that has been read. Nothing changes it afterwards.
type District struct {
	Region   string
	Sheet    string   // the file's path
	Sites    []*Site  // in the sheet's order
	Findings Findings // of the sheet and of each cabinet by itself

	base  *base
	loops map[Address]loop // the first that the sheet has for each fire address
	uses  []Use
	use   map[Address]*Use
}

// Site is one siren.
type Site struct {
	Name, Municipality string
	ISSI               tetra.ISSI        // 0 if it has none
	Position           *sitemap.Position // nil if unknown
	Rows               []int
	ID                 string         // safe as a file's name, and the same as long as name and municipality are
	Config             *config.Config // nil if the site has errors

	base      *base
	namesake  bool
	broken    bool
	issiAt    place
	groups    []*group
	rics      []ric
	overrides []override
	answers   []Answer
}

// Label is the name, with the municipality where another site has the same.
func (s *Site) Label() string {
	if s.namesake && s.Municipality != "" {
		return s.Name + " (" + s.Municipality + ")"
	}
	return s.Name
}

// Answers lists the site's addresses, sorted.
func (s *Site) Answers() []Answer { return s.answers }

// Load reads a sheet, a base, and the keys that the base names. An error means that a file cannot be used at all.
func Load(sheetPath, basePath string) (*District, error) {
	return load(sheetPath, basePath, func(path string) (config.File, error) { return readFile(path, maxKeysSize) })
}

// LoadWithoutKeys is Load for those who must not need the district's secrets. RICs that rest on a password are left out.
func LoadWithoutKeys(sheetPath, basePath string) (*District, error) {
	return load(sheetPath, basePath, nil)
}

func load(sheetPath, basePath string, readKeys func(string) (config.File, error)) (*District, error) {
	table, err := readFile(sheetPath, sheet.MaxSize)
	if err != nil {
		return nil, unusable(sheetPath, err)
	}
	common, err := readFile(basePath, textfile.MaxSize)
	if err != nil {
		return nil, unusable(basePath, err)
	}
	return Parse(table, common, readKeys)
}

func readFile(path string, limit int) (config.File, error) {
	data, mode, err := textfile.ReadUpTo(path, limit)
	return config.File{Path: path, Data: data, Mode: mode}, err
}

// Parse is Load for files in memory. With a nil readKeys it is LoadWithoutKeys. Its errors are Findings.
func Parse(table, common config.File, readKeys func(path string) (config.File, error)) (*District, error) {
	b, err := readBase(common)
	if err != nil {
		return nil, err
	}
	d := &District{Region: b.region, Sheet: table.Path, base: b, loops: map[Address]loop{}}
	if err := d.readSheet(table.Data); err != nil {
		return nil, err
	}
	if b.keysPath != "" && readKeys != nil {
		if b.keys, err = readKeysFile(b.keysPath, readKeys); err != nil {
			return nil, err
		}
		d.Findings = append(d.Findings, b.keys.findings...)
	}
	d.nameSites()
	d.configureSites()
	d.indexAddresses()
	d.Findings.sort()
	return d, nil
}

// EachSite spreads work over the processor's cores.
func (d *District) EachSite(do func(int, *Site)) {
	var work errgroup.Group
	work.SetLimit(runtime.GOMAXPROCS(0))
	for i, s := range d.Sites {
		work.Go(func() error { do(i, s); return nil })
	}
	_ = work.Wait() // none returns an error
}

func (d *District) configureSites() {
	found := make([]Findings, len(d.Sites))
	d.EachSite(func(i int, s *Site) {
		if !s.broken {
			found[i] = d.configure(s)
		}
	})
	var all Findings
	for _, fs := range found {
		all = append(all, fs...)
	}
	d.Findings = append(d.Findings, all.merged(d.Sheet)...)
}

// Title is the sheet's name, for a heading.
func (d *District) Title() string { return filepath.Base(d.Sheet) }

package cli

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"github.com/sirene/sirene/internal/cabinet/journal"
	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/textfile"
)

type journalFlags struct {
	Since  moment   `placeholder:"WHEN" help:"From this time on: 2027-01-31, \"31.01.2027 14:00\", RFC 3339, or an age such as 24h."`
	Until  moment   `placeholder:"WHEN" help:"Before this time."`
	Event  []string `placeholder:"NAME" help:"Only these events, or classes of them: alarms, refusals, supervision."`
	Grep   string   `placeholder:"TEXT" help:"Only records that hold this text."`
	Last   int      `placeholder:"N" help:"Only the newest N."`
	Format string   `enum:",text,json,csv" default:"" placeholder:"X" help:"text, json, or csv for German Excel."`
	CSV    bool     `name:"csv" help:"The same as --format csv."`
}

func (f journalFlags) filter() (record.Filter, error) {
	filter := record.Filter{Since: f.Since.Time, Until: f.Until.Time, Events: f.Event, Text: f.Grep, Last: f.Last}
	if err := filter.Validate(); err != nil {
		return filter, usageError{err}
	}
	return filter, nil
}

func (f journalFlags) format(json bool) (string, error) {
	format := f.Format
	for name, chosen := range map[string]bool{"json": json, "csv": f.CSV} {
		if chosen && format != "" && format != name {
			return "", usagef("two formats are asked for; choose one")
		} else if chosen {
			format = name
		}
	}
	return cmp.Or(format, "text"), nil
}

func printJournal(page record.Page, format string) error {
	if page.Damaged > 0 {
		hint("%d damaged lines were skipped; a power cut can tear the last record", page.Damaged)
	}
	return journal.Export(os.Stdout, format, page.Records, time.Local)
}

type logCommand struct {
	Config   string `placeholder:"FILE" default:"/etc/sirene/sirene.toml" help:"The configuration whose journal it is."`
	StateDir string `placeholder:"DIR" help:"The state folder, if the daemon was given one."`
	JSON     bool   `help:"The same as --format json."`
	journalFlags
}

func (c logCommand) Run() error {
	filter, filterErr := c.filter()
	format, err := c.format(c.JSON)
	if err = cmp.Or(filterErr, err); err != nil {
		return err
	}
	dir := cmp.Or(c.StateDir, store.DefaultDir(c.Config))
	page, err := journal.Read(dir, filter)
	if err != nil {
		return fmt.Errorf("the journal in %s %w (--state-dir)", dir, textfile.Explain(err))
	}
	return printJournal(page, format)
}

// moment is a flag that names a time, in the local zone unless it says otherwise.
type moment struct{ Time time.Time }

func (m *moment) UnmarshalText(text []byte) error {
	if age, err := textfile.ParseDuration(string(text)); err == nil {
		m.Time = time.Now().Add(-age)
		return nil
	}
	layouts := []string{time.RFC3339}
	for _, day := range []string{time.DateOnly, "2.1.2006"} {
		layouts = append(layouts, day, day+" 15:04", day+" 15:04:05", day+"T15:04", day+"T15:04:05")
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, string(text), time.Local); err == nil {
			m.Time = t
			return nil
		}
	}
	return fmt.Errorf(`%q is no time; write it like 2027-01-31, "31.01.2027 14:00" or 24h`, text)
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/aymanbagabas/go-udiff"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/laptop/commissioning"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/textfile"
)

type serviceGet struct {
	File string `arg:"" optional:"" default:"-" help:"Where to save it. Default: standard output."`
}

func (g serviceGet) Run(c *serviceCommand) error {
	return c.visit(func(v visit) error {
		r, err := v.do(service.Request{Command: "get"})
		if err != nil {
			return err
		}
		text, _ := textfile.Decode(r.Config) // the cabinet runs on it, so it is text
		switch {
		case g.File == "-" && c.JSON:
			return printJSON(map[string]string{"config": text})
		case g.File == "-" && isTerminal(os.Stdout):
			printLines(os.Stdout, text)
			return nil
		}
		return c.save(g.File, func(w io.Writer) error {
			_, err := w.Write(r.Config)
			return err
		})
	})
}

// save is writeFile after a question, where it would replace a file that has something in it.
func (c *serviceCommand) save(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && path != "-" && info.Size() > 0 {
		if err := confirm("Replace "+path+"?", c.Yes); err != nil {
			return err
		}
	}
	return writeFile(path, write)
}

type servicePut struct {
	File string `arg:"" help:"The configuration."`
	Keys string `placeholder:"FILE" help:"The keys file, if it is not where the configuration says."`
}

func (p servicePut) Run(c *serviceCommand) error {
	request, keysNote, err := p.read()
	if err != nil {
		return err
	}
	return c.visit(func(v visit) error {
		present, err := v.do(service.Request{Command: "get"})
		if err != nil {
			return err
		}
		staged, err := v.do(request)
		if err != nil {
			return err
		}
		printLines(os.Stderr, staged.Text)
		// Both have passed the check, so both are text.
		before, _ := textfile.Decode(present.Config)
		after, _ := textfile.Decode(request.Config)
		differences := cmp.Or(udiff.Unified("cabinet", p.File, before, after), "The configuration is the same as the cabinet's.\n") + keysNote
		if c.JSON {
			printLines(os.Stderr, differences)
		} else {
			printLines(os.Stdout, differences)
		}
		if err := confirm("Put it into the cabinet?", c.Yes); err != nil {
			return err
		}
		result, err := v.do(service.Request{Command: "apply", Confirmed: true})
		result.Warnings = staged.Warnings
		return c.show(result, err)
	})
}

// read checks the files here first, so that errors name them as the technician knows them. Without the keys, only the cabinet can.
func (p servicePut) read() (r service.Request, keysNote string, err error) {
	r.Command = "stage"
	if r.Config, _, err = textfile.Read(p.File); err != nil {
		return r, "", fmt.Errorf("%s %w", p.File, err)
	}
	keysElsewhere := false
	_, problems := config.Parse(config.File{Path: p.File, Data: r.Config}, func(named string) (config.File, error) {
		path := cmp.Or(p.Keys, named)
		data, _, err := textfile.Read(path)
		if keysElsewhere = p.Keys == "" && errors.Is(err, fs.ErrNotExist); keysElsewhere {
			keysNote = path + " is not on this computer, so the cabinet keeps its keys.\n"
		} else if err == nil {
			r.Keys, keysNote = append([]byte{}, data...), "The keys of "+path+" replace the cabinet's.\n"
		}
		return config.File{Path: path, Data: data}, err
	})
	if !keysElsewhere {
		err = problems.Err()
	}
	if err == nil && p.Keys != "" && r.Keys == nil {
		err = fmt.Errorf(`%s names no keys file; add keys = "keys.toml" at its top`, p.File)
	}
	return r, keysNote, err
}

type serviceReport struct {
	File       string `arg:"" optional:"" help:"The HTML page to write; - is standard output. Default: a name with the site and the date."`
	Lang       string `enum:"de,en" default:"de" help:"de or en."`
	Technician string `placeholder:"NAME" help:"Who did the work."`
}

func (s serviceReport) Run(c *serviceCommand) error {
	if err := checkPageName(s.File); err != nil {
		return err
	}
	return c.visit(func(v visit) error {
		sheet, err := commissioning.Fetch(context.Background(), v.Client)
		if err != nil {
			return err
		}
		sheet.Language, sheet.Technician = s.Lang, s.Technician
		for _, finding := range sheet.Findings() {
			hint("%s", finding)
		}
		path := cmp.Or(s.File, sheet.FileName())
		if err := c.save(path, sheet.Write); err != nil || path == "-" {
			return err
		}
		return c.show(service.Response{Text: "The record is in " + path}, nil)
	})
}

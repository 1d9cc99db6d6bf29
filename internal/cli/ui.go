//go:build !cabinet

package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/pkg/browser"

	"github.com/sirene/sirene/internal/cabinet/journal"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/laptop/page"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

// pageCommands are the commands with a web server or a spreadsheet, which the board's build leaves out.
type pageCommands struct {
	UI      uiCommand      `cmd:"" name:"ui" help:"Open the technician's page in the browser, for a cabinet on the service cable."`
	Sandbox sandboxCommand `cmd:"" help:"Open the same page with a simulated cabinet, or the monitor with a simulated district, to try sirene without hardware."`
	Plan    planCommand    `cmd:"" help:"Plan a district's sirens from its spreadsheet."`
	Monitor monitorCommand `cmd:"" help:"Watch a district's sirens: the status board and its notifications."`
}

// doubleClickArgs is the command line of a start from Windows' Explorer.
var doubleClickArgs = []string{"ui"}

type serverFlags struct {
	Listen    string `placeholder:"ADDR" default:"127.0.0.1:0" help:"The loopback address and port to serve on. Port 0, the default, picks a free one."`
	NoBrowser bool   `help:"Only print the page's address."`
}

type uiCommand struct {
	serverFlags
	Port  string `placeholder:"DEV" env:"SIRENE_PORT" help:"The laptop's serial port, such as COM3. Default: search them all."`
	Baud  int    `default:"115200" help:"The speed to try first."`
	Sheet string `and:"plan" placeholder:"FILE" help:"A district's list of sirens, to pick each cabinet's site from. The page can open one too."`
	Base  string `and:"plan" placeholder:"FILE" help:"The configuration that its cabinets have in common."`
}

func (c uiCommand) Run() error {
	if err := number(c.Baud).within("--baud", 1200, 921600); err != nil {
		return err
	}
	options := page.Options{Ports: link.Ports{List: serialport.List, Dial: service.Dial}, Port: c.Port, Baud: c.Baud}
	if folder, err := os.UserConfigDir(); err == nil {
		options.Visits = filepath.Join(folder, "sirene", "visits")
	}
	if c.Sheet != "" {
		var err error
		if options.Plan, err = plan.Load(c.Sheet, c.Base); err != nil {
			// A technician need not carry the district's keys.
			if options.Plan, _ = plan.LoadWithoutKeys(c.Sheet, c.Base); options.Plan == nil {
				return err
			}
			hint("going on without keys: %v", err)
		}
	}
	ended, stop := interruptible()
	defer stop()
	return c.serve(ended, options)
}

// serve shows the page until the context ends, and logs out of the cabinet before it returns.
func (f serverFlags) serve(ctx context.Context, options page.Options) error {
	server, err := f.listen()
	if err != nil {
		return err
	}
	options.Export = func(w io.Writer, format string, records []record.Record) error {
		return journal.Export(w, format, records, time.Local)
	}
	p := page.New(options)
	ctx, cancel := context.WithCancel(ctx)
	var connection sync.WaitGroup
	defer connection.Wait()
	defer cancel()
	connection.Go(func() { p.Run(ctx) })
	f.announce(server)
	return server.Serve(ctx, p)
}

func (f serverFlags) listen() (*web.Server, error) {
	server, err := web.Listen(f.Listen)
	if errors.Is(err, web.ErrAddress) {
		return nil, usagef("--listen %w", err)
	}
	return server, err
}

func (f serverFlags) announce(server *web.Server) {
	fmt.Println(server.URL())
	// Whoever starts it by a double click has not chosen a language yet.
	printLines(os.Stderr, translations.German.Text("page.web.open")+"\n"+translations.English.Text("page.web.open"))
	if !f.NoBrowser {
		go openBrowser(server.URL()) // some openers return only when the browser ends
	}
}

func openBrowser(url string) {
	browser.Stdout, browser.Stderr = nil, nil
	if err := browser.OpenURL(url); err != nil {
		hint("no browser has opened (%v); copy the address into one", err)
	}
}

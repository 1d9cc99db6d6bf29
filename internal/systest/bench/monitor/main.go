//go:build linux

// Command monitor measures a real monitor on a pseudo-terminal, first with no history and then with a year of it.
// It fails if a figure misses its target.
//
//	go run ./internal/systest/bench/monitor [-sites N] [-days N]
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/tetra"
)

const (
	burstTarget = 10 * time.Second
	pageTarget  = time.Second
	samples     = 21
	day         = 24 * time.Hour
)

type bench struct {
	*harness.Monitor
	sites, rounds int
	missed        []string
}

func main() {
	sites, days := flag.Int("sites", 20_000, "how many sites"), flag.Int("days", 365, "how many days of history, with a code from each site on each")
	flag.Parse()
	if err := run(*sites, *days); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(sites, days int) (err error) {
	dir, err := os.MkdirTemp("", "sirene-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if err := harness.Build(dir); err != nil {
		return err
	}
	b := &bench{sites: sites}
	sheet, base := invent.New(sites).Files()
	if b.Monitor, err = harness.NewMonitor(dir, sheet.Data, base.Data, ""); err != nil {
		return err
	}
	defer b.Close()
	fmt.Printf("%d sites, no history\n", sites)
	if err := b.measure(); err != nil {
		return err
	}
	fmt.Printf("\n%d sites, %d days of history\n", sites, days)
	if err := b.addHistory(days); err != nil {
		return err
	}
	if err := b.measure(); err != nil || b.missed == nil {
		return err
	}
	return fmt.Errorf("missed the target for %s", strings.Join(b.missed, ", "))
}

func (b *bench) report(what string, times []time.Duration, target time.Duration) {
	slices.Sort(times)
	worst := times[len(times)-1]
	fmt.Printf("  %-32s %9v", what, times[len(times)/2].Round(100*time.Microsecond))
	if len(times) > 1 {
		fmt.Printf(" median, %v at worst", worst.Round(100*time.Microsecond))
	}
	if fmt.Println(); target > 0 && worst > target {
		b.missed = append(b.missed, what)
	}
}

func (b *bench) measure() error {
	began := time.Now()
	if err := b.Start(); err != nil {
		return err
	}
	b.report("start", []time.Duration{time.Since(began)}, 0)
	b.rounds++
	if err := errors.Join(b.burst(), b.openPage()); err != nil {
		return err
	}
	warningDay := "/warning-day?address=19999&at=" + url.QueryEscape(began.Format(time.RFC3339))
	span := func(from, to int) string {
		return "/api/events?" + url.Values{"from": {began.AddDate(0, 0, from).Format(time.RFC3339)}, "to": {began.AddDate(0, 0, to).Format(time.RFC3339)}}.Encode()
	}
	for _, page := range [][2]string{
		{"the board", "/"}, {"a site's page", "/sites/77"}, {"the history", "/history"}, {"the monitor's page", "/monitor"},
		{"events of a day long ago", span(-300, -299)}, {"a year's events, a late page", span(-365, 1) + "&before=100000"},
		{"all sites as JSON", "/api/sites"}, {"a warning day of all sites", "/api" + warningDay},
	} {
		if err := b.fetch(page[0], page[1]); err != nil {
			return err
		}
	}
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", b.Process.PID())) // then the line is empty
	fmt.Printf("  %-32s %s\n", "memory at its peak", bytes.TrimSpace(bytes.TrimPrefix(regexp.MustCompile(`VmHWM:.*`).Find(status), []byte("VmHWM:"))))
	b.Process.Signal(syscall.SIGTERM)
	_, err := b.Process.Wait()
	return err
}

func (b *bench) issi(site int) tetra.ISSI { return tetra.ISSI(invent.FirstISSI + site) }

// burst writes to the port as fast as it is read. A code is shown only once it is stored.
func (b *bench) burst() error {
	code := feedback.Sabotage + feedback.Code(b.rounds)
	var air bytes.Buffer
	for site := range b.sites {
		air.Write(radio.PrintStatus(b.issi(site), harness.MonitorISSI, uint16(code)))
	}
	began := time.Now()
	b.Radio.Change(func(sim *radio.Radio, now time.Duration) { sim.Emit(now, air.Bytes()) })
	err := harness.Until("the last code", func() bool {
		var last harness.Shown
		return b.JSON(fmt.Sprint("/api/sites/", b.sites), &last) == nil && slices.Contains(last.Standing, int(code))
	})
	b.report("a code from each is stored", []time.Duration{time.Since(began)}, burstTarget)
	sites, listErr := b.Sites()
	if health, _, _ := b.Do(b.Request(http.MethodGet, "/healthz", "")); strings.Contains(health, "storage") {
		return errors.New(health)
	}
	if len(sites) != b.sites || slices.ContainsFunc(sites, func(s harness.Shown) bool { return !slices.Contains(s.Standing, int(code)) }) {
		return errors.Join(err, listErr, errors.New("a code of the burst is missing"))
	}
	return err
}

var version = regexp.MustCompile(`data-seen="(\d+)"`)

// openPage asks for the board again and again, as its script does, while doors open at odd moments.
func (b *bench) openPage() error {
	var times []time.Duration
	for i, seen := 0, "0"; i < samples; i++ {
		site := b.sites - 1 - (b.rounds*samples+i)%b.sites
		link, sent := fmt.Sprintf(`/sites/%d"`, site+1), make(chan time.Time, 1)
		time.AfterFunc(time.Duration(i*47)*time.Millisecond, func() {
			sent <- time.Now()
			b.Send(b.issi(site), feedback.Sabotage)
		})
		err := harness.Until("a door on the page", func() bool {
			request := b.Request(http.MethodGet, "/", "")
			request.Header.Set("X-Live", "1")
			request.Header.Set("X-Seen", seen)
			page, _, _ := b.Do(request) // a page that never comes runs the patience out
			if match := version.FindStringSubmatch(page); match != nil {
				seen = match[1]
			}
			return strings.Contains(page, link)
		})
		if err != nil || seen == "0" {
			return errors.Join(err, errors.New("the page does not work as this benchmark expects"))
		}
		times = append(times, time.Since(<-sent))
		b.Send(b.issi(site), feedback.DoorShut)
		if err := b.acknowledge(site); err != nil {
			return err
		}
	}
	b.report("a code is on an open page", times, pageTarget)
	return nil
}

func (b *bench) acknowledge(site int) error {
	var shown harness.Shown
	path := fmt.Sprint("/api/sites/", site+1)
	if err := b.JSON(path, &shown); err != nil || shown.Alert == nil {
		return errors.Join(err, errors.New("the page had the site before its door was open"))
	}
	_, _, err := b.Do(b.Request(http.MethodPost, path+"/acknowledge", fmt.Sprintf(`{"event": %d, "by": "bench"}`, shown.Alert.Event)))
	return err
}

func (b *bench) fetch(what, path string) error {
	var times []time.Duration
	for range samples {
		began := time.Now()
		if body, status, err := b.Do(b.Request(http.MethodGet, path, "")); err != nil || status != http.StatusOK {
			return errors.Join(err, fmt.Errorf("%s: %d %.200s", path, status, body))
		}
		times = append(times, time.Since(began))
	}
	b.report(what, times, pageTarget)
	return nil
}

// addHistory stores each site's daily self-test as the monitor would have, a month at a time.
func (b *bench) addHistory(days int) error {
	s, contents, err := store.Open(b.Path("data"))
	if err != nil {
		return err
	}
	changes, first := state.Changes{Memory: contents.Memory}, time.Now().Add(-time.Duration(days)*day-time.Hour)
	for d := 0; d < days && err == nil; d++ {
		for i, site := range contents.Sites {
			changes.Memory.LastEvent++
			at := first.Add(time.Duration(d)*day + day/time.Duration(b.sites)*time.Duration(i))
			changes.Events = append(changes.Events, state.Event{ID: changes.Memory.LastEvent, At: at, Site: site.Key, ISSI: site.ISSI, Kind: state.EventCode, Code: feedback.Available})
		}
		if d%30 == 29 || d == days-1 {
			err, changes.Events = s.Save(changes), changes.Events[:0]
		}
	}
	err = errors.Join(err, s.Close())
	fmt.Printf("  %-32s %d events in %d MB\n", "the database", changes.Memory.LastEvent, s.Size()/1e6)
	return err
}

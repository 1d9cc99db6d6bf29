package target

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/cabinet/rigline"
	"github.com/sirene/sirene/internal/service"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/station"
)

// Binary returns the target that runs a sirene binary as a child process on
// pseudo-terminals, in real time, with up to jobs scenarios side by side.
func Binary(path string, jobs int) *Target {
	return &Target{
		name: "the binary on pseudo-terminals", realTime: true, slack: 250 * time.Millisecond, jobs: max(jobs, 1), stagger: 250 * time.Millisecond,
		cannot: func(s *scenario.Scenario) string {
			switch {
			case runtime.GOOS != "linux":
				return "the daemon runs on Linux only"
			case s.Needs(scenario.NeedInside):
				return "it breaks a part inside the daemon, or sets the system clock"
			}
			return ""
		},
		Open: func(ctx context.Context, r *scenario.Run) (scenario.Bench, error) {
			b := &binaryBench{realTime: newRealTime(ctx, r), path: path, inputs: map[string]bool{}, outputs: map[string]bool{}}
			err := b.wire()
			if err != nil {
				b.Close()
			}
			return b, err
		},
	}
}

type binaryBench struct {
	*realTime
	path, dir        string
	pins, radioCable *wire.Wire
	unplugged        bool
	unplugService    func()
	fifo             *os.File

	child   *exec.Cmd
	exited  chan struct{}
	running atomic.Bool
	said    atomic.Pointer[string] // its last line that was no log entry

	mu      sync.Mutex // covers the rest
	lines   rigline.Scanner
	inputs  map[string]bool
	outputs map[string]bool
}

func (b *binaryBench) file(name string) string { return filepath.Join(b.dir, name) }

func (b *binaryBench) wire() (err error) {
	if b.dir, err = os.MkdirTemp("", "sirene-hil-"); err != nil {
		return err
	}
	files, err := b.run.Cabinet.Rewired(func(doc scenario.Document) {
		doc["board"] = scenario.Document{"driver": "rig", "port": "pins"}
		doc["service"] = scenario.Document{"port": "service", "idle": "1h"}
		scenario.Transplant(scenario.Section(doc, "tetra"), scenario.Document{"port": "radio"}, scenario.RadioKeys)
		scenario.Transplant(scenario.Section(doc, "pocsag"), scenario.Document{"file": "audio"}, scenario.SourceKeys)
		scenario.Section(doc, "temperature")["file"], scenario.Section(doc, "battery")["file"] = station.Temperature, station.Battery
	})
	errs := []error{err, os.WriteFile(b.file("sirene.toml"), files.Config, 0o600), os.WriteFile(b.file(scenario.KeysName), files.Keys, 0o600)}
	note := func(err error) { errs = append(errs, err) }
	for _, sensor := range simcabinet.Sensors(b.run.Config) {
		note(b.SetSensor(station.Reading{Sensor: sensor, Value: simcabinet.HealthyReading(b.run.Config, sensor)}))
	}
	for _, in := range b.run.Config.Board.Inputs {
		b.inputs[in.Name] = simcabinet.AtRest(in)
	}
	b.pins, err = wire.New(b.file("pins"), b.hearPins)
	note(err)
	b.radioCable, err = wire.New(b.file("radio"), b.hearRadioPort)
	note(err)
	b.unplugService, err = wire.Cable(b.file("service"), b.file("laptop"), nil)
	note(err)
	b.fifo, err = wire.FIFO(b.file("audio"))
	return errors.Join(append(errs, err)...)
}

func (b *binaryBench) Start() (time.Duration, error) {
	b.speakRadio(b.whileRunning(b.radioCable))
	if b.run.Config.POCSAG != nil {
		audio := b.whileRunning(b.fifo)
		b.streamAudio(func(chunk []byte) {
			_ = b.fifo.SetWriteDeadline(time.Now().Add(time.Second)) // a daemon that has stopped reading shows in what it fails to do
			_, _ = audio.Write(chunk)
		})
	}
	err := b.boot()
	if err == nil && !b.unplugged {
		err = b.awaitRadio()
	}
	origin := b.begin()
	if err == nil {
		err = b.setClock()
	}
	return origin, err
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// whileRunning drops what a cabinet without power would not hear. A pipe would keep it for later.
func (b *binaryBench) whileRunning(w io.Writer) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		if !b.running.Load() {
			return len(p), nil
		}
		return w.Write(p)
	})
}

func (b *binaryBench) boot() error {
	b.child = exec.Command(b.path, "run", "--config", b.file("sirene.toml"), "--state-dir", b.file("state"))
	log, err := b.child.StderrPipe()
	if err == nil {
		err = b.child.Start()
	}
	if err != nil {
		b.child = nil
		return err
	}
	b.running.Store(true)
	var ready atomic.Bool
	child, exited := b.child, make(chan struct{})
	b.exited = exited
	go func() {
		b.readLog(log, &ready)
		_ = child.Wait()
		close(exited)
	}()
	if err := b.await("the daemon was not ready", func() bool { return ready.Load() || b.died() != nil }); err != nil || b.died() != nil {
		return errors.Join(err, b.died())
	}
	if b.run.Needs(scenario.NeedService|scenario.NeedClock) || !b.run.Date.IsZero() {
		b.client, err = logIn(b.ctx, b.file("laptop"), 115200, "scenario")
	}
	return err
}

func (b *binaryBench) setClock() error {
	if b.client == nil {
		return nil
	}
	return b.Serve(scenario.ClockOrder(b.run.TrueTime()))
}

func (b *binaryBench) died() error {
	select {
	case <-b.exited:
		if said := b.said.Load(); said != nil {
			return errors.New("the daemon has ended: " + *said)
		}
		return errors.New("the daemon has ended")
	default:
		return nil
	}
}

func (b *binaryBench) WaitUntil(at time.Duration) error {
	if err := b.realTime.WaitUntil(at); err != nil || b.child == nil {
		return err
	}
	return b.died()
}

func (b *binaryBench) readLog(log io.Reader, ready *atomic.Bool) {
	for lines := bufio.NewScanner(log); lines.Scan(); {
		var entry struct{ Event, Message string }
		switch {
		case json.Unmarshal(lines.Bytes(), &entry) != nil:
			b.said.CompareAndSwap(nil, new(strings.TrimSpace(lines.Text())))
		case entry.Event != "":
			b.run.Add(scenario.Observation{Kind: scenario.Recorded, At: b.Now(), Name: entry.Event, Details: entry.Message})
		case entry.Message == "ready":
			ready.Store(true)
		}
	}
}

func (b *binaryBench) Power(on bool) error {
	switch {
	case on && b.child == nil:
		if err := b.boot(); err != nil || b.client == nil {
			return err
		}
		// A real board would have its clock chip. A time command's offset must not be undone, though.
		status, err := b.ask(service.Request{Command: "status"})
		if err != nil {
			return err
		}
		return b.Serve(scenario.ClockOrder(status.Status.Time))
	case !on && b.child != nil:
		if b.client != nil {
			b.client.Close()
			b.client = nil
		}
		b.running.Store(false)
		_ = b.child.Process.Kill() // it may have ended already
		<-b.exited
		b.child = nil
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, o := range b.run.Config.Board.Outputs {
			b.noteOutput(o, false)
		}
	}
	return nil
}

func (b *binaryBench) Close() {
	_ = b.Power(false) // switching off cannot fail
	b.stopTasks()
	for _, wire := range []*wire.Wire{b.pins, b.radioCable} {
		if wire != nil {
			wire.Unplug()
		}
	}
	if b.unplugService != nil {
		b.unplugService()
	}
	_, _ = b.fifo.Close(), os.RemoveAll(b.dir)
}

func (b *binaryBench) hearPins(data []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, m := range b.lines.Scan(data) {
		for _, in := range b.run.Config.Board.Inputs {
			if m.Verb == rigline.Hello {
				b.tellInput(in.Name, b.inputs[in.Name])
			}
		}
		for _, o := range b.run.Config.Board.Outputs {
			if m.Verb == rigline.Out && m.Line == o.Line && b.running.Load() {
				b.noteOutput(o, m.Level != o.Invert)
			}
		}
	}
}

func (b *binaryBench) noteOutput(o config.Output, on bool) {
	if b.outputs[o.Name] != on {
		if b.outputs[o.Name] = on; b.run.Edge(b.Now(), o, on) {
			b.tellInput("confirm", on)
		}
	}
}

func (b *binaryBench) SetInput(name string, high bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tellInput(name, high)
}

func (b *binaryBench) tellInput(name string, high bool) {
	b.inputs[name] = high
	for _, in := range b.run.Config.Board.Inputs {
		if in.Name == name {
			fmt.Fprint(b.whileRunning(b.pins), rigline.Format(rigline.In, in.Line, high != in.Invert))
		}
	}
}

// SetSensor swaps the file, so that the daemon never reads half of it.
func (b *binaryBench) SetSensor(r station.Reading) error {
	content := fmt.Sprintf("%.0f\n", r.Value)
	if r.Failure != "" {
		content = r.Failure
	}
	return errors.Join(os.WriteFile(b.file("next"), []byte(content), 0o600), os.Rename(b.file("next"), b.file(string(r.Sensor))))
}

func (b *binaryBench) Plug(in bool) error {
	if b.unplugged = !in; in {
		return b.radioCable.Plug()
	}
	b.radioCable.Unplug()
	return nil
}

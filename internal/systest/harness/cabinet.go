//go:build linux

package harness

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/cabinet/rigline"
	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/pocsag"
)

// Site describes a cabinet.
type Site struct {
	Config       string
	Inputs       map[int]bool // the level of each input line at rest
	MinimalRadio bool         // a radio that only says OK, in place of the simulated one
}

// Cabinet is a folder that holds sirene.toml, the ports "pins" and "radio", and later "state".
type Cabinet struct {
	Daemon *Process // the last one started
	Env    []string // added to the environment of every command

	Pins, RadioSocket   *wire.Wire
	PinsText, RadioText Transcript // what the daemon has written to each
	Outputs             Outputs
	Radio               *Radio // nil with the minimal radio

	dir     string
	audio   *os.File
	minimal minimalRadio
	done    chan struct{}

	mu              sync.Mutex // covers the rest, and holds the ports' readers back until the cabinet is whole
	lines           rigline.Scanner
	inputs, outputs map[int]bool
}

// NewCabinet fills a folder.
func NewCabinet(dir string, site Site) (*Cabinet, error) {
	c := &Cabinet{dir: dir, done: make(chan struct{}), inputs: map[int]bool{}, outputs: map[int]bool{}}
	maps.Copy(c.inputs, site.Inputs)
	c.mu.Lock()
	defer c.mu.Unlock()
	var pinsErr, radioErr error
	c.Pins, pinsErr = wire.New(c.Path("pins"), c.hearPins)
	c.RadioSocket, radioErr = wire.New(c.Path("radio"), c.hearRadio)
	if err := errors.Join(pinsErr, radioErr, os.WriteFile(c.Path("sirene.toml"), []byte(site.Config), 0o600)); err != nil {
		c.Close()
		return nil, err
	}
	if !site.MinimalRadio {
		c.Radio = NewRadio()
		go c.Radio.Speak(c.RadioSocket, c.done)
	}
	return c, nil
}

// Close kills the daemon and removes the ports.
func (c *Cabinet) Close() {
	if c.Daemon != nil {
		c.Daemon.Kill()
	}
	close(c.done)
	c.Pins.Unplug()
	c.RadioSocket.Unplug()
	_ = c.audio.Close() // most have none
}

// Path names something in the cabinet's folder.
func (c *Cabinet) Path(name ...string) string { return filepath.Join(c.dir, filepath.Join(name...)) }

// Command is a call of sirene in the cabinet's folder.
func (c *Cabinet) Command(args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Dir, cmd.Env = c.dir, append(os.Environ(), c.Env...)
	return cmd
}

// DaemonCommand is the command that runs this cabinet's daemon.
func (c *Cabinet) DaemonCommand() *exec.Cmd {
	return c.Command("run", "--config", "sirene.toml", "--state-dir", "state")
}

func (c *Cabinet) hearRadio(data []byte) {
	c.mu.Lock()
	radio, port := c.Radio, c.RadioSocket
	c.mu.Unlock()
	if _, _ = c.RadioText.Write(data); radio != nil {
		radio.Hear(data)
	} else {
		c.minimal.hear(data, port)
	}
}

// hearPins shows as an edge only what a live daemon has switched, and not the first levels of the next one.
func (c *Cabinet) hearPins(data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer func() { _, _ = c.PinsText.Write(data) }()
	for _, m := range c.lines.Scan(data) {
		if m.Verb == rigline.Hello {
			clear(c.outputs)
			for line := range c.inputs {
				c.tell(line)
			}
		} else if c.outputs[m.Line] != m.Level {
			c.outputs[m.Line] = m.Level
			c.Outputs.Add(Edge{m.Line, m.Level})
		}
	}
}

// Set changes an input.
func (c *Cabinet) Set(line int, level bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.inputs[line] = level
	c.tell(line)
}

func (c *Cabinet) tell(line int) {
	fmt.Fprint(c.Pins, rigline.Format(rigline.In, line, c.inputs[line]))
}

// PlayAudio makes the FIFO "audio". It plays calls for a stranger into it, with noise around them, over and over at a receiver's pace.
func (c *Cabinet) PlayAudio() (err error) {
	if c.audio, err = wire.FIFO(c.Path("audio")); err != nil {
		return err
	}
	const rate, chunksASecond = 22050, 50
	var audio bytes.Buffer
	for _, baud := range []int{512, 1200, 2400} {
		call := pocsag.Call{Address: pocsag.Address{RIC: 654321}, Words: make([]pocsag.Word, 20)}
		o := transmitter.Options{Format: pocsag.S16LE, Rate: rate, Baud: baud, Noise: true, EbN0: 20, Lead: time.Second}
		if err := transmitter.Write(&audio, pocsag.Encode(call), o); err != nil {
			return err
		}
	}
	go func() {
		pace := time.NewTicker(time.Second / chunksASecond)
		for rest := []byte{}; ; <-pace.C {
			if len(rest) == 0 {
				rest = audio.Bytes()
			}
			n, err := c.audio.Write(rest[:min(2*rate/chunksASecond, len(rest))])
			if rest = rest[n:]; err != nil {
				return // closed
			}
		}
	}()
	return nil
}

// Snapshot describes a folder so that any write to it shows.
func Snapshot(dir string) (string, error) {
	var text bytes.Buffer
	err := filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			fmt.Fprintln(&text, path, info.Size(), info.ModTime().UnixNano())
		}
		return err
	})
	return text.String(), err
}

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

// Cabinet is a folder that holds sirene.toml, the ports "pins" and "radio", the FIFO "audio", and later "state".
type Cabinet struct {
	Outputs           Outputs
	Radio             *Radio
	Pins, RadioSocket *wire.Wire

	dir   string
	audio *os.File
	done  chan struct{}

	mu              sync.Mutex // covers the rest
	lines           rigline.Scanner
	inputs, outputs map[int]bool
}

// NewCabinet fills a folder. inputs is the level of each input line at rest.
func NewCabinet(dir, config string, inputs map[int]bool) (*Cabinet, error) {
	c := &Cabinet{Radio: NewRadio(), dir: dir, done: make(chan struct{}), inputs: maps.Clone(inputs), outputs: map[int]bool{}}
	var pinsErr, radioErr, audioErr error
	c.mu.Lock()
	c.Pins, pinsErr = wire.New(c.Path("pins"), c.hearPins)
	c.mu.Unlock()
	c.RadioSocket, radioErr = wire.New(c.Path("radio"), c.Radio.Hear)
	c.audio, audioErr = wire.FIFO(c.Path("audio"))
	if err := errors.Join(pinsErr, radioErr, audioErr, os.WriteFile(c.Path("sirene.toml"), []byte(config), 0o600)); err != nil {
		c.Close()
		return nil, err
	}
	go c.Radio.Speak(c.RadioSocket, c.done)
	return c, nil
}

// Close removes the ports.
func (c *Cabinet) Close() {
	close(c.done)
	c.Pins.Unplug()
	c.RadioSocket.Unplug()
	_ = c.audio.Close()
}

// Path names something in the cabinet's folder.
func (c *Cabinet) Path(name ...string) string { return filepath.Join(c.dir, filepath.Join(name...)) }

// Command is the command that runs this cabinet's daemon.
func (c *Cabinet) Command(binary string) *exec.Cmd {
	return exec.Command(binary, "run", "--config", c.Path("sirene.toml"), "--state-dir", c.Path("state"))
}

// hearPins shows as an edge only what a live daemon has switched, and not the first levels of the next one.
func (c *Cabinet) hearPins(data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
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

// PlayAudio plays calls for a stranger, with noise around them, over and over at a receiver's pace.
func (c *Cabinet) PlayAudio() error {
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

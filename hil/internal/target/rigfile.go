package target

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
)

// rigFile says how a cabinet is wired to the rig. Every port and line in it is the rig's own.
type rigFile struct {
	Version   int            `toml:"version"`
	Tolerance string         `toml:"tolerance"`
	Chip      string         `toml:"chip"`
	Pins      map[string]int `toml:"pins"` // by the name of the cabinet's pin
	Radio     *rigPort       `toml:"radio"`
	Service   *rigPort       `toml:"service"`
	Audio     *rigAudio      `toml:"audio"`

	slack time.Duration
}

type rigPort struct {
	Port string `toml:"port"`
	Baud int    `toml:"baud"`
}

// rigAudio takes s16le at 22050 Hz: a player on its standard input, or a FIFO or device.
type rigAudio struct {
	Command []string `toml:"command"`
	File    string   `toml:"file"`
}

func readRigFile(path string) (rigFile, error) {
	f := rigFile{Version: 1, Tolerance: "300ms", Chip: "gpiochip0"}
	data, _, err := textfile.Read(path)
	var text string
	if err == nil {
		text, err = textfile.Decode(data)
	}
	if err != nil {
		return f, fmt.Errorf("%s: %w", path, err)
	}
	const maxKeys = 1000
	text = textfile.MendTOML(text)
	if line, err := textfile.BoundTOML(text, maxKeys); err != nil {
		return f, fmt.Errorf("%s:%d: %w", path, line, err)
	}
	err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&f)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		row, _ := unknown.Errors[0].Position()
		return f, fmt.Errorf("%s:%d: unknown key %q; use version, tolerance, chip, [pins], [radio], [service] and [audio]", path, row, strings.Join(unknown.Errors[0].Key(), "."))
	} else if at, ok := errors.AsType[*toml.DecodeError](err); ok {
		row, _ := at.Position()
		return f, fmt.Errorf("%s:%d: %s; check quotes, brackets and the kind of value", path, row, plain.Text(at.Error()))
	} else if err == nil {
		err = f.validate()
	}
	if err != nil {
		return f, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *rigFile) validate() (err error) {
	if f.slack, err = textfile.ParseDuration(f.Tolerance); err != nil {
		return fmt.Errorf("tolerance %w", err)
	}
	pins, users := map[string]int{}, map[int]string{}
	for name, line := range f.Pins {
		if other, taken := users[line]; taken || line < 0 {
			return fmt.Errorf("line %d under [pins] is negative, or serves both %q and %q; give each pin its own", line, name, other)
		}
		pins[strings.ToLower(name)], users[line] = line, name
	}
	f.Pins = pins
	for baud, port := range map[int]*rigPort{38400: f.Radio, 115200: f.Service} {
		if port != nil && port.Baud <= 0 {
			port.Baud = baud
		}
	}
	switch {
	case f.Version != 1:
		return fmt.Errorf("version %d is unknown to this sirene, which reads version 1", f.Version)
	case len(f.Pins) == 0:
		return errors.New("no pin is wired; add [pins] with at least siren = the rig's line that sees the relay")
	case f.Radio != nil && f.Radio.Port == "" || f.Service != nil && f.Service.Port == "":
		return errors.New(`[radio] or [service] has no port; add port = "/dev/ttyUSB0"`)
	case f.Audio != nil && (len(f.Audio.Command) == 0) == (f.Audio.File == ""):
		return errors.New("give [audio] exactly one of command and file")
	}
	return nil
}

package board

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/warthog618/go-gpiocdev"
	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/cabinet/raspberry"
)

// consumer is the name under which the kernel lists our lines.
const consumer = "sirene"

// Request asks for a line of a chip that is named by its device, by a link to that, or by its label.
// A chip that has vanished can return under another number, and only the last two then still find it.
func Request(chip string, line int, options ...gpiocdev.LineReqOption) (*gpiocdev.Line, error) {
	device, err := findChip(raspberry.Chip(chip))
	if err != nil {
		return nil, Explain(chip, line, err)
	}
	granted, err := gpiocdev.RequestLine(device, line, append(options, gpiocdev.WithConsumer(consumer))...)
	if err != nil {
		return nil, Explain(chip, line, err)
	}
	return granted, nil
}

func findChip(name string) (device string, err error) {
	path := name
	if !filepath.IsAbs(name) {
		path = "/dev/" + name
	}
	if device, err = filepath.EvalSymlinks(path); err == nil || filepath.IsAbs(name) || strings.HasPrefix(name, "gpiochip") {
		return device, err
	}
	for _, candidate := range gpiocdev.Chips() {
		chip, openErr := gpiocdev.NewChip(candidate)
		if openErr != nil {
			err = errors.Join(err, openErr)
			continue
		}
		if _ = chip.Close(); chip.Label != name {
			continue
		}
		if device != "" { // a guess could switch the wrong pins
			return "", fmt.Errorf("%s and %s both have that label; name the chip by its device", device, candidate)
		}
		device = candidate
	}
	if device == "" {
		return "", err
	}
	return device, nil
}

// Explain words a failure to get or use a GPIO line.
func Explain(chip string, line int, err error) error {
	switch {
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("line %d of %s is in use; stop the program that holds it (gpioinfo names it), or use another line", line, chip)
	case errors.Is(err, gpiocdev.ErrInvalidOffset):
		return fmt.Errorf("%s has no line %d; gpioinfo lists its lines", chip, line)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("GPIO chip %s is closed to this user; add the user to the chip's group", chip)
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, gpiocdev.ErrNotCharacterDevice):
		return MissingChip(chip)
	case errors.Is(err, unix.ENODEV):
		return fmt.Errorf("GPIO chip %s has gone", chip)
	}
	return fmt.Errorf("line %d of %s cannot be used: %w", line, chip, err)
}

// Chips lists the chips that this user may open.
func Chips() (chips []Chip) {
	for _, name := range gpiocdev.Chips() {
		if chip, err := gpiocdev.NewChip(name); err == nil {
			chips = append(chips, Chip{chip.Name, chip.Label, chip.Lines()})
			_ = chip.Close()
		}
	}
	return chips
}

package reconfigure

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
)

// Offer checks a configuration that has come over the service port. With nil
// keys, the cabinet's own are used. That port is a way to configure the cabinet,
// and must not become a way to run programs on it or to write its other files.
func Offer(path string, running Checked, data, keys []byte) (Checked, error) {
	next, err := check(path, data, func(keysPath string) (config.File, error) {
		if !mayHoldKeys(path, running, keysPath) {
			return config.File{}, errors.New(`cannot be set over the service port; name a file beside the configuration, as in keys = "keys.toml"`)
		}
		if keys == nil && running.Failure != "" && running.KeysPath == absolute(keysPath) {
			return running.readKeys(keysPath) // the file may be what is damaged
		} else if keys == nil {
			return readKeys(keysPath)
		}
		return config.File{Path: keysPath, Data: keys}, nil
	})
	switch p, old := pocsagOf(next), pocsagOf(running); {
	case err != nil:
		return next, err
	case keys != nil && next.KeysPath == "":
		return next, errors.New(`keys were sent, but the configuration names no file for them; add keys = "keys.toml" at its top`)
	case p.Command == nil || slices.Equal(p.Command, old.Command):
		return next, nil
	default:
		return next, checkCommand(p.Command)
	}
}

func pocsagOf(c Checked) config.POCSAG {
	if c.Config == nil || c.Config.POCSAG == nil {
		return config.POCSAG{}
	}
	return *c.Config.POCSAG
}

func mayHoldKeys(path string, running Checked, keysPath string) bool {
	main, keys := absolute(path), absolute(keysPath)
	return running.Config.KeysFile != "" && keys == absolute(running.Config.KeysFile) || filepath.Dir(keys) == filepath.Dir(main) && keys != main && strings.HasSuffix(strings.ToLower(keys), ".toml")
}

// receivers lists the commands that may be set, with their options that take a value and those that take none.
var receivers = map[string]struct{ valued, bare string }{
	"rtl_fm":  {"dfgslortpEFAM", "T"},
	"rtl_sdr": {"dfsgpbn", "SD"},
	"arecord": {"DfrctFBd", "qMN"},
}

var (
	optionValue = regexp.MustCompile(`^[\w.,:=+-]+$`)
	// ALSA's file and tee devices write files, and run shell commands.
	soundCard = regexp.MustCompile(`^((plug)?hw|(sys)?default|dsnoop)(:[\w,=]+)?$`)
)

func checkCommand(command []string) error {
	options, known := receivers[command[0]]
	if !known {
		return fmt.Errorf("the command %q cannot be set over the service port; use rtl_fm, rtl_sdr or arecord, or edit the file on the board", command[0])
	}
	for i := 1; i < len(command); i++ {
		word := command[i]
		isOption := len(word) >= 2 && word[0] == '-'
		if word == "-" || isOption && len(word) == 2 && strings.Contains(options.bare, word[1:]) {
			continue
		}
		value := ""
		if isOption && strings.Contains(options.valued, word[1:2]) {
			if value = word[2:]; value == "" && i+1 < len(command) {
				i++
				value = command[i]
			}
		}
		if !optionValue.MatchString(value) || command[0] == "arecord" && word[1] == 'D' && !soundCard.MatchString(value) {
			return fmt.Errorf("%q in the command cannot be set over the service port; use short options with plain values, and - for the output", strings.TrimSpace(word+" "+value))
		}
	}
	return nil
}

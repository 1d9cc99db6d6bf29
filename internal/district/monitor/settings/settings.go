// Package settings reads the monitor's own file: whom to notify, how long to keep history, and how to set up the radio.
// docs/monitor-setup.md is the reference.
package settings

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/listener"
	"github.com/sirene/sirene/internal/district/monitor/notify"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/tetra"
)

const (
	// MaxSize is the size in bytes of the largest file that is read.
	MaxSize = 1_000_000

	formatVersion = 1
	day           = 24 * time.Hour
	maxStartup    = 16
)

// Settings is a file that has passed its check. An empty file gives the defaults.
type Settings struct {
	Retention  time.Duration
	ISSI       tetra.ISSI // of the monitor's radio; 0 takes it from the codes that arrive
	Startup    []string
	MaxSilence time.Duration
	Recipients []notify.Recipient
}

// Parse reads a file's content, and the certificates that it names. Its error has a line for each slip.
func Parse(file string, data []byte) (*Settings, error) { return read(file, data, false) }

// Recall is Parse for content that has passed before. If its certificates have gone since, the system's must do.
func Recall(file string, data []byte) (*Settings, error) { return read(file, data, true) }

func read(file string, data []byte, recalled bool) (*Settings, error) {
	r, err := newReader(file, data)
	if err != nil {
		return nil, err
	}
	r.recalled = recalled
	if r.integer("version", formatVersion, 1, 1<<30) > formatVersion {
		r.fail("version", "is newer than this sirene, which reads version %d; update sirene", formatVersion)
		return nil, r.err()
	}
	r.allow("", "version", "retention_days", "language", "url", "gather", "ca_file", "radio", "smtp", "mail", "webhook")
	r.allow("radio", "issi", "startup", "max_silence")
	s := &Settings{
		Retention:  time.Duration(r.integer("retention_days", 730, 7, 36500)) * day,
		ISSI:       tetra.ISSI(r.integer("radio.issi", 0, 1, 1<<24-1)),
		Startup:    r.startup(),
		MaxSilence: r.duration("radio.max_silence", 0, time.Minute, 7*day),
		Recipients: r.recipients(),
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	return s, nil
}

var (
	atCommand = regexp.MustCompile(`^(?i)AT[ -~]{0,120}$`)
	// A reset, a call, or a message, also behind another command.
	harmful = regexp.MustCompile(`(^AT(E\d?)?|;)[ZDA]|\+(CMGS|CMSS|CTXD)`)
)

func (r *reader) startup() (commands []string) {
	if !r.has("radio.startup") {
		return listener.UsualStartup()
	}
	for _, item := range r.items("radio.startup", maxStartup) {
		command := r.text(item)
		if !atCommand.MatchString(command) {
			r.fail(item, "has something that is no AT command; write one line that starts with AT")
		} else if harmful.MatchString(strings.ToUpper(strings.ReplaceAll(command, " ", ""))) {
			r.fail(item, "has %q, which would reboot the radio or have it transmit every 20 s; remove it", command)
		}
		commands = append(commands, command)
	}
	return commands
}

// String says what the settings mean, for people. It holds no secret.
func (s *Settings) String() string {
	lines := []string{fmt.Sprintf("History is kept for %d days.", s.Retention/day), fmt.Sprintf("The radio is set up with %q.", s.Startup)}
	if s.ISSI != 0 {
		lines = append(lines, fmt.Sprintf("Its ISSI is %d.", s.ISSI))
	}
	if s.MaxSilence > 0 {
		lines = append(lines, "It counts as deaf after "+textfile.FormatDuration(s.MaxSilence)+" without a code.")
	}
	if len(s.Recipients) == 0 {
		lines = append(lines, "Nobody is notified.")
	}
	for _, r := range s.Recipients {
		line := fmt.Sprintf("By %s, %s hears of %s, in %q, after %s of quiet", r.Kind(), r.Name(), r.Topics, r.Language, textfile.FormatDuration(r.Gather))
		if m, ok := r.Channel.(notify.Mail); ok {
			line += fmt.Sprintf(", through %s, port %d (%s)", m.Server.Host, m.Server.Port, m.Server.Security)
		}
		lines = append(lines, line+".")
	}
	return strings.Join(lines, "\n")
}

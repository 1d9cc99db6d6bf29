//go:build !cabinet

package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/rs/zerolog"
	"github.com/rs/zerolog/diode"
	"golang.org/x/sync/errgroup"

	"github.com/sirene/sirene/internal/district/monitor"
	"github.com/sirene/sirene/internal/district/monitor/notify"
	"github.com/sirene/sirene/internal/district/monitor/settings"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/textfile"
)

type monitorCommand struct {
	Run     monitorRunCommand     `cmd:"" help:"Listen on a TETRA radio, and serve the status board. Prints its address."`
	Check   monitorCheckCommand   `cmd:"" help:"Check the monitor's settings, and print who is notified of what."`
	Backup  monitorBackupCommand  `cmd:"" help:"Copy the database to a file, also while the monitor runs."`
	Restore monitorRestoreCommand `cmd:"" help:"Put a backup in the database's place, while the monitor does not run."`
	accountCommands
}

type monitorRunCommand struct {
	Sheet    string `arg:"" help:"The district's sheet, as CSV or XLSX. A change is taken up at once."`
	Base     string `required:"" placeholder:"F" help:"The configuration that the cabinets share."`
	Radio    string `required:"" placeholder:"DEV" help:"The radio's serial port, such as /dev/ttyUSB0 or COM3."`
	Data     string `required:"" placeholder:"DIR" help:"The folder for the database."`
	Settings string `placeholder:"F" help:"Mail, webhooks and retention. Default: monitor.toml in the data folder, if it is there."`
	Baud     number `default:"38400" help:"The speed of the radio's port."`
	RTSCTS   bool   `name:"rtscts" help:"Use hardware flow control on it."`
	boardFlags
}

func (c monitorRunCommand) Run() error {
	if err := c.Baud.within("--baud", 1200, 921600); err != nil {
		return err
	}
	server, err := c.listen()
	if err != nil {
		return err
	}
	defer server.Close()
	ended, stop := interruptible()
	defer stop()
	log, flush := monitorLog()
	defer flush()
	m, err := monitor.Open(monitor.Options{Sheet: c.Sheet, Base: c.Base, Data: c.Data, Settings: c.Settings, Radio: c.Radio, Open: c.openRadio, Log: log})
	if err != nil {
		return err
	}
	pages := announceBoard(ended, server, m)
	work, ctx := errgroup.WithContext(ended)
	work.Go(func() error { return m.Run(ctx) })
	work.Go(func() error { return pages.Serve(ctx) })
	go feedWatchdog(ctx, m)
	return errors.Join(work.Wait(), m.Close())
}

// radioPort closes without waiting for a radio that holds its flow control.
type radioPort struct{ *serialport.Port }

func (p radioPort) Close() error {
	p.Abandon()
	return nil
}

func (c monitorRunCommand) openRadio() (io.ReadWriteCloser, error) {
	port, err := serialport.Open(c.Radio, serialport.Options{Baud: int(c.Baud), RTSCTS: c.RTSCTS})
	return radioPort{port}, err
}

// monitorLog drops lines when nothing reads them. The history has all that matters.
func monitorLog() (log zerolog.Logger, flush func()) {
	signal.Ignore(syscall.SIGPIPE)
	var out io.Writer = struct{ io.Writer }{os.Stderr} // which the diode must not close
	if isTerminal(os.Stderr) {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.TimeOnly, NoColor: true}
	}
	sink := diode.NewWriter(out, 4096, 50*time.Millisecond, nil)
	return zerolog.New(sink).With().Timestamp().Logger(), func() { failsafe.Within(time.Second, func() { _ = sink.Close() }) }
}

// feedWatchdog has systemd restart a monitor whose loop no longer turns.
func feedWatchdog(ctx context.Context, m *monitor.Monitor) {
	_, _ = systemd.SdNotify(false, systemd.SdNotifyReady) // if it fails, systemd says so
	limit, _ := systemd.SdWatchdogEnabled(false)
	for limit > 0 && m.Sync(ctx) == nil {
		_, _ = systemd.SdNotify(false, systemd.SdNotifyWatchdog)
		time.Sleep(limit / 4)
	}
}

type monitorCheckCommand struct {
	File string `arg:"" help:"The settings, such as monitor.toml."`
	Send bool   `help:"Also send each recipient a test message."`
}

func (c monitorCheckCommand) Run() error {
	data, _, err := textfile.ReadUpTo(c.File, settings.MaxSize)
	if err != nil {
		return fmt.Errorf("%s %w", c.File, err)
	}
	s, err := settings.Parse(c.File, data)
	if err != nil {
		return err
	}
	printLines(os.Stdout, s.String())
	if !c.Send {
		return nil
	}
	if len(s.Recipients) == 0 {
		return errors.New("there is nobody to send to; add [[mail]] or [[webhook]]")
	}
	ctx, stop := interruptible()
	defer stop()
	for _, trial := range notify.Try(ctx, s.Recipients, state.Event{At: time.Now(), Site: state.Own, Kind: state.EventTest}) {
		if trial.Err != nil {
			hint("%s has not been reached: %v", trial.Recipient, trial.Err)
			err = errSaid
		} else {
			printLines(os.Stdout, "A test message has gone to "+trial.Recipient+".")
		}
	}
	return err
}

type monitorBackupCommand struct {
	File string `arg:"" help:"The backup. One that exists is replaced once the new one is whole."`
	Data string `required:"" placeholder:"DIR" help:"The monitor's data folder."`
}

func (c monitorBackupCommand) Run() error {
	ctx, stop := interruptible()
	defer stop()
	return done(store.Backup(ctx, c.Data, c.File), "%s has been written.", c.File)
}

type monitorRestoreCommand struct {
	File string `arg:"" help:"A file that sirene monitor backup has written."`
	Data string `required:"" placeholder:"DIR" help:"The monitor's data folder. Its old database is renamed, not deleted."`
}

func (c monitorRestoreCommand) Run() error {
	ctx, stop := interruptible()
	defer stop()
	return done(store.Restore(ctx, c.Data, c.File), "%s is now the database in %s.", c.File, c.Data)
}

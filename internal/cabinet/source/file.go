package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/pocsag"
)

func fileFeeder(cfg *config.POCSAG, strict bool) (feeder, error) {
	if cfg.File == "-" {
		return once("standard input", os.Stdin, func() {}), nil
	}
	named := func(err error) error { return fmt.Errorf("the POCSAG source %s %w", cfg.File, textfile.Explain(err)) }
	info, err := os.Stat(cfg.File)
	pluggable := !strict && errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(cfg.File, "/dev/")
	switch {
	case pluggable:
	case err != nil:
		return feeder{}, named(err)
	case info.IsDir():
		return feeder{}, fmt.Errorf("the POCSAG source %s is a folder; name a FIFO, a device or a file", cfg.File)
	case info.Mode().IsRegular():
		file, err := os.Open(cfg.File)
		if err != nil {
			return feeder{}, named(err)
		}
		if err := checkHead(file, cfg.Signal); err != nil {
			_ = file.Close()
			return feeder{}, fmt.Errorf("the POCSAG source %s: %w", cfg.File, err)
		}
		return once(cfg.File, file, func() { _ = file.Close() }), nil
	}
	f := feeder{grace: 3 * time.Second, pace: backoff.Backoff{First: 250 * time.Millisecond, Last: 5 * time.Second}}
	if err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		// Opening waits for the next writer, who may be a service that takes a while to restart.
		f = feeder{grace: 30 * time.Second, pace: backoff.Backoff{First: time.Millisecond, Last: 20 * time.Millisecond}}
	}
	f.feed = func(ctx context.Context, s *session) error {
		file, err := openWaiting(ctx, cfg.File)
		if err != nil {
			return named(err)
		}
		defer func() { _ = file.Close() }()
		if err = s.decode(ctx, file); errors.Is(err, io.EOF) {
			err = errors.New("its writer has gone")
		}
		return fmt.Errorf("%s: %w", cfg.File, err)
	}
	return f, nil
}

// once is for a stream that cannot be opened again. A recording played twice would be a second alarm.
func once(name string, stream io.Reader, release func()) feeder {
	return feeder{feed: func(ctx context.Context, s *session) error {
		defer release()
		if err := s.decode(ctx, stream); !errors.Is(err, io.EOF) {
			return fmt.Errorf("%s %w: %w", name, errFinished, err)
		}
		if !s.heard.Load() {
			return fmt.Errorf("%s %w; nothing in it synchronised, so check the format and the sample rate", name, errFinished)
		}
		return fmt.Errorf("%s %w", name, errFinished)
	}}
}

// checkHead finds a file of the wrong format before the daemon settles down with it.
func checkHead(file *os.File, signal pocsag.Signal) error {
	decoder, err := pocsag.NewDecoder(signal, func(pocsag.Event) {})
	if err != nil {
		return err
	}
	const head = 1 << 16
	n, err := io.Copy(decoder, io.NewSectionReader(file, 0, head))
	if err == nil && n < head {
		err = decoder.Close()
	}
	return err
}

// openWaiting opens a FIFO, which blocks until it has a writer, without holding up a stop.
func openWaiting(ctx context.Context, path string) (*os.File, error) {
	type opened struct {
		file *os.File
		err  error
	}
	result := make(chan opened)
	failsafe.Go(func() {
		file, err := os.OpenFile(path, os.O_RDONLY|noControllingTerminal, 0)
		if !send(ctx, result, opened{file, err}) && err == nil {
			_ = file.Close()
		}
	})
	select {
	case o := <-result:
		return o.file, o.err
	case <-ctx.Done():
		wakeOpen(path)
		return nil, ctx.Err()
	}
}

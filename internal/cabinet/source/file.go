package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/pocsag"
)

const lookEvery = time.Second

func sourceError(path string, err error) error {
	return fmt.Errorf("the POCSAG source %s %w", path, textfile.Explain(err))
}

func fileFeeder(cfg *config.POCSAG) (feeder, error) {
	if cfg.File == "-" {
		return once("standard input", os.Stdin, func() {}), nil
	}
	info, err := os.Stat(cfg.File)
	switch {
	case err != nil:
		return feeder{}, sourceError(cfg.File, err)
	case info.IsDir():
		return feeder{}, fmt.Errorf("the POCSAG source %s is a folder; name a FIFO, a device or a file", cfg.File)
	case info.Mode().IsRegular():
		return recordingFeeder(cfg)
	case info.Mode()&fs.ModeNamedPipe != 0:
		// The next writer may be a service that takes a while to restart.
		return streamFeeder(cfg.File, info, openFIFO, 30*time.Second, backoff.Backoff{First: time.Millisecond, Last: 20 * time.Millisecond}), nil
	}
	return streamFeeder(cfg.File, info, openDevice, 3*time.Second, backoff.Backoff{First: 250 * time.Millisecond, Last: 5 * time.Second}), nil
}

// opener returns a stream once it can bring data.
type opener func(ctx context.Context, s *session, path string) (io.ReadCloser, error)

func streamFeeder(path string, info fs.FileInfo, open opener, grace time.Duration, pace backoff.Backoff) feeder {
	replaced := func() bool {
		now, err := os.Stat(path)
		return err == nil && (!os.SameFile(info, now) || now.Mode().Type() != info.Mode().Type())
	}
	return feeder{grace: grace, pace: pace, replaced: replaced, feed: func(ctx context.Context, s *session) error {
		// Whoever writes to a FIFO that has been made anew does not reach the one that we hold.
		ctx, giveUp := context.WithCancelCause(ctx)
		defer giveUp(nil)
		failsafe.Go(func() {
			if waitFor(ctx, replaced) {
				giveUp(errors.New("it has been replaced"))
			}
		})
		stream, err := open(ctx, s, path)
		if err == nil {
			defer func() { _ = stream.Close() }()
			err = s.decode(ctx, stream)
		} else if ctx.Err() == nil {
			return sourceError(path, err)
		}
		if errors.Is(err, io.EOF) {
			err = errors.New("its writer has gone")
		}
		return fmt.Errorf("%s: %w", path, cmp.Or(context.Cause(ctx), err))
	}}
}

// waitFor reports false if ctx ends before the condition holds.
func waitFor(ctx context.Context, holds func() bool) bool {
	for !holds() {
		select {
		case <-time.After(lookEvery):
		case <-ctx.Done():
			return false
		}
	}
	return true
}

func recordingFeeder(cfg *config.POCSAG) (feeder, error) {
	file, err := os.Open(cfg.File)
	if err != nil {
		return feeder{}, sourceError(cfg.File, err)
	}
	if err := checkHead(file, cfg.Signal); err != nil {
		_ = file.Close()
		return feeder{}, fmt.Errorf("the POCSAG source %s: %w", cfg.File, err)
	}
	f := once(cfg.File, file, func() { _ = file.Close() })
	// A writer that finds its FIFO missing makes a plain file in its place.
	f.replaced = func() bool {
		now, err := os.Stat(cfg.File)
		return err == nil && !now.Mode().IsRegular()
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

// openDevice does not let a device that blocks in its opening hold up a stop.
func openDevice(ctx context.Context, _ *session, path string) (io.ReadCloser, error) {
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
		return nil, ctx.Err()
	}
}

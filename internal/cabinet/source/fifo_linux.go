package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"
)

const (
	writerPoll = 20 * time.Millisecond
	// A writer that says nothing, as behind a squelch, counts once it has stayed this long.
	writerStays = 200 * time.Millisecond
)

// openFIFO waits for a writer. A blocking open would do so too, but could neither say so nor be given up.
func openFIFO(ctx context.Context, s *session, path string) (io.ReadCloser, error) {
	fifo, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	first, err := awaitWriter(ctx, s, fifo)
	if err != nil {
		_ = fifo.Close()
		return nil, err
	}
	s.alive()
	return struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(first), fifo), fifo}, nil
}

// awaitWriter returns what it has had to read.
func awaitWriter(ctx context.Context, s *session, fifo *os.File) ([]byte, error) {
	raw, err := fifo.SyscallConn()
	if err != nil {
		return nil, err
	}
	poll := time.NewTicker(writerPoll)
	defer poll.Stop()
	buffer := make([]byte, 4096)
	for lastAlone := time.Now(); ; {
		var n int
		var readErr error
		if err := raw.Control(func(fd uintptr) { n, readErr = syscall.Read(int(fd), buffer) }); err != nil {
			return nil, err
		}
		switch {
		case n > 0:
			return buffer[:n], nil
		case readErr == nil: // the end of the file: nobody has it open for writing
			lastAlone = time.Now()
			s.died(fmt.Errorf("%s has no writer; start the program that feeds it", fifo.Name()), s.grace)
		case !errors.Is(readErr, syscall.EAGAIN) && !errors.Is(readErr, syscall.EINTR):
			return nil, readErr
		case time.Since(lastAlone) >= writerStays:
			return nil, nil
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

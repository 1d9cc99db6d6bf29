package source

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/pocsag"
)

// A decision never waits for later input: after a pause it is made with what has come.
const (
	flushAfter = 60 * time.Millisecond
	breakAfter = 1500 * time.Millisecond
)

// Read is the outcome of one read from a live stream.
type Read struct {
	Position time.Duration // of the decoder
	Trouble  error         // as the decoder has it
	End      error         // what has ended the stream, if anything: io.EOF if all was well
}

// Live decodes a stream that may pause at any moment, and reports each read.
func Live(ctx context.Context, stream io.Reader, decoder *pocsag.Decoder) <-chan Read {
	results := make(chan Read)
	failsafe.Go(func() {
		defer close(results)
		chunks, again := readAhead(ctx, stream)
		flush, gap := time.NewTimer(flushAfter), time.NewTimer(breakAfter)
		for empty := true; ; {
			select {
			case <-ctx.Done():
				return
			case <-flush.C:
				decoder.Flush()
			case <-gap.C:
				decoder.Break()
			case c := <-chunks:
				_, err := decoder.Write(c.data)
				empty = empty && len(c.data) == 0
				if err == nil && c.err != nil && !empty {
					err = decoder.Close()
				}
				err = cmp.Or(err, c.err)
				if !send(ctx, results, Read{decoder.Position(), decoder.Trouble(), err}) || err != nil || !send(ctx, again, struct{}{}) {
					return
				}
				flush.Reset(flushAfter)
				gap.Reset(breakAfter)
			}
		}
	})
	return results
}

type chunk struct {
	data []byte
	err  error
}

// readAhead reads into one buffer, again each time that it is told to.
func readAhead(ctx context.Context, stream io.Reader) (<-chan chunk, chan<- struct{}) {
	chunks, again := make(chan chunk), make(chan struct{})
	failsafe.Go(func() {
		buffer := make([]byte, 64<<10)
		for {
			n, err := stream.Read(buffer)
			if !send(ctx, chunks, chunk{buffer[:n], err}) {
				return
			}
			select {
			case <-again:
			case <-ctx.Done():
				return
			}
		}
	})
	return chunks, again
}

func send[T any](ctx context.Context, c chan<- T, v T) bool {
	select {
	case c <- v:
		return true
	case <-ctx.Done():
		return false
	}
}

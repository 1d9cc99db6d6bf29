package sandbox

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/cabinet/source"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

const (
	audioRate    = 22050
	blockTime    = 20 * time.Millisecond
	blockBytes   = 2 * audioRate / int(time.Second/blockTime)
	goodSignal   = 22 // Eb/N0 in dB
	waitingCalls = 4
	// A real network transmits every few minutes. This one lets reception be checked without that wait.
	networkEvery = 20 * time.Second
)

// receiver is the POCSAG transmitter and the receiver that hears it. It gives audio, whatever source is configured.
type receiver struct {
	waiting   chan []uint32 // the codewords of each transmission
	onAir     atomic.Bool
	unplugged atomic.Bool
	genuine   atomic.Pointer[pocsag.Call] // the last call that was
}

func newReceiver() *receiver { return &receiver{waiting: make(chan []uint32, waitingCalls)} }

// StartSource plays the audio, in real time, to the decoder that a real source feeds.
func (r *receiver) StartSource(cfg *config.POCSAG, _ string, _ backoff.Patience, log zerolog.Logger, report board.Report) (stop func(), err error) {
	signal := pocsag.Signal{Format: pocsag.S16LE, Rate: audioRate, Baud: cfg.Signal.Baud}
	ctx, cancel := context.WithCancel(context.Background())
	decoder, err := pocsag.NewDecoder(signal, func(e pocsag.Event) { report(ctx, station.Paged(e)) })
	if err != nil {
		cancel()
		return nil, err
	}
	audio, speaker := io.Pipe()
	stops := []func(){
		cancel,
		func() { _ = audio.Close() },
		failsafe.Start(func(context.Context) { r.broadcast(ctx, speaker, cmp.Or(signal.Baud, 1200)) }),
		failsafe.Start(func(context.Context) { r.tellHealth(ctx, report) }),
		failsafe.Start(func(context.Context) {
			for read := range source.Live(ctx, audio, decoder) {
				if read.End != nil && ctx.Err() == nil {
					log.Warn().Err(read.End).Msg("the POCSAG source has stopped")
				}
			}
		}),
	}
	return func() {
		for _, stop := range stops {
			stop()
		}
	}, nil
}

func (r *receiver) tellHealth(ctx context.Context, report board.Report) {
	for told := "nothing"; ctx.Err() == nil; time.Sleep(pollEvery) {
		failure := ""
		if r.unplugged.Load() {
			failure = "the receiver is unplugged"
		}
		if failure != told {
			told = failure
			report(ctx, station.Health{Part: station.PartSourceAway, Failure: failure})
			report(ctx, station.Health{Part: station.PartSource, Failure: failure})
		}
	}
}

func (r *receiver) broadcast(ctx context.Context, speaker *io.PipeWriter, baud int) {
	network := time.NewTimer(0)
	defer network.Stop()
	for {
		words := pocsag.Encode()
		select {
		case <-ctx.Done():
			return
		case <-network.C:
		case words = <-r.waiting:
			r.onAir.Store(true)
		}
		err := r.play(speaker, words, baud)
		if r.onAir.Store(false); err != nil {
			speaker.CloseWithError(err)
			return
		}
		network.Reset(networkEvery)
	}
}

func (r *receiver) play(speaker io.Writer, words []uint32, baud int) error {
	var audio bytes.Buffer
	if err := transmitter.Write(&audio, words, transmitter.Options{
		Format: pocsag.S16LE, Rate: audioRate, Baud: baud, Noise: true, EbN0: goodSignal, Tail: 100 * time.Millisecond, Seed: rand.Uint64(),
	}); err != nil {
		return err
	}
	pace := time.NewTicker(blockTime)
	defer pace.Stop()
	for block := range slices.Chunk(audio.Bytes(), blockBytes) {
		if <-pace.C; r.unplugged.Load() {
			return nil
		}
		if _, err := speaker.Write(block); err != nil {
			return err
		}
	}
	return nil
}

// PlugReceiver plugs the POCSAG receiver into the cabinet, or pulls it out.
func (s *Sandbox) PlugReceiver(in bool) { s.machine.unplugged.Store(!in) }

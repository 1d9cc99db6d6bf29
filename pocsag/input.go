package pocsag

import (
	"errors"
	"fmt"
	"time"

	"github.com/sirene/sirene/pocsag/internal/demod"
	"github.com/sirene/sirene/pocsag/internal/pcm"
	"github.com/sirene/sirene/pocsag/internal/tuner"
	"github.com/sirene/sirene/pocsag/internal/wav"
)

// rawInput takes samples without a header.
type rawInput struct {
	*reception
	samples *pcm.Reader
}

func newRawInput(rx *reception, rate int) *rawInput {
	rx.start(demod.Audio{Rate: float64(rate), Channels: 1})
	return &rawInput{rx, pcm.NewReader(pcm.S16, 1, rx.receiver.Write)}
}

func newIQInput(rx *reception, s Signal) *rawInput {
	encoding := pcm.U8
	if s.Format == CF32 {
		encoding = pcm.F32
	}
	return &rawInput{rx, rx.startIQ(encoding, s.Rate, s.Offset)}
}

// startIQ begins a new stretch of signal behind a tuner, and returns what takes its bytes.
func (r *reception) startIQ(encoding pcm.Encoding, rate int, offset float64) *pcm.Reader {
	t := tuner.New(rate, offset, encoding == pcm.U8)
	r.start(t.Audio())
	r.tuner = t
	if t.DeliverTo(r.receiver); encoding == pcm.U8 {
		return pcm.NewFrameReader(encoding, 2, t.WriteBytes)
	}
	return pcm.NewFloatReader(encoding, 2, t.WriteFloats)
}

func (in *rawInput) write(p []byte) error {
	in.samples.Write(p)
	return nil
}

func (*rawInput) end() error { return nil }

// wavInput starts the reception once the header has told the rate.
type wavInput struct {
	*reception
	parser *wav.Parser
}

func newWAVInput(rx *reception, s Signal) *wavInput {
	return &wavInput{rx, wav.NewParser(func(f wav.Format) (func([]byte), error) {
		if s.IQ {
			if f.Channels != 2 {
				return nil, fmt.Errorf("IQ has two channels, and the WAV file has %d; if it holds audio, leave out the offset", f.Channels)
			}
			s.Rate = f.Rate
			if err := s.validateIQ(); err != nil {
				return nil, err
			}
			return rx.startIQ(f.Encoding, f.Rate, s.Offset).Write, nil
		}
		if err := validateRate("a WAV file", f.Rate, lowestAudioRate, highestAudioRate); err != nil {
			return nil, err
		}
		rx.start(demod.Audio{Rate: float64(f.Rate), Channels: f.Channels})
		return pcm.NewReader(f.Encoding, f.Channels, rx.receiver.Write).Write, nil
	})}
}

func (in *wavInput) write(p []byte) error { return in.parser.Write(p) }

func (in *wavInput) end() error { return in.parser.Close() }

// longestSteady is longer than a data line rests within a transmission.
const longestSteady = 500 * time.Millisecond

// lineInput samples a data line, so that the time spent at each level within a bit counts as in audio.
type lineInput struct {
	*reception
	sampler *demod.LineSampler
	started bool
	since   time.Duration
	level   bool
}

func newLineInput(rx *reception) *lineInput {
	rx.start(demod.Audio{Rate: demod.LineRate, Channels: 1, TwoLevel: true})
	return &lineInput{reception: rx, sampler: demod.NewLineSampler(rx.receiver.Write)}
}

func (in *lineInput) edge(at time.Duration, level bool) {
	switch held := at - in.since; {
	case !in.started:
		in.started, in.since = true, at
	case held > 0: // an edge stamped before the last tick takes effect now
		in.sampler.Hold(in.level, min(held, longestSteady))
		if held > longestSteady {
			in.interrupt()
			in.origin += held - longestSteady
		}
		in.since = at
	}
	in.level = level
}

func (*lineInput) write([]byte) error {
	return errors.New("a data line has edges, not bytes; read it from a GPIO input, or choose another format")
}

func (*lineInput) end() error { return nil }

package demod

import (
	"math"
	"math/bits"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

const (
	ticksPerBit  = 4
	ticksPerWord = ticksPerBit * codeword.Bits
	cycleTicks   = 2 * ticksPerBit // one period of the preamble

	// syncErrors lets about ten places a second in noise through to the closer look.
	syncErrors = 6
	// meanShift makes the threshold the mean of about the last 16 bits.
	meanShift = 6

	// preambleWords is the window in which a preamble is sought, and on which a lock is trained.
	preambleWords = 4
	// preambleShare of the power must lie at half the bit rate. Noise has 0.006 there on average.
	preambleShare = 0.06
)

// hunter looks at the sum over the last bit four times a bit. It is all that runs while the channel is free.
type hunter struct {
	history *history
	step    int64 // between ticks, in fixed point
	next    int64 // the position of the next tick
	ticks   uint  // wraps around

	sums      [ticksPerBit]int32  // the history at the last ticks
	registers [ticksPerBit]uint32 // the bits, as read at each phase
	mean      int32
	opening   int32 // the history where the stretch began

	current stretch
	window  [preambleWords]stretch
	run     int // windows in a row that looked like a preamble
}

// stretch is one word's worth of ticks, folded onto the preamble's period.
type stretch struct {
	folded [cycleTicks]int64
	power  float64
}

func newHunter(l link) hunter {
	h := hunter{history: l.history, step: toFixed(l.period() / ticksPerBit), next: l.history.count << fractionBits}
	for phase := range h.sums {
		h.sums[phase] = l.history.sum(l.history.count)
	}
	h.opening = h.sums[0]
	return h
}

// due returns how many samples the next tick needs.
func (h *hunter) due() int64 { return h.next>>fractionBits + 1 }

// last returns the position of the latest tick in samples.
func (h *hunter) last() float64 { return fromFixed(h.next - h.step) }

// scan takes the ticks that are due with the given number of samples. It stops
// early after one that may end a sync word, and at the end of a stretch.
func (h *hunter) scan(samples int64) (sync, stretchEnded bool) {
	var sums [ticksPerWord]int32
	first := h.ticks % ticksPerWord
	due := sums[first:min(int64(first)+(samples<<fractionBits-h.next+h.step-1)/h.step, ticksPerWord)]
	h.history.sumsFrom(h.next, h.step, due)

	ticks, mean, power := h.ticks, h.mean, h.current.power
	for _, sum := range due {
		phase := ticks % ticksPerBit
		level := sum - h.sums[phase] - mean
		h.sums[phase] = sum
		mean += level >> meanShift

		h.current.folded[ticks%cycleTicks] += int64(level)
		power += float64(level) * float64(level)

		register := h.registers[phase]<<1 | uint32(level)>>31
		h.registers[phase] = register
		ticks++

		// Few errors or nearly all: either polarity.
		if uint(bits.OnesCount32(register^codeword.Sync)-syncErrors-1) >= codeword.Bits-2*syncErrors-1 {
			sync = true
			break
		}
	}
	h.next += int64(ticks-h.ticks) * h.step
	h.ticks, h.mean, h.current.power = ticks, mean, power
	return sync, ticks%ticksPerWord == 0
}

// stretchMean returns the mean sample of the stretch that has just ended.
func (h *hunter) stretchMean() float64 {
	closing := h.sums[ticksPerBit-1]
	sum := closing - h.opening
	h.opening = closing
	return float64(sum) / fromFixed(ticksPerWord*h.step)
}

// preamble closes a stretch. Once a preamble has lasted long enough to fill the
// window, it returns where the latest low bit that follows a high one ended.
func (h *hunter) preamble() (end float64, found bool) {
	h.window[h.ticks/ticksPerWord%preambleWords], h.current = h.current, stretch{}
	var cosine, sine, power float64
	for i := range h.window {
		f := &h.window[i].folded
		rising, falling := float64(f[1]-f[5])/math.Sqrt2, float64(f[3]-f[7])/math.Sqrt2
		cosine += float64(f[0]-f[4]) + rising - falling
		sine += float64(f[2]-f[6]) + rising + falling
		power += h.window[i].power
	}
	if 2*(cosine*cosine+sine*sine) <= preambleShare*preambleWords*ticksPerWord*power {
		h.run = 0
		return 0, false
	}
	if h.run = min(h.run+1, preambleWords+1); h.run <= preambleWords { // the first stretch is only part preamble
		return 0, false
	}
	// The sum is lowest where a low bit ends, half a cycle from its peak. The next tick starts a cycle.
	trough := math.Atan2(sine, cosine)/(2*math.Pi)*cycleTicks + cycleTicks/2
	if trough > cycleTicks-1 {
		trough -= cycleTicks
	}
	return fromFixed(h.next) + (trough-cycleTicks)*fromFixed(h.step), true
}

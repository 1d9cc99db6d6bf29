package demod

import (
	"math"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

// path is what lies between the discriminator and the samples: a gain, one
// low-pass pole and one coupling capacitor. With it undone the phase can be rebuilt.
type path struct {
	fullTurn float64 // the restored sample for a phase step of 2π; 0 if unknown
	treble   float64 // the low-pass's time constant, in samples
	bass     float64 // the high-pass's corner, in radians a sample
}

func (p path) flat() bool { return p.treble == 0 && p.bass == 0 }

// restorer undoes a path.
type restorer struct {
	path
	zero float64 // the sample for no signal, which undoing the capacitor would add up

	// What the capacitor had taken away at one sample, with the history's sum there.
	anchor    int64
	anchorSum int32
	taken     float64
}

// charge returns the sum of the audio from the anchor to a sample.
func (r *restorer) charge(h *history, n int64) float64 {
	drift := r.zero * float64(n-r.anchor)
	return float64(h.sum(n)-r.anchorSum-int32(int64(drift))) - (drift - float64(int64(drift)))
}

func (r *restorer) moveAnchor(h *history, n int64) {
	r.taken += r.bass * r.charge(h, n)
	r.anchor, r.anchorSum = n, h.sum(n)
}

// restore writes the phase of a stretch of samples, in the units of a turn, to the same places of another history.
func (r *restorer) restore(h, phases *history, from, to int64) {
	scale, mask := turn/r.fullTurn, uint(len(phases.sums)-1)
	sum, taken, total := h.sum(from-1), r.taken+r.bass*r.charge(h, from-1), 0.0
	for n := from; n < to; n++ {
		next := h.sum(n)
		sample := float64(next - sum)
		sum = next
		taken += r.bass * (sample - r.zero)
		total += sample + taken
		phases.sums[uint(n)&mask] = int32(int64(scale * (total + r.treble*(sample+taken))))
	}
}

// pathSearch looks for the path under which the tones do best on a preamble.
// A click is a whole turn only if all three parts are right, and else spoils its bit.
type pathSearch struct {
	link
	first span // as the first harmonic of the samples has it
	shape shape

	best  tones
	where span
	guess pathGuess
	score float64
}

// pathGuess is a path in terms that hardly depend on each other.
type pathGuess struct {
	swing  float64 // the Hz that the preamble's amplitude stands for; clicks make it less than the deviation
	treble float64 // bits
	bass   float64 // Hz
}

const (
	leastSwing, greatestSwing = 800, 4600
	swingStep                 = 1.11
	greatestBass              = 60
)

// lead returns by how many bits undoing a low-pass brings the preamble forward, and how much it lifts it.
func lead(treble float64) (bits, gain float64) {
	return math.Atan(math.Pi*treble) / math.Pi, math.Hypot(1, math.Pi*treble)
}

func (s *pathSearch) guessOf(p path) pathGuess {
	_, gain := lead(p.treble / s.first.period)
	return pathGuess{gain * s.shape.amplitude * s.Rate / p.fullTurn, p.treble / s.first.period, p.bass * s.Rate / (2 * math.Pi)}
}

// try takes a guess that beats the best so far by a factor.
func (s *pathSearch) try(g pathGuess, factor float64) (better bool) {
	bits, gain := lead(g.treble)
	p := path{gain * s.shape.amplitude * s.Rate / g.swing, g.treble * s.first.period, 2 * math.Pi * g.bass / s.Rate}
	where := s.first.shifted(-bits + math.Atan(2*g.bass/float64(s.baud))/math.Pi)
	zero := s.shape.mean
	if g.bass > 0 {
		zero = s.lessons.zero
	}
	t, ok := trainTones(s.link, p, zero, where, preambleWords, codeword.Preamble)
	if better = ok && t.snr() > factor*s.score; better {
		s.best, s.where, s.guess, s.score = t, where, g, t.snr()
	}
	return better
}

// sweep starts from nothing but the preamble's shape.
func (s *pathSearch) sweep() {
	g := pathGuess{treble: s.shape.lowPass()}
	for g.swing = leastSwing; g.swing < greatestSwing; g.swing *= swingStep {
		s.try(g, 1)
	}
}

// refine walks along each part in turn for as long as that helps. size 1 is for a rough guess.
func (s *pathSearch) refine(size float64) {
	const mostSteps, gain = 4, 1.04 // a smaller gain is chance
	if s.score == 0 {
		return
	}
	for _, move := range [...]func(pathGuess, float64) pathGuess{
		func(g pathGuess, by float64) pathGuess {
			g.bass = min(max(g.bass+by*10, 0), greatestBass)
			return g
		},
		func(g pathGuess, by float64) pathGuess {
			g.treble = max(g.treble+by*(0.04+0.2*g.treble), 0)
			return g
		},
		func(g pathGuess, by float64) pathGuess {
			g.swing *= 1 + by*0.04
			return g
		},
	} {
		for _, by := range [...]float64{size, -size} {
			steps := 0
			for steps < mostSteps && move(s.guess, by) != s.guess && s.try(move(s.guess, by), gain) {
				steps++
			}
			if steps > 0 {
				break
			}
		}
	}
}

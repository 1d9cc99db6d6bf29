package tuner

import (
	"math"
	"slices"
)

// Frequencies, in Hz.
const (
	// reach is how far the carrier is sought: over 50 ppm at 173 MHz, and less than half way to the next channel.
	reach = 9900

	// Each line of a preamble has another within lineSpacing that is at most 4 dB weaker. A spur stands alone.
	lineSpacing = 1500

	toneWidth = 1000 // over which a tone's power is summed
	toneAlone = 1750 // within which nothing may be stronger than a tone
	// How far apart the tones lie: at the standard's ±4 kHz, and at the ±2.5 kHz of narrow channels.
	leastShift, leastUsualShift, greatestShift = 4300, 6800, 9800
)

// Ratios of power.
const (
	spurProminence = 7
	steadiness     = 3
	toneProminence = 1.9 // over the noise
	toneImbalance  = 4
	// A pair of tones must be this much stronger to draw the tuning away from another.
	loyalty = 3
	// The next channel's tones are strong enough to leak through the channel filter.
	leakProminence = 30
)

const steadyFrames = 3

// spurMemory is how many looks a notch outlasts the last sight of its spur, while a signal may be hiding it.
const spurMemory = 60

// scout reads the spectrum.
type scout struct {
	*spectrum
	cellBins int       // a quarter of toneWidth
	cells    []float32 // the power within toneWidth, at each cell
	sorted   []float32
	peaks    []tones
}

// tones is one tone, or a pair of them with the carrier's frequency and the weaker one's power.
type tones struct {
	frequency float64
	power     float32
}

const cellsPerTone = 4

func newScout(rate, centre float64) *scout {
	s := &scout{spectrum: newSpectrum(rate, centre)}
	s.cellBins = int(math.Round(toneWidth / cellsPerTone / s.binWidth))
	s.cells = make([]float32, len(s.power)/s.cellBins-cellsPerTone+1)
	s.sorted, s.peaks = make([]float32, 0, len(s.cells)), make([]tones, 0, len(s.cells))
	return s
}

// findSpurs brings the list up to date, and reports whether it has gained one.
func (s *scout) findSpurs(known *spurs) (added bool) {
	if s.taken < 2 {
		return false
	}
	kept := slices.DeleteFunc(known.all(), func(old spur) bool {
		return old.unseen >= spurMemory || s.meanPower(s.bin(old.frequency)) < old.power/spurProminence
	})
	known.count = len(kept)
	for n := range kept {
		kept[n].unseen++
	}
	if s.taken < steadyFrames { // in fewer frames, noise and a few equal bits look like lines
		return false
	}
	far := int(lineSpacing / s.binWidth)
	for n := max(s.bin(-reach-channelCutoff), lobe); n < min(s.bin(reach+channelCutoff), len(s.power)-lobe); n++ {
		limit := s.power[n] / spurProminence
		if s.power[n-lobe] >= limit || s.power[n+lobe] >= limit || s.power[n] <= s.power[n-1] || s.power[n] < s.power[n+1] {
			continue
		}
		if s.steady(n) && s.standsAlone(n, far, known) {
			added = known.note(s.frequency(float64(n)+vertex(s.power[n-1:n+2])), s.meanPower(n), s.binWidth) || added
		}
	}
	return added
}

// steady reports whether a bin was as strong in each of the last frames. A run of equal bits is a line too, but only in one.
func (s *scout) steady(bin int) bool {
	weakest, strongest := float32(math.Inf(1)), float32(0)
	for _, frame := range s.frames[frames-steadyFrames:] {
		weakest, strongest = min(weakest, frame[bin]), max(strongest, frame[bin])
	}
	return strongest < steadiness*weakest && s.meanPower(bin) < steadiness*weakest
}

// standsAlone overlooks far stronger spurs that are known, so that a weaker one is found beside them.
func (s *scout) standsAlone(line, far int, known *spurs) bool {
	for n := max(line-far, 0); n <= min(line+far, len(s.power)-1); n++ {
		if (n <= line-lobe || n >= line+lobe) && s.power[n] >= s.power[line]/spurProminence &&
			!slices.ContainsFunc(known.all(), func(other spur) bool {
				return other.power > spurProminence*s.meanPower(line) && math.Abs(other.frequency-s.frequency(float64(n))) < lobe*s.binWidth
			}) {
			return false
		}
	}
	return true
}

// vertex returns where a line lies from the middle of three bins: at the top of the parabola through their logarithms.
func vertex(powers []float32) float64 {
	const least = 1e-20
	below, above := math.Log(float64(powers[0]/powers[1])+least), math.Log(float64(powers[2]/powers[1])+least)
	return (below - above) / (2 * (below + above))
}

// note reports whether the spur is new. In a full list it takes the place of one that has gone.
func (s *spurs) note(frequency float64, power float32, tolerance float64) (added bool) {
	stalest := 0
	for n := range s.all() {
		if math.Abs(s.list[n].frequency-frequency) < tolerance {
			s.list[n].frequency, s.list[n].power, s.list[n].unseen = frequency, power, 0
			return false
		}
		if s.list[n].unseen > s.list[stalest].unseen {
			stalest = n
		}
	}
	if s.count < mostSpurs {
		stalest = s.count
		s.count++
	} else if s.list[stalest].unseen <= frames {
		return false
	}
	s.list[stalest] = spur{frequency: frequency, power: power}
	return true
}

// findCarrier returns where to listen: at home, unless a pair of tones shows elsewhere. It
// reports as foreign a strong transmission on the next channel with none on ours.
func (s *scout) findCarrier(known *spurs, tuning, home float64) (carrier float64, foreign bool) {
	if s.taken < 2 {
		return tuning, false
	}
	noise := s.sumCells(known)
	s.findPeaks(noise * (1 + (toneProminence-1)*float32(math.Sqrt(frames/float64(s.taken)))))
	var best tones
	for n, lower := range s.peaks {
		for _, upper := range s.peaks[n+1:] {
			shift, pair := upper.frequency-lower.frequency, tones{(lower.frequency + upper.frequency) / 2, min(lower.power, upper.power)}
			if shift < leastShift || shift > greatestShift || max(lower.power, upper.power) > toneImbalance*pair.power {
				continue
			}
			if math.Abs(pair.frequency) > reach {
				foreign = foreign || shift > leastUsualShift && pair.power > leakProminence*noise
				continue
			}
			for _, favoured := range [...]bool{shift > leastUsualShift, math.Abs(pair.frequency-tuning) < 2*nearEnough, math.Abs(pair.frequency-home) < 2*nearEnough} {
				if favoured {
					pair.power *= loyalty
				}
			}
			if pair.power > best.power {
				best = pair
			}
		}
	}
	if best.power == 0 {
		return home, foreign
	}
	return best.frequency, false
}

// sumCells takes the spurs out of the spectrum, and returns the median cell of the used band.
func (s *scout) sumCells(known *spurs) (noise float32) {
	for _, spur := range known.all() {
		if n := s.bin(spur.frequency); n > lobe && n < len(s.power)-lobe-1 {
			beside := (s.power[n-lobe-1] + s.power[n+lobe+1]) / 2
			for m := n - lobe; m <= n+lobe; m++ {
				s.power[m] = min(s.power[m], beside)
			}
		}
	}
	var last [cellsPerTone]float32
	s.sorted = s.sorted[:0]
	for n := range len(s.cells) + cellsPerTone - 1 {
		var sum float32
		for _, power := range s.power[n*s.cellBins:][:s.cellBins] {
			sum += power
		}
		if last[n%cellsPerTone] = sum; n >= cellsPerTone-1 {
			cell := n - cellsPerTone + 1
			s.cells[cell] = last[0] + last[1] + last[2] + last[3]
			if cell%cellsPerTone == 0 && math.Abs(s.cellFrequency(cell)) < usedBand {
				s.sorted = append(s.sorted, s.cells[cell])
			}
		}
	}
	slices.Sort(s.sorted)
	return s.sorted[len(s.sorted)/2]
}

func (s *scout) cellFrequency(cell int) float64 {
	return s.frequency(float64(cell*s.cellBins) + float64(cellsPerTone*s.cellBins-1)/2)
}

func (s *scout) findPeaks(threshold float32) {
	s.peaks = s.peaks[:0]
	alone := int(toneAlone / s.binWidth / float64(s.cellBins))
	for n, power := range s.cells {
		if power <= threshold {
			continue
		}
		from := max(n-alone, 0)
		around := s.cells[from:min(n+alone+1, len(s.cells))]
		if slices.IndexFunc(around, func(other float32) bool { return other >= power }) != n-from || slices.Max(around) > power {
			continue
		}
		// The lines of a preamble make a tone's top ragged, so its middle is the mean of its upper part.
		var weight, moment float64
		for m, other := range around {
			excess := float64(max(other-power/2, 0))
			weight, moment = weight+excess, moment+excess*s.cellFrequency(from+m)
		}
		s.peaks = append(s.peaks, tones{moment / weight, power})
	}
}

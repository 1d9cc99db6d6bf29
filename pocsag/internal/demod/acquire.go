package demod

import (
	"math"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

const (
	// coldSyncSNR is what a sync word must show with nothing before it to vouch for it.
	coldSyncSNR = 2.8
	// strongSNR is where the slicer makes no errors, so that the tones are not worth their cost.
	strongSNR = 100
	// ampleToneSNR is good enough from IQ, however well the slicer does.
	ampleToneSNR = 30
	// usableSNR is where it begins to get most words right.
	usableSNR = 8
	// toneLoyalty keeps the scatter of the estimates from ending their use.
	toneLoyalty = 0.6

	// The least likeness of a word: to a preamble that goes on, to a sync word
	// where one is due, and to a sync word at any of many places.
	preambleLikeness, dueLikeness, soughtLikeness = 0.55, 0.55, 0.72

	// outlierNoise times the usual noise makes a word of the preamble unfit to learn from.
	outlierNoise = 2

	heardAfter    = 3 // words of preamble beyond the hunter's
	preambleGrace = 3 // words that are neither preamble nor sync word
	// sleepBatches is how long a weak transmission is awaited: TR BOS C.4.5.3.2 blanks four.
	sleepBatches = 6
)

// syncFit is a sync word as the slicer sees it without any earlier knowledge.
type syncFit struct {
	end     float64
	pattern uint32
	snr     float64
}

// fitSync takes the closer look at a sync word that may end within a bit of the given place.
func fitSync(l link, earliest float64) (best syncFit, found bool) {
	for tick := range ticksPerBit + 1 {
		at := span{earliest, l.period()}.shifted(float64(tick)/ticksPerBit - wordBits)
		s := newSlicer(l)
		s.measure(at, wordBits)
		var product float64
		for i, sum := range &s.sums {
			product += sum * sign(codeword.Sync, i)
		}
		pattern := codeword.Sync
		if product < 0 {
			pattern = ^pattern
		}
		if s.learn(pattern); s.snr() > best.snr {
			best = syncFit{at.end(), pattern, s.snr()}
		}
	}
	return best, best.snr > coldSyncSNR
}

// startAtSync starts a fresh lock on a sync word alone.
func (l *lock) startAtSync(fit syncFit) {
	l.clock = newClock(span{fit.end, l.period()}.shifted(-wordBits))
	l.enterBatch(fit.pattern)
	// How often noise fits a sync word this well, against how often a real one comes unannounced.
	l.judge.suspect(1e6 * math.Pow(1+fit.snr, -(wordBits-2)/2))
}

// startAtPreamble starts a fresh lock on the preamble that the hunter's window held.
func (l *lock) startAtPreamble(end float64) {
	l.clock = newClock(span{end, l.period()})
	first := l.clock.shifted(-preambleWords * wordBits)
	l.trainSlicer(first, preambleWords, codeword.Preamble)
	l.tryTones(first, preambleWords, codeword.Preamble)
	l.state = inPreamble
}

func (l *lock) trainSlicer(first span, words int, pattern uint32) {
	l.slicer = newSlicer(l.link)
	for word := range words {
		l.slicer.measure(first.shifted(float64(word*wordBits)), wordBits)
		l.slicer.learn(pattern)
	}
}

// tryTones changes over to the tones if they do better than the slicer on known words.
func (l *lock) tryTones(first span, words int, pattern uint32) {
	if !l.tonesPay() {
		return
	}
	if t, ok := trainTones(l.link, first, words, pattern); ok && t.snr() > l.tonesMustBeat() {
		l.tones, l.byTones = t, true
	}
}

// Audio from IQ is known to suit the tones, which hold up better in a fade. Any other is put to them only in need.
func (l *lock) tonesPay() bool { return l.FullTurn > 0 || l.slicer.snr() < strongSNR }

func (l *lock) tonesMustBeat() float64 {
	if l.FullTurn > 0 {
		return min(l.slicer.snr(), ampleToneSNR)
	}
	return l.slicer.snr()
}

// followPreamble reads on until a sync word shows, at whichever bit.
func (l *lock) followPreamble() {
	l.read(l.clock.span, wordBits)
	copy(l.recent[:], l.recent[wordBits:])
	copy(l.recent[wordBits:], l.reading.level[:])

	goesOn := likeness(l.reading.level[:], codeword.Preamble)
	if bit, pattern, found := l.seekSync(goesOn); found {
		l.clock.span = l.clock.shifted(float64(bit - wordBits))
		l.enterBatch(pattern)
		return
	}
	if goesOn < preambleLikeness {
		l.slicer.pass()
		l.clock.advance()
		if l.misses++; l.misses == preambleGrace {
			l.state = off
		}
		return
	}
	l.misses = 0
	if (1-goesOn*goesOn)*(l.detector().snr()+1) < outlierNoise {
		l.learn(codeword.Preamble)
	} else { // the sync word may have begun in it
		l.clock.correct(l.reading.lateness(codeword.Preamble, goesOn*goesOn/(1-goesOn*goesOn)))
		l.slicer.pass()
		l.clock.advance()
	}
	if l.preambleWords++; l.preambleWords == heardAfter {
		l.emit(Report{Kind: Heard})
	}
}

func (l *lock) seekSync(preamble float64) (bit int, pattern uint32, found bool) {
	const plainPreamble = 0.97 // leaves no room for the end of a sync word
	if preamble > plainPreamble {
		return 0, 0, false
	}
	best := soughtLikeness
	for start := 1; start <= wordBits; start++ {
		if alike := likeness(l.recent[start:], codeword.Sync); math.Abs(alike) > best {
			best, bit, pattern, found = math.Abs(alike), start, syncPattern(alike), true
		}
	}
	return bit, pattern, found
}

func syncPattern(likeness float64) uint32 {
	if likeness < 0 {
		return ^codeword.Sync
	}
	return codeword.Sync
}

// adoptSync takes the hunter's sync word if it lies on this lock's bit clock, and so keeps what the preamble has taught.
func (l *lock) adoptSync(fit syncFit, now int64) bool {
	const agreement = 0.35 // bits
	bits := (fit.end - l.clock.start) / l.clock.period
	if l.state != inPreamble || math.Abs(bits-math.Round(bits)) > agreement {
		return false
	}
	l.now, l.clock.span = now, l.clock.shifted(math.Round(bits)-wordBits)
	l.read(l.clock.span, wordBits)
	l.byTones = l.byTones && likeness(l.reading.level[:], fit.pattern) > soughtLikeness
	l.enterBatch(fit.pattern)
	return true
}

// sleep gives up the batch. The hunter will find the next sync word, unless only the tones can hear it.
func (l *lock) sleep() {
	l.emit(Report{Kind: Lost})
	if l.state = off; l.byTones {
		l.state, l.naps = asleep, 0
		l.skipToSync()
	}
}

func (l *lock) skipToSync() {
	for ; l.slot < codeword.PerBatch; l.slot++ {
		l.clock.advance()
	}
}

// listen looks for the sync word around the time at which it is due.
func (l *lock) listen() {
	pattern := codeword.Sync ^ l.judge.inversion
	best, bestLikeness := l.clock.span, 0.0
	for shift := -1.0; shift <= 1; shift += 0.5 {
		l.read(l.clock.shifted(shift), wordBits)
		if alike := likeness(l.reading.level[:], pattern); alike > bestLikeness {
			best, bestLikeness = l.clock.shifted(shift), alike
		}
	}
	if bestLikeness > soughtLikeness {
		l.clock.span = best
		l.clock.doubt()
		l.enterBatch(pattern)
		return
	}
	if l.naps++; l.naps == sleepBatches {
		l.state = off
	}
	l.slot = -1
	l.skipToSync()
}

package demod

import (
	"math"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

type state uint8

const (
	off        state = iota
	inPreamble       // the bit clock is known
	inBatch          // and the word clock
	asleep           // the carrier has gone; the clock runs on to the next sync word
)

const (
	// missingBits is how much of a word may be lacking when the input stops.
	missingBits = 3
	// The odds of garbage after a word's time without a carrier, and after a missing sync word.
	garbageAfterFade, garbageAfterNoSync = 1e-4, 1e-3
	// patience is how many bad words in a row end a batch whose sync word was missed.
	patience = 3
)

// lock follows one transmission. The zero value follows none.
type lock struct {
	link
	report func(Report)
	state  state
	now    int64 // the sample count at which the present step was due

	clock   clock
	slicer  slicer
	tones   tones
	byTones bool
	reading reading
	judge   judge
	misses  int // bad words in a row

	recent        [2 * wordBits]float64 // levels, while in the preamble
	preambleWords int
	naps          int

	slot      int  // of the next word in its batch; codeword.PerBatch is the sync word's
	synced    bool // this batch's sync word was seen
	framed    bool // slot is to be trusted, and with it the low three bits of a RIC
	announced bool // this batch has been reported as Heard
}

// due returns how many samples the next step needs.
func (l *lock) due() int64 {
	switch l.state {
	case off:
		return never
	case asleep:
		return max(sampleAt(l.clock.at(wordBits+1)), l.now)
	default:
		return max(sampleAt(l.clock.end()), l.now)
	}
}

func (l *lock) step() {
	l.now = l.due()
	switch l.state {
	case inPreamble:
		l.followPreamble()
	case inBatch:
		l.read(l.clock.span, wordBits)
		l.takeWord()
	case asleep:
		l.listen()
	case off:
	}
}

// hurry takes a word of which the last bits have not arrived.
func (l *lock) hurry(addressOnly bool) {
	if l.state != inBatch || l.slot == codeword.PerBatch {
		return
	}
	arrived := min(int((float64(l.history.count-1)-l.clock.start)/l.clock.period), wordBits)
	if arrived < wordBits-missingBits {
		return
	}
	l.read(l.clock.span, arrived)
	trial := l.judge
	if v := trial.decide(&l.reading); !addressOnly || v.isAddress() && v.accepted() {
		l.now = l.history.count
		l.takeWord()
	}
}

func (l *lock) end(now int64) {
	if l.state == inBatch {
		l.now = now
		l.emit(Report{Kind: Lost})
	}
	l.state = off
}

func (l *lock) healthy() bool { return l.state == inBatch && l.misses == 0 && l.framed }

func (l *lock) yieldsToPreamble() bool {
	return l.state == off || l.state == asleep || l.misses >= 2
}

func (l *lock) detector() detector {
	if l.byTones {
		return &l.tones
	}
	return &l.slicer
}

func (l *lock) read(at span, bits int) { l.detector().read(at, bits, &l.reading) }

// learn adapts the clock and the detector to the word read last, and moves on.
func (l *lock) learn(pattern uint32) {
	l.clock.correct(l.reading.lateness(pattern, l.detector().snr()))
	l.detector().learn(pattern)
	l.clock.advance()
}

func (l *lock) emit(r Report) {
	r.Sample, r.Quality = l.now, 10*math.Log10(l.detector().snr())
	l.report(r)
}

// enterBatch takes the clock's span as a sync word with this pattern.
func (l *lock) enterBatch(pattern uint32) {
	// The slicer's threshold belongs to another place, so it is set from the word itself before the edges are timed.
	at := l.clock.span
	if !l.byTones {
		l.slicer.measure(at, wordBits)
		l.slicer.rewind(pattern)
	}
	l.read(at, wordBits)
	l.judge = judge{inversion: pattern ^ codeword.Sync}
	l.state = inBatch
	l.takeSync()
}

func (l *lock) takeSync() {
	at, pattern := l.clock.span, codeword.Sync^l.judge.inversion
	l.learn(pattern)
	l.tryTones(at, 1, pattern)
	l.slot, l.misses, l.judge.garbage, l.judge.absence = 0, 0, 0, 0
	l.synced, l.framed, l.announced = true, true, false
}

func (l *lock) takeWord() {
	syncDue := l.slot == codeword.PerBatch
	if syncDue && likeness(l.reading.level[:], codeword.Sync^l.judge.inversion) > dueLikeness {
		l.takeSync()
		return
	}
	v := l.judge.decide(&l.reading)
	good := v.accepted() && !v.isBare()
	switch {
	case good && v.word == codeword.Sync:
		l.takeSync()
		return
	case good && v.isPreamble():
		l.end(l.now) // the next transmission has begun
		return
	case good:
		l.misses = 0
		l.learn(v.word ^ l.judge.inversion)
		// A codeword where the sync word belongs: the sender has lost count, or we have.
		l.framed = l.framed && !syncDue
		l.reportGood(v)
	default:
		l.miss(v, syncDue)
	}
	if l.slot++; syncDue {
		l.slot, l.synced, l.announced = 0, false, false
		l.judge.suspect(garbageAfterNoSync)
	}
	if !l.synced && l.misses >= patience {
		l.sleep()
	}
}

func (l *lock) reportGood(v verdict) {
	if !l.announced {
		l.announced = true
		l.emit(Report{Kind: Heard})
	}
	kind := Idle
	switch {
	case codeword.IsMessage(v.word):
		kind = Message
	case v.isAddress() && l.framed:
		kind = Address
	}
	l.emit(Report{Kind: kind, Word: v.word, Frame: l.slot / 2, Corrected: v.corrected})
}

func (l *lock) miss(v verdict, syncDue bool) {
	l.misses++
	l.slicer.pass()
	l.clock.advance()
	kind := Damaged
	switch {
	case syncDue:
		return
	case v.faded || v.word == 0:
		kind = Faded
		l.judge.suspect(garbageAfterFade)
	case v.accepted():
		kind = AllOnes
	case !codeword.IsMessage(v.word) && v.doubt < 0.5:
		kind = Idle // probably another's address, whose message must not be joined to this call
	}
	l.emit(Report{Kind: kind, Word: v.word, Corrected: v.corrected})
}

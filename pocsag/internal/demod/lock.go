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
	garbageAfterFade, garbageAfterNoSync = 1e-4, 0.05
	// slipWeight is how much more often a word that has slipped by a bit passes its check than garbage does.
	slipWeight = 1000
	// patience is how many bad words in a row end a batch whose sync word was missed.
	patience = 3
)

// lock follows one transmission. The zero value follows none.
type lock struct {
	link
	report func(Report)
	state  state
	now    int64 // the sample count at which the present step was due

	clock     clock
	slicer    slicer
	tones     tones
	equaliser equaliser
	by        method
	reading   reading
	judge     judge
	misses    int // bad words in a row

	recent        [2 * wordBits]float64 // levels, while in the preamble
	preambleWords int
	shape         shape
	naps          int

	preamble Reception
	owed     bool // the preamble has yet to be reported
	unread   int  // words after it that had a carrier and were not understood

	slot   int  // of the next word in its batch; codeword.PerBatch is the sync word's
	synced bool // this batch's sync word was seen
	framed bool // slot is to be trusted, and with it the low three bits of a RIC
	idle   bool // the last word was idle
	// sure says that nothing since the last sync or idle word hints at a slipped
	// word clock. The code is cyclic, so slipped words often pass their check.
	sure      bool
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

func (l *lock) healthy() bool { return l.state == inBatch && l.sure && l.framed }

// thrives is true of a fresh batch, and of a clear preamble with both tones where they belong.
func (l *lock) thrives() bool {
	const centred = 1000 // Hz
	if l.state == inBatch {
		return l.slot == 0 && l.synced && l.snr() > coldSyncSNR
	}
	return l.state == inPreamble && l.misses <= 1 && l.by == byTones && l.tones.snr() > usableSNR &&
		math.Abs(l.tones.carrier()) < centred && math.Abs(l.tones.shift()-2*deviation) < centred
}

func (l *lock) yieldsToPreamble() bool {
	return l.state == off || l.state == asleep || l.misses >= 2
}

func (l *lock) read(at span, bits int) { l.detector().read(at, bits, &l.reading) }

// learn adapts the clock and the detector to the word read last, and moves on.
func (l *lock) learn(pattern uint32) {
	at := l.clock.span
	l.clock.correct(l.reading.lateness(pattern, l.snr()))
	l.detector().learn(pattern)
	if l.slicerStandsBy() {
		l.slicer.measure(at, l.reading.bits)
		l.slicer.learn(pattern)
	}
	l.clock.advance()
}

func (l *lock) emit(r Report) {
	if r.Sample = l.now; r.Kind == Heard || r.Kind == Unreadable || r.Kind == Address {
		r.Reception = l.assess()
	} else {
		r.Quality = 10 * math.Log10(l.snr())
	}
	l.report(r)
}

// enterBatch takes the clock's span as a sync word with this pattern.
func (l *lock) enterBatch(pattern uint32) {
	if l.by != byTones { // a preamble says nothing of droop, so the slicer starts again
		l.by = bySlicer
		l.trainSlicer(l.clock.span, 1, pattern)
		l.slicer.rewind()
		if l.slicer.droop > 0 { // which has shifted the edges so far
			l.clock.doubt()
		}
	}
	l.read(l.clock.span, wordBits)
	l.judge = judge{inversion: pattern ^ codeword.Sync}
	l.state = inBatch
	l.takeSync()
}

func (l *lock) takeSync() {
	at, pattern := l.clock.span, codeword.Sync^l.judge.inversion
	l.learn(pattern)
	l.reconsider(at, pattern)
	l.openBatch()
}

func (l *lock) openBatch() {
	l.slot, l.misses, l.judge.garbage, l.judge.absence = 0, 0, 0, 0
	l.synced, l.framed, l.announced, l.sure = true, true, false, true
}

func (l *lock) takeWord() {
	syncDue := l.slot == codeword.PerBatch
	if syncDue && likeness(l.reading.level[:], codeword.Sync^l.judge.inversion) > dueLikeness {
		l.takeSync()
		return
	}
	// After bad words the equaliser may have lost the trend, which a known word gives back.
	if syncDue && l.by == byEqualiser && l.tryEqualiser(l.clock.shifted(-0.5), ticksPerBit/2+1, 0) {
		return
	}
	v := l.decide()
	good := v.accepted() && !v.isBare() && (l.sure || !v.isShiftedSync())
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
		stray := l.idle && codeword.IsMessage(v.word)
		l.idle = v.word == codeword.Idle
		l.sure = l.idle || l.sure && !stray && !v.flipped
		l.reportGood(v)
	default:
		l.miss(v, syncDue)
	}
	if l.slot++; syncDue {
		l.slot, l.synced, l.announced = 0, false, false
	}
	if !l.synced && l.misses > 0 {
		l.judge.suspect(garbageAfterNoSync)
		if l.misses >= patience {
			l.sleep()
		}
	}
}

// decide judges the word read last. If it fails, a detector that assumes less about the audio gets a turn.
func (l *lock) decide() verdict {
	l.judge.suspect(slipWeight * l.clock.slipOdds())
	before := l.judge
	v := l.judge.decide(&l.reading)
	if v.accepted() {
		return v
	}
	var second reading
	switch {
	case l.slicerStandsBy():
		l.slicer.read(l.clock.span, l.reading.bits, &second)
	case l.by == bySlicer && l.slicer.droop > 0: // hum can pass for AC coupling
		plain := l.slicer.uncoupled()
		if plain.snr() < usableSNR/2 {
			return v
		}
		plain.read(l.clock.span, l.reading.bits, &second)
	default:
		return v
	}
	if other := before.decide(&second); other.accepted() && !other.isBare() {
		l.by, l.reading, l.judge = bySlicer, second, before
		return other
	}
	return v
}

func (l *lock) slicerStandsBy() bool {
	return l.by == byTones && !l.tones.smeared() && l.state == inBatch && l.slicer.snr() > usableSNR
}

func (l *lock) reportGood(v verdict) {
	if !l.announced {
		l.announceBatch(v.isAddress() && l.framed)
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
	l.idle, l.sure = false, false
	l.countUnread(v.faded)
	l.equaliser.pass()
	if !v.faded || l.slicer.droop > 0 { // noise would drag the threshold away
		l.slicer.pass()
	}
	if !v.faded { // most bits are right even so, and a clock left to drift would slip
		l.passTones()
		l.clock.correct(l.reading.lateness(l.reading.pattern(), min(l.snr(), usableSNR)/2))
	}
	l.clock.advance()
	kind := Damaged
	switch {
	case syncDue:
		return
	case v.faded || v.word == 0:
		kind = Faded
		l.judge.suspect(garbageAfterFade)
	case v.accepted() && v.isBare():
		kind = AllOnes
	case !codeword.IsMessage(v.word) && v.doubt < 0.5:
		kind = Idle // probably another's address, whose message must not be joined to this call
	}
	l.emit(Report{Kind: kind, Word: v.word, Corrected: v.corrected})
}

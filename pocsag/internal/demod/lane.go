package demod

import "math"

// syncWait is how many bits pass between the first sign of a sync word and the
// closer look. By then its best place is known, and a lock has read it itself.
const syncWait = 2

const never = math.MaxInt64

// lane receives one link: it runs the hunter and the lock in the order of time, and replaces a lock that has failed.
type lane struct {
	link
	hunter hunter
	lock   lock
	report func(Report)

	sighting    float64 // where a sync word may have ended
	sightingDue int64
}

func newLane(l link, report func(Report)) *lane {
	return &lane{link: l, hunter: newHunter(l), report: report, sightingDue: never}
}

func (l *lane) run() {
	for {
		lockDue := l.lock.due()
		limit := min(l.history.count, lockDue, l.sightingDue)
		switch {
		case l.hunter.due() <= limit:
			l.hunt(limit)
		case lockDue == limit:
			l.lock.step()
		case l.sightingDue == limit:
			l.inspectSighting()
		default:
			return
		}
	}
}

func (l *lane) hunt(samples int64) {
	sync, stretchEnded := l.hunter.scan(samples)
	if sync && l.sightingDue == never {
		l.sighting = l.hunter.last()
		l.sightingDue = int64(l.sighting + syncWait*l.period())
	}
	if !stretchEnded {
		return
	}
	if end, found := l.hunter.preamble(); found && l.lock.yieldsToPreamble() {
		l.restart(int64(l.hunter.last()) + 1)
		l.lock.startAtPreamble(end)
	}
}

func (l *lane) inspectSighting() {
	now := l.sightingDue
	l.sightingDue = never
	if l.lock.healthy() {
		return // a message may hold any pattern
	}
	fit, found := fitSync(l.link, l.sighting)
	if found && !l.lock.adoptSync(fit, now) {
		l.restart(now)
		l.lock.startAtSync(fit)
	}
}

// restart ends the lock and readies a new one.
func (l *lane) restart(now int64) {
	l.lock.end(now)
	l.lock = lock{link: l.link, report: l.report, now: now}
}

func (l *lane) flush() { l.lock.hurry(true) }

func (l *lane) interrupt() {
	l.lock.hurry(false)
	l.forget()
}

func (l *lane) forget() {
	l.lock.end(l.history.count)
	l.hunter, l.sightingDue = newHunter(l.link), never
}

package plan

import (
	"math"
	"slices"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/tetra"
)

// DefaultUplink is how many messages a second a plan may count on. A TETRA control channel has two chances for random
// access in each frame of 56.67 ms, and at best one in e of them succeeds, which makes 13. No network has been measured.
const DefaultUplink = 12

const (
	shortestWindow = time.Second // even without a wait, radios do not send at the same instant
	longestWindow  = 5 * time.Minute
	headroom       = 1.5 // in the window that a finding proposes, since random waits do not spread evenly
)

// repliesOf is how many messages a cabinet sends for one callout: to its sender, and to each of reply_to.
func repliesOf(t *config.TETRA) int {
	n := 1 + len(t.Feedback.ReplyTo)
	if !slices.ContainsFunc(t.Callouts.Senders, func(issi tetra.ISSI) bool { return !slices.Contains(t.Feedback.ReplyTo, issi) }) {
		n-- // whoever sends is one of them
	}
	return n
}

// checkReplyWindows names each group's worst address. It does not count on the start delay, which a refusal does not wait for.
func (d *District) checkReplyWindows(uplink float64) (found Findings) {
	type load struct {
		use     *Use
		rate    float64
		replies int
		hastier Answer
	}
	var worst []load
	for i, use := range d.uses {
		if !use.Address.IsTETRA() {
			continue
		}
		l := load{use: &d.uses[i], hastier: use.Answers[0]}
		for _, a := range use.Answers {
			t := a.Site.Config.TETRA
			l.replies += repliesOf(t)
			l.rate += float64(repliesOf(t)) / max(t.Feedback.Window, shortestWindow).Seconds()
			if t.Feedback.Window < l.hastier.Site.Config.TETRA.Feedback.Window {
				l.hastier = a
			}
		}
		if last := len(worst) - 1; last < 0 || worst[last].use.Address.Group != use.Address.Group {
			worst = append(worst, l)
		} else if l.rate > worst[last].rate {
			worst[last] = l
		}
	}
	for _, l := range worst {
		if l.rate = math.Round(l.rate*10) / 10; l.rate <= uplink {
			continue
		}
		kind, needed := Kind("reply_window"), time.Duration(math.Ceil(float64(l.replies)/uplink))*time.Second
		if needed > longestWindow {
			kind = "reply_window_longest"
		} else {
			needed = min(time.Duration(float64(needed)*headroom), longestWindow)
		}
		found = append(found, d.finding(Warning, kind, l.hastier.Site, l.hastier.at, "address", d.describe(l.use.Address), "sites", len(l.use.Answers),
			"replies", l.replies, "rate", math.Ceil(l.rate), "uplink", uplink, "needed", int(needed.Seconds()),
			"window", textfile.FormatDuration(l.hastier.Site.Config.TETRA.Feedback.Window)))
	}
	return found
}

// Monitor guesses the ISSI of the monitor's radio: the one that most cabinets report and reply to, and that sends no callouts.
func (d *District) Monitor() (best tetra.ISSI) {
	scores := map[tetra.ISSI]int{}
	for _, s := range d.configured() {
		t := s.Config.TETRA
		if t == nil {
			continue
		}
		for _, issi := range slices.Concat(t.Feedback.ReportTo, t.Feedback.ReplyTo) {
			if scores[issi]++; !slices.Contains(t.Callouts.Senders, issi) {
				scores[issi] += 2
			}
			if scores[issi] > scores[best] {
				best = issi
			}
		}
	}
	return best
}

func (d *District) checkMonitor(monitor tetra.ISSI) (found Findings) {
	if monitor == 0 {
		monitor = d.Monitor()
	}
	for _, s := range d.configured() {
		t := s.Config.TETRA
		if t == nil || monitor == 0 { // then each cabinet's own check has said that nobody hears it
			continue
		}
		if !slices.Contains(t.Feedback.ReportTo, monitor) {
			found = append(found, d.warnOfSetting("monitor_no_reports", s, "tetra.report_to", "value", monitor))
		}
		if !slices.Contains(t.Feedback.ReplyTo, monitor) {
			found = append(found, d.warnOfSetting("monitor_no_replies", s, "tetra.reply_to", "value", monitor))
		}
	}
	return found.merged(d.Sheet)
}

package feedback

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sirene/sirene/tetra"
)

const (
	maxReplies  = 192 // 64 callouts, each answered to three ISSIs
	maxPerTopic = 8
	maxReplyAge = 10 * time.Minute

	faultSince = "a fault has arisen since"
)

// Settings says who hears what.
type Settings struct {
	ReportTo []tetra.ISSI       // get the supervision codes
	ReplyTo  []tetra.ISSI       // get the replies, beside the callout's sender
	MoWaS    []tetra.ISSI       // senders that hear only of failure (BY 2.7.6)
	Window   time.Duration      // upper end of the random wait before sending
	Receipt  *tetra.ReceiptForm // if set, replies are user receipts
}

// Message is one code on its way to one ISSI.
type Message struct {
	ID     uint64       `json:"-"`
	To     tetra.ISSI   `json:"to"`
	Code   Code         `json:"code,omitempty"`   // none in a delivery report
	Topic  string       `json:"topic"`            // messages with one target and topic keep their order
	Answer bool         `json:"answer,omitempty"` // it answers a callout, and so goes stale
	Reply  *tetra.Reply `json:"reply,omitempty"`  // if it is not sent as the code's plain status

	Age time.Duration `json:"age_ns"` // set in what Pending returns
}

// Drop is a message that will not be sent.
type Drop struct {
	Message Message
	Cause   string
}

type entry struct {
	Message
	raised, due time.Duration
	tried       bool
	underWay    bool
	unreported  bool   // it is under way, and no longer holds up what follows it
	again       bool   // it has overtaken one that then failed, so it must follow that once more
	withdrawn   string // why it is not tried again if the send under way fails
}

// Outbox holds codes until the radio has sent them. It is bounded, and for one goroutine.
type Outbox struct {
	settings      Settings
	random        *rand.Rand
	entries       []*entry // in the order raised
	retries       map[tetra.ISSI]retry
	lastID        uint64
	drops         []Drop
	holdAvailable bool
}

// NewOutbox returns an outbox that holds what was pending before a restart.
func NewOutbox(now time.Duration, s Settings, random *rand.Rand, pending []Message) *Outbox {
	o := &Outbox{settings: s, random: random, retries: map[tetra.ISSI]retry{}}
	for _, m := range pending {
		if !m.Answer && !slices.Contains(s.ReportTo, m.To) {
			o.drops = append(o.drops, Drop{m, "the target is no longer configured"})
			continue
		}
		o.add(now, m).raised -= max(m.Age, 0)
	}
	return o
}

// Report raises a supervision code for the given ISSIs, or with none given, for all that are configured.
func (o *Outbox) Report(now time.Duration, code Code, to ...tetra.ISSI) {
	if len(to) == 0 {
		to = o.settings.ReportTo
	}
	for _, target := range to {
		o.add(now, Message{To: target, Code: code, Topic: codes[code].topic})
	}
}

// Reply answers a callout (BY 2.7.11). A supervision code, the result of a
// self-test that the callout asked for, goes to the sender alone.
func (o *Outbox) Reply(now time.Duration, code Code, sender tetra.ISSI, number uint8) {
	o.ReplyWithSeverity(now, code, sender, number, 0)
}

// ReplyWithSeverity is Reply for a receipt whose form repeats the callout's severity.
func (o *Outbox) ReplyWithSeverity(now time.Duration, code Code, sender tetra.ISSI, number, severity uint8) {
	topic := fmt.Sprintf("callout %d from %d", number, sender)
	targets := append([]tetra.ISSI{sender}, o.settings.ReplyTo...)
	if supervised := codes[code].topic; supervised != "" {
		topic, targets = supervised, targets[:1]
	}
	for i, target := range targets {
		if slices.Contains(targets[:i], target) || slices.Contains(o.settings.MoWaS, target) && code != NotFired && code != Refused {
			continue
		}
		m := Message{To: target, Code: code, Topic: topic, Answer: true}
		if form := o.settings.Receipt; form != nil && code <= Refused {
			m.Reply = new(form.For(severity).Receipt(uint8(o.lastID), number, uint16(code)))
		}
		o.add(now, m)
	}
}

// Acknowledge queues a delivery report.
func (o *Outbox) Acknowledge(now time.Duration, sender tetra.ISSI, report tetra.Reply) {
	if !slices.Contains(o.settings.MoWaS, sender) {
		o.add(now, Message{To: sender, Topic: "delivery", Answer: true, Reply: &report})
	}
}

// WithdrawAvailable takes back every 57348 that is not yet sent. Call it when
// a fault arises: monitors close all open tickets on that code.
func (o *Outbox) WithdrawAvailable() {
	for _, e := range slices.Clone(o.entries) {
		switch {
		case e.Code != Available:
		case e.underWay:
			e.withdrawn = faultSince
		default:
			o.drop(e, faultSince)
		}
	}
}

// HoldAvailable keeps every 57348 waiting, for as long as it is unsure whether alarms arrive.
func (o *Outbox) HoldAvailable(hold bool) { o.holdAvailable = hold }

// Pending returns what a restart must keep, in the order raised.
func (o *Outbox) Pending(now time.Duration) []Message {
	pending := make([]Message, 0, len(o.entries))
	for _, e := range o.entries {
		if e.withdrawn == "" {
			m := e.Message
			m.Age = now - e.raised
			pending = append(pending, m)
		}
	}
	return pending
}

// Advance drops stale replies, and returns all that has been dropped since the last call.
func (o *Outbox) Advance(now time.Duration) []Drop {
	for _, e := range slices.Clone(o.entries) {
		if now >= e.staleAt() {
			o.drop(e, "not sent within 10 min")
		}
	}
	drops := o.drops
	o.drops = nil
	return drops
}

func (o *Outbox) add(now time.Duration, m Message) *entry {
	o.lastID++
	m.ID, m.Age = o.lastID, 0
	added := &entry{Message: m, raised: now, due: now}
	// TH 2.10: all but sabotage wait, so that a district does not flood the uplink.
	if m.Code != Sabotage && o.settings.Window > 0 {
		added.due += time.Duration(o.random.Int64N(int64(o.settings.Window) + 1))
	}
	o.entries = append(o.entries, added)
	if m.Answer {
		o.boundReplies()
	} else {
		o.boundTopic(added)
	}
	return added
}

func (o *Outbox) boundReplies() {
	var victim *entry
	count := 0
	for _, e := range o.entries {
		if !e.Answer {
			continue
		}
		count++
		if !e.underWay && (victim == nil || codes[e.Code].priority < codes[victim.Code].priority) {
			victim = e
		}
	}
	if count > maxReplies && victim != nil {
		o.drop(victim, "the outbox is full")
	}
}

// boundTopic thins out a chattering contact's codes. Only those that recur
// later go, two at a time, so each fault is still told, and so is the last state.
func (o *Outbox) boundTopic(newest *entry) {
	var chain []*entry
	for _, e := range o.entries {
		if !e.Answer && e.To == newest.To && e.Topic == newest.Topic {
			chain = append(chain, e)
		}
	}
	if len(chain) <= maxPerTopic {
		return
	}
	dropped := 0
	for i, e := range chain {
		recurs := slices.ContainsFunc(chain[i+1:], func(later *entry) bool { return later.Code == e.Code })
		if dropped < 2 && recurs && !e.underWay {
			o.drop(e, "the same code follows")
			dropped++
		}
	}
}

func (o *Outbox) drop(e *entry, cause string) {
	o.remove(e)
	o.drops = append(o.drops, Drop{e.Message, cause})
}

func (o *Outbox) remove(gone *entry) {
	o.entries = slices.DeleteFunc(o.entries, func(e *entry) bool { return e == gone })
	if !slices.ContainsFunc(o.entries, func(e *entry) bool { return e.To == gone.To }) {
		delete(o.retries, gone.To)
	}
}

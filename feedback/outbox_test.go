package feedback_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/tetra"
)

const monitor, sender = 7, 9

func newOutbox(seed uint64, window time.Duration) *feedback.Outbox {
	return feedback.NewOutbox(0, feedback.Settings{ReportTo: []tetra.ISSI{monitor}, Window: window}, rand.New(rand.NewPCG(seed, 0)), nil)
}

func sendAll(o *feedback.Outbox, now time.Duration) (codes []int) {
	for ; o.NextSend(false) != math.MaxInt64; now = max(now, o.NextSend(false)) {
		if m, ok := o.Take(now, false); ok {
			o.Done(now, m.ID, true)
			codes = append(codes, int(m.Code))
		}
	}
	return codes
}

func TestThePrioritiesOfTH210(t *testing.T) {
	o := newOutbox(1, 0)
	o.Report(0, feedback.MainsFailed)
	o.Reply(0, feedback.Refused, sender, 1)
	o.Report(0, feedback.TooHot)
	o.Reply(0, feedback.Fired, sender, 2)
	o.Report(0, feedback.Sabotage)
	if got := sendAll(o, 0); !slices.Equal(got, []int{57351, 57354, 57344, 57352, 57347}) {
		t.Errorf("sent %v", got)
	}
}

func TestOrderHoldsWhateverTheRandomWaits(t *testing.T) {
	for seed := range uint64(200) {
		o := newOutbox(seed, time.Minute)
		o.Reply(0, feedback.Stored, sender, 1)
		o.Reply(0, feedback.Fired, sender, 1)
		for _, code := range []feedback.Code{feedback.BatteryFault, feedback.BatteryGood, feedback.MainsFailed, feedback.MainsBack, feedback.Available} {
			o.Report(0, code)
		}
		got := sendAll(o, 0)
		for _, pair := range [][2]int{{57346, 57344}, {57353, 57357}, {57352, 57356}, {57356, 57348}, {57357, 57348}} {
			if len(got) != 7 || slices.Index(got, pair[0]) > slices.Index(got, pair[1]) {
				t.Fatalf("seed %d: sent %v", seed, got)
			}
		}
	}
}

func TestASecondOpeningDoesNotWaitForTheShutting(t *testing.T) {
	o := newOutbox(1, time.Minute)
	o.Report(0, feedback.DoorShut)
	o.Report(0, feedback.Sabotage)
	var taken []uint64
	for _, want := range []feedback.Code{feedback.DoorShut, feedback.Sabotage} {
		m, ok := o.Take(0, true)
		if !ok || m.Code != want {
			t.Fatalf("took %v, want %v", m.Code, want)
		}
		taken = append(taken, m.ID)
	}
	// Sent again, the shutting would be the monitor's last word on an open door.
	o.Done(0, taken[0], false)
	if o.Done(0, taken[1], true); len(o.Pending(0)) != 0 {
		t.Errorf("pending %+v", o.Pending(0))
	}
}

func TestTheOutboxIsBoundedAndKeepsWhatMatters(t *testing.T) {
	o := newOutbox(1, 0)
	o.Report(0, feedback.TooHot)
	for n := range 5000 {
		o.Report(0, feedback.MainsFailed)
		o.Report(0, feedback.MainsBack)
		o.Reply(0, feedback.Refused, tetra.ISSI(100+n), 1)
		if n == 10 {
			o.Reply(0, feedback.Fired, sender, 1)
		}
	}
	if held, dropped := len(o.Pending(0)), len(o.Advance(0)); held > 210 || held+dropped != 15002 {
		t.Errorf("%d held, %d dropped", held, dropped)
	}
	got := slices.DeleteFunc(sendAll(o, 0), func(code int) bool { return code == 57347 })
	if fmt.Sprint(got) != "[57354 57344 57352 57356 57352 57356 57352 57356 57352 57356]" {
		t.Errorf("sent %v", got)
	}
}

func TestRetriesBackOffButSabotageGoesAtOnce(t *testing.T) {
	o, now := newOutbox(1, 0), time.Duration(0)
	o.Report(0, feedback.TooHot)
	for _, seconds := range []int{2, 4, 8, 16, 32, 64, 120, 120} {
		want := time.Duration(seconds) * time.Second
		m, _ := o.Take(now, false)
		o.Done(now, m.ID, false)
		wait := o.NextSend(false) - now
		if wait < want || wait > want*5/4 {
			t.Fatalf("waits %v, want %v and up to a quarter more", wait, want)
		}
		now += wait
	}
	now -= time.Minute
	o.Report(now, feedback.Sabotage)
	if m, ok := o.Take(now, true); !ok || m.Code != feedback.Sabotage {
		t.Errorf("took %v", m.Code)
	}
}

func TestAnAvailableThatFailsAfterAFaultIsNotTriedAgain(t *testing.T) {
	o := newOutbox(1, 0)
	o.Report(0, feedback.Available)
	m, _ := o.Take(0, false)
	o.WithdrawAvailable()
	if o.Done(0, m.ID, false); len(o.Pending(0)) != 0 {
		t.Errorf("pending %+v", o.Pending(0))
	}
}

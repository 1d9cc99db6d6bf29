package pei_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/pei"
)

var status = pei.Message{To: pei.Identity{SSI: 1234567}, Status: true, Data: []byte{0xE0, 0x00}}

// dialogue plays the radio's part by hand.
type dialogue struct {
	*pei.Modem
	t        *testing.T
	now      time.Duration
	written  []string
	outcomes []string
	reopens  int
}

func (d *dialogue) note(events []pei.Event) {
	for _, e := range events {
		switch e.Kind {
		case pei.Write:
			d.written = append(d.written, string(e.Bytes))
		case pei.Sent:
			d.outcomes = append(d.outcomes, fmt.Sprint(e.ID, " sent"))
		case pei.Failed:
			d.outcomes = append(d.outcomes, fmt.Sprint(e.ID, " failed"))
		case pei.Reopen:
			d.reopens++
		}
	}
}

func (d *dialogue) wait(span time.Duration) {
	end := d.now + span
	for d.Deadline() <= end {
		d.now = max(d.now, d.Deadline())
		d.note(d.Advance(d.now))
	}
	d.now = end
}

func (d *dialogue) say(text string) {
	d.note(d.Receive(d.now, []byte("\r\n"+text+"\r\n")))
	d.wait(0)
}

func (d *dialogue) answer(want, text string) {
	d.t.Helper()
	if !slices.Equal(d.written, []string{want}) {
		d.t.Fatalf("written %q, want %q", d.written, want)
	}
	d.written = nil
	d.say(text)
}

func (d *dialogue) round(route string) {
	d.t.Helper()
	d.answer("ATE0\r\n", "OK")
	d.answer("AT+CTSP=1,3,195\r\n", route)
	d.answer("AT+CREG?\r\n", "+CREG: 5,4711,2621001\r\nOK")
	d.answer("AT+CSQ?\r\n", "+CSQ: 17,99\r\nOK")
}

func opened(t *testing.T) *dialogue {
	d := &dialogue{t: t, Modem: pei.NewModem(pei.Settings{Startup: []string{"ATE0", "AT+CTSP=1,3,195"}, ReportWait: 4 * time.Second})}
	d.note(d.Opened(0))
	return d
}

func started(t *testing.T) *dialogue {
	t.Helper()
	d := opened(t)
	d.answer("AT\r\n", "OK")
	d.round("OK")
	return d
}

func (d *dialogue) sendStatus(id uint64) {
	d.t.Helper()
	d.note(d.Send(d.now, id, status))
	d.answer("AT+CTSDS=13,0\r\n", "OK")
	d.answer("AT+CMGS=1234567,16\r\nE000\x1a", "+CMGS: 0\r\nOK")
}

func TestRoutingIsRenewedAndTheRadioWatched(t *testing.T) {
	d := started(t)
	d.wait(20 * time.Second)
	d.round("+CME ERROR: 38")
	if got, want := d.Status(), (pei.Status{Started: true, Registration: pei.Registered, Signal: -79}); got != want {
		t.Errorf("status %+v, want %+v", got, want)
	}
}

func TestAnEncryptedSDS(t *testing.T) {
	d := started(t)
	d.note(d.Send(0, 1, pei.Message{To: pei.Identity{SSI: 7}, Encrypted: true, Data: []byte{0xC3, 0, 1}}))
	d.answer("AT+CTSDS=12,0,0,0,1\r\n", "OK")
	d.answer("AT+CMGS=7,24\r\nC30001\x1a", "> \r\n+CMGS: 0\r\nOK\r\n+CMGS: 0,4,9")
	if !slices.Equal(d.outcomes, []string{"1 sent"}) {
		t.Errorf("outcomes %q", d.outcomes)
	}
}

func TestLateReports(t *testing.T) {
	for _, c := range []struct {
		sends   uint64
		reports []string
		want    string
	}{
		{1, nil, "1 sent"},
		{1, []string{"+CMGS: 0,5,9"}, "1 failed"},
		{1, []string{"+CME ERROR: 30"}, "1 failed"},
		{2, []string{"+CMGS: 0,5,9", "+CMGS: 0,4,10"}, "1 failed, 2 sent"},
		{2, []string{"+CMGS: 0,4,9", "+CMGS: 0,5,10"}, "1 sent, 2 failed"},
		{2, []string{"+CME ERROR: 41"}, "1 failed, 2 failed"}, // whose it was cannot be told
	} {
		d := started(t)
		for id := range c.sends {
			d.sendStatus(id + 1)
		}
		d.wait(2 * time.Second)
		for _, report := range c.reports {
			d.say(report)
		}
		if d.wait(2 * time.Second); strings.Join(d.outcomes, ", ") != c.want {
			t.Errorf("%+v: %q", c, d.outcomes)
		}
	}
}

func TestALateErrorInTheMiddleOfASendLosesNothing(t *testing.T) {
	d := started(t)
	d.sendStatus(1)
	d.note(d.Send(d.now, 2, status))
	d.answer("AT+CTSDS=13,0\r\n", "+CME ERROR: 41\r\nOK")
	if d.wait(3 * time.Second); d.Ready(true) || strings.Join(d.outcomes, ", ") != "1 failed, 2 failed" {
		t.Errorf("ready %t, outcomes %q", d.Ready(true), d.outcomes)
	}
	if d.wait(time.Second); !d.Ready(false) {
		t.Error("it is not ready again")
	}
}

func TestASilentRadioIsReopenedAndNeverReset(t *testing.T) {
	for name, d := range map[string]*dialogue{"from the start": opened(t), "later": started(t)} {
		if d.wait(30 * time.Second); d.reopens != 1 || d.Status().Started || strings.Contains(strings.Join(d.written, ""), "ATZ") {
			t.Errorf("silent %s: %d reopenings after %q", name, d.reopens, d.written)
		}
	}
}

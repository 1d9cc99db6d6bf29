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
	d.answer("AT+CTOM?\r\n", "ERROR")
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
	d.registered()
}

func (d *dialogue) registered() {
	d.t.Helper()
	d.answer("AT+CREG?\r\n", "+CREG: 1\r\nOK")
}

// listen lets time pass with a radio that has nothing to add.
func (d *dialogue) listen(span time.Duration) {
	for end := d.now + span; d.now < end; {
		for d.wait(100 * time.Millisecond); len(d.written) > 0; {
			d.written = nil
			d.say("OK")
		}
	}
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
	if d.registered(); !slices.Equal(d.outcomes, []string{"1 sent"}) {
		t.Errorf("outcomes %q", d.outcomes)
	}
}

func TestLateReports(t *testing.T) {
	// "send" hands over the next message, and a time lets that pass. All else the radio says.
	for script, want := range map[string]string{
		"send; 19s":                                            "",
		"send; 21s":                                            "1 sent",
		"send; 2s; +CMGS: 0,5,9":                               "1 failed",
		"send; 15s; +CMGS: 0,5,9":                              "1 failed",
		"send; 2s; +CME ERROR: 30":                             "1 failed",
		"send; 2s; +CMS ERROR: 500":                            "1 failed",
		"send; 2s; ERROR":                                      "1 failed",
		"send; 1s; +CREG: 0":                                   "1 failed",
		"send; 1s; +CTOM: 1":                                   "1 failed",
		"send; send; 2s; +CMGS: 0,5,9; +CMGS: 0,4,10":          "1 failed, 2 sent",
		"send; send; 2s; +CMGS: 0,4,9; +CMGS: 0,5,10":          "1 sent, 2 failed",
		"send; 4s; send; 2s; +CMGS: 0,4,0; 1s; +CMGS: 0,5,255": "1 failed, 2 sent",
		// Whose it was cannot be told:
		"send; send; 2s; +CMGS: 0,4; +CMGS: 0,5": "1 failed, 2 failed",
		"send; send; 2s; +CME ERROR: 41; 2s":     "1 failed, 2 failed",
		// One failure told twice, in either order:
		"send; 2s; +CME ERROR: 42; send; +CMGS: 0,5,9; 2s; +CMGS: 0,4,10":                                      "1 failed, 2 sent",
		"send; 2s; +CMGS: 0,5,9; send; +CME ERROR: 42; 2s; +CMGS: 0,4,10":                                      "1 failed, 2 sent",
		"send; 2s; +CME ERROR: 42; send; 2s; +CMGS: 0,5,10; 2s":                                                "1 failed, 2 failed",
		"send; 2s; +CME ERROR: 42; send; 2s; +CME ERROR: 42; +CMGS: 0,5,9; send; +CMGS: 0,5,10; +CMGS: 0,4,11": "1 failed, 2 failed, 3 sent",
		// The report on a send that has been given up confirms no other:
		"send; 1s; +CREG: 0; +CREG: 1; send; +CMGS: 0,4,9; 2s; +CMGS: 0,5,10": "1 failed, 2 failed",
	} {
		d, id := started(t), uint64(0)
		for step := range strings.SplitSeq(script, "; ") {
			if span, err := time.ParseDuration(step); err == nil {
				d.listen(span)
			} else if step == "send" {
				id++
				d.sendStatus(id)
			} else {
				d.say(step)
			}
		}
		if got := strings.Join(d.outcomes, ", "); got != want {
			t.Errorf("%s: got %q, want %q", script, got, want)
		}
	}
}

func TestALateErrorInTheMiddleOfASendIsNotTakenForItsAnswer(t *testing.T) {
	d := started(t)
	d.sendStatus(1)
	d.note(d.Send(d.now, 2, status))
	d.answer("AT+CTSDS=13,0\r\n", "+CME ERROR: 41\r\nOK")
	d.answer("AT+CMGS=1234567,16\r\nE000\x1a", "+CMGS: 0\r\nOK")
	if d.listen(5 * time.Second); !d.Ready(false) || strings.Join(d.outcomes, ", ") != "1 failed" {
		t.Errorf("ready %t, outcomes %q", d.Ready(false), d.outcomes)
	}
}

func TestRegistration(t *testing.T) {
	for answer, want := range map[string]pei.Registration{
		"+CREG: 1\r\nOK": pei.Registered, "+CREG: 5,2\r\nOK": pei.Registered, "+CREG: 1,1\r\nOK": pei.Registered,
		"+CREG: 1,2,2621001\r\nOK": pei.Registered, "+CREG: 2,1,4711,12\r\nOK": pei.Registered,
		"+CREG: 0\r\nOK": pei.NotRegistered, "+CREG: 0,2\r\nOK": pei.NotRegistered,
		"+CME ERROR: 30": pei.NotRegistered, "+CME ERROR: 40": pei.NotRegistered, "+CTOM: 1\r\n+CREG: 1\r\nOK": pei.NotRegistered,
		"+CREG: 2,1,4711\r\nOK": pei.RegistrationUnknown, "+CREG: 1,2\r\nOK": pei.RegistrationUnknown, "+CREG: 0,1\r\nOK": pei.RegistrationUnknown,
		"ERROR": pei.RegistrationUnknown, "+CME ERROR: 3": pei.RegistrationUnknown,
	} {
		d := opened(t)
		for _, command := range []string{"AT", "ATE0", "AT+CTSP=1,3,195"} {
			d.answer(command+"\r\n", "OK")
		}
		d.answer("AT+CREG?\r\n", answer)
		if d.listen(time.Second); d.Status().Registration != want || d.Ready(true) != (want != pei.NotRegistered) {
			t.Errorf("%q: %+v, ready %t", answer, d.Status(), d.Ready(true))
		}
	}
}

func TestASilentRadioIsReopenedAndNeverReset(t *testing.T) {
	for name, d := range map[string]*dialogue{"from the start": opened(t), "later": started(t)} {
		if d.wait(30 * time.Second); d.reopens != 1 || d.Status().Started || strings.Contains(strings.Join(d.written, ""), "ATZ") {
			t.Errorf("silent %s: %d reopenings after %q", name, d.reopens, d.written)
		}
	}
}

func TestARadioThatIgnoresItsWatchCommandsStillWorks(t *testing.T) {
	d := opened(t)
	for range 600 {
		for d.wait(100 * time.Millisecond); len(d.written) > 0; {
			line := d.written[0]
			if d.written = nil; !strings.Contains(line, "?") {
				d.say("OK")
			}
		}
	}
	if d.reopens > 0 || !d.Status().Started {
		t.Errorf("%d reopenings, %+v", d.reopens, d.Status())
	}
}

func TestError30ToTheSignalsQuestionFailsASend(t *testing.T) {
	d := opened(t)
	for _, step := range [][2]string{{"AT", "OK"}, {"ATE0", "OK"}, {"AT+CTSP=1,3,195", "OK"}, {"AT+CREG?", "ERROR"}, {"AT+CTOM?", "ERROR"}, {"AT+CSQ?", "+CSQ: 17\r\nOK"}} {
		d.answer(step[0]+"\r\n", step[1])
	}
	d.note(d.Send(0, 1, status))
	d.answer("AT+CTSDS=13,0\r\n", "OK")
	d.answer("AT+CMGS=1234567,16\r\nE000\x1a", "OK")
	d.answer("AT+CSQ?\r\n", "+CME ERROR: 30")
	if d.wait(3 * time.Second); d.Ready(true) || !slices.Equal(d.outcomes, []string{"1 failed"}) {
		t.Errorf("ready %t, outcomes %q", d.Ready(true), d.outcomes)
	}
}

func TestAQuestionThatWentUnansweredIsAskedAgain(t *testing.T) {
	d := started(t)
	d.wait(20 * time.Second)
	for _, command := range []string{"ATE0", "AT+CTSP=1,3,195", "AT+CREG?"} {
		d.answer(command+"\r\n", "OK")
	}
	d.written = nil
	d.wait(2 * time.Second)
	d.answer("AT+CSQ?\r\n", "OK")
	d.wait(18 * time.Second)
	d.round("OK")
}

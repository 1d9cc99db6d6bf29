// Package radio is a TETRA radio and its control room, as seen from the
// serial port, with the habits of the awkward ones. Like the core, Radio does no I/O; Live puts it on real time.
package radio

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/tetra"
)

const (
	answerAfter = 5 * time.Millisecond
	reportAfter = 2 * time.Second
	twinAfter   = time.Second // the second word on one failure
	slowAfter   = 7 * time.Second
	bootTime    = 8 * time.Second
	maxCommand  = 1024
)

// Transmission is a message that the radio has sent over the air.
type Transmission struct {
	At        time.Duration // when it was handed the message
	To        tetra.ISSI
	Status    bool
	Encrypted bool
	Data      []byte
}

// Code returns the status in a status message or in a user receipt.
func (t Transmission) Code() (code uint16, ok bool) {
	if t.Status && len(t.Data) == 2 || len(t.Data) == 8 && t.Data[0] == 0xC3 {
		return uint16(t.Data[len(t.Data)-2])<<8 | uint16(t.Data[len(t.Data)-1]), true
	}
	return 0, false
}

type output struct {
	at   time.Duration
	text []byte
}

// Radio is for one goroutine. The zero value is switched on, and routes nothing yet.
type Radio struct {
	Quirks
	OnAir func(Transmission)

	upAt      time.Duration
	echoOff   bool
	numbered  bool // it has had AT+CMEE=1
	routed    []string
	service   string
	input     []byte
	target    *tetra.ISSI // set while a payload is awaited
	reference uint8
	outputs   []output // by time
}

// Reboot makes the radio deaf for a while, and then forget all that it was told. It says nothing of it.
func (r *Radio) Reboot(now time.Duration) {
	*r = Radio{Quirks: r.Quirks, OnAir: r.OnAir, upAt: now + bootTime}
}

// Routes reports whether callouts, short and long, would reach the port.
func (r *Radio) Routes() bool {
	return slices.Contains(r.routed, "1,3,195") && slices.Contains(r.routed, "1,3,140")
}

func (r *Radio) deaf(now time.Duration) bool { return r.Silent || now < r.upAt }

// Deliver takes an SDS from the air, and reports whether it goes to the port.
func (r *Radio) Deliver(now time.Duration, sds tetra.SDS) bool {
	if r.deaf(now) || r.offNetwork() {
		return false
	}
	if pid := sds.Data[0]; (pid == 0xC3 || pid == 0x8C) && !slices.Contains(r.routed, fmt.Sprint("1,3,", pid)) {
		return false
	}
	r.Emit(now, r.print(sds))
	return true
}

// RoutesStatuses reports whether statuses would reach the port.
func (r *Radio) RoutesStatuses() bool {
	return slices.Contains(r.routed, "1,2,20") || slices.Contains(r.routed, "2,2,20")
}

// Relay takes what another radio has sent, and reports whether it goes to the port.
func (r *Radio) Relay(now time.Duration, from tetra.ISSI, t Transmission) bool {
	if !t.Status {
		return r.Deliver(now, tetra.SDS{From: from, To: tetra.GSSI(t.To), Encrypted: t.Encrypted, Data: t.Data})
	}
	if r.deaf(now) || r.offNetwork() || !r.RoutesStatuses() {
		return false
	}
	r.Emit(now, r.printAs(serviceStatus, tetra.SDS{From: from, To: tetra.GSSI(t.To), Data: t.Data}))
	return true
}

// Emit puts any bytes on the port.
func (r *Radio) Emit(at time.Duration, text []byte) {
	i := len(r.outputs)
	for i > 0 && r.outputs[i-1].at > at {
		i--
	}
	r.outputs = slices.Insert(r.outputs, i, output{at, text})
}

// Deadline is when Read next has something.
func (r *Radio) Deadline() time.Duration {
	if len(r.outputs) == 0 {
		return deadline.Never
	}
	return r.outputs[0].at
}

// Read returns what the radio has said by now, cut as the port would cut it.
func (r *Radio) Read(now time.Duration) (reads [][]byte) {
	for ; now >= r.Deadline(); r.outputs = r.outputs[1:] {
		switch text := r.outputs[0].text; {
		case r.Silent:
		case r.Split:
			reads = slices.AppendSeq(reads, slices.Chunk(text, 1))
		default:
			reads = append(reads, text)
		}
	}
	return reads
}

// Write takes what the cabinet has written.
func (r *Radio) Write(now time.Duration, data []byte) {
	if r.deaf(now) {
		return
	}
	if r.Echo || !r.echoOff {
		r.Emit(now, bytes.Clone(data))
	}
	for _, c := range data {
		switch {
		case c == 0x1B:
			r.input, r.target = nil, nil
		case c == 0x1A && r.target != nil:
			r.send(now, *r.target, string(r.input))
			r.input, r.target = nil, nil
		case c == '\r' && r.target == nil:
			r.command(now, strings.ToUpper(string(r.input)))
			r.input = nil
		case c != '\r' && c != '\n' && len(r.input) < maxCommand:
			r.input = append(r.input, c)
		}
	}
}

func (r *Radio) say(at time.Duration, lines ...string) {
	if r.Chatter {
		lines = slices.Insert(lines, len(lines)-1, "+CTICN: 1,0,0,,,1,1,0,1,1,0,1111111,0", "+CTXG: 1,3,0,0")
	}
	r.Emit(at, []byte("\r\n"+strings.Join(lines, "\r\n\r\n")+"\r\n"))
}

func (r *Radio) sayError(at time.Duration, name, number string) {
	if r.PlainErrors && !r.numbered {
		r.say(at, "ERROR")
	} else {
		r.say(at, r.line(name, number))
	}
}

func (r *Radio) command(now time.Duration, line string) {
	at := now + answerAfter
	name, args, _ := strings.Cut(line, "=")
	if slices.ContainsFunc(r.Refuse, func(prefix string) bool { return strings.HasPrefix(line, prefix) }) {
		name = "refused"
	}
	switch name {
	case "":
	case "AT":
		r.say(at, "OK")
	case "ATE0":
		r.echoOff = true
		r.say(at, "OK")
	case "AT+CMEE":
		r.numbered = args != "0"
		r.say(at, "OK")
	case "ATZ":
		r.Reboot(now)
	case "AT+CTSP":
		if slices.Contains(r.routed, args) {
			r.sayError(at, "+CME ERROR", "38")
			return
		}
		r.routed = append(r.routed[:min(len(r.routed), 16)], args)
		r.say(at, "OK")
	case "AT+CTSP?":
		var lines []string
		for _, route := range r.routed {
			lines = append(lines, r.line("+CTSP", route))
		}
		r.say(at, append(lines, "OK")...)
	case "AT+CTOM?":
		r.say(at, r.line("+CTOM", map[bool]string{false: "0", true: "1"}[r.Direct]), "OK")
	case "AT+CREG?":
		if r.NoService && r.QueryFails {
			r.sayError(at, "+CME ERROR", "30")
			return
		}
		r.say(at, r.line("+CREG", map[bool]string{false: "1,4711,2621001", true: "0"}[r.NoService]), "OK")
	case "AT+CSQ?":
		r.say(at, r.line("+CSQ", "17,99"), "OK")
	case "AT+CTSDS":
		r.service = args
		r.say(at, "OK")
	case "AT+CMGS":
		r.target = new(tetra.ISSI)
		if _, err := fmt.Sscanf(args, "%d,", r.target); err != nil {
			r.target = nil
			r.say(at, "ERROR")
		} else if r.Prompt {
			r.Emit(now, []byte("\r\n> "))
		}
	default:
		r.say(at, "ERROR")
	}
}

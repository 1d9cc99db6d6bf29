package pei_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/pei"
)

const good = "+CTSDSR: 12,1234567,0,1111111,0,16\r\nC301\r\n"

// Each form that has been seen on a real port, with what it must give.
var forms = []struct{ name, input, want string }{
	{"plain", good, "1234567>1111111 C301"},
	{"no blank, blank lines", "\r\n\r\n+CTSDSR:12,1234567,0,1111111,0,16,1\r\n\r\nc301\r\n", "1234567>1111111 C301 encrypted"},
	{"bare line ends", "+CTSDSR: 12,1234567,0,1111111,0,16\rC301\n", "1234567>1111111 C301"},
	{"15 digits", "+CTSDSR: 12,262100101234567,1,262100101111111,1,16\r\nC301\r\n", "262-1001/1234567>1111111 C301"},
	{"16 digits", "+CTSDSR: 12,2620100101234567,1,1111111,0,16\r\nC301\r\n", "262-1001/1234567>1111111 C301"},
	{"17 digits", "+CTSDSR: 12,02620100101234567,1,1111111,0,16\r\nC301\r\n", "262-1001/1234567>1111111 C301"},
	{"type 5", "+CTSDSR: 12,02620100104100200,5,02620100102315989,5,16\r\nC301\r\n", "262-1001/4100200>2315989 C301"},
	{"any report before the payload", "+CTSDSR: 12,1,0,2,0,16\r\n+CTOM: 0\r\n+CTCC: 12,0,0,0,0,1,1\r\n$GPGGA,0915,5006.1,N*47\r\n+CMS ERROR: 500\r\nAT+CSQ?\r\nRING\r\nC301\r\n", "1>2 C301"},
	{"a stored message lends no payload", "+CTSDSR: 12,1,0,2,0,16\r\n+CMGR: 1,0,666\r\nC301\r\n", "garbled"},
	{"84 bits in 21 digits", "+CTSDSR: 12,1,0,2,0,84\r\n0A0102030405060708091\r\n", "1>2 0A010203040506070809"},
	{"84 bits in 22 digits", "+CTSDSR: 12,1,0,2,0,84\r\n0A01020304050607080910\r\n", "1>2 0A010203040506070809"},
	{"a status", "+CTSDSR: 13,1,0,2,0,16\r\nC300\r\n", "1>2 C300 status"},
	{"no sender", "+CTSDSR: 12,,,1111111,0,16\r\nC301\r\n", "0>1111111 C301"},
	{"a telephone number is no ISSI", "+CTSDSR: 12,1234567,4,1111111,0,16\r\nC301\r\n", "0>1111111 C301"},
	{"an SSI that would wrap", "+CTSDSR: 12,4296201863,0,1111111,0,16\r\nC301\r\n", "0>1111111 C301"},
	{"echo and prompt", "AT+CMGS=1,16\r\n> E000\x1a" + good, "1234567>1111111 C301"},
	{"noise at power-on", "\x00\xff\xfe" + good, "1234567>1111111 C301"},
	{"inside an answer", "+CREG: 1\r\n" + good + "OK\r\n", "1234567>1111111 C301"},
	{"reports before the payload", "+CTSDSR: 12,1,0,2,0,16\r\n+ENCR: key 4\r\n+CTXG: 1,3\r\nOK\r\n+CME ERROR: 41\r\nC301\r\n", "1>2 C301"},
	{"free text forges no header", "+ENCR: " + good, ""},
	{"a short payload takes no line with it", "+CTSDSR: 12,1,0,2,0,32\r\nC301\r\n" + good, "garbled; 1234567>1111111 C301"},
	{"a short payload is not continued", "+CTSDSR: 12,1,0,2,0,32\r\nC301\r\n0203\r\n", "garbled"},
	{"a lost payload takes no line with it", "+CTSDSR: 12,1,0,2,0,16\r\n" + good, "garbled; 1234567>1111111 C301"},
	{"a damaged header lends no sender", "+CTSDSR: 12,1,0,2,0,16\r\n+CTSXSR: 12,666,0,2,0,16\r\nC301\r\n", "garbled"},
	{"an endless line", strings.Repeat("A", 5000) + "\r\n" + good, "garbled; 1234567>1111111 C301"},
}

func describe(events []pei.Event) string {
	var lines []string
	for _, e := range events {
		m := e.Message
		line := strings.TrimPrefix(fmt.Sprintf("%s/%d>%d %X", m.From.Network, m.From.SSI, m.To.SSI, m.Data), "/")
		switch {
		case e.Kind == pei.Garbled:
			line = "garbled"
		case m.Status:
			line += " status"
		case m.Encrypted:
			line += " encrypted"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func TestFormsSeenOnRealPorts(t *testing.T) {
	for _, f := range forms {
		if got := describe(pei.NewModem(pei.Settings{}).Receive(0, []byte(f.input))); got != f.want {
			t.Errorf("%s: got %q, want %q", f.name, got, f.want)
		}
	}
}

func TestTheResultIsTheSameWhereverTheStreamIsSplit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var stream []byte
		for range 8 {
			stream = append(stream, forms[random.IntN(len(forms))].input...)
		}
		whole := pei.NewModem(pei.Settings{}).Receive(0, stream)
		var split []pei.Event
		modem, longest := pei.NewModem(pei.Settings{}), 1+random.IntN(60)
		for rest := stream; len(rest) > 0; {
			n := min(1+random.IntN(longest), len(rest))
			split, rest = append(split, modem.Receive(0, rest[:n])...), rest[n:]
		}
		if !reflect.DeepEqual(whole, split) {
			t.Fatalf("%q\nwhole: %s\nsplit: %s", stream, describe(whole), describe(split))
		}
	}
}

// Whatever a radio says in the middle of a send, that send ends exactly once, and the next SDS is read.
func FuzzModem(f *testing.F) {
	for _, form := range forms {
		f.Add([]byte(form.input), uint8(3))
	}
	f.Add([]byte("OK\r\n+CMGS: 0\r\nOK\r\n+CMGS: 0,5,1\r\n+CME ERROR: 42\r\n+CSQ: 99\r\n+CREG:\r\n"), uint8(7))
	f.Fuzz(func(t *testing.T, data []byte, step uint8) {
		d := started(t)
		d.note(d.Send(0, 1, status))
		for rest := data; len(rest) > 0; d.wait(time.Duration(step) * time.Millisecond) {
			n := min(int(step)+1, len(rest))
			d.note(d.Receive(d.now, rest[:n]))
			rest = rest[n:]
		}
		d.wait(time.Minute)
		if len(d.outcomes) != 1 {
			t.Errorf("the send ended as %q", d.outcomes)
		}
		if got := describe(d.Receive(d.now, []byte("\r\n"+good))); !strings.HasSuffix(got, "1234567>1111111 C301") {
			t.Errorf("the next SDS gave %q", got)
		}
	})
}

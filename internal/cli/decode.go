package cli

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pei"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

type decodeCommand struct {
	Baud      int       `placeholder:"N" help:"Only this bit rate: 512, 1200 or 2400. Default: all at once."`
	Config    string    `placeholder:"FILE" help:"Decrypt with this cabinet's keys, and give its verdict on each call."`
	At        time.Time `placeholder:"RFC3339" help:"With --config: when the recording began. Without it, the clock counts as unproven."`
	Reception bool      `help:"Also print each batch and lone preamble with its margin and carrier offset, to aim an antenna."`
	recordingFlags
}

func (c decodeCommand) Run() (err error) {
	cfg := &config.Config{}
	if c.Config != "" {
		if cfg, err = loadConfig(c.Config); err != nil {
			return err
		}
	} else if !c.At.IsZero() {
		return usagef("--at does nothing without --config; remove it, or add that")
	}
	r, err := c.open(pocsag.Signal{Baud: c.Baud})
	if err != nil {
		return err
	}
	if r.signal.Format == formatPEI {
		if c.Reception {
			hint("--reception is not used, since %s is a radio's log", r.name)
		}
		return c.decodePortLog(r, cfg)
	}
	judge := c.newJudge(cfg)
	var printErr error
	err = r.decodeSignal(func(e pocsag.Event) {
		line := callLine{
			T: e.At.Round(time.Millisecond).Seconds(), RIC: e.Call.RIC, Function: e.Call.Function.String(), Baud: e.Call.Baud,
			Text: e.Call.Text(), reception: receptionOf(e.Call), Corrected: e.Call.Corrected,
		}
		if c.Reception && (e.Kind == pocsag.Heard || e.Kind == pocsag.Unreadable) {
			printErr = cmp.Or(printErr, c.print(transmissionLine{line.T, line.Baud, e.Kind == pocsag.Heard, line.reception}))
		}
		if judge(e, &line); e.Kind == pocsag.Completed {
			printErr = cmp.Or(printErr, c.print(line))
		}
	})
	return cmp.Or(err, printErr)
}

func (c decodeCommand) print(line fmt.Stringer) error {
	if c.JSON {
		return printJSON(line)
	}
	_, err := fmt.Println(line)
	return err
}

// judgement is what a cabinet makes of a call.
type judgement struct {
	Verdict string `json:"verdict,omitempty"`
	Program string `json:"program,omitempty"`
	Cause   string `json:"cause,omitempty"`
}

func (j judgement) suffix() string {
	if j.Verdict == "" {
		return ""
	}
	return "  => " + strings.TrimSuffix(j.Verdict+": "+j.Program+j.Cause, ": ")
}

// reception is how well a signal arrived, as far as its source tells.
type reception struct {
	Quality float64  `json:"quality_db"`
	Margin  *float64 `json:"margin_db,omitempty"`
	Offset  *int     `json:"offset_hz,omitempty"`
}

func receptionOf(c pocsag.Call) reception {
	r := reception{Quality: math.Round(10*c.Quality) / 10}
	if c.Quality != 0 {
		r.Margin = new(math.Round(10*c.Margin) / 10)
	}
	if c.HasOffset {
		r.Offset = new(int(math.Round(c.Offset)))
	}
	return r
}

func (r reception) columns() (s string) {
	if r.Margin != nil {
		s += fmt.Sprintf("  margin %.1f dB", *r.Margin)
	}
	if r.Offset != nil {
		s += fmt.Sprintf("  offset %+d Hz", *r.Offset)
	}
	return s
}

type transmissionLine struct {
	T        float64 `json:"t"`
	Baud     int     `json:"baud"`
	Coverage bool    `json:"coverage"`
	reception
}

func (l transmissionLine) String() string {
	s := fmt.Sprintf("%9.3f s  transmission  %d bit/s%s", l.T, l.Baud, l.columns())
	if !l.Coverage {
		s += "  too weak or too distorted for calls"
	}
	return s
}

type callLine struct {
	T        float64    `json:"t"`
	RIC      pocsag.RIC `json:"ric"`
	Function string     `json:"function"`
	Baud     int        `json:"baud"`
	Text     string     `json:"text"`
	reception
	Corrected int  `json:"corrected"`
	Genuine   bool `json:"genuine,omitempty"`
	judgement
}

func (l callLine) String() string {
	s := fmt.Sprintf("%9.3f s  RIC %d %s  %d bit/s", l.T, l.RIC, l.Function, l.Baud)
	if l.Quality != 0 {
		s += fmt.Sprintf("  quality %.1f dB%s  %d corrected", l.Quality, l.columns(), l.Corrected)
	}
	if l.Genuine {
		s += "  genuine"
	}
	return plain.Text(s + "  " + cmp.Or(l.Text, "(no text)") + l.suffix())
}

// newJudge returns what fills in a call's verdict. A verdict on the address word is kept until the call is whole.
func (c decodeCommand) newJudge(cfg *config.Config) func(pocsag.Event, *callLine) {
	if c.Config == "" {
		return func(pocsag.Event, *callLine) {}
	}
	cabinet := cmp.Or(cfg.POCSAG, &config.POCSAG{})
	gate, start, early := pocsag.NewGate(cabinet.Calls, pocsag.Memory{}), cmp.Or(c.At, time.Now()), map[pocsag.Address]pocsag.Verdict{}
	proven := !c.At.IsZero()
	return func(e pocsag.Event, line *callLine) {
		if baud := cabinet.Signal.Baud; baud != 0 && baud != e.Call.Baud {
			line.Verdict, line.Cause = "not ours", fmt.Sprintf("the cabinet listens at %d bit/s only", baud)
			return
		}
		v := gate.Judge(e.At, pocsag.Clock{Now: start.Add(e.At), Proven: proven}, e)
		if e.Kind != pocsag.Completed {
			if v.Outcome != pocsag.Ignored {
				early[e.Call.Address] = v
			}
			return
		}
		v = cmp.Or(v, early[e.Call.Address])
		if line.Genuine = v.Genuine; v.Genuine {
			line.Text = v.Text
		}
		switch v.Outcome {
		case pocsag.Ignored:
			line.Verdict = "not ours"
		case pocsag.Alarm:
			line.Verdict, line.Program = "accepted", v.Program
		case pocsag.Refused:
			line.Verdict, line.Cause = "refused", v.Cause()
		case pocsag.SetTime:
			line.Verdict, line.Cause = "command", "sets the clock to "+v.Time.Format(time.RFC3339)
			start, proven = v.Time.Add(-e.At), true
		case pocsag.Lock:
			line.Verdict, line.Cause = "command", "switches the siren off"
		case pocsag.Unlock:
			line.Verdict, line.Cause = "command", "switches the siren on"
		}
	}
}

type alertLine struct {
	From         tetra.ISSI         `json:"from"`
	To           tetra.GSSI         `json:"to"`
	Number       uint8              `json:"number"`
	Severity     uint8              `json:"severity"`
	SubAddresses []tetra.SubAddress `json:"sub_addresses"`
	Coding       uint8              `json:"coding"`
	Text         string             `json:"text"`
	TextWhole    bool               `json:"text_whole"`
	Parts        int                `json:"parts"`
	Encrypted    bool               `json:"encrypted"`
	Network      string             `json:"network,omitempty"`
	judgement
}

func (l alertLine) String() string {
	subs := make([]string, len(l.SubAddresses))
	for i, sub := range l.SubAddresses {
		subs[i] = fmt.Sprintf("%d (0x%04X)", sub, uint16(sub))
	}
	label := map[bool]string{true: "text", false: "text so far"}[l.TextWhole]
	return fmt.Sprintf("  alert %d, severity %d, coding %02X%s\n  sub-addresses: %s\n  %s: %s",
		l.Number, l.Severity, l.Coding, plain.Text(l.suffix()), cmp.Or(strings.Join(subs, ", "), "none"), label, plain.Text(l.Text))
}

// decodePortLog prints the alerts, and for a person also every other SDS with why it is none.
func (c decodeCommand) decodePortLog(r *recording, cfg *config.Config) error {
	var reader tetra.Reader
	var settings tetra.Settings
	if cfg.TETRA != nil {
		settings = cfg.TETRA.Callouts
	}
	modem, checker := pei.NewModem(pei.Settings{}), tetra.NewChecker(0, settings, nil)
	aside := func(format string, args ...any) {
		if !c.JSON {
			fmt.Println(plain.Text(fmt.Sprintf(format, args...)))
		}
	}
	var printErr error
	alerts := 0
	err := r.readPortLog(func(data []byte) {
		for _, e := range modem.Receive(0, data) {
			if e.Kind == pei.Garbled {
				hint("dropped: %s", e.Cause)
				continue
			}
			sds := station.AsSDS(e.Message)
			if e.Message.Status {
				aside("status %X from %d to %d", sds.Data, sds.From, sds.To)
				continue
			}
			aside("%s", describeSDS(sds))
			reading, err := reader.Read(0, sds)
			verdict := checker.Check(0, sds)
			switch alert := reading.Alert; {
			case err != nil:
				aside("  not an alert: %v", err)
			case alert == nil:
				aside("  part %d of %d, which completes no list", reading.Part, reading.Parts)
			default:
				if alerts++; reading.Parts > 1 {
					aside("  part %d of %d", reading.Part, reading.Parts)
				}
				line := alertLine{sds.From, sds.To, alert.Number, alert.Severity, alert.SubAddresses, alert.Coding, alert.Text, reading.Whole, reading.Parts, sds.Encrypted, sds.Network, judgement{}}
				if c.Config != "" {
					line.judgement = judgeAlert(verdict)
				}
				printErr = cmp.Or(printErr, c.print(line))
			}
		}
	})
	if err == nil && alerts == 0 {
		hint("%s has no alert; looked for +CTSDSR lines, each followed by a callout in hex digits", r.name)
	}
	return cmp.Or(err, printErr)
}

func describeSDS(sds tetra.SDS) string {
	const shown = 16
	s := fmt.Sprintf("SDS from %d to %d", sds.From, sds.To)
	if sds.Network != "" {
		s += ", network " + sds.Network
	}
	if sds.Encrypted {
		s += ", encrypted"
	}
	if s += fmt.Sprintf(", %d octets: % X", len(sds.Data), sds.Data[:min(len(sds.Data), shown)]); len(sds.Data) > shown {
		s += " …"
	}
	return s
}

func judgeAlert(v tetra.Verdict) judgement {
	switch v.Outcome {
	case tetra.Alarm:
		var programs []string
		for _, m := range v.Matches {
			programs = append(programs, m.Program)
		}
		return judgement{Verdict: "accepted", Program: strings.Join(programs, ", ")}
	case tetra.NotOurs:
		return judgement{Verdict: "not ours", Cause: v.Cause}
	case tetra.Repeat: // a log has no times
		return judgement{Verdict: "refused", Cause: v.Cause + ", if it came within 5 min"}
	}
	return judgement{Verdict: "refused", Cause: v.Cause}
}

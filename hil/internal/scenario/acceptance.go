package scenario

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

const (
	firstStimulus = time.Second
	longestPage   = 5 * time.Second // an encrypted call with a password, at 512 bit/s
)

// EachSend is the time allowed for the radio to send one code.
const EachSend = 5 * time.Second

// acceptance writes the scripts for one site.
type acceptance struct {
	cfg       *config.Config
	files     Files
	scenarios []*Scenario
	err       error
}

// Acceptance derives a test from a site's own configuration: every address
// starts its program and the program ends; neighbours and strangers start nothing.
func Acceptance(configPath string) ([]*Scenario, error) {
	site, err := reconfigure.Load(configPath)
	if err != nil {
		return nil, err
	}
	a := &acceptance{cfg: site.Config, files: Files{site.Files.Config, site.Keys}}
	if a.cfg.POCSAG != nil {
		for _, sub := range a.cfg.POCSAG.Calls.Subscriptions {
			a.testRIC(sub)
		}
	}
	if a.cfg.TETRA != nil {
		for _, address := range a.cfg.TETRA.Addresses() {
			a.testSubAddress(address)
		}
	}
	for _, in := range a.cfg.Board.Inputs {
		if in.Program != "" {
			a.testTrigger(in)
		}
	}
	if a.err == nil && a.scenarios == nil {
		a.err = fmt.Errorf("%s has no address to test; add [pocsag], [tetra] or an input with a program", configPath)
	}
	return a.scenarios, a.err
}

// script is a scenario being written.
type script struct {
	strings.Builder
	at, end time.Duration
}

func (s *script) stimulus(lasts time.Duration, format string, args ...any) {
	s.at = max(s.end, firstStimulus)
	s.end = s.at + lasts
	fmt.Fprintf(s, "%v %s\n", s.at, fmt.Sprintf(format, args...))
}

func (s *script) expect(within, lasts time.Duration, format string, args ...any) {
	s.end = max(s.end, s.at+within+lasts)
	fmt.Fprintf(s, "%v..%v expect %s\n", s.at, s.at+within, fmt.Sprintf(format, args...))
}

// add ends a script once the cabinet is at rest.
func (a *acceptance) add(name, title string, s *script) {
	end := s.end + max(a.cfg.Siren.Pause, time.Second)
	if a.cfg.Siren.Confirm {
		s.WriteString("before contactor follows\n")
	}
	// The rig sends no traffic to keep up coverage, and a scheduled self-test may fall into any scenario.
	for _, o := range a.cfg.Board.Outputs {
		if o.Role == config.RoleLamp {
			fmt.Fprintf(s, "0s..%v allow output %s on\n0s..%[1]v allow output %[2]s off\n", end, o.Name)
		}
	}
	if t := a.cfg.TETRA; t != nil {
		for _, to := range t.Feedback.ReportTo {
			fmt.Fprintf(s, "0s..%v allow code %d to %d\n", end, feedback.Available, to)
		}
	}
	fmt.Fprintf(s, "%v end\n", end)
	scenario := &Scenario{Name: name, Title: title, Text: s.String(), Cabinet: a.files, Config: a.cfg, Site: true}
	if err := scenario.parseScript(s.String()); err != nil && a.err == nil {
		a.err = err
	}
	a.scenarios = append(a.scenarios, scenario)
}

func (a *acceptance) program(name string) (siren.Program, bool) {
	i := slices.IndexFunc(a.cfg.Siren.Programs, func(p siren.Program) bool { return p.Name == name })
	if i < 0 {
		return siren.Program{}, false
	}
	return a.cfg.Siren.Programs[i], true
}

// expectProgram returns how long after the stimulus it starts at the latest.
func (a *acceptance) expectProgram(s *script, p siren.Program, arrives time.Duration) time.Duration {
	if len(p.Steps) == 0 {
		return arrives
	}
	var steps []string
	for _, step := range p.Steps[:len(p.Steps)-(len(p.Steps)+1)%2] {
		steps = append(steps, step.String())
	}
	s.expect(arrives+p.StartDelay, p.Length(), "output %s %s", p.Output, strings.Join(steps, " "))
	return arrives + p.StartDelay
}

func (a *acceptance) testRIC(sub pocsag.Subscription) {
	calls := a.cfg.POCSAG.Calls
	ours := func(address pocsag.Address) bool {
		return slices.ContainsFunc(calls.Subscriptions, func(s pocsag.Subscription) bool {
			return s.RIC == address.RIC && (s.Programs[address.Function] != "" || s.Maintenance)
		})
	}
	for f := range pocsag.Function(4) {
		address := pocsag.Address{RIC: sub.RIC, Function: f}
		p, ok := a.program(sub.Programs[f])
		if !ok {
			continue
		}
		proof := ""
		if calls.Passwords[address] != "" && sub.Auth != pocsag.AuthNone {
			proof = " password"
		}
		s := &script{}
		if sub.Auth != pocsag.AuthNone && (!sub.Mixed || proof != "") {
			s.stimulus(longestPage, `page %s text "-"`, address)
		}
		if sub.Auth.Encrypted() {
			s.stimulus(longestPage, "page %s%s key %s", address, proof, strings.Repeat("5A", 31)+"00")
			proof += " sealed"
		}
		// With all the proof of the genuine call, or authentication alone would keep them out.
		for _, near := range []pocsag.Address{{RIC: sub.RIC - 1, Function: f}, {RIC: sub.RIC + 1, Function: f}, {RIC: sub.RIC ^ 8, Function: f}, {RIC: sub.RIC, Function: f ^ 1}, {RIC: sub.RIC, Function: f ^ 2}} {
			if near.RIC <= maxRIC && !ours(near) {
				s.stimulus(longestPage, "page %s like %s%s", near, address, proof)
				fmt.Fprintf(s, "%v..%v forbid record refused \"POCSAG %s\"\n", s.at, s.end, near)
			}
		}
		s.stimulus(0, "page %s%s", address, proof)
		a.expectProgram(s, p, longestPage)
		a.add(fmt.Sprintf("ric-%d-%s", sub.RIC, f), fmt.Sprintf("RIC %s starts %s; its neighbours and forgeries start nothing", address, p.Name), s)
	}
}

func (a *acceptance) testSubAddress(address tetra.Address) {
	t := a.cfg.TETRA
	name := t.Callouts.Programs[address]
	sender, stranger := t.Callouts.Senders[0], t.Callouts.Senders[0]
	for slices.Contains(t.Callouts.Senders, stranger) {
		stranger = stranger%maxSSI + 1
	}
	s := &script{}
	send := func(from tetra.ISSI, to tetra.Address) {
		s.stimulus(time.Second, "callout %d from %d to %d encrypted", to.Sub, from, to.Group)
	}
	send(stranger, address)
	for _, near := range []tetra.Address{{Group: address.Group, Sub: address.Sub - 1}, {Group: address.Group, Sub: address.Sub + 1}, {Group: address.Group%maxSSI + 1, Sub: address.Sub}} {
		if t.Callouts.Programs[near] == "" {
			send(sender, near)
		}
	}
	send(sender, address)

	replyTo := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(append([]tetra.ISSI{sender}, t.Feedback.ReplyTo...)))),
		func(to tetra.ISSI) bool { return slices.Contains(t.Feedback.MoWaS, to) })
	answer := func(after time.Duration, code feedback.Code, to []tetra.ISSI) {
		form := "code"
		if t.Feedback.Receipt != nil && code == feedback.Fired {
			form = "receipt"
		}
		for _, issi := range to {
			s.expect(after+t.Feedback.Window+EachSend*time.Duration(len(replyTo)+len(t.Feedback.ReportTo)), 0, "%s %d to %d", form, code, issi)
		}
	}
	switch p, isProgram := a.program(name); {
	case isProgram:
		answer(a.expectProgram(s, p, 0), feedback.Fired, replyTo)
	case name == config.ActionSelfTest:
		answer(0, feedback.Available, t.Feedback.ReportTo)
		if slices.Contains(replyTo, sender) && !slices.Contains(t.Feedback.ReportTo, sender) {
			answer(0, feedback.Available, []tetra.ISSI{sender})
		}
	case name == config.ActionSwitchOff:
		answer(0, feedback.Fired, replyTo)
		answer(0, feedback.SwitchedOff, t.Feedback.ReportTo)
		s.stimulus(t.Feedback.Window+EachSend*time.Duration(len(t.Feedback.ReportTo)), "service on") // it must not be left off
	default:
		answer(0, feedback.Fired, replyTo)
	}
	a.add(fmt.Sprintf("tetra-%d-%d", address.Group, address.Sub),
		fmt.Sprintf("Sub-address %d (0x%04X) of group %d starts %s; its neighbours and a stranger start nothing", address.Sub, int(address.Sub), address.Group, name), s)
}

func (a *acceptance) testTrigger(in config.Input) {
	s := &script{}
	s.stimulus(2*time.Second, "press %s 200ms", in.Name)
	s.stimulus(time.Second, "press %s 600ms", in.Name)
	p, _ := a.program(in.Program)
	a.expectProgram(s, p, 500*time.Millisecond)
	a.add("input-"+in.Name, fmt.Sprintf("Input %s starts %s; a short closure starts nothing", in.Name, in.Program), s)
}

package commissioning

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/textfile"
)

// clockTolerance is well inside the shortest time window of an encrypted call.
const clockTolerance = 2 * time.Minute

// Findings lists, the gravest first and in the record's language, what an inspector must not overlook.
func (r Record) Findings() (findings []string) {
	l, status := r.language(), r.Status
	add := func(stands bool, id string, values ...any) {
		if stands {
			findings = append(findings, r.text("finding."+id, values...))
		}
	}
	if status.SwitchedOff != "" {
		findings = append(findings, r.switchedOff())
	}
	for _, name := range slices.Sorted(maps.Keys(status.Faults)) {
		fault := l.Fault(name, status.Faults[name])
		findings = append(findings, fault.Title+": "+strings.TrimSuffix(fault.Cause, ".")+".")
	}
	hasSiren := r.has(config.RoleSiren)
	add(!hasSiren, "no-siren")
	add(len(r.Summary.RICs)+len(r.Summary.Subs) == 0 && !r.has(config.RoleButton) && !r.has(config.RoleReceiver), "no-address")
	// Trouble counts as a fault only after a time.
	if radio := status.Radio; radio != nil {
		add(radio.Trouble != "" && status.Faults["radio"] == "", "radio", "why", r.cause(radio.Trouble))
	}
	if p := status.POCSAG; p != nil {
		add(p.HeardSeconds == nil && p.UnreadableSeconds == nil, "nothing-heard")
		add(p.UnreadableSeconds != nil, "unreadable")
	}
	apart := status.Time.Sub(r.Written).Abs()
	add(apart > clockTolerance, "clock", "time", textfile.FormatDuration(apart.Truncate(time.Minute)))
	add(hasSiren && !r.has(config.RoleArm) && !r.has(config.RoleHeartbeat), "no-cut-off")
	add(hasSiren && !slices.ContainsFunc(r.Tests, r.provesTheSiren), "not-sounded")
	for _, check := range r.Checks {
		add(check.Done.IsZero(), "skipped", "what", plain.Text(check.What))
	}
	return findings
}

func (r Record) switchedOff() string {
	text := r.text("finding.switched-off")
	if why := (record.Record{Cause: r.Status.SwitchedOff}); why.Why() != "switched-off" {
		text += " " + r.text("finding.because", "why", r.language().Cause(why))
	}
	if left := time.Duration(r.Status.OffSeconds) * time.Second; left > 0 {
		text += " " + r.text("finding.until", "time", r.when(r.Written.Add(left)))
	}
	return text
}

func (r Record) cause(text string) string { return r.language().Cause(record.Record{Cause: text}) }

func (r Record) provesTheSiren(test record.Record) bool {
	i := slices.IndexFunc(r.Summary.Programs, func(p summary.Program) bool { return p.Name == test.Program })
	return test.Event == record.Fired && test.Seq >= r.InForce && i >= 0 &&
		slices.ContainsFunc(r.Summary.Pins, func(p summary.Pin) bool {
			return p.Role == config.RoleSiren && p.Name == r.Summary.Programs[i].Output
		})
}

package console

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/station"
)

// These are the commands that read and change the configuration.

func get(s *session, _ request) (response, error) {
	return response{Config: s.cabinet.Running().Files.Config}, nil
}

func stage(s *session, r request) (response, error) {
	s.staged = nil
	next, err := s.cabinet.Offer(r.Config, r.Keys)
	if err != nil {
		return response{}, err
	}
	s.staged = &next
	var result response
	for _, warning := range next.Warnings {
		result.Warnings = append(result.Warnings, warning.String())
	}
	trial := reconfigure.TrialOf(s.cabinet.Running(), next.Config)
	for _, name := range trial.Polarity {
		result.Warnings = append(result.Warnings, fmt.Sprintf("WARNING: output %s changes its level at once. If invert is wrong for its relay, that switches it ON.", name))
	}
	for _, line := range trial.Reassigned {
		result.Warnings = append(result.Warnings, fmt.Sprintf("WARNING: line %d has driven a siren or aux output, and gets another job. If that relay is still wired to it, it can stay ON without a limit.", line))
	}
	result.Text, result.Trial = strings.Join(result.Warnings, "\n"), trialFor(trial, next.Config)
	return result, nil
}

func apply(s *session, _ request) (response, error) {
	next := s.staged
	if s.staged = nil; next == nil {
		return response{}, errors.New("no configuration has been sent; use put")
	}
	return s.install(*next)
}

func restore(s *session, _ request) (response, error) {
	previous, err := s.cabinet.Previous()
	if err != nil {
		return response{}, err
	}
	return s.install(previous)
}

func (s *session) install(next reconfigure.Checked) (response, error) {
	trial, err := s.cabinet.Install(s.wanted, next, s.waiting)
	if err != nil {
		return response{}, s.nameDevices(err)
	}
	text := "The configuration is stored and in force."
	switch {
	case trial.Login && next.Config.Service == nil:
		text += "\nIt has no [service], so nobody can log in, and the change is rolled back in 60 s. To remove the port, edit the file on the board."
	case trial.Login:
		text += fmt.Sprintf("\nIt changes [service]: log in again within 60 s, at %d bit/s, or the change is rolled back.", next.Config.Service.Baud)
	}
	if trial.Polarity != nil {
		text += "\nIt changes an output's polarity."
	}
	if trial.Reassigned != nil {
		text += "\nIt gives a siren's pin another job. Silence does not prove that right: check that the wire has been moved."
	}
	if trial.MaySound() {
		text += "\nIf all is silent and the siren's relay is open, give the command keep within 60 s. Otherwise the change is rolled back after that time, or at once with stop."
	}
	return response{Text: text, Trial: trialFor(trial, next.Config)}, nil
}

func stop(s *session, _ request) (response, error) {
	result := s.do(station.StopAll{})
	if s.cabinet.Reject() {
		result.Text += "\nThe configuration that was on trial is rolled back."
	}
	return result, nil
}

func keep(s *session, _ request) (response, error) {
	onTrial, err := s.cabinet.Keep()
	if !onTrial {
		return response{}, errors.New("no change of a pin or its polarity is on trial; status shows which configuration is in force")
	}
	return response{Text: "The new configuration stays."}, err
}

// trialFor is a trial as the protocol gives it, which is nil if there is nothing to prove.
func trialFor(t reconfigure.Trial, next *config.Config) *service.Trial {
	if t.Passed() {
		return nil
	}
	trial := &service.Trial{Seconds: int(reconfigure.TrialTime.Seconds()), Login: t.Login, Polarity: t.Polarity, Reassigned: t.Reassigned}
	if t.Login && next.Service != nil {
		trial.Baud = next.Service.Baud
	}
	return trial
}

// nameDevices adds to a failure over a port or a chip whose it is, and which ones there are. The technician sees only the laptop's.
func (s *session) nameDevices(err error) error {
	var names []string
	list := func() string { return cmp.Or(strings.Join(names, "; "), "none found") }
	if _, isPort := errors.AsType[*serialport.OpenError](err); isPort {
		for _, port := range s.cabinet.Devices().Ports {
			names = append(names, port.String())
		}
		return service.ErrCabinetPort.Refuse("the cabinet's %v. The cabinet's own serial ports: %s", err, list())
	}
	if _, isChip := errors.AsType[board.MissingChip](err); isChip {
		for _, chip := range s.cabinet.Devices().Chips {
			names = append(names, chip.Name+" ("+chip.Label+")")
		}
		return fmt.Errorf("on the cabinet %w. The cabinet's own chips: %s", err, list())
	}
	return err
}

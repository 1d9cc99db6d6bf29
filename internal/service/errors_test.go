package service

import (
	"errors"
	"testing"
)

// The texts are those of the first release, which sends no reason.
func TestAnOldCabinetsRefusalsAreToldApart(t *testing.T) {
	for text, want := range map[string]Reason{
		"wrong password; try again, or reset it on the board as the manual describes":   ErrWrongPassword,
		"too many wrong passwords; wait 4s and try again":                               ErrTooManyTries,
		"not logged in; give the command login first":                                   ErrLoggedOut,
		"the login has ended after its idle time; log in again":                         ErrLoggedOut,
		"this cabinet has no password yet; set one with passwd":                         ErrNoPassword,
		"a password has 6 to 128 characters; choose another":                            ErrBadPassword,
		"unknown command; help lists them":                                              ErrUnknownCommand,
		"port /dev/ttyUSB7 does not exist; check the path; the old configuration stays": ErrCabinetPort,
		"not confirmed, so nothing was done":                                            "",
	} {
		err := Response{Error: text}.refusal()
		refusal, ok := errors.AsType[*Refusal](err)
		if !ok || refusal.Reason != want || errors.Is(err, want) != (want != "") || errors.Is(err, ErrPortGone) {
			t.Errorf("%q: %#v", text, err)
		}
	}
}

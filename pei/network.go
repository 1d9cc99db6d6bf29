package pei

import (
	"slices"
	"strconv"
)

// The errors that say that the radio is off the network.
const (
	errNoService     = "30"
	errEmergencyOnly = "40"
)

// network is what the radio has told of its standing.
type network struct {
	registration Registration
	byError      bool // it is taken as not registered because of its last answer to AT+CREG?
	direct       bool
	signal       int

	tellsRegistration, tellsMode bool
}

// offNetwork says why nothing that the radio takes would be sent.
func (n *network) offNetwork() string {
	switch {
	case n.direct:
		return "the radio is in direct mode"
	case n.registration == NotRegistered:
		return "the radio is not registered"
	}
	return ""
}

// checkNetwork follows every send: a radio that is off the network may say OK and send nothing.
func (m *Modem) checkNetwork() {
	if m.tellsRegistration || m.byError {
		m.askSoon(askRegistration)
	}
	if m.tellsMode {
		m.askSoon(askMode)
	}
}

func (m *Modem) registrationTold(f []string) {
	before := m.registration
	m.registration, m.byError, m.tellsRegistration = parseRegistration(f), false, true
	if before == NotRegistered && m.registration == Registered { // it may not say that it has left direct mode
		m.direct = false
	}
}

func (m *Modem) registrationAsked(r result) {
	numbering, asked := m.answers[numberErrors]
	// From a radio that has no numbers for its errors, a refusal of what it used to answer stands for error 30.
	unnumbered := r.failure == plainError && m.tellsRegistration && (!asked || numbering.failure != "")
	switch {
	case r.number == errNoService || r.number == errEmergencyOnly || unnumbered:
		m.registration, m.byError = NotRegistered, true
	case m.byError && !r.unanswered:
		m.registration, m.byError = RegistrationUnknown, false
	}
}

// modeTold reads +CTOM. The modes 1, 3, 5 and 6 are direct mode, alone, with dual watch, as a gateway and as a repeater.
func (m *Modem) modeTold(mode string) {
	m.direct, m.tellsMode = slices.Contains([]string{"1", "3", "5", "6"}, mode), true
}

func (m *Modem) signalTold(level string) {
	m.signal = 0
	if n, err := strconv.Atoi(level); err == nil && n >= 0 && n <= 31 {
		m.signal = -113 + 2*n
	}
}

// parseRegistration reads "stat[,area[,network]]". Some radios put GSM's report mode, 0 to 2,
// in front. Two fields can be either form, and count only if both readings agree.
func parseRegistration(f []string) Registration {
	hasMode := len(f) > 1 && len(f[1]) == 1 && slices.Contains([]string{"0", "1", "2"}, f[0])
	switch {
	case hasMode && len(f) == 4:
		return registrationOf(f[1])
	case hasMode && len(f) == 2 && registrationOf(f[0]) != registrationOf(f[1]):
		return RegistrationUnknown
	}
	return registrationOf(f[0])
}

func registrationOf(stat string) Registration {
	switch stat {
	case "1", "5":
		return Registered
	case "0", "2", "3":
		return NotRegistered
	}
	return RegistrationUnknown
}

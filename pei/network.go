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
	// Its last answer to that question was an error that says that it is off the network.
	registrationErrs, signalErrs bool
	direct                       bool
	signal                       int

	tellsRegistration, tellsMode, tellsSignal bool
}

// offNetwork says why nothing that the radio takes would be sent.
func (n *network) offNetwork() string {
	switch {
	case n.direct:
		return "the radio is in direct mode"
	case n.registration == NotRegistered || n.registrationErrs || n.signalErrs:
		return "the radio is not registered"
	}
	return ""
}

// checkNetwork follows every send: a radio that is off the network may say OK and send nothing.
func (m *Modem) checkNetwork() {
	if m.tellsRegistration {
		m.askSoon(askRegistration)
	} else if m.tellsSignal {
		m.askSoon(askSignal)
	}
	if m.tellsMode {
		m.askSoon(askMode)
	}
}

func (m *Modem) registrationTold(f []string) {
	wasOff := m.registration == NotRegistered || m.registrationErrs
	m.registration, m.tellsRegistration = parseRegistration(f), true
	if wasOff && m.registration == Registered { // it may not say that it has left direct mode
		m.direct = false
	}
}

// watched takes the end of the answer to AT+CREG? or AT+CSQ?.
func (m *Modem) watched(line string, r result) {
	if r.unanswered {
		return
	}
	off := r.number == errNoService || r.number == errEmergencyOnly
	if line == askSignal {
		m.signalErrs = off
		return
	}
	// From a radio that has no numbers for its errors, a refusal of what it used to answer stands for error 30.
	numbering, asked := m.answers[numberErrors]
	m.registrationErrs = off || r.failure == plainError && m.tellsRegistration && (!asked || numbering.failure != "")
}

// modeTold reads +CTOM. The modes 1, 3, 5 and 6 are direct mode, alone, with dual watch, as a gateway and as a repeater.
func (m *Modem) modeTold(mode string) {
	m.direct, m.tellsMode = slices.Contains([]string{"1", "3", "5", "6"}, mode), true
}

func (m *Modem) signalTold(level string) {
	m.signal, m.tellsSignal = 0, true
	if n, err := strconv.Atoi(level); err == nil && n >= 0 && n <= 31 {
		m.signal = -113 + 2*n
	}
}

// parseRegistration reads "stat[,area[,network]]". Some radios put GSM's report mode, 0 to 2,
// in front. Without a network code, two or three fields can be either form, and count only if both readings agree.
func parseRegistration(f []string) Registration {
	const networkDigits = 7
	hasMode := len(f) > 1 && len(f[1]) == 1 && slices.Contains([]string{"0", "1", "2"}, f[0])
	switch {
	case hasMode && len(f) == 4:
		return registrationOf(f[1])
	case hasMode && (len(f) == 2 || len(f[2]) < networkDigits) && registrationOf(f[0]) != registrationOf(f[1]):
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

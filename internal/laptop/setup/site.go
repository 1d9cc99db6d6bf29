package setup

import (
	"errors"
	"slices"
)

// Site is the technician's sheet, as typed. What is empty is left out.
type Site struct {
	Name, Region      string
	Chip, ServicePort string // an empty Chip is the Raspberry Pi's header

	SirenLine, ArmLine, FaultLine   string
	DoorLine, MainsLine, ButtonLine string
	ButtonProgram                   string // feuer, if empty

	RIC, Functions, Auth, Frequency string

	Group, RadioPort  string
	Loops, Subs       []string
	Senders, ReportTo []string
	MoWaS             bool
}

// Usual is a site that is wired as the manual shows, and has no address yet.
func Usual() Site {
	return Site{
		Region: "trbos", Chip: "pi-header", ServicePort: "pi-header", RadioPort: "/dev/ttyUSB0",
		SirenLine: "17", ArmLine: "25", FaultLine: "27", DoorLine: "22", MainsLine: "23", ButtonLine: "24", ButtonProgram: "feuer",
		Functions: "ABCD", Auth: "trbos",
	}
}

// Uses reports whether the site has a job for a GPIO line.
func (s Site) Uses(line string) bool {
	return slices.ContainsFunc([]string{s.SirenLine, s.ArmLine, s.FaultLine, s.DoorLine, s.MainsLine, s.ButtonLine},
		func(taken string) bool { return asNumber(taken) == asNumber(line) })
}

// The mistakes that only an earlier answer may be able to correct.
var (
	ErrNoAddress    = errors.New("the cabinet needs an address; give a RIC, a GSSI or both")
	ErrNoSubAddress = errors.New("a GSSI needs this siren's own address; give a five-tone loop or a sub-address")
)

// Field is one of a site's answers.
type Field int

// The fields, in the order in which they are asked for.
const (
	Devices Field = iota // chip and ports
	Name
	Region
	SirenLine
	DoorLine
	RIC
	Functions
	Auth
	Frequency
	Group
	Loops
	Subs
	Senders
	ReportTo
	MoWaS
	ArmLine
	FaultLine
	MainsLine
	ButtonLine // and its program
)

// Check judges the answers up to and including f, by the same rules as Write, and ignores those after it.
func (s Site) Check(f Field) error {
	standIns := []func(){
		Name:       func() { s.Name = "" },
		Region:     func() { s.Region = "trbos" },
		SirenLine:  func() { s.SirenLine = "17" },
		DoorLine:   func() { s.DoorLine = "" },
		RIC:        func() { s.RIC = "" },
		Functions:  func() { s.Functions = "B" },
		Auth:       func() { s.Auth = "none" },
		Frequency:  func() { s.Frequency = "173.24" },
		Group:      func() { s.Group = "1" },
		Loops:      func() { s.Loops = nil },
		Subs:       func() { s.Subs = []string{"1=feuer"} },
		Senders:    func() { s.Senders = []string{"2"} },
		ReportTo:   func() { s.ReportTo = nil },
		MoWaS:      func() { s.MoWaS = false },
		ArmLine:    func() { s.ArmLine = "" },
		FaultLine:  func() { s.FaultLine = "" },
		MainsLine:  func() { s.MainsLine = "" },
		ButtonLine: func() { s.ButtonLine = "" },
	}
	for _, replace := range standIns[f+1:] {
		replace()
	}
	_, err := Write("sirene.toml", s)
	return err
}

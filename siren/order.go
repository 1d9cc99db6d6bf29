package siren

// Path is the way by which an order reached the cabinet.
type Path string

// One alarm can arrive by each of the first three. The last two are a person's own act.
const (
	POCSAG   Path = "pocsag"
	TETRA    Path = "tetra"
	Receiver Path = "receiver" // the contact of a retained five-tone receiver
	Button   Path = "button"
	Service  Path = "service"
)

func (p Path) manual() bool { return p == Button || p == Service }

// Code names what the lockout applies to: a RIC with its function, a GSSI with
// its sub-address, or an input.
type Code string

// Ticket is the caller's number for an order.
type Ticket uint64

// Order asks for one run of a program.
type Order struct {
	Ticket  Ticket
	Program string
	Path    Path
	Codes   []Code // several when one callout names several addresses of the program
}

// Kind says what an Effect asks for or reports.
type Kind uint8

// Switch is the only effect that acts; the others report. Closed is the last word on every order.
const (
	Switch   Kind = iota + 1 // set Output to On
	Delayed                  // the order waits out its start delay
	Stored                   // the order waits in the queue
	Merged                   // the order is an alarm already heard by another path, and shares its fate
	Fired                    // the contact has closed, and is confirmed if it can be
	NotFired                 // the order was dropped, or the siren did not follow
	Refused                  // the order is locked out, or the queue is full
	CutShort                 // the order's program was ended early
	Closed                   // a restart would no longer owe the order an answer
)

// Effect is one consequence of an order or of the passing of time.
type Effect struct {
	Kind   Kind
	Order  Order
	Output string // for Switch
	On     bool   // for Switch
	Cause  string // in plain words, for the record
}

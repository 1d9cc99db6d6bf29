package backoff

// Patience says what becomes of a device that does not open: an error, or a device that is tried again and again.
type Patience uint8

// The degrees of patience.
const (
	// Strict is for a change over the service port, where someone is there to read the error.
	Strict Patience = iota
	// Unplugged is for a cabinet's first start. It waits for what may not be plugged in, and takes all else for a wrong name.
	Unplugged
	// Unlimited is for a cabinet that has worked. It waits for anything, and reports that it does.
	Unlimited
)

// Refuses reports whether the outcome of opening a device is an error that ends the attempt.
func (p Patience) Refuses(err error, unplugged bool) bool {
	return err != nil && (p == Strict || p == Unplugged && !unplugged)
}

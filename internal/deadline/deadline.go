// Package deadline holds the convention that all of the core's state machines
// share: an instant is a time.Duration on the caller's monotonic clock, and a
// machine with nothing to wait for names Never.
package deadline

import (
	"math"
	"time"
)

// Never is later than every instant, so deadlines combine with min.
const Never = time.Duration(math.MaxInt64)

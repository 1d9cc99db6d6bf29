package station

// Part names something around the station that can fail.
type Part string

// The parts.
const (
	PartBoard    Part = "board"
	PartSource   Part = "pocsag source"
	PartJournal  Part = "journal"
	PartState    Part = "state"
	PartLog      Part = "log"
	PartWatchdog Part = "watchdog"
)

// Health says that a part has failed or, with no Failure, that it works.
type Health struct {
	Part    Part
	Failure string
}

// Parts lists every part.
var Parts = []Part{PartBoard, PartSource, PartJournal, PartState, PartLog, PartWatchdog}

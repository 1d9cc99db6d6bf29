// Package storm throws seeded random events at the station, and holds it
// to invariants with checkers that share no logic with it. A seed replays exactly.
//
// A run is a row of episodes: a storm, in which anything may happen at once,
// and then a calm, at whose end every debt must have been paid.
package storm

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

const (
	episodes = 8
	calm     = 25 * time.Minute

	group    = 1111111
	ric      = 123450
	subBase  = 100 // program i has the sub-addresses subBase+2i and subBase+2i+1
	stranger = 5550123

	doorSettle  = 50 * time.Millisecond
	mainsSettle = 30 * time.Second
	heatSettle  = 30 * time.Second
)

var (
	start    = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	senders  = []tetra.ISSI{1000001, 1000002}
	monitors = []tetra.ISSI{2000001, 2000002}
)

// signal is a program. Each has an output of its own name, so that the checkers can tell it from the relays alone.
type signal struct {
	name    string
	tones   int
	on, off time.Duration
}

// No off time equals a pause between programs.
var signals = []signal{
	{"probe", 1, 1500 * time.Millisecond, 0},
	{"feuer", 3, 12 * time.Second, 12 * time.Second},
	{"warnung", 15, 2 * time.Second, 2 * time.Second},
	{"entwarnung", 1, 120 * time.Second, 0},
	{"lampe", 1, 3 * time.Minute, 0},
}

// Stats is how much a run has covered.
type Stats struct {
	Stimuli, Events, Runs, PowerCuts int
	Years                            float64
}

// Add sums up runs.
func (s *Stats) Add(other Stats) {
	s.Stimuli, s.Events, s.Runs = s.Stimuli+other.Stimuli, s.Events+other.Events, s.Runs+other.Runs
	s.PowerCuts, s.Years = s.PowerCuts+other.PowerCuts, s.Years+other.Years
}

func (s Stats) String() string {
	return fmt.Sprintf("%d random stimuli, %d events, %d programs run, %d power cuts, %.4f simulated years", s.Stimuli, s.Events, s.Runs, s.PowerCuts, s.Years)
}

// world is the cabinet's surroundings.
type world struct {
	*simcabinet.Cabinet
	check  *checker
	random *rand.Rand
	story  io.Writer
	stats  Stats

	powered      bool
	radioTrouble bool
	pressing     map[string]bool
	numbers      map[tetra.ISSI]uint8
	lastSealed   time.Time
	recorded     []pocsag.Call // genuine calls that the cabinet has heard
}

// Run plays one seed, and tells its story. The error is the first invariant that broke.
func Run(seed uint64, story io.Writer) (Stats, error) {
	w := &world{random: rand.New(rand.NewPCG(seed, 1)), story: story, pressing: map[string]bool{}, numbers: map[tetra.ISSI]uint8{}}
	cfg, err := w.randomConfig()
	if err != nil {
		return Stats{}, err
	}
	w.Cabinet = simcabinet.New(cfg, seed)
	w.check = newChecker(w.Now, cfg.Siren.Lockout)
	w.Wall, w.Trusted = start, true
	w.Radio = &simradio.Radio{OnAir: w.check.onAir, Quirks: w.randomHabits()}
	w.OnSwitch = w.check.onSwitch
	w.OnRecord = func(r record.Record) {
		w.tell("    %v", r)
		w.check.onRecord(r)
	}
	w.setPower(true)
	for range episodes {
		w.storm()
		if w.settleDown(); w.check.err != nil {
			break
		}
	}
	w.stats.Events, w.stats.Runs, w.stats.Years = w.Events, w.check.runs, w.Now().Hours()/24/365.25
	return w.stats, w.check.err
}

func (w *world) tell(format string, args ...any) {
	if w.story != io.Discard && w.check.err == nil {
		fmt.Fprintf(w.story, "%12.3f %s\n", w.Now().Seconds(), fmt.Sprintf(format, args...))
	}
}

func pick[T any](w *world, from ...T) T { return from[w.random.IntN(len(from))] }

// upTo is a random time, more often short than long.
func (w *world) upTo(longest time.Duration) time.Duration {
	f := w.random.Float64()
	return 1 + time.Duration(f*f*f*float64(longest))
}

func (w *world) randomHabits() simradio.Quirks {
	flag := func() bool { return w.random.IntN(3) == 0 }
	return simradio.Quirks{Echo: flag(), Prompt: flag(), Terse: flag(), LongIDs: flag(), Chatter: flag(), NoReport: flag()}
}

func keyOf(f pocsag.Function) pocsag.Secret { return pocsag.Secret{1, 2, 4, byte(f)} }

func (w *world) randomConfig() (*config.Config, error) {
	var text, keys strings.Builder
	fmt.Fprintf(&text, `keys = "keys"
board.driver = "gpio"
input.door.line = 20
input.mains.line = 21
input.button = { line = 22, program = "feuer" }
input.fuenfton = { line = 23, program = "feuer", kind = "receiver" }
temperature.file = "heat"
siren = { lockout = %q, pause = %q, start_delay = %q, queue = %d, merge_paths = %t, self_test = %q }
pocsag = { file = "audio", coverage = "off", ric = [{ ric = %d, auth = "trbos" }] }
`, pick(w, "0s", "30s", "2m", "2m"), pick(w, "0s", "1s", "5s"), pick(w, "0s", "20s"), pick(w, 0, 2, 8, 64), pick(w, true, true, false), pick(w, "7m", "24h"), ric)
	var addresses []string
	for i, s := range signals {
		steps := strings.Repeat(fmt.Sprintf(`"%v", "%v", `, s.on, s.off), s.tones-1) + fmt.Sprintf(`"%v"`, s.on)
		fmt.Fprintf(&text, "output.%s = { line = %d, kind = %q }\n", s.name, i, map[bool]string{false: "siren", true: "aux"}[s.name == "lampe"])
		fmt.Fprintf(&text, "program.%s = { output = %[1]q, steps = [%s], priority = %d, interrupts = %t }\n", s.name, steps, pick(w, 0, 0, 1, 2), pick(w, false, false, true))
		addresses = append(addresses, fmt.Sprintf("%d = %q, %d = %[2]q", subBase+2*i, s.name, subBase+2*i+1))
	}
	// Receipts, because they show on the air which callout they answer.
	fmt.Fprintf(&text, `tetra = { port = "radio", senders = [%d, %d], report_to = [%d, %d], reply_as = "receipt", reply_window = %q, group = [{ gssi = %d, addresses = { %s } }] }`,
		senders[0], senders[1], monitors[0], monitors[1], pick(w, "0s", "10s"), group, strings.Join(addresses, ", "))
	for f := range pocsag.Function(4) {
		fmt.Fprintf(&keys, "[[key]]\nric = %d\nfunction = \"%v\"\nkey = \"%x\"\n", ric, f, [32]byte(keyOf(f)))
	}
	cfg, problems := config.Parse(config.File{Path: "simulation", Data: []byte(text.String())}, func(path string) (config.File, error) {
		return config.File{Path: path, Data: []byte(keys.String())}, nil
	})
	return cfg, problems.Err()
}

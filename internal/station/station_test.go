package station_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"

	"math/rand/v2"

	simradio "github.com/sirene/sirene/internal/sim/radio"
)

// Scenarios test the station's behaviour. Here is what their language cannot say.

const month = 31 * 24 * time.Hour

var began = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

func parse(t *testing.T, sections string) *config.Config {
	t.Helper()
	text := "keys = 'keys'\nboard.driver = 'gpio'\noutput.siren.line = 17\nsiren.self_test = 'off'\n" + sections
	cfg, problems := config.Parse(config.File{Path: "test", Data: []byte(text)}, func(path string) (config.File, error) {
		return config.File{Path: path, Data: fmt.Appendf(nil, "key = [{ ric = 123450, function = 'A', key = '%x' }]", [32]byte{7, 3})}, nil
	})
	if cfg == nil {
		t.Fatal(problems.Err())
	}
	return cfg
}

type pagedCabinet struct {
	*simcabinet.Cabinet
	t    *testing.T
	auth pocsag.Auth
}

func newPagedCabinet(t *testing.T, auth pocsag.Auth, window string) pagedCabinet {
	cfg := parse(t, fmt.Sprintf("pocsag = { file = 'audio', coverage = 'off', time_window = %q, ric = [{ ric = 123450, functions = 'A', auth = %q }] }", window, auth))
	c := pagedCabinet{simcabinet.New(cfg, 1), t, auth}
	c.Wall, c.Trusted = began, true
	c.PowerOn()
	return c
}

// sounds sends a call whose time differs by so much from the board's own.
func (c pagedCabinet) sounds(ahead time.Duration) bool {
	words, err := pocsag.Seal{Auth: c.auth, Secret: pocsag.Secret{7, 3}, Time: began.Add(c.Now() + ahead)}.Encrypt("Probe")
	if err != nil {
		c.t.Fatal(err)
	}
	records := c.Handle(station.Paged{Kind: pocsag.Completed, Call: pocsag.Call{Address: pocsag.Address{RIC: 123450}, Words: words}})
	c.RunUntil(c.Now() + 3*time.Minute)
	return slices.ContainsFunc(records, func(r record.Record) bool { return r.Event == record.Fired })
}

func TestAClockThatIs100ppmOffAlarmsAfterTenYearsOfOneCallAMonth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, ppm := range []float64{-100, -57, 100} {
		for _, restarts := range []bool{false, true} {
			for auth, window := range map[pocsag.Auth]string{pocsag.AuthTRBOS: "30m", pocsag.AuthBOSKRYPT: "10m"} {
				c := newPagedCabinet(t, auth, window)
				for n := range 120 {
					if c.RunUntil(c.Now() + month); restarts {
						c.PowerOff()
						c.PowerOn()
					}
					if delay := time.Duration(random.Int64N(int64(30 * time.Second))); !c.sounds(time.Duration(float64(c.Now())*ppm/1e6) - delay) {
						t.Fatalf("%g ppm, %s, restarts %t: call %d is refused", ppm, auth, restarts, n+1)
					}
				}
			}
		}
	}
}

func TestASynchronisedClockIsNotSteeredAndDropsWhatWasSteered(t *testing.T) {
	c, synchronised := newPagedCabinet(t, pocsag.AuthTRBOS, "30m"), station.ClockTrusted{By: "the kernel", Synchronised: true}
	offset := func() time.Duration { return c.Status().Time.Sub(began.Add(c.Now())) }
	if c.RunUntil(month); !c.sounds(4*time.Minute) || offset() != 4*time.Minute {
		t.Fatalf("left to itself, the clock is steered by %v", offset())
	}
	if c.Handle(synchronised); offset() != 0 {
		t.Errorf("once synchronised, it is off by %v", offset())
	}
	c.RunUntil(2 * month)
	c.Handle(synchronised)
	if c.RunUntil(c.Now() + 50*time.Second); !c.sounds(4*time.Minute) || offset() != 0 {
		t.Errorf("while synchronised, it is steered by %v", offset())
	}
}

func TestAReceiptRepeatsTheSeverityUnlessItsFlagsAreSet(t *testing.T) {
	for flags, want := range map[string]string{"": "3657", "receipt_flags = 0,": "3650"} {
		c := simcabinet.New(parse(t, "tetra = { port = 'radio', senders = [5], reply_as = 'receipt', "+flags+" group = [{ gssi = 9, addresses = { 18818 = 'probe' } }] }"), 1)
		var sent string
		c.Radio = &simradio.Radio{OnAir: func(tx simradio.Transmission) { sent = fmt.Sprintf("%X", tx.Data[4:6]) }}
		c.PowerOn()
		c.RunUntil(time.Second)
		c.Radio.Deliver(c.Now(), tetra.SDS{From: 5, To: 9, Data: []byte("\xC3\x00\x11\x0D\x16\x57\x00\x00\x02\x49\x82")})
		if c.RunUntil(time.Minute); sent != want {
			t.Errorf("with %q the receipt has %s, want %s", flags, sent, want)
		}
	}
}

// The system's crystal loses 100 ppm, and the chip is right. A boot loads the system clock from the chip.
func TestARebootAfterMonthsKeepsTheRightTimeWhetherOrNotCallsHaveCome(t *testing.T) {
	const lostInADay = 8640 * time.Millisecond
	for _, calls := range []bool{false, true} {
		c, ahead := newPagedCabinet(t, pocsag.AuthTRBOS, "30m"), time.Duration(0)
		for day := range 300 {
			ahead += lostInADay
			c.RunUntil(c.Now() + 24*time.Hour)
			if c.Handle(station.ChipRead{Ahead: ahead}); calls && day%30 == 29 && !c.sounds(ahead) {
				t.Fatalf("the call of day %d is refused", day+1)
			}
		}
		c.PowerOff()
		c.Wall = c.Wall.Add(ahead)
		c.PowerOn()
		if off := c.Status().Time.Sub(c.Wall.Add(c.Now())); off.Abs() > 10*time.Second || !c.sounds(ahead) {
			t.Errorf("with calls %t, the clock is off by %v after the reboot", calls, off)
		}
	}
}

func TestAnOutputWithoutItsLineKeepsOnlyItsOwnProgramsFromFiring(t *testing.T) {
	cfg := parse(t, "output.storm = { line = 5, kind = 'aux' }\nprogram.lamp = { output = 'storm', steps = ['1s'] }\npocsag = { file = 'audio', ric = [{ ric = 123450, functions = 'A', auth = 'none' }] }")
	c := simcabinet.New(cfg, 1)
	fires := func(program string) bool {
		records := c.Handle(station.RunProgram{Name: program})
		c.RunUntil(c.Now() + 3*time.Minute)
		return slices.ContainsFunc(records, func(r record.Record) bool { return r.Event == record.Fired })
	}
	c.PowerOn()
	c.Handle(station.Health{Part: station.PartPins, Failure: "line 5 is in use", Outputs: []string{"storm"}})
	if !c.Reconfigure(cfg) || fires("lamp") || !fires("probe") {
		t.Error("the lamp is said to have fired without its line, or the siren has not")
	}
	if c.Handle(station.Health{Part: station.PartPins}); !fires("lamp") {
		t.Error("the lamp does not fire with its line back")
	}
}

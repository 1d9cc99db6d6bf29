package sandbox

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/pocsag"
)

const functionB = pocsag.Function(1)

// visit is a sandbox with a technician logged in.
type visit struct {
	*Sandbox
	t      *testing.T
	client *service.Client
}

func start(t *testing.T, o Options) *visit {
	t.Helper()
	s, err := Start(o)
	v := &visit{Sandbox: s, t: t}
	v.must(err)
	t.Cleanup(func() { v.must(s.Close()) })
	v.dial(Baud)
	if o.Blank {
		v.do(service.Request{Command: "passwd", Password: Password})
	} else {
		v.must(v.client.Login(t.Context(), Password))
	}
	return v
}

func (v *visit) must(err error) {
	v.t.Helper()
	if err != nil {
		v.t.Fatal(err)
	}
}

func (v *visit) fails(err, want error) {
	v.t.Helper()
	if !errors.Is(err, want) {
		v.t.Fatalf("got %v, want %v", err, want)
	}
}

func (v *visit) dial(baud int) {
	v.t.Helper()
	client, err := v.Dial(v.t.Context(), Port, baud)
	v.must(err)
	v.client = client
	v.t.Cleanup(client.Close)
}

func (v *visit) do(r service.Request) service.Response {
	v.t.Helper()
	response, err := v.client.Do(v.t.Context(), r)
	v.must(err)
	return response
}

func (v *visit) put(file, keys string) (service.Response, error) {
	v.t.Helper()
	stage := service.Request{Command: "stage", Config: []byte(file)}
	if keys != "" {
		stage.Keys = []byte(keys)
	}
	v.do(stage)
	return v.client.Do(v.t.Context(), service.Request{Command: "apply", Confirmed: true})
}

func (v *visit) await(what string, holds func() bool) {
	v.t.Helper()
	for giveUp := time.Now().Add(20 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(giveUp) {
			v.t.Fatalf("never %s\n%s\n%+v", what, v.do(service.Request{Command: "log"}).Text, v.View())
		}
	}
}

func (v *visit) records(event record.Event, text string) {
	v.t.Helper()
	v.await("recorded "+text, func() bool {
		page, err := v.client.Journal(v.t.Context(), record.Filter{Events: []string{string(event)}, Text: text})
		return err == nil && len(page.Records) > 0
	})
}

func (v *visit) sends(code feedback.Code) {
	v.t.Helper()
	v.await("sent "+code.String(), func() bool {
		return slices.ContainsFunc(v.View().Codes, func(s Sent) bool { return s.Code == code })
	})
}

func (v *visit) soundsUntilStopped() {
	v.t.Helper()
	v.await("sounding", func() bool { return v.View().Sounding })
	v.do(service.Request{Command: "stop"})
	v.await("silent", func() bool { return !v.View().Sounding })
}

func (v *visit) closed(role config.Role) bool {
	return slices.ContainsFunc(v.View().Outputs, func(c Contact) bool { return c.Role == role && c.Closed })
}

func (v *visit) hasNotFired() {
	v.t.Helper()
	if last := v.do(service.Request{Command: "status"}).Status.LastAlarm; last != nil || v.closed(config.RoleSiren) || v.closed(config.RoleArm) {
		v.t.Fatalf("the siren has sounded: %v", last)
	}
}

func TestOnlyAGenuineCalloutSounds(t *testing.T) {
	t.Parallel()
	v := start(t, Options{})
	v.fails(v.ReplayCallout(), ErrNothingToReplay)
	v.must(v.ForgeCallout(1111111, 19999))
	v.records(record.Refused, "not permitted")
	v.must(v.Callout(1111111, 4711))
	v.records(record.Ignored, "4711")
	v.hasNotFired()
	v.must(v.Callout(1111111, 19999))
	v.sends(feedback.Fired)
	v.soundsUntilStopped()
}

func TestOnlyAGenuineCallSounds(t *testing.T) {
	t.Parallel()
	v := start(t, Options{})
	v.must(v.ForgePage(exampleRIC, functionB))
	v.records(record.Refused, "wrong check value")
	v.hasNotFired()
	v.must(v.Page(exampleRIC, functionB))
	v.soundsUntilStopped()
	v.must(v.ReplayPage())
	v.await("turned the replay down", func() bool {
		page, _ := v.client.Journal(t.Context(), record.Filter{Events: []string{string(record.Refusals)}})
		return len(page.Records) > 1
	})
	if p := v.do(service.Request{Command: "status"}).Status.POCSAG; v.View().Sounding || p.Baud != 1200 || p.Quality < 10 {
		t.Errorf("%+v, %+v", v.View(), p)
	}
}

func TestTheWorldReachesTheCabinet(t *testing.T) {
	t.Parallel()
	v := start(t, Options{})
	v.SetDoor(true)
	v.SetMains(false)
	v.sends(feedback.Sabotage)
	if !v.closed(config.RoleLamp) || !v.View().DoorOpen || v.View().MainsOn {
		t.Errorf("%+v", v.View())
	}
	v.records(record.Fault, "mains")
	v.PlugRadio(false)
	v.PlugReceiver(false)
	v.fails(v.Callout(1111111, 19999), ErrRadioAway)
	v.fails(v.Page(exampleRIC, functionB), ErrReceiverAway)
	v.records(record.Fault, "no path is left")
	v.PlugRadio(true)
	v.records(record.FaultCleared, "radio")
	v.fails(v.Press("bell"), ErrNoInput)
	v.must(v.Press("button"))
	v.soundsUntilStopped()
}

func TestTheCableFailsAsARealOneDoes(t *testing.T) {
	t.Parallel()
	v, ctx := start(t, Options{}), t.Context()
	_, err := v.Dial(ctx, Port, Baud)
	v.fails(err, service.ErrPortBusy)
	v.PlugCable(false)
	_, err = v.client.Devices(ctx)
	v.fails(err, service.ErrPortGone)
	_, err = v.Dial(ctx, Port, Baud)
	v.fails(err, service.ErrPortGone)
	if ports, _ := v.Ports(); ports != nil {
		t.Errorf("%v", ports)
	}
	v.PlugCable(true)
	_, err = v.Dial(ctx, Port, 9600)
	v.fails(err, service.ErrUnreadable)
	v.dial(Baud)
	_, err = v.client.Devices(ctx)
	v.fails(err, service.ErrLoggedOut)
	v.fails(v.client.Login(ctx, "guess"), service.ErrWrongPassword)
}

const site = `keys = "k.toml"
board.driver = "gpio"
board.watchdog = "/dev/watchdog"
output.siren.line = 5
input.confirm.line = 6
temperature.file = "/sys/class/hwmon/hwmon0/temp1_input"
service.port = "pi-header"
[pocsag]
command = ["rtl_sdr", "-"]
format = "cu8"
rate = 240000
baud = 2400
ric = [{ ric = 777, functions = "B", auth = "%s" }]
[tetra]
port = "%s"
senders = [42]
require_encryption = true
group = [{ gssi = 43, addresses = { 44 = "warnung" } }]
`

func TestABlankUnitAnswersToWhateverItIsGiven(t *testing.T) {
	t.Parallel()
	for auth, keys := range map[string]string{
		"boskrypt": fmt.Sprintf("[[key]]\nric = 777\nfunction = \"B\"\nindex = 3\nkey = %q", strings.Repeat("5a01", 16)),
		"password": "[[password]]\nric = 777\nfunction = \"B\"\ntext = \"Floriansberg\"",
	} {
		t.Run(auth, func(t *testing.T) {
			t.Parallel()
			v := start(t, Options{Blank: true})
			v.fails(v.Callout(43, 44), ErrNoTETRA)
			v.fails(v.Page(777, functionB), ErrNoPOCSAG)
			devices, err := v.client.Devices(t.Context())
			v.must(err)
			free := slices.IndexFunc(devices.Ports, func(p service.Port) bool { return p.Use == "" })
			_, err = v.put(fmt.Sprintf(site, auth, devices.Ports[free].Path), keys)
			v.must(err)
			v.must(v.ForgePage(777, functionB))
			v.records(record.Refused, "wrong")
			v.must(v.Page(777, functionB))
			v.records(record.Fired, "confirmed")
			v.soundsUntilStopped()
			v.must(v.Callout(43, 44))
			v.records(record.Call, "warnung")
		})
	}
}

func TestAWrongPolarityClosesTheRelayAndTheCutOffKeepsItSilent(t *testing.T) {
	t.Parallel()
	v := start(t, Options{})
	applied, err := v.put(strings.Replace(string(example), "line = 17", "line = 17\ninvert = true", 1), "")
	v.must(err)
	if trial := applied.Trial; trial == nil || !slices.Equal(trial.Polarity, []string{"siren"}) || trial.Login || trial.Seconds != 60 {
		t.Errorf("%+v", trial)
	}
	if !v.closed(config.RoleSiren) || v.View().Sounding {
		t.Errorf("%+v", v.View())
	}
	v.do(service.Request{Command: "stop"})
	v.await("rolled back", func() bool { return !v.closed(config.RoleSiren) })
}

// Each name is a file of the test's own, which the real machine would read or run.
func TestNoNameInAConfigurationReachesThisComputer(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	v := start(t, Options{Blank: true})
	file, ran := filepath.ToSlash(filepath.Join(dir, "device")), filepath.Join(dir, "ran")
	v.must(os.WriteFile(file, []byte("99000"), 0o600))
	v.must(os.WriteFile(filepath.Join(dir, "rtl_fm"), []byte("#!/bin/sh\n: >"+ran), 0o700))
	const rest = "output.siren.line = 1\nservice.port = \"pi-header\"\n"
	for table, want := range map[string]string{
		`board = { driver = "rig", port = %q }`:      "does not exist",
		`board = { driver = "gpio", chip = %q }`:     "The cabinet's own chips: pi-header",
		`board = { driver = "gpio", watchdog = %q }`: "does not exist",
		"board.driver = \"gpio\"\ntetra = { port = %q, senders = [1], group = [{ gssi = 2, addresses = { 3 = \"feuer\" } }] }": "own serial ports: pi-header (/dev/ttyS0, used by [service])",
	} {
		if _, err := v.put(rest+fmt.Sprintf(table, file), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", table, err)
		}
	}
	_, err := v.put(rest+fmt.Sprintf("board.driver = \"gpio\"\ntemperature.file = %q\npocsag.command = [\"rtl_fm\", \"-\"]", file), "")
	v.must(err)
	var status *service.Status
	v.await("heard the network", func() bool {
		status = v.do(service.Request{Command: "status"}).Status
		return status.POCSAG.HeardSeconds != nil
	})
	if _, err := os.Stat(ran); err == nil || status.Sensors["temperature"] != "23.5 °C" || status.ClockProof != "the clock chip" {
		t.Errorf("%v, %+v", err, status)
	}
}

func TestNothingIsLeftBehind(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)
	living := start(t, Options{Blank: true})
	living.must(os.MkdirAll(filepath.Join(temp, folderPrefix+"1", "state"), 0o700)) // a killed one's
	living.must(os.Mkdir(filepath.Join(temp, folderPrefix+"notes"), 0o700))
	folders, _ := filepath.Glob(filepath.Join(temp, "*"))
	for _, folder := range folders {
		living.must(os.Chtimes(folder, time.Time{}, time.Now().Add(-time.Hour)))
	}
	living.must(start(t, Options{Blank: true}).Close())
	if left, _ := os.ReadDir(temp); len(left) != 2 {
		t.Errorf("beside a running sandbox: %v", left)
	}
	living.do(service.Request{Command: "selftest"}) // its neighbour's end has not closed its pins
	living.must(living.Close())
	if left, _ := os.ReadDir(temp); len(left) != 1 || left[0].Name() != folderPrefix+"notes" {
		t.Errorf("after both: %v", left)
	}
}

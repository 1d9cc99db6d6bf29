//go:build linux

package harness

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/tetra"
)

// MonitorISSI is that of the monitor's radio.
const MonitorISSI tetra.ISSI = 4100300

// Monitor is a folder that holds sirenen.csv, base.toml, the port "radio" and the folder "data". It needs the whole build.
type Monitor struct {
	Dir     string
	Radio   *Radio
	Port    *wire.Wire
	Process *Process // the last one started

	address *url.URL
	done    chan struct{}
}

// Shown is a site in the JSON API.
type Shown struct {
	ID, ISSI  int
	Condition string
	Standing  []int
	Alert     *struct{ Event, Count int }
	LastAlarm *struct{ Code int } `json:"last_alarm"`
}

// NewMonitor fills a folder.
func NewMonitor(dir string, sheet, base []byte, settings string) (m *Monitor, err error) {
	m = &Monitor{Dir: dir, Radio: NewRadio(), done: make(chan struct{})}
	err = errors.Join(os.MkdirAll(m.Path("data"), 0o700), os.WriteFile(m.Path("data/monitor.toml"), []byte(settings), 0o600),
		os.WriteFile(m.Path("sirenen.csv"), sheet, 0o600), os.WriteFile(m.Path("base.toml"), base, 0o600))
	if err != nil {
		return nil, err
	}
	if m.Port, err = wire.New(m.Path("radio"), m.Radio.Hear); err != nil {
		return nil, err
	}
	go m.Radio.Speak(m.Port, m.done)
	return m, nil
}

// Close kills the monitor and removes its port.
func (m *Monitor) Close() {
	if m.Process != nil {
		m.Process.Kill()
	}
	close(m.done)
	m.Port.Unplug()
}

// Path names something in the folder.
func (m *Monitor) Path(name string) string { return filepath.Join(m.Dir, name) }

// Command is a call of sirene monitor in the folder.
func (m *Monitor) Command(args ...string) *exec.Cmd {
	cmd := exec.Command(binary, append([]string{"monitor"}, args...)...)
	cmd.Dir = m.Dir
	return cmd
}

// RunCommand is the command that runs this monitor.
func (m *Monitor) RunCommand() *exec.Cmd {
	return m.Command("run", "sirenen.csv", "--base", "base.toml", "--radio", "radio", "--data", "data", "--listen", "127.0.0.1:0")
}

// Start returns once the monitor has printed its URL and its radio works.
func (m *Monitor) Start() error { return m.StartAs(m.RunCommand()) }

// StartAs is Start with another command.
func (m *Monitor) StartAs(cmd *exec.Cmd) (err error) {
	var printed Transcript
	cmd.Stdout, cmd.WaitDelay = &printed, time.Second
	if m.Process, err = Start(cmd); err != nil {
		return err
	}
	err = Until("the monitor's URL", func() bool { return strings.HasSuffix(printed.String(), "\n") || m.Process.Ended() })
	if err != nil || m.Process.Ended() {
		return errors.Join(err, fmt.Errorf("the monitor has not started:\n%s", m.Process.Text.String()))
	}
	if m.address, err = url.Parse(strings.TrimSpace(printed.String())); err != nil {
		return err
	}
	return Until("the monitor to listen", func() bool {
		var health struct{ Deaf *bool }
		return m.JSON("/api/health", &health) == nil && health.Deaf != nil && !*health.Deaf
	})
}

// Request is one with the token of the printed URL.
func (m *Monitor) Request(method, path, body string) *http.Request {
	request, _ := http.NewRequest(method, "http://"+m.address.Host+path, strings.NewReader(body)) // the paths are the tests' own
	request.Header.Set("Authorization", "Bearer "+m.address.Query().Get("token"))
	return request
}

// Do returns an answer's body and status.
func (m *Monitor) Do(request *http.Request) (body string, status int, err error) {
	response, err := (&http.Client{Timeout: patience}).Do(request)
	if err != nil {
		return "", 0, err
	}
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(response.Body)
	return string(data), response.StatusCode, err
}

// JSON reads a route of the API.
func (m *Monitor) JSON(path string, into any) error {
	body, _, err := m.Do(m.Request(http.MethodGet, path, ""))
	if err == nil {
		if err = json.Unmarshal([]byte(body), into); err != nil {
			err = fmt.Errorf("%s: %w in %.200q", path, err, body)
		}
	}
	return err
}

// Sites returns the sheet's sites, in its order.
func (m *Monitor) Sites() (sites []Shown, err error) {
	err = m.JSON("/api/sites", &sites)
	return sites, err
}

// Send has a site's status come over the air.
func (m *Monitor) Send(from tetra.ISSI, code feedback.Code) {
	m.Relay(from, simradio.Transmission{To: MonitorISSI, Status: true, Data: tetra.Status(uint16(code)).Data})
}

// Relay is the network: it hands the monitor's radio what is addressed to it.
func (m *Monitor) Relay(from tetra.ISSI, t simradio.Transmission) {
	if t.To == MonitorISSI {
		m.Radio.Change(func(sim *simradio.Radio, now time.Duration) { sim.Relay(now, from, t) })
	}
}

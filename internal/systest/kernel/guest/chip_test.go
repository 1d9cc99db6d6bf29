//go:build kernel && linux

package guest

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/systest/harness"
)

const (
	chipLines  = 32
	probeEvery = 10 * time.Millisecond
)

// chip is a gpio-sim chip, seen from its pins.
type chip struct {
	config string

	mu          sync.Mutex // covers the rest
	value, pull []int      // each line's descriptors; nil while the chip is gone
}

// newChip makes a chip with this label. The first is gpiochip0, and one that returns can have any number.
func newChip(name string) *chip {
	c := &chip{config: "/sys/kernel/config/gpio-sim/" + name}
	vital(os.MkdirAll(c.config+"/bank0", 0o755))
	c.configure("bank0/label", name)
	c.configure("bank0/num_lines", chipLines)
	c.appear()
	return c
}

func (c *chip) configure(name string, value any) {
	vital(os.WriteFile(c.config+"/"+name, fmt.Append(nil, value), 0))
}

func (c *chip) setting(name string) string {
	text, err := os.ReadFile(c.config + "/" + name)
	vital(err)
	return strings.TrimSpace(string(text))
}

func (c *chip) appear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.configure("live", 1)
	dir := "/sys/devices/platform/" + c.setting("dev_name") + "/" + c.setting("bank0/chip_name")
	open := func(line int, name string, mode int) int {
		fd, err := unix.Open(fmt.Sprintf("%s/sim_gpio%d/%s", dir, line, name), mode|unix.O_CLOEXEC, 0)
		vital(err)
		return fd
	}
	for line := range chipLines {
		c.value, c.pull = append(c.value, open(line, "value", unix.O_RDONLY)), append(c.pull, open(line, "pull", unix.O_WRONLY))
	}
}

func (c *chip) vanish() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, fd := range append(c.value, c.pull...) {
		vital(unix.Close(fd))
	}
	c.value, c.pull = nil, nil
	c.configure("live", 0)
}

// level is low on a chip that has gone.
func (c *chip) level(line int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.value == nil {
		return false
	}
	var text [2]byte
	// Raw, since an ordinary call wakes the runtime's monitor thread, a hundred times a second.
	if _, _, errno := unix.RawSyscall6(unix.SYS_PREAD64, uintptr(c.value[line]), uintptr(unsafe.Pointer(&text)), uintptr(len(text)), 0, 0, 0); errno != 0 {
		vital(errno)
	}
	return text[0] == '1'
}

// drive sets an input. A request that names a bias undoes it.
func (c *chip) drive(line int, high bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	pull := "pull-down"
	if high {
		pull = "pull-up"
	}
	_, err := unix.Pwrite(c.pull[line], []byte(pull), 0)
	vital(err)
}

// follow calls changed for every change of the lines, which start low, as long as the guest runs.
func (c *chip) follow(changed func(line int, high bool), lines ...int) {
	go func() {
		var levels [chipLines]bool
		for range time.Tick(probeEvery) {
			for _, line := range lines {
				if high := c.level(line); high != levels[line] {
					levels[line] = high
					changed(line, high)
				}
			}
		}
	}()
}

// probe records the edges of outputs.
func (c *chip) probe(lines ...int) *harness.Outputs {
	outputs := &harness.Outputs{}
	c.follow(func(line int, high bool) { outputs.Add(harness.Edge{Line: line, On: high}) }, lines...)
	return outputs
}

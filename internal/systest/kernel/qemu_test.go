//go:build kernel && linux

package kernel

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The guest's clock counts its instructions, and skips what it would sleep.
// So a busy host cannot blur a bit on the data line, and a minute of siren takes seconds.
const machine = `-accel tcg -icount shift=%d,sleep=off -M q35 -nodefaults -display none -nic none -no-reboot
	-device i6300esb -device qemu-xhci -qmp unix:monitor -serial stdio`

// spared is work of the kernel's that is dear to emulate, and that no test is about.
const spared = "cryptomgr.notests mitigations=off norandmaps randomize_kstack_offset=off init_on_alloc=0 transparent_hugepage=never audit=0"

// cables joins the USB adapter to ttyS1, and ttyS2 to ttyS3.
const cables = `
	-chardev socket,id=radio,path=radio,server=on,wait=off -chardev socket,id=adapter,path=radio
	-serial chardev:radio -device usb-serial,id=adapter,chardev=adapter
	-chardev socket,id=service,path=service,server=on,wait=off -chardev socket,id=laptop,path=service
	-serial chardev:service -serial chardev:laptop`

// boot runs one test of the guest. It returns the guest's last words, and then how QEMU saw it end.
func boot(t *testing.T, img image, test string) (ending []string) {
	dir := t.TempDir()
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: filepath.Join(dir, "monitor")})
	check(t, err)
	defer func() { _ = listener.Close() }()

	var complaints bytes.Buffer
	memory, disk := img.layout()
	shift := 1
	if *slow {
		shift = 3
	}
	qemu := exec.CommandContext(t.Context(), "qemu-system-x86_64", append(strings.Fields(fmt.Sprintf(machine, shift)+cables+memory),
		"-kernel", img.kernel, "-initrd", img.initrd,
		"-append", "console=ttyS0 quiet panic=-1 oops=panic no_timer_check "+spared+" SIRENE_GUEST="+test+disk)...)
	qemu.Dir, qemu.Stderr, qemu.SysProcAttr = dir, &complaints, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	console, err := qemu.StdoutPipe()
	check(t, err)
	check(t, qemu.Start())
	check(t, listener.SetDeadline(time.Now().Add(time.Minute)))
	monitor, err := listener.Accept()
	if err != nil {
		t.Fatalf("QEMU has not started: %v, %v\n%s", qemu.Process.Kill(), qemu.Wait(), &complaints)
	}
	defer func() { _ = monitor.Close() }()
	fmt.Fprintln(monitor, `{"execute": "qmp_capabilities"}`)
	events := make(chan []string, 1)
	go func() { events <- readEvents(monitor) }()

	for lines := bufio.NewScanner(console); lines.Scan(); {
		line := strings.TrimRight(lines.Text(), "\r")
		if command, ok := strings.CutPrefix(line, "@monitor "); ok {
			fmt.Fprintln(monitor, command)
		} else if word, ok := strings.CutPrefix(line, "@end "); ok {
			ending = append(ending, word)
		} else {
			fmt.Fprintln(t.Output(), line)
		}
	}
	if err := qemu.Wait(); err != nil {
		t.Errorf("QEMU has failed: %v\n%s", err, &complaints)
	}
	t.Logf("QEMU has taken %v of processor time", (qemu.ProcessState.UserTime() + qemu.ProcessState.SystemTime()).Round(time.Second))
	return append(ending, <-events...)
}

func readEvents(monitor io.Reader) (events []string) {
	for decoder := json.NewDecoder(monitor); ; {
		var message struct {
			Event string
			Data  struct{ Action, Reason string }
			Error struct{ Desc string }
		}
		switch {
		case decoder.Decode(&message) != nil:
			return events
		case message.Event == "WATCHDOG" || message.Event == "SHUTDOWN":
			events = append(events, message.Event+" "+message.Data.Action+message.Data.Reason)
		case message.Error.Desc != "":
			events = append(events, message.Error.Desc)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

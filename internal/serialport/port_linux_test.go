package serialport

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/sim/wire"
)

var options = Options{Baud: 115200}

func openOnWire(t *testing.T) (*Port, *wire.Wire) {
	wire, err := wire.New(filepath.Join(t.TempDir(), "port"), func([]byte) {})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(wire.Unplug)
	port, err := Open(wire.Path, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(port.Close)
	return port, wire
}

func TestOpenTellsItsFailuresApart(t *testing.T) {
	_, wire := openOnWire(t)
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]error{wire.Path: ErrBusy, file: ErrNotSerial, dir: ErrNotSerial, file + "-missing": fs.ErrNotExist} {
		if _, err := Open(path, options); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", path, err, want)
		}
	}
	shared, err := Open(wire.Path, Options{Baud: options.Baud, Shared: true})
	if err != nil {
		t.Fatalf("a shared opening heeds the lock: %v", err)
	}
	shared.Close()
}

func TestWriteFailsWhileHeldAndWorksAgainAfter(t *testing.T) {
	port, _ := openOnWire(t)
	for _, action := range []int{unix.TCOOFF, unix.TCOOFF, unix.TCOON} {
		if err := port.conn.(*uart).side.control(func(fd int) error { return unix.IoctlSetInt(fd, unix.TCXONC, action) }); err != nil {
			t.Fatal(err)
		}
		if _, err := port.Write([]byte("AT")); (err == nil) != (action == unix.TCOON) {
			t.Fatalf("after flow action %d, Write returns %v", action, err)
		}
	}
}

func TestClosingOrUnpluggingEndsReadAndWrite(t *testing.T) {
	for name, end := range map[string]func(*Port, *wire.Wire){
		"closed":    func(p *Port, _ *wire.Wire) { p.Close() },
		"unplugged": func(_ *Port, w *wire.Wire) { w.Unplug() },
	} {
		port, wire := openOnWire(t)
		chunks := port.Chunks()
		end(port, wire)
		if chunk, open := <-chunks; open {
			t.Errorf("%s: it still reads %q", name, chunk)
		}
		if _, err := port.Write([]byte("AT")); err == nil {
			t.Errorf("%s: it still writes", name)
		}
	}
}

func TestNoChildInheritsAPort(t *testing.T) {
	openOnWire(t)
	held, err := exec.Command("sh", "-c", "ls -l /proc/$$/fd").Output()
	if err != nil || strings.Contains(string(held), "/dev/pts/") {
		t.Errorf("%v, and the child holds\n%s", err, held)
	}
}

package serialport

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"strings"
)

// The library tries each ttyS port by opening it, which would change the speed of one that is in use.
func list() ([]Info, error) { return listIn(os.DirFS("/")) }

func listIn(root fs.FS) (ports []Info, err error) {
	const class = "sys/class/tty"
	ttys, err := fs.ReadDir(root, class)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	read := func(name ...string) string {
		text, _ := fs.ReadFile(root, path.Join(name...)) // most ports lack most of these files
		return strings.TrimSpace(string(text))
	}
	for _, tty := range ttys {
		name := tty.Name()
		_, noHardware := fs.Stat(root, path.Join(class, name, "device"))
		_, noDevice := fs.Stat(root, path.Join("dev", name))
		// Type 0 is a place that the kernel keeps for a UART that is not fitted.
		if noHardware != nil && !strings.HasPrefix(name, "rfcomm") || noDevice != nil || read(class, name, "type") == "0" {
			continue
		}
		port := Info{Path: "/dev/" + name}
		target, _ := fs.ReadLink(root, path.Join(class, name))
		for dir := path.Join(class, target); dir != "." && dir != ".." && !port.USB; dir = path.Dir(dir) {
			port.USB, port.Description = read(dir, "idVendor") != "", read(dir, "product")
		}
		ports = append(ports, port)
	}
	return ports, nil
}

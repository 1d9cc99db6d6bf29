package serialport

import (
	"io/fs"
	"slices"
	"testing"
	"testing/fstest"
)

// The layout is that of sysfs, with a USB adapter, a UART, an empty place for one, and a virtual console.
func TestListFindsOnlyPortsThatAreThere(t *testing.T) {
	const usb = "devices/platform/usb1/1-1"
	root := fstest.MapFS{"sys/" + usb + "/idVendor": {Data: []byte("0403\n")}, "sys/" + usb + "/product": {Data: []byte("FT232R USB UART\n")}}
	add := func(name, parent string, files map[string]string) {
		dir := parent + "/tty/" + name
		root["dev/"+name], root["sys/class/tty/"+name] = &fstest.MapFile{}, &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte("../../" + dir)}
		for file, text := range files {
			root["sys/"+dir+"/"+file] = &fstest.MapFile{Data: []byte(text)}
		}
	}
	add("ttyUSB0", usb+"/1-1:1.0/ttyUSB0", map[string]string{"device": ""})
	add("ttyS0", "devices/pnp0", map[string]string{"device": "", "type": "4\n"})
	add("ttyS1", "devices/platform/serial8250", map[string]string{"device": "", "type": "0\n"})
	add("tty1", "devices/virtual", map[string]string{"dev": "4:1"})
	ports, err := listIn(root)
	if want := []Info{{Path: "/dev/ttyS0"}, {"/dev/ttyUSB0", "FT232R USB UART", true}}; err != nil || !slices.Equal(ports, want) {
		t.Errorf("%v, %v", ports, err)
	}
}

package raspberry

import (
	"testing"
	"testing/fstest"
)

func TestTheHeaderOfEachBoard(t *testing.T) {
	for compatible, want := range map[string]header{
		"raspberrypi,model-zero-w\x00brcm,bcm2835\x00":            {"pinctrl-bcm2835", "/dev/serial0"},
		"raspberrypi,model-zero-2-w\x00brcm,bcm2837\x00":          {"pinctrl-bcm2835", "/dev/serial0"},
		"raspberrypi,3-model-b-plus\x00brcm,bcm2837\x00":          {"pinctrl-bcm2835", "/dev/serial0"},
		"raspberrypi,4-model-b\x00brcm,bcm2711\x00":               {"pinctrl-bcm2711", "/dev/serial0"},
		"raspberrypi,5-model-b\x00brcm,bcm2712\x00":               {"pinctrl-rp1", "/dev/ttyAMA0"},
		"ti,am335x-bone-black\x00ti,am335x-bone\x00ti,am33xx\x00": {"gpiochip0", "/dev/serial0"},
	} {
		if got := find(fstest.MapFS{"sys/firmware/devicetree/base/compatible": {Data: []byte(compatible)}}); got != want {
			t.Errorf("%q: %v, want %v", compatible, got, want)
		}
	}
	if got := find(fstest.MapFS{}); got.chip != "gpiochip0" {
		t.Errorf("without a device tree: %v", got)
	}
}

package tetra

import (
	"encoding/hex"
	"testing"
)

func TestReadReceipt(t *testing.T) {
	for digits, want := range map[string]bool{
		"C30007013657E001": true, "C300070D3650E0010000": true,
		"C30007013657E0": false, "C300110D16570000024982": false, "820007013657E001": false, "C3100007": false, "": false,
	} {
		data, _ := hex.DecodeString(digits)
		if number, status, ok := ReadReceipt(data); ok != want || ok && (number != 101 || status != 57345) {
			t.Errorf("%s: %d, %d, %v", digits, number, status, ok)
		}
	}
}

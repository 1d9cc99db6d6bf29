package boskrypt

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"testing"
	"time"
)

// The one outside example, from the history of Tauebenuss/boskrypt. Its CRC-8 is wrong, so it tests the cipher alone.
func TestTheOutsideExample(t *testing.T) {
	var key [32]byte
	_, keyErr := hex.Decode(key[:], []byte("7c524984da2a43607483ed3eff92365fff1c374024961f83cda14a8decd3d93a"))
	message, err := base64.StdEncoding.DecodeString("joPbDRb7ehxTSos4dWkdWCStRAUKsL74PGTYg5wDH3SAEA==")
	if keyErr != nil || err != nil {
		t.Fatal(keyErr, err)
	}
	if text, ok := Open(&key, message); !ok || string(text) != "Test" {
		t.Errorf("opened %q, %t", text, ok)
	}
	// Beyond the first block too, which is where a big-endian counter goes wrong.
	plain := crypt(&key, message[:HeaderLen], message[HeaderLen:])
	if want := pack(append([]byte("ENCRTest"), make([]byte, 16)...)); !bytes.Equal(plain[hashLen:], want) {
		t.Errorf("decrypted %x, want %x", plain[hashLen:], want)
	}
}

func TestTheIVOfB12(t *testing.T) {
	when := time.Date(2014, 12, 1, 14, 29, 11, 0, time.UTC)
	message := Seal(&[32]byte{}, 0, when, 0xFE1A, nil, 0)
	if got := hex.EncodeToString(message[:HeaderLen]); got != "b720b90100fe1af8" {
		t.Errorf("the IV is %s", got)
	}
	if sent, index, ok := Header(message); !ok || index != 0 || !sent.Equal(when) {
		t.Errorf("read back %v, %d, %t", sent, index, ok)
	}
}

package trbos

import (
	"encoding/hex"
	"testing"
)

func TestTheDerivedKeysOfE51(t *testing.T) {
	var key [32]byte
	for i := range key {
		key[i] = byte(i)
	}
	aesKey, macKey := derive(&key, []byte{0xD5, 0xFA, 0x1F, 0x01, 0x01})
	if got := hex.EncodeToString(aesKey); got != "eedeaba836d9eb1584d6e4e11765c20f3b7777579cbbf0c8df6c9202894b5633" {
		t.Errorf("the AES key is %s", got)
	}
	if got := hex.EncodeToString(macKey); got != "1a6220a89cffa76f327bda8e4cb4c9ec19013556e2753eb1f23f7744b603b0e5" {
		t.Errorf("the MAC key is %s", got)
	}
}

package release

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/sim/releases"
)

func read(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// refusedAs also shows that the journal knows the wording, and so has it in German.
func refusedAs(t *testing.T, want record.Reason, err error) {
	t.Helper()
	var got record.Reason
	if err != nil {
		got = record.Record{Cause: err.Error()}.Why()
	}
	if got != want {
		t.Errorf("got %v (%s), want %q", err, got, want)
	}
}

func verify(deb, signature, key []byte) error {
	k, keyErr := ParseKey(key)
	s, err := ParseSignature(signature)
	if err = errors.Join(keyErr, err); err != nil {
		return err
	}
	return s.Verify(deb, []Key{releases.NewSigner(1).Public, k})
}

func TestTheRealMinisignsSignaturesCountHoweverTheyWereSaved(t *testing.T) {
	for name, save := range map[string]func([]byte) []byte{
		"as they are": bytes.Clone,
		"CRLF":        func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("\n"), []byte("\r\n")) },
		"BOM":         func(b []byte) []byte { return append([]byte("\xEF\xBB\xBF"), b...) },
		"blank lines": func(b []byte) []byte { return []byte("\n" + string(b) + " \n\n") },
		"UTF-16": func(b []byte) []byte {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(b)
			return wide
		},
	} {
		for _, signature := range []string{"empty.deb.minisig", "legacy.minisig"} {
			if err := verify(read(t, "empty.deb"), save(read(t, signature)), save(read(t, "real.pub"))); err != nil {
				t.Errorf("%s, %s: %v", signature, name, err)
			}
		}
	}
}

func TestNothingButTheSignedBytesPasses(t *testing.T) {
	deb, signature, key := read(t, "empty.deb"), read(t, "empty.deb.minisig"), read(t, "real.pub")
	for i := 0; i < len(deb); i += 37 {
		changed := bytes.Clone(deb)
		changed[i] ^= 1
		refusedAs(t, "update-tampered", verify(changed, signature, key))
	}
	refusedAs(t, "update-tampered", verify(append(bytes.Clone(deb), 0), signature, key))
	refusedAs(t, "update-tampered", verify(deb, bytes.Replace(signature, []byte("timestamp:"), []byte("timestamp:1"), 1), key))
	refusedAs(t, "update-other-key", verify(deb, releases.NewSigner(2).Sign(deb), key))
	for _, bad := range [][]byte{{}, key, signature[:len(signature)/2], deb} {
		refusedAs(t, "update-bad-signature", verify(deb, bad, key))
	}
	parsed, _ := ParseSignature(signature)
	refusedAs(t, "update-no-key", parsed.Verify(deb, nil))
	if !bytes.Contains(key, []byte(strings.TrimLeft(parsed.KeyID(), "0"))) {
		t.Errorf("minisign does not call the key %s", parsed.KeyID())
	}
}

func TestInspect(t *testing.T) {
	deb := read(t, "empty.deb")
	want := Control{Name: "sirene", Version: "1.2.0", Architecture: "arm64", InstalledSize: 11000 << 10, OverCable: true}
	if got, err := Inspect(deb); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, bad := range [][]byte{nil, []byte("<html>Not found</html>"), deb[:70], deb[:200], deb[:len(deb)-9], releases.Deb("Package: sirene\nVersion: \x1b[2J\nArchitecture: all\n", nil)} {
		_, err := Inspect(bad)
		refusedAs(t, "update-no-package", err)
	}
	_, err := Inspect(releases.Deb("Package: openssh-server\nVersion: 1\nArchitecture: arm64\n", nil))
	refusedAs(t, "update-other-package", err)
}

func TestFits(t *testing.T) {
	installed := ParseControl(releases.Control("1.10.0"))
	for version, want := range map[string]record.Reason{
		"1.10.0": "", "1.10.0+3.gabc": "", "2.0.0~rc1": "", "1.9.0": "update-older", "1.10.0~rc1": "update-older", "0.0.0+412": "update-older",
	} {
		offered := ParseControl(releases.Control(version))
		refusedAs(t, want, offered.Fits(installed, false))
		refusedAs(t, "", offered.Fits(installed, true))
	}
	refusedAs(t, "update-architecture", Control{Version: "2", Architecture: "armhf", OverCable: true}.Fits(installed, true))
	refusedAs(t, "update-too-early", Control{Version: "2", Architecture: "arm64"}.Fits(installed, true))
	refusedAs(t, "update-no-room", CheckRoom(Room(4<<20, 11<<20), 60<<20))
	refusedAs(t, "", CheckRoom(Room(4<<20, 11<<20), 70<<20))
}

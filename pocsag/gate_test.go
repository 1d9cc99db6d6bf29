package pocsag_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

// The example of TR BOS E.5 and E.6, from the address word to the end of the message.
const (
	exampleText = "Probealarm, Leitstelle nicht anrufen"
	exampleRaw  = "0788E483 EAFD0A21 F8080B34 F44092B5 AB54D086 9D717B10 C7934491 E8126149 A3EA95EF C232FA4B BB2306F2 C32F1231 " +
		"9B156AA3 947B0061 CE5C8FCA E8903378 E2FB4A27 A5114925 E42EF68D"
	exampleBase64 = "0788E483 C667EC36 D9C18F61 A27DF3B9 BCAD64AB BDB568E2 9E5EA630 8AA7DB36 86C25348 E8B36B36 BA68A90F D664F119 " +
		"DCD92B8B B69C9023 CDA4BE05 E90B3154 D4CFA90C C252CDE3 9E23D8B8 9C3ABFD9 EE5BB9BE 92369EA6"
)

var (
	exampleTime    = time.Date(2025, 8, 7, 10, 30, 45, 0, time.UTC)
	exampleAddress = pocsag.Address{RIC: 123450, Function: 0}
	exampleKey     = secretFromHex("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f")
	exampleSeal    = pocsag.Seal{Auth: pocsag.AuthTRBOS, Secret: exampleKey, Index: 1, Time: exampleTime}
	exampleClock   = pocsag.Clock{Now: exampleTime, Proven: true}
)

func secretFromHex(digits string) (s pocsag.Secret) {
	if _, err := hex.Decode(s[:], []byte(digits)); err != nil {
		panic(err)
	}
	return s
}

func gateSettings(auth pocsag.Auth) pocsag.Settings {
	return pocsag.Settings{
		Subscriptions: []pocsag.Subscription{{RIC: 123450, Auth: auth, Programs: map[pocsag.Function]string{0: "probe"}, Maintenance: true}},
		Keys:          []pocsag.Key{{Secret: exampleKey, Index: 1, RIC: 123450, Function: new(pocsag.Function(0))}},
		Window:        30 * time.Minute,
	}
}

func sealed(t *testing.T, seal pocsag.Seal, text string) []pocsag.Word {
	t.Helper()
	words, err := seal.Encrypt(text)
	if err != nil {
		t.Fatal(err)
	}
	return words
}

func judgeWords(g *pocsag.Gate, clock pocsag.Clock, words []pocsag.Word) pocsag.Verdict {
	return g.Judge(0, clock, pocsag.Event{Kind: pocsag.Completed, Call: pocsag.Call{Address: exampleAddress, Words: words}})
}

// listedBatches puts a listing into frame 2 of a transmission, as the standard shows it.
func listedBatches(t *testing.T, listing string) (words []uint32) {
	t.Helper()
	slots := strings.Fields(strings.Repeat("7A89C197 ", 4) + listing + strings.Repeat(" 7A89C197", 16))[:32]
	for i, slot := range slots {
		if i%16 == 0 {
			words = append(words, 0x7CD215D8)
		}
		var word uint32
		if _, err := fmt.Sscanf(slot, "%X", &word); err != nil {
			t.Fatal(err)
		}
		words = append(words, word)
	}
	return words
}

func TestE72TheStandardsExample(t *testing.T) {
	for listing, isBase64 := range map[string]bool{exampleRaw: false, exampleBase64: true} {
		listed := listedBatches(t, listing)
		seal := exampleSeal
		seal.Base64 = isBase64
		if got := pocsag.Encode(pocsag.Call{Address: exampleAddress, Words: sealed(t, seal, exampleText)}); !slices.Equal(got, listed) {
			t.Errorf("Base64 %t: encoded\n%08X, the standard has\n%08X", isBase64, got, listed)
		}

		var audio bytes.Buffer
		if err := transmitter.Write(&audio, listed, transmitter.Options{Format: pocsag.WAV, Rate: 22050, Baud: 1200}); err != nil {
			t.Fatal(err)
		}
		gate := pocsag.NewGate(gateSettings(pocsag.AuthTRBOS), pocsag.Memory{})
		var alarms []string
		decoder, err := pocsag.NewDecoder(pocsag.Signal{Format: pocsag.WAV}, func(e pocsag.Event) {
			if v := gate.Judge(e.At, exampleClock, e); v.Outcome == pocsag.Alarm {
				alarms = append(alarms, v.Text)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := decoder.Write(audio.Bytes()); err != nil || decoder.Close() != nil || !slices.Equal(alarms, []string{exampleText}) {
			t.Errorf("Base64 %t: the audio gave the alarms %q and the error %v", isBase64, alarms, err)
		}
	}
}

func TestE73EveryLengthDecrypts(t *testing.T) {
	letters := []rune(strings.Repeat("§ÄÖÜäöüß Straße 12/a ", 12))
	for _, form := range []struct {
		auth          pocsag.Auth
		isBase64      bool
		fill, longest int
	}{{pocsag.AuthTRBOS, false, 0, 240}, {pocsag.AuthTRBOS, true, 0, 240}, {pocsag.AuthTRBOS, false, 17, 240}, {pocsag.AuthBOSKRYPT, true, 0, 180}, {pocsag.AuthBOSKRYPT, true, 30, 180}} {
		gate := pocsag.NewGate(gateSettings(form.auth), pocsag.Memory{})
		for n := range form.longest + 1 {
			seal := pocsag.Seal{Auth: form.auth, Secret: exampleKey, Index: 1, Time: exampleTime.Add(time.Duration(n) * time.Second), Base64: form.isBase64, Fill: form.fill}
			if v := judgeWords(gate, exampleClock, sealed(t, seal, string(letters[:n]))); v.Outcome != pocsag.Alarm || v.Text != string(letters[:n]) {
				t.Fatalf("%+v, %d characters: %+v", form, n, v)
			}
		}
	}
}

func TestE74EveryKeyIndex(t *testing.T) {
	settings := gateSettings(pocsag.AuthTRBOS)
	settings.Keys = nil
	for i := range 256 {
		settings.Keys = append(settings.Keys, pocsag.Key{Secret: pocsag.Secret{byte(i), 7}, Index: uint8(i), RIC: 123450, Function: new(pocsag.Function(0))})
	}
	gate := pocsag.NewGate(settings, pocsag.Memory{})
	for _, key := range settings.Keys {
		seal := pocsag.Seal{Auth: pocsag.AuthTRBOS, Secret: key.Secret, Index: key.Index + 1, Time: exampleTime}
		if v := judgeWords(gate, exampleClock, sealed(t, seal, "x")); v.Reason != pocsag.WrongCheckValue {
			t.Errorf("the key of index %d under the next index: %+v", key.Index, v)
		}
		seal.Index = key.Index
		if v := judgeWords(gate, exampleClock, sealed(t, seal, "x")); v.Outcome != pocsag.Alarm {
			t.Errorf("index %d: %+v", key.Index, v)
		}
	}
}

func TestE76EveryChangedBitIsRefused(t *testing.T) {
	for _, isBase64 := range []bool{false, true} {
		seal := exampleSeal
		seal.Base64 = isBase64
		genuine := sealed(t, seal, exampleText)
		for bit := range 20 * len(genuine) {
			words := slices.Clone(genuine)
			words[bit/20].Data ^= 1 << (bit % 20)
			// Without the time check, which would hide a header that the check value does not cover.
			settings := gateSettings(pocsag.AuthTRBOS)
			settings.Window = 0
			if v := judgeWords(pocsag.NewGate(settings, pocsag.Memory{}), exampleClock, words); v.Outcome != pocsag.Refused || v.Genuine {
				t.Errorf("Base64 %t, bit %d: %+v", isBase64, bit, v)
			}
		}
	}
}

func TestTheWindowEndsAtThirtyMinutes(t *testing.T) {
	for off, want := range map[time.Duration]pocsag.Outcome{
		-30*time.Minute - time.Second: pocsag.Refused, -30 * time.Minute: pocsag.Alarm, 30 * time.Minute: pocsag.Alarm, 30*time.Minute + time.Second: pocsag.Refused,
	} {
		gate := pocsag.NewGate(gateSettings(pocsag.AuthTRBOS), pocsag.Memory{})
		if v := judgeWords(gate, pocsag.Clock{Now: exampleTime.Add(off), Proven: true}, sealed(t, exampleSeal, "")); v.Outcome != want {
			t.Errorf("clock off by %v: %+v", off, v)
		}
	}
}

func TestAMessageRefusedForItsTimeCountsAsSeen(t *testing.T) {
	gate, words := pocsag.NewGate(gateSettings(pocsag.AuthTRBOS), pocsag.Memory{}), sealed(t, exampleSeal, "")
	if v := judgeWords(gate, pocsag.Clock{Now: exampleTime.Add(-time.Hour), Proven: true}, words); v.Reason != pocsag.Stale || !v.Remember {
		t.Fatalf("an hour early: %+v", v)
	}
	if v := judgeWords(pocsag.NewGate(gateSettings(pocsag.AuthTRBOS), gate.Memory()), exampleClock, words); v.Reason != pocsag.Replayed {
		t.Errorf("on time, after a restart: %+v", v)
	}
}

func TestATimeCommandLowersTheMark(t *testing.T) {
	gate, unproven := pocsag.NewGate(gateSettings(pocsag.AuthTRBOS), pocsag.Memory{}), pocsag.Clock{Now: time.Unix(0, 0)}
	at := func(off time.Duration, text string) pocsag.Verdict {
		seal := exampleSeal
		seal.Time = exampleTime.Add(off)
		return judgeWords(gate, unproven, sealed(t, seal, text))
	}
	if v := at(1000*time.Hour, ""); v.Outcome != pocsag.Alarm {
		t.Fatalf("from a sender whose clock is ahead: %+v", v)
	}
	if v := at(time.Minute, ""); v.Reason != pocsag.Stale {
		t.Fatalf("below the mark: %+v", v)
	}
	if v := at(0, "#ZEIT=1030070825#ZEIT=1030070825"); v.Outcome != pocsag.SetTime || !v.Time.Equal(exampleTime.Truncate(time.Minute)) {
		t.Fatalf("the time command: %+v", v)
	}
	if v := at(2*time.Minute, ""); v.Outcome != pocsag.Alarm {
		t.Errorf("after the time command: %+v", v)
	}
}

func TestTenThousandAlarmsAreRememberedApartFromCommands(t *testing.T) {
	settings := gateSettings(pocsag.AuthBOSKRYPT)
	settings.Window = 0
	gate := pocsag.NewGate(settings, pocsag.Memory{})
	message := func(n int, text string) []pocsag.Word {
		return sealed(t, pocsag.Seal{Auth: pocsag.AuthBOSKRYPT, Secret: exampleKey, Index: 1, Time: exampleTime, Random: uint16(n)}, text)
	}
	for n := range 10_001 {
		judgeWords(gate, exampleClock, message(n, ""))
		judgeWords(gate, exampleClock, message(20_000+n, "SPERR=x"))
	}
	memory := gate.Memory()
	if len(memory.Alarms) != 80_000 || len(memory.Commands) != 80_000 {
		t.Errorf("the memory holds %d and %d bytes", len(memory.Alarms), len(memory.Commands))
	}
	if v := judgeWords(pocsag.NewGate(settings, memory), exampleClock, message(1, "")); v.Reason != pocsag.Replayed {
		t.Errorf("the 10,000th last alarm: %+v", v)
	}
}

func TestAGeneralKeyStartsNothingUnlessAllowed(t *testing.T) {
	for allowed, want := range map[bool]pocsag.Outcome{false: pocsag.Refused, true: pocsag.Alarm} {
		settings := gateSettings(pocsag.AuthTRBOS)
		settings.Keys, settings.Subscriptions[0].SharedKey = []pocsag.Key{{Secret: exampleKey, Index: 1}}, allowed
		if v := judgeWords(pocsag.NewGate(settings, pocsag.Memory{}), exampleClock, sealed(t, exampleSeal, "")); v.Outcome != want {
			t.Errorf("allowed %t: %+v", allowed, v)
		}
	}
}

func TestThreeDamagedCopiesMakeOneWhole(t *testing.T) {
	gate, genuine := pocsag.NewGate(gateSettings(pocsag.AuthTRBOS), pocsag.Memory{}), sealed(t, exampleSeal, exampleText)
	var outcomes []pocsag.Outcome
	for _, lost := range [][]int{{1, 6}, {6, 9}, {9, 1}} {
		words := slices.Clone(genuine)
		for _, i := range lost {
			words[i] = pocsag.Word{Data: 0x12345, Damaged: true}
		}
		outcomes = append(outcomes, judgeWords(gate, exampleClock, words).Outcome)
	}
	if !slices.Equal(outcomes, []pocsag.Outcome{pocsag.Refused, pocsag.Refused, pocsag.Alarm}) {
		t.Errorf("outcomes %v", outcomes)
	}
}

func TestAKeyNeverPrints(t *testing.T) {
	if text := fmt.Sprintf("%v %+v %#v %x %s", exampleSeal, exampleSeal, exampleSeal, exampleKey, exampleKey); strings.Contains(text, "0a0b") || strings.Contains(text, "10 11") || strings.Contains(text, "0xa") {
		t.Errorf("printed %s", text)
	}
}

// numeric packs a numeric message (ITU-R M.584): four bits a character, lowest first, filled with spaces.
func numeric(text string) (words []pocsag.Word) {
	for chunk := range slices.Chunk([]byte(text+"    "[:(5-len(text)%5)%5]), 5) {
		var w pocsag.Word
		for _, c := range chunk {
			w.Data = w.Data<<4 | uint32(bits.Reverse8(uint8(strings.IndexByte("0123456789*U -][", c)))>>4)
		}
		words = append(words, w)
	}
	return words
}

func TestInMixedOperationFramedAndNumericCallsArePlain(t *testing.T) {
	settings := gateSettings(pocsag.AuthTRBOS)
	settings.Subscriptions[0].Mixed = true
	sounds := func(words []pocsag.Word) bool {
		return judgeWords(pocsag.NewGate(settings, pocsag.Memory{}), exampleClock, words).Outcome == pocsag.Alarm
	}
	for text, want := range map[string]bool{
		"\x02B2 Brand\x03": true, "Brand\x17Hauptstraße 12\x17Altdorf\x03\x04": true, "\x02Probealarm": true,
		"\x02SPERR=17dEor#3/do1amdS\x03": false, "\x021fofAQHogSVqmjri+PJo0CTEfVKEZfdkYIZeI2KtKPYJy5HRIGxfaUoinIXe\x03": false,
	} {
		if words, err := pocsag.EncodeText(text); err != nil || sounds(words) != want {
			t.Errorf("%q: sounds %t, %v", text, !want, err)
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	for n := range 2000 {
		if digits := []string{"112", "U 28818", "[09221] 12345-6", fmt.Sprint(random.Uint64(), random.Uint64())}[min(n, 3)]; !sounds(numeric(digits)) {
			t.Errorf("the numeric message %q does not sound", digits)
		}
		// A command under another key, and the same with a header that the error correction has put wrong.
		seal := pocsag.Seal{Auth: pocsag.AuthTRBOS, Secret: pocsag.Secret{byte(n), byte(n >> 8)}, Index: uint8(n), Time: exampleTime}
		words := sealed(t, seal, "SPERR=17dEor#3/do1amdS")
		intact := sounds(words)
		if words[1].Data ^= 1 << (n % 20); intact || sounds(words) {
			t.Errorf("ciphertext %d sounds as a plain call", n)
		}
	}
}

// Some of these ciphertexts hold no control character, and so read as a text.
func TestInMixedOperationAFreshCallForAMissingKeyIsNotPlain(t *testing.T) {
	settings := gateSettings(pocsag.AuthTRBOS)
	settings.Subscriptions[0].Mixed = true
	seal, taken := exampleSeal, 0
	seal.Index = 7
	for n := range 1000 {
		seal.Time = exampleTime.Add(time.Duration(n) * 100_003 * time.Second) // over three years, since the header is read too
		if v := judgeWords(pocsag.NewGate(settings, pocsag.Memory{}), pocsag.Clock{Now: seal.Time}, sealed(t, seal, "Probe")); v.Reason != pocsag.NoKey {
			taken++
		}
	}
	if taken > 0 {
		t.Errorf("%d of 1000 are not refused for want of their key", taken)
	}
}

// Package receivers knows the programs that people put before the decoder, and what their options mean.
package receivers

import (
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/sirene/sirene/pocsag"
)

// Output is what a command line makes its program write.
type Output struct {
	Program string
	Format  pocsag.Format // empty if the decoder cannot read it
	Rate    int           // Hz; 0 if it cannot be told
	Squelch bool          // it may pause between transmissions
	// Plain says that the samples are those of S16LE, even if a WAV header comes before them.
	Plain  bool
	Advice []string // each with its cause and its mend
}

// Read reports false for a command other than rtl_fm, rtl_sdr and arecord.
func Read(command []string) (Output, bool) {
	if len(command) == 0 {
		return Output{}, false
	}
	name := strings.TrimSuffix(path.Base(strings.ReplaceAll(command[0], `\`, "/")), ".exe")
	var out Output
	switch name {
	case "rtl_fm":
		out = readRTLFM(parse(command[1:], "dfgslortpEFAM", nil))
	case "rtl_sdr":
		out = readRTLSDR(parse(command[1:], "dfgsbnp", nil))
	case "arecord":
		out = readArecord(parse(command[1:], "DtcfrdsFABRT", map[string]byte{"rate": 'r', "format": 'f', "channels": 'c', "file-type": 't'}))
	default:
		return out, false
	}
	out.Program = name
	return out, true
}

// HasSquelch also looks into a shell's pipeline.
func HasSquelch(command []string) bool {
	words := strings.Fields(strings.Join(command, " "))
	start := slices.IndexFunc(words, func(word string) bool { return path.Base(word) == "rtl_fm" })
	if start < 0 {
		return false
	}
	words = words[start:]
	if end := slices.Index(words, "|"); end >= 0 {
		words = words[:end]
	}
	out, _ := Read(words)
	return out.Squelch
}

type option struct {
	letter byte
	value  string
}

// parse returns the options that take a value, in their order, as getopt_long finds them.
func parse(words []string, valued string, long map[string]byte) (options []option) {
	for i := 0; i < len(words) && words[i] != "--"; i++ {
		var found option
		var attached bool
		if name, isLong := strings.CutPrefix(words[i], "--"); isLong {
			name, found.value, attached = strings.Cut(name, "=")
			found.letter = long[name]
		} else if at := strings.IndexAny(words[i], valued); at > 0 && words[i][0] == '-' {
			found = option{words[i][at], words[i][at+1:]}
			attached = found.value != ""
		}
		if found.letter == 0 {
			continue
		}
		if !attached && i+1 < len(words) {
			i++
			found.value = words[i]
		}
		options = append(options, found)
	}
	return options
}

// hertz reads a number with k, M or G after it, as the rtl-sdr programs do. It returns 0 for anything else.
func hertz(text string) int {
	scale := 1.0
	if n := len(text) - 1; n > 0 {
		if power := strings.Index("kmg", strings.ToLower(text[n:])); power >= 0 {
			text, scale = text[:n], math.Pow(1000, float64(power+1))
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if value = math.Round(value * scale); err != nil || !(value > 0 && value <= math.MaxInt32) {
		return 0
	}
	return int(value)
}

func readRTLFM(options []option) Output {
	out, mode, resampled := Output{Format: pocsag.S16LE, Rate: 24000, Plain: true}, "fm", 0
	for _, o := range options {
		switch o.letter {
		case 's':
			out.Rate = hertz(o.value)
		case 'r':
			resampled = hertz(o.value)
		case 'l':
			out.Squelch = hertz(o.value) > 0
		case 'M':
			if mode = o.value; mode == "wbfm" {
				resampled = 32000
			}
		}
	}
	if resampled > 0 {
		out.Rate = resampled
	}
	if slices.Contains([]string{"wbfm", "raw", "am", "usb", "lsb"}, mode) {
		out.Advice = append(out.Advice, "rtl_fm -M "+mode+" does not give the narrow-band FM audio that POCSAG needs; remove -M")
	}
	return out
}

func readRTLSDR(options []option) Output {
	out := Output{Format: pocsag.CU8, Rate: 2_048_000}
	for _, o := range options {
		if o.letter == 's' {
			out.Rate = hertz(o.value)
		}
	}
	return out
}

func readArecord(options []option) Output {
	out, kind, encoding, channels := Output{Rate: 8000}, "wav", "U8", "1"
	for _, o := range options {
		switch value := strings.ToUpper(o.value); {
		case o.letter == 't':
			kind = strings.ToLower(value)
		case o.letter == 'c':
			channels = value
		case o.letter == 'r':
			if out.Rate, _ = strconv.Atoi(value); out.Rate < 1000 { // arecord takes that for kHz
				out.Rate = 1000 * max(out.Rate, 0)
			}
		case o.letter == 'f' && value == "CD":
			encoding, channels, out.Rate = "S16_LE", "2", 44100
		case o.letter == 'f' && value == "DAT":
			encoding, channels, out.Rate = "S16_LE", "2", 48000
		case o.letter == 'f':
			encoding = value
		}
	}
	out.Plain = (encoding == "S16_LE" || encoding == "S16") && channels == "1"
	const mend = `use "-t", "raw", "-f", "S16_LE", "-c", "1"`
	switch {
	case kind == "wav":
		out.Format = pocsag.WAV
		out.Advice = append(out.Advice, "arecord without -t raw ends after 2 GiB, and a call is lost if it comes during the restart; "+mend+` and format = "s16le"`)
	case kind == "raw" && out.Plain:
		out.Format = pocsag.S16LE
	default:
		out.Advice = append(out.Advice, "arecord writes "+kind+" "+encoding+" with -c "+channels+", and the decoder needs raw S16_LE with -c 1; "+mend)
	}
	return out
}

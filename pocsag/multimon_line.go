package pocsag

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

// multimonLine is what one line of multimon-ng says.
type multimonLine struct {
	call      Call
	addressed bool // false if the line proves only that there was a transmission
	numeric   bool
	stamp     time.Time
}

// multimonFields are the parts of a line, under their names in the JSON style.
type multimonFields struct {
	Demodulator string  `json:"demod_name"`
	Timestamp   any     `json:"timestamp"`
	Address     *int64  `json:"address"`
	Function    *int64  `json:"function"`
	Alpha       *string `json:"alpha"`
	Numeric     *string `json:"numeric"`
	Skyper      *string `json:"skyper"`
}

var (
	multimonText = regexp.MustCompile(`^(POCSAG\d+): Address: +(\d+|-) +Function: (\d|-) *(?:Certainty: +-?\d+ +)?(?:(Alpha:   |Numeric: |Skyper:  )(.*)|Alpha: *)?$`)
	// What stands before a demodulator's name is a time stamp, a label of the user's choice, or both.
	multimonName = regexp.MustCompile(`(?:^|: |\] )(POCSAG\d+: [A-Z][a-z]+:|(?:FLEX(?:_NEXT)?|EAS(?: \(part\))?|[AU]?FSK\d+(?:_\d)?|CLIPFSK|FMS(?:FSK)?|` +
		`HAPN4800|DTMF|[DP]?ZVEI\d?|EEA|EIA|CCIR|X10|APRS|GSC|CIRFSK(?:\(\d+\))?)[:|])`)
	multimonStamp  = regexp.MustCompile(`\d{4}-\d\d-\d\d[ T][\d:]{8}(?:\.\d+)?`)
	multimonBanner = regexp.MustCompile(`^(?:multimon-ng |(?:.*: )?(?:Enabled|Available) demodulators:| *\(C\) )`)
)

func parseMultimon(text string) (multimonLine, bool) {
	var fields multimonFields
	if strings.HasPrefix(text, "{") {
		if json.Unmarshal([]byte(text), &fields) != nil {
			return multimonLine{}, false
		}
		return fields.line()
	}
	// Only the first name counts: what follows that of another demodulator is text from the air.
	name := multimonName.FindStringSubmatchIndex(text)
	if name == nil {
		return multimonLine{}, false
	}
	prefix, rest := text[:name[2]], text[name[2]:]
	match := multimonText.FindStringSubmatch(strings.TrimSuffix(rest, "<LOST SYNC>"))
	if match == nil {
		return multimonLine{}, false
	}
	fields = multimonFields{Timestamp: multimonStamp.FindString(prefix), Demodulator: match[1], Address: numberOrNil(match[2]), Function: numberOrNil(match[3])}
	switch strings.TrimSpace(match[4]) {
	case "Alpha:":
		fields.Alpha = &match[5]
	case "Numeric:":
		fields.Numeric = &match[5]
	case "Skyper:":
		fields.Skyper = &match[5]
	}
	return fields.line()
}

func numberOrNil(digits string) *int64 {
	number, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return nil
	}
	return &number
}

func (f multimonFields) line() (line multimonLine, ok bool) {
	digits, isPOCSAG := strings.CutPrefix(f.Demodulator, "POCSAG")
	baud, err := strconv.Atoi(digits)
	if !isPOCSAG || err != nil {
		return line, false
	}
	line.call.Baud = baud
	if stamp, isText := f.Timestamp.(string); isText {
		// A stamp in another form leaves the time where it was.
		line.stamp, _ = time.Parse(time.DateTime, strings.Replace(stamp, "T", " ", 1))
	}
	if f.Address == nil || *f.Address < 0 || *f.Address > highestRIC || f.Function == nil || *f.Function < 0 || *f.Function > 3 {
		return line, true
	}
	line.call.Address = Address{RIC(*f.Address), Function(*f.Function)}
	line.addressed = line.call.word() != 0
	switch {
	case f.Numeric != nil:
		line.call.Words, line.numeric = wordsOfDigits(*f.Numeric), true
	case f.Alpha != nil:
		line.call.Words = wordsOfEscapedText(*f.Alpha)
	case f.Skyper != nil: // another reading of a call already printed
		line.addressed = false
	}
	line.call.Words = line.call.Words[:min(len(line.call.Words), longestMessage)]
	return line, true
}

// wordsOfDigits undoes the numeric format: four bits a digit, lowest first.
func wordsOfDigits(digits string) []Word {
	const alphabet, digitBits, perWord = "0123456789.U -][", 4, codeword.DataBits / 4
	// TR BOS E.5.5 prints the spare digit as a star. A short last word has lost its trailing spaces.
	digits = strings.ReplaceAll(digits, "*", ".") + strings.Repeat(" ", perWord-1)
	var words []Word
	for ; len(digits) >= perWord; digits = digits[perWord:] {
		var word Word
		for i := range perWord {
			value := strings.IndexByte(alphabet, digits[i])
			word.Damaged = word.Damaged || value < 0
			for bit := range digitBits {
				word.Data = word.Data<<1 | uint32(value>>bit&1)
			}
		}
		words = append(words, word)
	}
	return words
}

var controlNames = strings.Fields(`NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI
	DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US`)

// wordsOfEscapedText undoes the alphanumeric format, in multimon-ng's US or DE
// character set. The bits after the last whole character are not printed, and come back as zeros.
func wordsOfEscapedText(text string) []Word {
	var septets []byte
	var unknown []int
	for text != "" {
		septet, size := firstSeptet(text)
		if septet < 0 {
			septet, unknown = '?', append(unknown, len(septets))
		}
		septets, text = append(septets, byte(septet)), text[size:]
	}
	words := packSeptets(septets)
	for _, i := range unknown {
		words[i*septetBits/codeword.DataBits].Damaged = true
	}
	return words
}

// firstSeptet returns the code of the first character or escape, negative if it has none, and its size in bytes.
func firstSeptet(text string) (septet, size int) {
	if name, _, closed := strings.Cut(text[1:min(len(text), len("<NUL>"))], ">"); closed && text[0] == '<' {
		if name == "DEL" {
			return 0x7F, len(name) + 2
		}
		if control := slices.Index(controlNames, name); control >= 0 {
			return control, len(name) + 2
		}
	}
	character, size := utf8.DecodeRuneInString(text)
	if character < utf8.RuneSelf {
		return int(character), size
	}
	if size == 1 { // Latin-1
		character = rune(text[0])
	}
	return slices.Index(din66003[:], character), size
}

package cli

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"

	"github.com/sirene/sirene/internal/textfile"
)

const clockTime = `\d\d?:\d\d:\d\d(?:[.,:]\d+)?`

var (
	// Tera Term puts a date, a time or both in brackets before each line, in a form that its user may change.
	// Other terminals write the time bare, before a line or on one of its own.
	logStamp = regexp.MustCompile(`^\s*(?:\[[^\]]*\d:\d\d[^\]]*\]|(?:\d+[-./]\d+[-./]\d+[ T])?` + clockTime + `(?:Z|[+-]\d\d:?\d\d)?)(?:\s*(?:->|[:>-]))?\s*`)
	// PuTTY writes this each time that it opens the log, even in the middle of a line.
	puttyHeader = regexp.MustCompile(`(?:=~)+= PuTTY log .*`)
	// A raw log keeps the terminal's control sequences.
	controlSequence = regexp.MustCompile("\x1b\\[[0-9;?]*[A-Za-z]")
	// Text copied from a terminal's window shows the line ends.
	shownLineEnds = strings.NewReplacer(`<\r>`, "\r", `<\n>`, "\n", "<CR>", "\r", "<LF>", "\n")

	radioLine = regexp.MustCompile(`\+CT|AT\+C`)
	// The same as HTerm's hex output has it.
	radioLineInHex = regexp.MustCompile(`(?i)2B[\s,;]*43[\s,;]*54[\s,;]*53[\s,;]*44|41[\s,;]*54[\s,;]*2B[\s,;]*43`)
)

func isHexLog(head []byte) bool { return !radioLine.Match(head) && radioLineInHex.Match(head) }

// undecorated returns one line of a terminal program's log as the radio sent it.
func undecorated(line []byte) []byte {
	line = bytes.TrimPrefix(withoutNULs(line), []byte("\uFEFF"))
	for _, decoration := range []*regexp.Regexp{controlSequence, puttyHeader, logStamp} {
		line = decoration.ReplaceAll(line, nil)
	}
	return []byte(shownLineEnds.Replace(string(line)))
}

// withoutNULs makes the ASCII in UTF-16 readable, with or without a byte-order mark.
func withoutNULs(text []byte) []byte { return bytes.ReplaceAll(text, []byte{0}, nil) }

// scanLogLines splits after each CR or LF, and within a line that is longer than any radio's.
func scanLogLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	const longest = 4096
	advance = bytes.IndexAny(data, "\r\n") + 1
	if advance == 0 && (atEOF || len(data) >= longest) {
		advance = len(data)
	}
	if advance == 0 {
		return 0, nil, nil
	}
	return advance, data[:advance], nil
}

// hexDump turns pairs of hex digits into bytes, whatever stands between them.
type hexDump struct{ digits []byte }

func (h *hexDump) decode(text []byte) []byte {
	for _, c := range text {
		if strings.IndexByte("0123456789ABCDEFabcdef", c) >= 0 {
			h.digits = append(h.digits, c)
		}
	}
	whole := len(h.digits) &^ 1
	data, _ := hex.AppendDecode(nil, h.digits[:whole]) // they are all digits
	h.digits = h.digits[whole:]
	return data
}

// readPortLog hands over what the radio sent, line by line as it comes, and closes the last line.
func (r *recording) readPortLog(take func([]byte)) error {
	head, _ := r.Peek(r.Buffered())
	inHex := isHexLog(withoutNULs(head))
	lines := bufio.NewScanner(textfile.Stream(r))
	lines.Split(scanLogLines)
	var dump hexDump
	plausible := inHex
	for lines.Scan() {
		data := undecorated(lines.Bytes())
		if inHex {
			data = dump.decode(data)
		}
		plausible = plausible || radioLine.Match(data)
		take(data)
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s %w", r.name, textfile.Explain(err))
	}
	if !plausible {
		return fmt.Errorf("%s has no line of a TETRA radio, such as +CTSDSR; check the file and --format", r.name)
	}
	take([]byte{'\n'})
	return nil
}

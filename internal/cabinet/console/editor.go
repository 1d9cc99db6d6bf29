package console

import (
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/service"
)

const (
	maxLine = 4096

	keyInterrupt = 0x03
	keyBackspace = 0x08
	keyEscape    = 0x1B
	keyDelete    = 0x7F
)

// editor is the line being typed.
type editor struct {
	typed      []byte
	overlong   bool
	hidden     bool // a secret: no echo
	afterCR    bool
	cleared    bool   // by the last key
	block      []byte // the tool's, in which no byte is a key; nil outside one
	blockBegan time.Time
	escape     int // bytes into the sequence of an arrow or function key
}

// press takes one byte from the port. Every line passes here, the tool's frames too.
func (t *terminal) press(key byte) {
	if t.block != nil && t.addToBlock(key) {
		return
	}
	afterCR, cleared := t.afterCR, t.cleared
	t.afterCR, t.cleared = key == '\r', key == service.ClearLine
	switch {
	case key == service.BlockMark && cleared && t.tool.session != nil:
		t.block, t.blockBegan = []byte{key}, time.Now()
	case key == '\n' && afterCR:
	case key == '\r' || key == '\n':
		t.enter()
	case key == service.ClearLine:
		for len(t.typed) > 0 {
			t.erase()
		}
		t.overlong, t.escape = false, 0
	case key == keyInterrupt && !t.tool.talking():
		t.typed, t.overlong = nil, false
		t.interrupt()
	case key == keyEscape:
		t.escape = 1
	case t.escape == 1 && (key == '[' || key == 'O'), t.escape == 2 && key < '@':
		t.escape = 2
	case t.escape > 0:
		t.escape = 0
	case key == keyBackspace || key == keyDelete:
		t.erase()
	case key < ' ' && key != '\t':
	case len(t.typed) == maxLine:
		t.overlong = true
	default:
		t.typed = append(t.typed, key)
		// A character is echoed once it is whole, and only if it is no control for the terminal.
		if r, size := utf8.DecodeLastRune(t.typed); t.echoing() && r != utf8.RuneError {
			t.output = append(t.output, plain.Text(strings.ReplaceAll(string(t.typed[len(t.typed)-size:]), "\t", " "))...)
		}
	}
}

// addToBlock reports false for a byte that ends the block unfinished, and is a key again.
func (t *terminal) addToBlock(b byte) bool {
	switch {
	case b == service.ClearLine:
		t.block = nil
		return false
	case b == '\n':
		frame, intact := service.ParseFrame(t.block)
		if t.block = nil; intact {
			t.leave()
			t.tool.receive(frame)
		} else {
			t.tool.askAgain()
		}
	case len(t.block) < service.MaxBlockLine:
		t.block = append(t.block, b)
	}
	return true
}

func (t *terminal) echoing() bool {
	return !t.hidden && t.job == nil && !t.watching && !t.tool.talking() && (len(t.typed) == 0 || t.typed[0] != service.Mark)
}

func (t *terminal) erase() {
	if len(t.typed) == 0 {
		return
	}
	if t.echoing() {
		t.output = append(t.output, "\b \b"...)
	}
	_, size := utf8.DecodeLastRune(t.typed)
	t.typed = t.typed[:len(t.typed)-size]
}

func (t *terminal) enter() {
	typed, overlong := t.typed, t.overlong
	t.typed, t.overlong, t.escape = nil, false, 0
	if frame, intact := service.ParseFrame(typed); intact {
		t.leave()
		t.tool.receive(frame)
	} else if t.tool.talking() {
		t.tool.askAgain()
	} else {
		t.take(typed, overlong)
	}
}

// say writes lines for a terminal, on which nothing in them can act.
func (t *terminal) say(text string) {
	if text == "" {
		return
	}
	for line := range strings.Lines(text) {
		line = strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "    ")
		t.output = append(append(t.output, plain.Text(line)...), "\r\n"...)
	}
}

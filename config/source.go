package config

import (
	"math"
	"strings"
	"time"

	"github.com/sirene/sirene/pocsag"
)

func (b *builder) readSource(t *table) {
	c, errorsBefore := b.POCSAG, t.errors
	command, file, line := t.get("command"), t.get("file"), t.get("line")
	sources := 0
	for _, v := range []value{command, file, line} {
		if v.given() {
			sources++
		}
	}
	if sources != 1 {
		t.fail(t.line, "[pocsag] has %d sources; give exactly one of command, file and line", sources)
	}
	c.File = b.device(t, file)
	for _, word := range command.each() {
		c.Command = append(c.Command, word.str("-"))
	}
	if command.given() && (len(command.items) == 0 || c.Command[0] == "") {
		t.fail(command.line, `command is a list of words, which no shell reads; write it like ["rtl_fm", "-f", "173.24M", "-s", "22050", "-"]`)
	}

	format := pocsag.S16LE
	if strings.HasSuffix(strings.ToLower(c.File), ".wav") {
		format = pocsag.WAV
	}
	if line.given() {
		format, c.Line = pocsag.DataLine, b.pin(t, line)
		t.useless("on a data line", "format")
		if b.Board.Driver == "rig" {
			t.fail(line.line, `a data line needs the kernel's edge times; use driver = "gpio", or a file`)
		}
	} else {
		format = pocsag.Format(t.get("format").choice(string(format), "s16le", "wav", "cu8", "cf32", "multimon"))
	}
	c.Signal = pocsag.Signal{Format: format, Baud: t.get("baud").integer(0, 512, 2400)}
	isIQ := format == pocsag.CU8 || format == pocsag.CF32
	switch rate := t.get("rate"); {
	case isIQ:
		c.Signal.Rate = t.need("rate", "240000").integer(0, 1, math.MaxInt32)
		c.Signal.Offset = t.get("offset").number(0, -1.2e6, 1.2e6)
	case format == pocsag.S16LE:
		c.Signal.Rate = rate.integer(22050, 1, math.MaxInt32)
	case rate.given():
		t.warn(rate.line, "rate does nothing with format %q; remove it", format)
	}
	if !isIQ {
		t.useless("except with IQ (cu8 or cf32)", "offset")
	}
	switch {
	case !command.given():
		t.useless("without a command", "stall")
	case format == pocsag.Multimon: // it writes only when there is a call
		c.Stall = t.get("stall").durationOrOff(0, time.Second, 24*time.Hour)
	default:
		c.Stall = t.get("stall").durationOrOff(time.Minute, time.Second, 24*time.Hour)
	}
	if t.errors == errorsBefore {
		if _, err := pocsag.NewDecoder(c.Signal, func(pocsag.Event) {}); err != nil {
			t.fail(t.line, "%v", err)
		}
	}
}

//go:build linux

package harness

import (
	"bytes"
	"io"
)

// minimalRadio says OK to everything. It is written without the simulated radio, so that the two cannot share a mistake.
type minimalRadio struct{ line []byte }

func (r *minimalRadio) hear(data []byte, port io.Writer) {
	const ctrlZ = 0x1A
	for _, b := range data {
		if r.line = append(r.line, b); b == ctrlZ || b == '\n' && !bytes.HasPrefix(r.line, []byte("AT+CMGS")) {
			_, _ = port.Write([]byte("\r\nOK\r\n")) // an unplugged radio talks to nobody
			r.line = nil
		}
	}
}

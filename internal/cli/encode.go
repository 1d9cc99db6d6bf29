package cli

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/sim/sealer"
	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

const maxSSI = 1<<24 - 1

type encodeCommand struct {
	POCSAG  encodePOCSAG  `cmd:"" name:"pocsag" help:"Write a POCSAG call as WAV, raw audio or IQ."`
	Callout encodeCallout `cmd:"" help:"Write a TETRA callout as a radio prints it."`
}

type encodePOCSAG struct {
	RIC      number `name:"ric" required:"" placeholder:"N" help:"The receiver's address."`
	Function string `default:"A" help:"A, B, C or D."`
	Text     string `help:"The message. Without one, the call is tone-only unless it is encrypted."`
	Output   string `short:"o" default:"-" placeholder:"FILE" help:"Where to write. Default: standard output."`
	Format   string `enum:",wav,s16le,cu8,cf32,words" default:"" placeholder:"X" help:"wav, s16le, cu8, cf32, or words for the codewords in hex. Default: by the file's ending, or wav."`
	Rate     int    `placeholder:"HZ" help:"Sample rate. Default: 22050 for audio, 240000 for IQ."`
	Baud     int    `default:"1200" help:"512, 1200 or 2400."`

	Auth   string    `group:"Encryption" enum:",trbos,boskrypt" default:"" placeholder:"X" help:"trbos or boskrypt."`
	Config string    `group:"Encryption" placeholder:"FILE" help:"Take scheme and key from this cabinet's configuration."`
	Key    string    `group:"Encryption" placeholder:"HEX" help:"The key. Other users can see a command line, so prefer --config or SIRENE_KEY."`
	Index  *number   `group:"Encryption" placeholder:"N" help:"The key's index."`
	At     time.Time `group:"Encryption" placeholder:"RFC3339" help:"The message's time. Default: now."`
	Base64 bool      `group:"Encryption" name:"base64" help:"Send TR BOS Part E as Base64 text, and not raw."`
	Fill   int       `group:"Encryption" placeholder:"N" help:"So many fill characters more."`

	Noise    *float64 `group:"Channel" aliases:"ebn0" placeholder:"DB" help:"Add white noise at this Eb/N0."`
	Offset   float64  `group:"Channel" placeholder:"HZ" help:"Carrier offset. Write a negative one as --offset=-800."`
	PPM      float64  `group:"Channel" name:"ppm" placeholder:"N" help:"By how much the bit clock is fast."`
	Fading   float64  `group:"Channel" placeholder:"HZ" help:"Rayleigh fading at this Doppler shift."`
	Blank    []int    `group:"Channel" placeholder:"BATCH" help:"Batches without a carrier, counted from 1."`
	Batch    int      `group:"Channel" default:"1" help:"Put the call in this batch, behind idle ones."`
	Invert   bool     `group:"Channel" help:"Invert the polarity."`
	Preamble int      `group:"Channel" default:"576" help:"Bits of preamble."`
	Lead     duration `group:"Channel" default:"200ms" help:"Time without a carrier before the call."`
	Tail     duration `group:"Channel" default:"200ms" help:"And after it."`
	Seed     uint64   `group:"Channel" placeholder:"N" help:"Makes noise and fading repeatable."`
}

func (c encodePOCSAG) Run() error {
	function := strings.Index("ABCD", strings.ToUpper(c.Function))
	if len(c.Function) != 1 || function < 0 {
		return usagef("function %q is unknown; use A, B, C or D", c.Function)
	}
	call := pocsag.Call{Address: pocsag.Address{RIC: pocsag.RIC(c.RIC), Function: pocsag.Function(function)}}
	err := cmp.Or(call.RIC.Validate(), number(c.Batch).within("--batch", 1, 100))
	if err != nil {
		return usageError{err}
	}
	if call.Words, err = c.message(call.Address); err != nil {
		return err
	}
	words := append(transmitter.IdleBatches(c.Batch-1), pocsag.Encode(call)...)
	if c.Format == "words" {
		return writeFile(c.Output, func(w io.Writer) (err error) {
			for batch := range slices.Chunk(words, 17) {
				_, err = fmt.Fprintln(w, strings.Trim(fmt.Sprintf("%08X", batch), "[]"))
			}
			return err
		})
	}
	if c.Output == "-" && isTerminal(os.Stdout) {
		return usagef("a signal is not for the terminal; name a file with -o, or use a pipe")
	}
	return writeFile(c.Output, func(w io.Writer) error { return transmitter.Write(w, words, c.options()) })
}

func (c encodePOCSAG) options() transmitter.Options {
	o := transmitter.Options{
		Format: cmp.Or(pocsag.Format(c.Format), formatsByEnding[strings.ToLower(filepath.Ext(c.Output))], pocsag.WAV),
		Rate:   cmp.Or(c.Rate, 22050), Baud: c.Baud, Preamble: c.Preamble, Invert: c.Invert, Offset: c.Offset, ClockPPM: c.PPM,
		Fading: transmitter.Fading{Blanked: c.Blank, Doppler: c.Fading},
		Lead:   time.Duration(c.Lead), Tail: time.Duration(c.Tail), Seed: cmp.Or(c.Seed, rand.Uint64()),
	}
	if o.Format == pocsag.CU8 || o.Format == pocsag.CF32 {
		o.Rate = cmp.Or(c.Rate, 240000)
	}
	if c.Noise != nil {
		o.Noise, o.EbN0 = true, *c.Noise
	}
	return o
}

func (c encodePOCSAG) message(address pocsag.Address) (words []pocsag.Word, err error) {
	const maxText = 400
	if n := len([]rune(c.Text)); n > maxText {
		return nil, usagef("the text has %d characters; use at most %d", n, maxText)
	}
	if c.Auth == "" && c.Config == "" {
		if c.Key != "" || c.Index != nil || !c.At.IsZero() || c.Base64 || c.Fill != 0 {
			return nil, usagef("the options of encryption need a scheme; add --auth or --config")
		}
		words, err = pocsag.EncodeText(c.Text)
	} else {
		var seal pocsag.Seal
		if seal, err = c.seal(address); err != nil {
			return nil, err
		}
		seal.Time, seal.Base64, seal.Fill, seal.Random = cmp.Or(c.At, time.Now()), c.Base64, c.Fill, uint16(rand.Uint32())
		words, err = seal.Encrypt(c.Text)
	}
	if err != nil {
		return nil, usageError{err}
	}
	return words, nil
}

func (c encodePOCSAG) seal(address pocsag.Address) (seal pocsag.Seal, err error) {
	index, found := -1, false
	if c.Index != nil {
		if err := c.Index.within("--index", 0, 255); err != nil {
			return seal, err
		}
		index = int(*c.Index)
	}
	key := c.Key
	if c.Config == "" {
		key = cmp.Or(key, os.Getenv("SIRENE_KEY"))
	} else if cfg, err := loadConfig(c.Config); err != nil {
		return seal, err
	} else if cfg.POCSAG != nil {
		seal, found = sealer.For(cfg.POCSAG.Calls, address, index)
	}
	if seal.Auth = cmp.Or(pocsag.Auth(c.Auth), seal.Auth); seal.Auth == "" {
		return seal, fmt.Errorf("RIC %d is not encrypted in %s; leave out --config, or add --auth", address.RIC, c.Config)
	}
	if index >= 0 {
		seal.Index = uint8(index)
	}
	switch secret, err := hex.DecodeString(strings.Join(strings.Fields(key), "")); {
	case key == "" && found:
	case key == "":
		return seal, errors.New("there is no key for this call; give one with --config, SIRENE_KEY or --key")
	case err != nil || len(secret) != len(seal.Secret):
		return seal, usagef("a key has 64 hex digits")
	default:
		copy(seal.Secret[:], secret)
	}
	return seal, nil
}

type encodeCallout struct {
	From      number   `required:"" placeholder:"ISSI" help:"The sender."`
	To        number   `required:"" placeholder:"GSSI" help:"The group."`
	Sub       []number `placeholder:"N" help:"Sub-addresses, at most 49."`
	Number    number   `default:"1" help:"The callout's number, 0 to 255."`
	Severity  number   `default:"7" help:"0 to 15."`
	Text      string   `help:"At most 420 characters. A long callout comes in parts."`
	Report    bool     `help:"Ask for a delivery report."`
	Encrypted bool     `help:"Mark it as encrypted."`
	Output    string   `short:"o" default:"-" placeholder:"FILE" help:"Where to write. Default: standard output."`
}

func (c encodeCallout) Run() error {
	err := cmp.Or(c.From.within("--from", 0, maxSSI), c.To.within("--to", 0, maxSSI), c.Number.within("--number", 0, 255), c.Severity.within("--severity", 0, 15))
	callout := simradio.Callout{Number: uint8(c.Number), Reference: uint8(c.Number), Severity: uint8(c.Severity), Text: c.Text, WantReport: c.Report}
	for _, sub := range c.Sub {
		err = cmp.Or(err, sub.within("--sub", 0, 65534))
		callout.SubAddresses = append(callout.SubAddresses, tetra.SubAddress(sub))
	}
	parts, encodeErr := callout.Encode()
	if err = cmp.Or(err, encodeErr); err != nil {
		return usageError{err}
	}
	return writeFile(c.Output, func(w io.Writer) (err error) {
		for _, part := range parts {
			_, err = w.Write(simradio.Print(tetra.SDS{From: tetra.ISSI(c.From), To: tetra.GSSI(c.To), Encrypted: c.Encrypted, Data: part}))
		}
		return err
	})
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/sirene/sirene/pocsag"
)

// rtlSignal is what rtl_fm asks of a stick at this rate: it tunes a quarter of the rate above the channel.
func rtlSignal(rate int) pocsag.Signal {
	return pocsag.Signal{Format: pocsag.CU8, Rate: rate, Offset: -float64(rate) / 4}
}

// standIn is the path of a library that replaces librtlsdr, and gives rtl_fm the samples on its standard input.
// Without one it is empty.
type standIn string

func buildStandIn(source, dir string) (standIn, error) {
	_, missing := exec.LookPath("rtl_fm")
	if _, err := os.Stat(source); err != nil || missing != nil {
		return "", errors.Join(err, missing)
	}
	library := filepath.Join(dir, "stick.so")
	if said, err := exec.Command("cc", "-shared", "-fPIC", "-o", library, source).CombinedOutput(); err != nil {
		return "", fmt.Errorf("cc: %w: %s", err, said)
	}
	return standIn(library), nil
}

// rtlProcess is a running rtl_fm. Its audio goes to a file, since the stand-in paces the samples by the file's growth.
type rtlProcess struct {
	io.WriteCloser
	command *exec.Cmd
	audio   *os.File
	out     io.Writer
}

func (s standIn) start(kind source, out io.Writer) (p *rtlProcess, err error) {
	options := []string{"-f", "173.24M", "-s", "22050"}
	if kind == shippedFM {
		options = append(options, "-F", "9")
	}
	p = &rtlProcess{command: exec.Command("rtl_fm", append(options, "-")...), out: out}
	if p.audio, err = os.Create(filepath.Join(filepath.Dir(string(s)), "audio.raw")); err != nil {
		return nil, err
	}
	p.command.Env, p.command.Stdout = append(os.Environ(), "LD_PRELOAD="+string(s)), p.audio
	if p.WriteCloser, err = p.command.StdinPipe(); err != nil {
		return nil, err
	}
	return p, p.command.Start()
}

// finish ends the input, hands the audio on and returns the CPU time used outside the kernel.
func (p *rtlProcess) finish() (time.Duration, error) {
	if err := errors.Join(p.Close(), p.command.Wait()); err != nil {
		return 0, fmt.Errorf("rtl_fm: %w", err)
	}
	_, err := io.Copy(p.out, io.NewSectionReader(p.audio, 0, 1<<62))
	return p.command.ProcessState.UserTime(), errors.Join(err, p.audio.Close())
}

//go:build !linux

package wire

import (
	"errors"
	"os"
)

func pollable(f *os.File) (*os.File, error) { return f, errors.ErrUnsupported }

// FIFO needs Linux.
func FIFO(string) (*os.File, error) { return nil, errors.ErrUnsupported }

// Package textfile reads the small text files that users write, however their editor saved them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// MaxSize is the size in bytes of the largest file that is read.
const MaxSize = 1_000_000

// TooLargeError is a file's limit in bytes, as the reason why it is not read.
type TooLargeError int

func (e TooLargeError) Error() string {
	return fmt.Sprintf("is larger than %d MB; name the right file, or shorten it", int(e)/1_000_000)
}

// Read returns a file's bytes and permissions. The error does not repeat the path.
func Read(path string) ([]byte, fs.FileMode, error) { return ReadUpTo(path, MaxSize) }

// ReadUpTo is Read with another limit.
func ReadUpTo(path string, limit int) ([]byte, fs.FileMode, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, Explain(err)
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return nil, 0, Explain(err)
	}
	data, err := io.ReadAll(io.LimitReader(f, int64(limit)+1))
	switch {
	case info.IsDir():
		return nil, 0, errors.New("is a folder; name a file")
	case err != nil:
		return nil, 0, Explain(err)
	case len(data) > limit:
		return nil, 0, TooLargeError(limit)
	}
	return data, info.Mode().Perm(), nil
}

// Explain words an error of the file system so that it can follow the file's name.
func Explain(err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return explained{"does not exist; check the path", err}
	case errors.Is(err, fs.ErrPermission):
		return explained{"is closed to this user; check its owner and permissions", err}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot be used: %w", err)
}

type explained struct {
	text  string
	cause error
}

func (e explained) Error() string { return e.text }
func (e explained) Unwrap() error { return e.cause }

// Decode returns the text of a file in UTF-8, UTF-16 or Windows-1252, with LF line ends and composed umlauts.
func Decode(data []byte) (string, error) { return DecodeUpTo(data, MaxSize) }

// DecodeUpTo is Decode with another limit.
func DecodeUpTo(data []byte, limit int) (string, error) {
	if len(data) > limit {
		return "", TooLargeError(limit)
	}
	from := unicode.UTF8BOM
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || len(data) > 1 && data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}) || len(data) > 1 && data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		data = fromWindows(data)
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 || bytes.HasPrefix(decoded, []byte(`{\rtf`)) {
		return "", errors.New("is not plain text; save it as text in UTF-8")
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "").Replace(string(decoded))
	return norm.NFC.String(strings.TrimSuffix(text, "\x1a")), nil
}

// fromWindows reads Windows-1252. In a file that is mostly UTF-8, it does so only for the bytes that are not.
func fromWindows(data []byte) (text []byte) {
	stray := len(data) - len(bytes.ToValidUTF8(data, nil))
	mostlyUTF8 := len(data)-utf8.RuneCount(data) > stray
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError || !mostlyUTF8 {
			r, size = charmap.Windows1252.DecodeByte(data[0]), 1
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	return text
}

// Stream is for a log of any length: it reads UTF-16 that has a byte-order mark, and leaves all else as it is.
func Stream(r io.Reader) io.Reader { return transform.NewReader(r, unicode.BOMOverride(transform.Nop)) }

// Replace writes a file in one step, so that nobody reads half of it. It is for a laptop: it does not wait for the disk.
func Replace(path string, data []byte, mode fs.FileMode) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".sirene-*")
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close(), os.Chmod(file.Name(), mode)); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one that matters
	}
	return err
}

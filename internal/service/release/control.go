// Package release decides whether a package may go onto a cabinet. The laptop asks before
// the transfer, to spare the technician the wait, and the cabinet's root asks again, since only its answer counts.
//
// The errors are worded as record.Causes has them, so that the journal and the page can give them in German.
package release

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/ulikunitz/xz"
	"pault.ag/go/debian/version"
)

const (
	// Name is that of sirene's Debian package.
	Name = "sirene"
	// MaxSize limits a package, in bytes.
	MaxSize = 64 << 20
	// MaxSignature limits its signature.
	MaxSignature = 8 << 10

	maxControl = 1 << 20
	// A package with this field has a daemon that takes part in its own trial, and scripts that leave the restart to the installer.
	cableField = "Sirene-Cable-Update"
)

// The refusals that need no cabinet.
var (
	ErrNoPackage = errors.New("the file is no Debian package, or is damaged; fetch the release's .deb again")
	ErrTooLarge  = fmt.Errorf("the file is larger than %d MB, which no release is; choose the release's .deb", MaxSize>>20)
)

// Control is what a Debian package says of itself.
type Control struct {
	Name, Version, Architecture string
	InstalledSize               int64 // bytes
	OverCable                   bool
	Installed                   bool // in dpkg's own records: whole, and configured
}

// ParseControl reads one paragraph of a control file, or of dpkg's records.
func ParseControl(paragraph string) Control {
	fields := map[string]string{}
	for line := range strings.Lines(paragraph) {
		name, value, _ := strings.Cut(line, ":")
		fields[strings.ToLower(name)] = strings.TrimSpace(value)
	}
	kibibytes, _ := strconv.ParseUint(fields["installed-size"], 10, 32) // the field is optional
	return Control{
		Name: fields["package"], Version: fields["version"], Architecture: fields["architecture"], InstalledSize: int64(kibibytes) << 10,
		OverCable: fields[strings.ToLower(cableField)] == "1", Installed: strings.HasSuffix(fields["status"], " ok installed"),
	}
}

// FindControl looks for sirene among dpkg's records of all packages.
func FindControl(records io.Reader) (Control, bool) {
	var paragraph strings.Builder
	lines := bufio.NewScanner(records)
	lines.Buffer(nil, maxControl)
	for lines.Scan() && (paragraph.Len() == 0 || len(lines.Bytes()) > 0) {
		if paragraph.Len() > 0 || string(lines.Bytes()) == "Package: "+Name {
			paragraph.WriteString(lines.Text() + "\n")
		}
	}
	return ParseControl(paragraph.String()), paragraph.Len() > 0
}

// Inspect returns what a package says of itself, if it is one of sirene's.
func Inspect(deb []byte) (Control, error) {
	paragraph, err := controlFile(deb)
	if err != nil {
		return Control{}, ErrNoPackage
	}
	c := ParseControl(paragraph)
	if _, err := version.Parse(c.Version); err != nil || c.Name == "" || c.Architecture == "" {
		return Control{}, ErrNoPackage
	}
	if c.Name != Name {
		return c, fmt.Errorf("the package is %.60s, and not sirene; only sirene goes over the cable", c.Name)
	}
	return c, nil
}

func controlFile(deb []byte) (string, error) {
	archive, err := controlArchive(deb)
	if err != nil {
		return "", err
	}
	for files := tar.NewReader(io.LimitReader(archive, maxControl)); ; {
		file, err := files.Next()
		if err != nil {
			return "", err
		}
		if path.Clean(file.Name) == "control" {
			text, err := io.ReadAll(files)
			return string(text), err
		}
	}
}

// controlArchive walks the ar archive of deb(5) to its end, so that a download that broke off is known for one.
func controlArchive(deb []byte) (io.Reader, error) {
	const headerLen, nameLen, sizeAt, sizeLen = 60, 16, 48, 10
	members := map[string][]byte{}
	rest, isArchive := bytes.CutPrefix(deb, []byte("!<arch>\n"))
	if !isArchive || !bytes.HasPrefix(rest, []byte("debian-binary")) {
		return nil, ErrNoPackage
	}
	for len(rest) > 0 {
		if len(rest) < headerLen {
			return nil, io.ErrUnexpectedEOF
		}
		size, err := strconv.Atoi(string(bytes.TrimSpace(rest[sizeAt : sizeAt+sizeLen])))
		if err != nil || size < 0 || size > len(rest)-headerLen {
			return nil, io.ErrUnexpectedEOF
		}
		if name := strings.TrimRight(string(rest[:nameLen]), " /"); strings.HasPrefix(name, "control.tar") {
			members[name] = rest[headerLen : headerLen+size]
		}
		rest = rest[min(headerLen+size+size%2, len(rest)):]
	}
	if packed, found := members["control.tar.xz"]; found {
		return xz.NewReader(bytes.NewReader(packed))
	} else if packed, found := members["control.tar.gz"]; found {
		return gzip.NewReader(bytes.NewReader(packed))
	}
	return bytes.NewReader(members["control.tar"]), nil
}

// Package releases makes small signed packages, and systems that trust their key, for the tests of updates.
package releases

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"

	"aead.dev/minisign"
)

// Control is the control file of one of sirene's packages for arm64.
func Control(version string) string {
	return "Package: sirene\nVersion: " + version + "\nArchitecture: arm64\nInstalled-Size: 100\nSirene-Cable-Update: 1\n"
}

// Noise is bytes that do not compress, the same for each size.
func Noise(size int) []byte {
	noise := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // never fails
	return noise
}

// Deb is a package as deb(5) has it, but with any bytes in place of its files.
func Deb(control string, data []byte) []byte {
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	files := tar.NewWriter(zip)
	// A write to memory cannot fail.
	_ = files.WriteHeader(&tar.Header{Name: "./control", Size: int64(len(control))})
	_, _ = io.WriteString(files, control)
	_, _ = files.Close(), zip.Close()
	deb := []byte("!<arch>\n")
	add := func(name string, content []byte) {
		deb = fmt.Appendf(deb, "%-16s%-12d%-6d%-6d%-8d%-10d`\n%s%s", name, 0, 0, 0, 100644, len(content), content, "\n"[:len(content)%2])
	}
	add("debian-binary", []byte("2.0\n"))
	add("control.tar.gz", packed.Bytes())
	add("data.tar", data)
	return deb
}

// Signer is somebody with a key.
type Signer struct {
	Public minisign.PublicKey
	secret minisign.PrivateKey
}

// NewSigner has the same key for the same seed.
func NewSigner(seed byte) Signer {
	public, secret, _ := minisign.GenerateKey(rand.NewChaCha8([32]byte{seed})) // the reader never fails
	return Signer{public, secret}
}

// Sign returns a file's .minisig.
func (s Signer) Sign(file []byte) []byte {
	hashed := minisign.NewReader(bytes.NewReader(file))
	_, _ = io.Copy(io.Discard, hashed) // from memory
	return hashed.Sign(s.secret)
}

// Put writes a file under a system's root, with the folders above it.
func Put(root, path, text string) error {
	path = filepath.Join(root, path)
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path+".new", []byte(text), 0o644), os.Rename(path+".new", path))
}

// Record has dpkg's records in a system say that a package is installed.
func Record(root, control string) error {
	return Put(root, "var/lib/dpkg/status", "Package: bash\nVersion: 5.2\n\n"+control+"Status: install ok installed\n\nPackage: sirene-extras\nVersion: 9\n")
}

// System fills a folder with what the daemon looks at before it takes a package.
func (s Signer) System(root, version string) error {
	return errors.Join(Record(root, Control(version)), Put(root, "etc/sirene-trust/operator.pub", s.Public.String()),
		os.MkdirAll(filepath.Join(root, "usr"), 0o755), os.MkdirAll(filepath.Join(root, "run/sirene"), 0o755))
}

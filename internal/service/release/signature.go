package release

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"aead.dev/minisign"

	"github.com/sirene/sirene/internal/textfile"
)

// The refusals over keys and signatures.
var (
	ErrNoKey        = errors.New("the cabinet trusts no key, so it takes no update; put one into /etc/sirene-trust on the board")
	ErrNoSignature  = errors.New("the signature is missing; it is the package's name with .minisig added, and belongs beside it")
	ErrBadSignature = errors.New("the signature file is not one of minisign's, or is damaged; fetch it again")
	ErrTampered     = errors.New("the signature does not match the package, which has been changed or damaged; fetch both files again")
)

// Key is a minisign public key. In JSON it is the text of its file.
type Key = minisign.PublicKey

// KeyID names a key as minisign does.
func KeyID(id uint64) string { return fmt.Sprintf("%016X", id) }

// tidy undoes what editors and mail programs do to a small text file.
func tidy(file []byte) []byte {
	text, _ := textfile.Decode(file) // what is no text is no key or signature either
	return []byte(strings.TrimSpace(text))
}

// ParseKey reads a public key's file, or its second line alone.
func ParseKey(file []byte) (key Key, err error) {
	var lines []string
	for line := range strings.Lines(string(tidy(file))) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "untrusted comment:") {
			lines = append(lines, line)
		}
	}
	if len(lines) != 1 || key.UnmarshalText([]byte(lines[0])) != nil {
		return key, errors.New("is not one public key of minisign's")
	}
	return key, nil
}

// Signature is a minisign signature.
type Signature struct{ parsed minisign.Signature }

// ParseSignature reads a .minisig file.
func ParseSignature(file []byte) (s Signature, err error) {
	// As it is first, since the bytes of its trusted comment are signed too.
	if len(file) > MaxSignature || s.parsed.UnmarshalText(file) != nil && s.parsed.UnmarshalText(tidy(file)) != nil {
		return s, ErrBadSignature
	}
	return s, nil
}

// File is the signature as minisign writes it.
func (s Signature) File() []byte { return []byte(s.parsed.String()) }

// KeyID names the key that the signature claims.
func (s Signature) KeyID() string { return KeyID(s.parsed.KeyID) }

// CheckSigner refuses a signature that does not even claim a trusted key.
func (s Signature) CheckSigner(trusted []Key) error {
	if len(trusted) == 0 {
		return ErrNoKey
	}
	var ids []string
	for _, key := range trusted {
		if key.ID() == s.parsed.KeyID {
			return nil
		}
		ids = append(ids, KeyID(key.ID()))
	}
	return fmt.Errorf("the package is signed by key %s, and the cabinet trusts only %s; ask for a package signed for it", s.KeyID(), strings.Join(ids, ", "))
}

// Verify returns nil only if a trusted key has signed exactly these bytes.
func (s Signature) Verify(deb []byte, trusted []Key) error {
	if err := s.CheckSigner(trusted); err != nil {
		return err
	}
	if !slices.ContainsFunc(trusted, func(key Key) bool { return minisign.Verify(key, deb, s.File()) }) {
		return ErrTampered
	}
	return nil
}

package accounts

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	minPassword = 10
	maxPassword = 128
	hashLength  = 32
	phcHead     = "$argon2id$v=19$m=%d,t=%d,p=%d"
)

// cost is Argon2id's. It is stored with each hash, so that it can rise later.
type cost struct {
	kibibytes, passes uint32
	threads           uint8
}

// currentCost is the second choice of RFC 9106, section 4, on one thread so that the radio keeps a core.
var currentCost = cost{64 << 10, 3, 1}

var phcBase64 = base64.RawStdEncoding

func (c cost) hash(password string, salt []byte) string {
	sum := argon2.IDKey([]byte(norm.NFC.String(password)), salt, c.passes, c.kibibytes, c.threads, hashLength)
	return fmt.Sprintf(phcHead+"$%s$%s", c.kibibytes, c.passes, c.threads, phcBase64.EncodeToString(salt), phcBase64.EncodeToString(sum))
}

func hashNew(name, password string) (string, error) {
	const fewestDifferent = 5
	switch letters := []rune(password); {
	case len(letters) < minPassword || len(letters) > maxPassword || !utf8.ValidString(password):
		return "", fmt.Errorf("a password has %d to %d characters; a few words in a row make a good one", minPassword, maxPassword)
	case fold(password) == fold(name), len(slices.Compact(slices.Sorted(slices.Values(letters)))) < fewestDifferent:
		return "", errors.New("this password is too easy to guess; a few words in a row make a good one")
	}
	return currentCost.hash(password, []byte(rand.Text())), nil
}

// verify takes as long for a name that has no hash, so that the time does not tell which names exist.
func verify(stored, password string) bool {
	const mostKibibytes, mostPasses = 256 << 10, 32
	var c cost
	var rest string
	_, err := fmt.Sscanf(stored, phcHead+"$%s", &c.kibibytes, &c.passes, &c.threads, &rest)
	encodedSalt, _, _ := strings.Cut(rest, "$")
	salt, saltErr := phcBase64.DecodeString(encodedSalt)
	if err != nil || saltErr != nil || c.kibibytes > mostKibibytes || c.passes == 0 || c.passes > mostPasses || c.threads == 0 {
		currentCost.hash(password, nil)
		return false
	}
	return subtle.ConstantTimeCompare([]byte(c.hash(password, salt)), []byte(stored)) == 1
}

// digest is enough for a secret of 128 random bits, which nobody can guess.
func digest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// Package accounts knows who may see the district's board: people with a password, and programs with a key.
//
// The command line changes them through a Register, also beside a running monitor, whose Gate notices within a second.
package accounts

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Vault is where accounts are stored, by kind and name. Update is one transaction, in which nil deletes.
type Vault interface {
	List(ctx context.Context, kind string) (map[string][]byte, error)
	Update(ctx context.Context, kind, name string, change func(old []byte) ([]byte, error)) error
}

// Kind tells people from programs.
type Kind string

// The kinds, as the vault names them.
const (
	Person  Kind = "user"
	Program Kind = "key"
)

// Role is what an account may do.
type Role string

// The roles.
const (
	Viewer   Role = "viewer"   // sees and exports everything
	Operator Role = "operator" // also acknowledges sabotage, and tests the notifications
)

// The bounds of a login's length.
const (
	ShortestLogin = time.Minute
	LongestLogin  = 365 * 24 * time.Hour
)

const (
	version     = 1
	maxName     = 64
	maxAccounts = 1000 // of each kind
	keyPrefix   = "sirene_"
)

// Account is a stored format.
type Account struct {
	Version      int       `json:"version"`
	Name         string    `json:"name"`
	Role         Role      `json:"role"`
	Hash         string    `json:"hash"`                    // a password's Argon2id, or a key's SHA-256
	LoginSeconds int64     `json:"login_seconds,omitempty"` // 0 leaves it to the role
	Created      time.Time `json:"created"`
}

// LoginLasts is by default a long shift for an operator, and a month for a viewer, such as a screen on the wall.
func (a Account) LoginLasts() time.Duration {
	switch {
	case a.LoginSeconds > 0:
		return time.Duration(a.LoginSeconds) * time.Second
	case a.Role == Operator:
		return 13 * time.Hour
	}
	return 30 * 24 * time.Hour
}

func tidy(name string) string { return norm.NFC.String(strings.Join(strings.Fields(name), " ")) }

// fold makes all the ways of typing a name one.
func fold(name string) string { return strings.ToLower(tidy(name)) }

// Register adds, changes and removes accounts.
type Register struct{ Vault Vault }

// List returns the accounts of one kind by name.
func (r Register) List(ctx context.Context, kind Kind) ([]Account, error) {
	all, err := load[Account](ctx, r.Vault, string(kind))
	return slices.SortedFunc(maps.Values(all), func(a, b Account) int { return cmp.Compare(fold(a.Name), fold(b.Name)) }), err
}

// load leaves out what it cannot read, which then admits nobody.
func load[T any](ctx context.Context, vault Vault, kind string) (map[string]T, error) {
	stored, err := vault.List(ctx, kind)
	all := map[string]T{}
	for name, data := range stored {
		if value, ok := decode[T](data); ok {
			all[name] = value
		}
	}
	return all, err
}

func decode[T any](data []byte) (value T, ok bool) {
	var head struct{ Version int }
	ok = json.Unmarshal(data, &head) == nil && head.Version == version && json.Unmarshal(data, &value) == nil
	return value, ok
}

// AddPerson makes an account with a password. A length of 0 leaves its logins' to the role.
func (r Register) AddPerson(ctx context.Context, name string, role Role, password string, lasts time.Duration) error {
	hash, err := hashNew(name, password)
	if err != nil {
		return err
	}
	return r.add(ctx, Person, Account{Name: name, Role: role, Hash: hash, LoginSeconds: int64(lasts.Seconds())})
}

// AddProgram makes an account with a key, which cannot be read again later.
func (r Register) AddProgram(ctx context.Context, name string, role Role) (key string, err error) {
	key = keyPrefix + rand.Text()
	return key, r.add(ctx, Program, Account{Name: name, Role: role, Hash: digest(key)})
}

func (r Register) add(ctx context.Context, kind Kind, a Account) error {
	a.Version, a.Name, a.Created = version, tidy(a.Name), time.Now().UTC().Truncate(time.Second)
	if n := utf8.RuneCountInString(a.Name); n == 0 || n > maxName || !utf8.ValidString(a.Name) || strings.ContainsFunc(a.Name, func(c rune) bool { return !unicode.IsGraphic(c) }) {
		return fmt.Errorf("a name has 1 to %d visible characters; choose another", maxName)
	}
	if all, err := r.Vault.List(ctx, string(kind)); err != nil {
		return err
	} else if len(all) >= maxAccounts {
		return fmt.Errorf("there are %d %ss already; remove one first", maxAccounts, kind)
	}
	return r.Vault.Update(ctx, string(kind), fold(a.Name), func(old []byte) ([]byte, error) {
		if old != nil {
			return nil, fmt.Errorf("the %s %q exists already; choose another name, or remove that one first", kind, a.Name)
		}
		return json.Marshal(a)
	})
}

// ErrUnknown is a name that no account has.
var ErrUnknown = errors.New("does not exist")

func unknown(kind Kind, name string) error {
	return fmt.Errorf("the %s %q %w; sirene monitor %s list shows those that do", kind, name, ErrUnknown, kind)
}

func (r Register) change(ctx context.Context, name string, change func(*Account)) error {
	return r.Vault.Update(ctx, string(Person), fold(name), func(old []byte) ([]byte, error) {
		a, ok := decode[Account](old)
		if !ok {
			return nil, unknown(Person, name)
		}
		change(&a)
		return json.Marshal(a)
	})
}

// SetPassword also ends the person's logins.
func (r Register) SetPassword(ctx context.Context, name, password string) error {
	hash, err := hashNew(name, password)
	if err != nil {
		return err
	}
	return r.change(ctx, name, func(a *Account) { a.Hash = hash })
}

// Change sets a person's role and the length of their logins, also of those under way. What is zero stays as it is.
func (r Register) Change(ctx context.Context, name string, role Role, lasts time.Duration) error {
	return r.change(ctx, name, func(a *Account) {
		a.Role, a.LoginSeconds = cmp.Or(role, a.Role), cmp.Or(int64(lasts.Seconds()), a.LoginSeconds)
	})
}

// Remove also ends the account's logins.
func (r Register) Remove(ctx context.Context, kind Kind, name string) error {
	return r.Vault.Update(ctx, string(kind), fold(name), func(old []byte) ([]byte, error) {
		if old == nil {
			return nil, unknown(kind, name)
		}
		return nil, nil
	})
}

type storedToken struct {
	Version int    `json:"version"`
	Token   string `json:"token"`
}

// Token admits on the loopback address. It outlasts a restart, so that open pages carry on, until it is renewed.
// If it cannot be stored, the one returned with the error still serves for this run.
func (r Register) Token(ctx context.Context, renew bool) (string, error) {
	const kind, name = "token", "loopback"
	if all, _ := load[storedToken](ctx, r.Vault, kind); all[name].Token != "" && !renew { // the write below reports a broken vault
		return all[name].Token, nil
	}
	token := rand.Text()
	return token, r.Vault.Update(ctx, kind, name, func([]byte) ([]byte, error) { return json.Marshal(storedToken{version, token}) })
}

package accounts

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"
)

// ErrWrong does not say whether the name or the password is wrong.
var ErrWrong = errors.New("wrong name or password")

// TooSoon refuses a try without checking it.
type TooSoon struct{ Wait time.Duration }

func (e TooSoon) Error() string { return fmt.Sprintf("too many tries; wait %v", e.Wait) }

// Try is what someone has typed, and where.
type Try struct {
	Name, Password string
	Sender         string // the computer's address
	Voucher        string // from this browser's last Admitted, if it has one
}

// Admitted is what a browser keeps.
type Admitted struct {
	Secret  string // for ByLogin
	Voucher string // shows in later tries that somebody has logged in from this browser before
}

// LogIn checks a password.
//
// Guessing is slowed, but never so that a guesser could lock others out. A browser with a voucher has a brake and a
// queue that strangers cannot touch. The brake on a name holds back only senders who have guessed wrong themselves.
func (g *Gate) LogIn(ctx context.Context, try Try) (Admitted, error) {
	name := fold(try.Name)
	person := g.roster.Load().people[name]
	brake, key, lane := g.bySender, try.Sender, g.strangers
	if vouchedBy, ok := g.readVoucher(try.Voucher); ok {
		brake, key, lane = g.byVoucher, vouchedBy, g.known
	}

	g.mu.Lock()
	now := time.Since(g.started)
	wait := brake.wait(now, key)
	if brake == g.bySender && !brake.isClean(now, key) {
		wait = max(wait, min(g.byName.wait(now, name), *brake.slot(key)-now))
	}
	if wait == 0 && !lane.join() {
		wait = 5 * time.Second
	}
	if wait > 0 {
		g.mu.Unlock()
		return Admitted{}, TooSoon{wait}
	}
	brake.charge(now, key)
	g.byName.charge(now, name)
	g.mu.Unlock()

	if !lane.run(ctx, func() bool { return verify(person.Hash, try.Password) }) {
		return Admitted{}, ErrWrong
	}
	g.mu.Lock()
	brake.refund(key)
	g.byName.refund(name)
	g.mu.Unlock()
	return Admitted{g.begin(ctx, person), voucher(person)}, nil
}

func (g *Gate) begin(ctx context.Context, person Account) (secret string) {
	secret = rand.Text()
	fresh := login{version, fold(person.Name), digest(person.Hash), time.Now().UTC()}
	count, oldest := 0, ""
	g.mu.Lock()
	for id, l := range g.logins {
		if l.Account != fresh.Account {
			continue
		}
		if count++; oldest == "" || l.Began.Before(g.logins[oldest].Began) {
			oldest = id
		}
	}
	if count >= maxLogins {
		delete(g.logins, oldest)
	}
	g.logins[digest(secret)] = fresh
	g.mu.Unlock()
	// On a full disk the login holds until a restart.
	if count >= maxLogins {
		_ = g.store(ctx, oldest, nil)
	}
	_ = g.store(ctx, digest(secret), &fresh)
	return secret
}

// voucher is signed with the person's hash, so that it ends with the password. All of a person's vouchers share one brake.
func voucher(person Account) string {
	mac := hmac.New(sha256.New, []byte(person.Hash))
	mac.Write([]byte("voucher"))
	return hex.EncodeToString([]byte(fold(person.Name))) + "." + hex.EncodeToString(mac.Sum(nil))
}

func (g *Gate) readVoucher(text string) (name string, ok bool) {
	encoded, _, _ := strings.Cut(text, ".")
	decoded, _ := hex.DecodeString(encoded) // nonsense is nobody's name
	person, exists := g.roster.Load().people[string(decoded)]
	return string(decoded), exists && hmac.Equal([]byte(text), []byte(voucher(person)))
}

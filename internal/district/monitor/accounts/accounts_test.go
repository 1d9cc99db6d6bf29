package accounts

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const password = "drei kleine Sirenen"

var realCost = currentCost

func init() { currentCost = cost{8, 1, 1} }

type memoryVault struct {
	mu               sync.Mutex
	kinds            map[string]map[string][]byte
	full, unreadable bool
}

func (v *memoryVault) List(_ context.Context, kind string) (map[string][]byte, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.unreadable {
		return nil, errors.New("I/O error")
	}
	return maps.Clone(v.kinds[kind]), nil
}

func (v *memoryVault) Update(_ context.Context, kind, name string, change func([]byte) ([]byte, error)) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	value, err := change(v.kinds[kind][name])
	switch {
	case err != nil:
		return err
	case v.full:
		return errors.New("disk full")
	case value == nil:
		delete(v.kinds[kind], name)
	default:
		v.kinds[kind][name] = value
	}
	return nil
}

type bench struct {
	*testing.T
	Register
	*Gate
	disk *memoryVault
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// onBench runs a test on virtual time, with the operator Jürgen Huber and the viewer wand.
func onBench(t *testing.T, test func(b bench)) {
	synctest.Test(t, func(t *testing.T) {
		vault := &memoryVault{kinds: map[string]map[string][]byte{"user": {}, "key": {}, "login": {}, "token": {}}}
		register := Register{vault}
		check(t, register.AddPerson(t.Context(), "Jürgen Huber", Operator, password, 0))
		check(t, register.AddPerson(t.Context(), "wand", Viewer, password, 0))
		gate := NewGate(t.Context(), vault)
		go gate.Run(t.Context())
		test(bench{t, register, gate, vault})
	})
}

func (b bench) logIn(name string) Admitted {
	b.Helper()
	admitted, err := b.LogIn(b.Context(), Try{Name: name, Password: password, Sender: "desk"})
	check(b.T, err)
	return admitted
}

func (b bench) admits(a Admitted, want bool, when string) {
	b.Helper()
	time.Sleep(rereadEvery)
	synctest.Wait()
	if _, got := b.ByLogin(a.Secret); got != want {
		b.Errorf("%s: admitted is %v", when, got)
	}
}

func TestAHashOfTheReferenceImplementationIsUnderstood(t *testing.T) {
	// One of its published test vectors.
	const hash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	if !verify(hash, "password") || verify(hash, "Password") {
		t.Error("the reference hash is not checked rightly")
	}
	for _, damaged := range []string{"", hash[:30], strings.Replace(hash, "m=256", "m=4000000000", 1), strings.Replace(hash, "t=2", "t=0", 1), strings.Replace(hash, "p=1", "p=0", 1)} {
		if verify(damaged, "password") || verify(damaged, "") {
			t.Errorf("%q admits", damaged)
		}
	}
}

func TestALoginLastsAsLongAsItsAccountSays(t *testing.T) {
	onBench(t, func(b bench) {
		check(b.T, b.Change(b.Context(), "wand", "", 14*time.Hour))
		operator, viewer := b.logIn(" ju\u0308rgen  HUBER "), b.logIn("wand")
		if c, _ := b.ByLogin(operator.Secret); c.Name != "Jürgen Huber" || !c.Operator || time.Until(c.Expires) != 13*time.Hour {
			b.Errorf("%+v", c)
		}
		if c, _ := b.ByLogin(viewer.Secret); c.Operator {
			b.Errorf("%+v", c)
		}
		time.Sleep(13*time.Hour - time.Minute)
		b.admits(operator, true, "a minute before its end")
		time.Sleep(time.Minute)
		b.admits(operator, false, "after its end")
		b.admits(viewer, true, "with a longer login")
		if stored, _ := b.disk.List(b.Context(), loginKind); len(stored) != 1 {
			b.Errorf("%d logins are stored", len(stored))
		}
	})
}

func TestWhatEndsALoginAndWhatDoesNot(t *testing.T) {
	onBench(t, func(b bench) {
		first, second, wall := b.logIn("Jürgen Huber"), b.logIn("Jürgen Huber"), b.logIn("wand")
		check(b.T, b.LogOut(b.Context(), first.Secret))
		b.Gate = NewGate(b.Context(), b.disk)
		go b.Gate.Run(b.Context())
		b.admits(first, false, "logged out")
		b.admits(second, true, "after a restart")
		b.admits(Admitted{}, false, "with no secret")
		b.admits(Admitted{Secret: digest(second.Secret)}, false, "with what a backup holds")

		check(b.T, b.Change(b.Context(), "jürgen huber", Viewer, 0))
		b.admits(second, true, "with another role")
		if c, _ := b.ByLogin(second.Secret); c.Operator {
			b.Error("the former operator still is one")
		}
		check(b.T, b.SetPassword(b.Context(), "Jürgen Huber", "ein anderes Passwort"))
		b.admits(second, false, "after a new password")
		check(b.T, b.Remove(b.Context(), Person, "wand"))
		check(b.T, b.AddPerson(b.Context(), "wand", Viewer, password, 0))
		b.admits(wall, false, "removed and added again")

		oldest := b.logIn("wand")
		for range maxLogins {
			time.Sleep(time.Second)
			wall = b.logIn("wand")
		}
		b.admits(oldest, false, "after too many others")
		b.admits(wall, true, "the newest")
	})
}

func TestAFailingDiskKeepsNobodyOut(t *testing.T) {
	onBench(t, func(b bench) {
		b.disk.mu.Lock()
		b.disk.full, b.disk.unreadable = true, true
		b.disk.mu.Unlock()
		time.Sleep(time.Minute)
		b.admits(b.logIn("wand"), true, "on a failing disk")
	})
}

func TestGuessingIsSlowedAndLocksNobodyOut(t *testing.T) {
	onBench(t, func(b bench) {
		known := b.logIn("wand").Voucher
		checked := func(try Try) bool {
			_, err := b.LogIn(b.Context(), try)
			return errors.Is(err, ErrWrong)
		}
		for _, name := range []string{"Jürgen Huber", "nobody"} {
			guesses := 0
			for range 600 {
				if checked(Try{Name: name, Sender: name, Voucher: known + "0"}) {
					guesses++
				}
				_, _ = b.LogIn(b.Context(), Try{Name: "wand", Password: password, Sender: name}) // must earn no further guess
				time.Sleep(time.Second)
			}
			if guesses != 5+9 {
				b.Errorf("%d guesses at %s in ten minutes", guesses, name)
			}
		}

		guesses := 0
		for i := range 500 {
			if checked(Try{Name: "Jürgen Huber", Sender: fmt.Sprint(i / 5)}) {
				guesses++
			}
		}
		if guesses > 100+20 {
			b.Errorf("100 senders had %d guesses at one name", guesses)
		}
		_, err := b.LogIn(b.Context(), Try{Name: "Jürgen Huber", Password: password, Sender: "0"})
		if soon, ok := errors.AsType[TooSoon](err); !ok || soon.Wait > time.Minute {
			b.Errorf("a guesser's next try: %v", err)
		}
		clean := "desk"
		for !b.bySender.isClean(time.Since(b.started), clean) { // it shares a guesser's slot once in 650 runs
			clean += "'"
		}
		_, err = b.LogIn(b.Context(), Try{Name: "Jürgen Huber", Password: password, Sender: clean})
		check(b.T, err)

		for b.strangers.join() { // a flood fills the strangers' queue, even from the control room's own address
		}
		_, err = b.LogIn(b.Context(), Try{Name: "Jürgen Huber", Password: password, Sender: "0", Voucher: known})
		check(b.T, err)
		guesses = 0
		for guesses < 100 && checked(Try{Name: "Jürgen Huber", Voucher: known}) {
			guesses++
		}
		if guesses != 10 {
			b.Errorf("a known browser had %d guesses at once", guesses)
		}
	})
}

func TestKeysAndTheToken(t *testing.T) {
	onBench(t, func(b bench) {
		key, err := b.AddProgram(b.Context(), "prometheus", Viewer)
		check(b.T, err)
		b.admits(Admitted{Secret: key}, false, "a key as a login")
		if c, ok := b.ByKey(key); !ok || c.Operator || !c.Program || c.Name != "prometheus" || strings.Contains(string(b.disk.kinds["key"]["prometheus"]), key) {
			b.Errorf("%+v, %v", c, ok)
		}
		check(b.T, b.Remove(b.Context(), Program, "Prometheus"))
		time.Sleep(2 * rereadEvery)
		if _, ok := b.ByKey(key); ok {
			b.Error("a removed key admits")
		}
		first, _ := b.Token(b.Context(), false)
		again, _ := b.Token(b.Context(), false)
		renewed, _ := b.Token(b.Context(), true)
		if first == "" || again != first || renewed == first {
			b.Errorf("the tokens are %q, %q and %q", first, again, renewed)
		}
	})
}

func TestBadAccountsAreRefused(t *testing.T) {
	onBench(t, func(b bench) {
		for _, c := range [][3]string{
			{"WAND", password, "exists already"}, {" ", password, "visible"}, {"a\x1b[2J", password, "visible"}, {strings.Repeat("x", 65), password, "visible"},
			{"eva", "kurz", "10 to 128"}, {"eva", "aaaaaaaaaaaa", "too easy"}, {"leitstelle1", "Leitstelle1", "too easy"},
		} {
			if err := b.AddPerson(b.Context(), c[0], Viewer, c[1], 0); err == nil || !strings.Contains(err.Error(), c[2]) {
				b.Errorf("%q: %v", c, err)
			}
		}
		if err := b.SetPassword(b.Context(), "eva", password); !errors.Is(err, ErrUnknown) {
			b.Error(err)
		}
	})
}

func BenchmarkOneGuess(b *testing.B) {
	hash := realCost.hash(password, []byte("some salt"))
	for b.Loop() {
		verify(hash, "wrong")
	}
}

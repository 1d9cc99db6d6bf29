package accounts

import (
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/internal/web"
)

const (
	rereadEvery = time.Second
	vaultWait   = 2 * time.Second
	loginKind   = "login"
	maxLogins   = 32 // of one person; a further one ends the oldest
)

// login is a stored format. It is filed under its secret's digest, so that a backup admits nobody.
type login struct {
	Version  int       `json:"version"`
	Account  string    `json:"account"`
	Password string    `json:"password"` // the digest of the hash that it was made with
	Began    time.Time `json:"began"`
}

// roster is the accounts as they were last read.
type roster struct {
	people map[string]Account // by folded name
	keys   map[string]Account // by digest
}

// Gate admits people and programs. It answers from memory, so that a full or failing disk keeps nobody from the board.
type Gate struct {
	vault   Vault
	started time.Time
	roster  atomic.Pointer[roster]

	known, strangers lane // so that strangers cannot keep the control room's own browsers waiting

	mu               sync.Mutex // covers the rest, and is never held during a hash or a use of the vault
	logins           map[string]login
	bySender, byName *brake
	byVoucher        *brake
}

// NewGate reads the accounts, and the logins from before a restart. If it cannot, it admits nobody until Run can.
func NewGate(ctx context.Context, vault Vault) *Gate {
	g := &Gate{
		vault: vault, started: time.Now(), known: newLane(), strangers: newLane(),
		bySender: newBrake(5, time.Minute), byVoucher: newBrake(10, 30*time.Second), byName: newBrake(20, time.Minute),
	}
	g.roster.Store(&roster{})
	g.logins, _ = load[login](ctx, vault, loginKind) // without them, people log in again
	g.reread(ctx)
	return g
}

// Run takes up changed accounts until the context ends.
func (g *Gate) Run(ctx context.Context) {
	for tick := time.Tick(rereadEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			g.reread(ctx)
		}
	}
}

func (g *Gate) reread(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, vaultWait)
	defer cancel()
	people, err := load[Account](ctx, g.vault, string(Person))
	programs, programsErr := load[Account](ctx, g.vault, string(Program))
	if err != nil || programsErr != nil {
		return // the monitor reports its storage itself
	}
	fresh := &roster{people, map[string]Account{}}
	for _, program := range programs {
		fresh.keys[program.Hash] = program
	}
	g.roster.Store(fresh)

	var ended []string
	g.mu.Lock()
	for id, l := range g.logins {
		if _, valid := g.callerOf(l); !valid {
			delete(g.logins, id)
			ended = append(ended, id)
		}
	}
	g.mu.Unlock()
	for _, id := range ended {
		_ = g.store(ctx, id, nil) // it is just as invalid after a restart
	}
}

func (g *Gate) store(ctx context.Context, id string, l *login) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), vaultWait)
	defer cancel()
	return g.vault.Update(ctx, loginKind, id, func([]byte) ([]byte, error) {
		if l == nil {
			return nil, nil
		}
		return json.Marshal(l)
	})
}

func (g *Gate) callerOf(l login) (web.Caller, bool) {
	person, exists := g.roster.Load().people[l.Account]
	expires := l.Began.Add(person.LoginLasts())
	if !exists || digest(person.Hash) != l.Password || !time.Now().Before(expires) {
		return web.Caller{}, false
	}
	return web.Caller{Name: person.Name, Operator: person.Role == Operator, Expires: expires}, true
}

// HasPeople reports whether anybody could log in.
func (g *Gate) HasPeople() bool { return len(g.roster.Load().people) > 0 }

// ByLogin finds the person who was given a secret by LogIn.
func (g *Gate) ByLogin(secret string) (web.Caller, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.callerOf(g.logins[digest(secret)])
}

// ByKey finds the program that has a key.
func (g *Gate) ByKey(key string) (web.Caller, bool) {
	program, exists := g.roster.Load().keys[digest(key)]
	return web.Caller{Name: program.Name, Operator: program.Role == Operator, Program: exists}, exists
}

// LogOut ends a login. After an error it has ended all the same, but a restart would revive it.
func (g *Gate) LogOut(ctx context.Context, secret string) error {
	id := digest(secret)
	g.mu.Lock()
	_, exists := g.logins[id]
	delete(g.logins, id)
	g.mu.Unlock()
	if !exists {
		return nil
	}
	return g.store(ctx, id, nil)
}

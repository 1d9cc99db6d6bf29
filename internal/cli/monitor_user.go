//go:build !cabinet

package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"text/tabwriter"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/accounts"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
)

// accountCommands change who is admitted, also beside a running monitor.
type accountCommands struct {
	User  userCommand  `cmd:"" help:"Manage the people who may log in to the board."`
	Key   keyCommand   `cmd:"" help:"Manage the keys of programs, such as Prometheus."`
	Token tokenCommand `cmd:"" help:"Print the token that admits on the loopback address."`
}

type registerFlags struct {
	Data string `required:"" placeholder:"DIR" help:"The monitor's data folder."`
}

func (f registerFlags) database() string { return filepath.Join(f.Data, store.FileName) }

// change may make the data folder, so that accounts can be there before the first start.
func (f registerFlags) change(do func(context.Context, accounts.Register) error) error {
	_, missing := os.Stat(f.database())
	vault, err := store.OpenVault(f.Data)
	if err != nil {
		return err
	}
	if missing != nil {
		hint("%s is new; its accounts count only for a monitor that runs with --data %s", f.database(), f.Data)
	}
	return errors.Join(do(context.Background(), accounts.Register{Vault: vault}), vault.Close())
}

// use is change for a folder that must be a monitor's already, so that a typing mistake makes no second one.
func (f registerFlags) use(do func(context.Context, accounts.Register) error) error {
	if _, err := os.Stat(f.database()); err != nil {
		return fmt.Errorf("%s %w; --data names the folder that sirene monitor run is given", f.database(), textfile.Explain(err))
	}
	return f.change(do)
}

func (f registerFlags) list(kind accounts.Kind) error {
	return f.use(func(ctx context.Context, r accounts.Register) error {
		all, err := r.List(ctx, kind)
		if err == nil && len(all) == 0 {
			hint("there is no %s yet; sirene monitor %[1]s add makes one", kind)
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		for _, a := range all {
			fmt.Fprintf(table, "%s\t%s\tsince %s", plain.Text(a.Name), a.Role, a.Created.Local().Format(time.DateOnly))
			if kind == accounts.Person {
				fmt.Fprint(table, "\ta login lasts ", textfile.FormatDuration(a.LoginLasts()))
			}
			fmt.Fprintln(table)
		}
		return errors.Join(err, table.Flush())
	})
}

func (f registerFlags) remove(kind accounts.Kind, name string) error {
	return done(f.use(func(ctx context.Context, r accounts.Register) error { return r.Remove(ctx, kind, name) }), "%s is admitted no longer.", name)
}

func done(err error, format string, args ...any) error {
	if err == nil {
		printLines(os.Stdout, fmt.Sprintf(format, args...))
	}
	return err
}

type userCommand struct {
	Add      userAddCommand      `cmd:"" help:"Add a person. The password is asked for, or taken from SIRENE_NEW_PASSWORD."`
	List     userListCommand     `cmd:"" help:"List the people."`
	Password userPasswordCommand `cmd:"" help:"Give a person a new password, which ends their logins."`
	Change   userChangeCommand   `cmd:"" help:"Change a person's role, or how long their logins last."`
	Remove   userRemoveCommand   `cmd:"" help:"Remove a person, which ends their logins."`
}

type namedAccount struct {
	registerFlags
	Name string `arg:"" help:"The account's name, which the history shows."`
}

type loginFlags struct {
	LoginLasts *duration `placeholder:"TIME" help:"How long a login lasts, from 1m to 8760h. Default: 13h for an operator, 720h for a viewer."`
}

func (f loginFlags) lasts() (time.Duration, error) {
	if f.LoginLasts == nil {
		return 0, nil
	}
	lasts := time.Duration(*f.LoginLasts)
	if lasts < accounts.ShortestLogin || lasts > accounts.LongestLogin {
		return 0, usagef("--login-lasts %s is out of range; use 1m to 8760h", textfile.FormatDuration(lasts))
	}
	return lasts, nil
}

func askNewPassword() (string, error) {
	return askPassword(newPasswordVariable, "New password: ", true)
}

type userAddCommand struct {
	namedAccount
	Role accounts.Role `required:"" enum:"viewer,operator" placeholder:"ROLE" help:"A viewer sees and exports. An operator also acknowledges, and tests the notifications."`
	loginFlags
}

func (c userAddCommand) Run() error {
	lasts, err := c.lasts()
	if err != nil {
		return err
	}
	password, err := askNewPassword()
	if err != nil {
		return err
	}
	err = c.change(func(ctx context.Context, r accounts.Register) error {
		return r.AddPerson(ctx, c.Name, c.Role, password, lasts)
	})
	return done(err, "%s can now log in, as %s.", c.Name, c.Role)
}

type userListCommand struct{ registerFlags }

func (c userListCommand) Run() error { return c.list(accounts.Person) }

type userPasswordCommand struct{ namedAccount }

func (c userPasswordCommand) Run() error {
	return done(c.use(func(ctx context.Context, r accounts.Register) error {
		password, err := askNewPassword()
		if err != nil {
			return err
		}
		return r.SetPassword(ctx, c.Name, password)
	}), "%s has a new password, and must log in again.", c.Name)
}

type userChangeCommand struct {
	namedAccount
	Role *accounts.Role `enum:"viewer,operator" placeholder:"ROLE" help:"viewer or operator."`
	loginFlags
}

func (c userChangeCommand) Run() error {
	lasts, err := c.lasts()
	var role accounts.Role
	switch {
	case err != nil:
		return err
	case c.Role != nil:
		role = *c.Role
	case lasts == 0:
		return usagef("say what to change, with --role or --login-lasts")
	}
	return done(c.use(func(ctx context.Context, r accounts.Register) error { return r.Change(ctx, c.Name, role, lasts) }), "%s has been changed.", c.Name)
}

type userRemoveCommand struct{ namedAccount }

func (c userRemoveCommand) Run() error { return c.remove(accounts.Person, c.Name) }

type keyCommand struct {
	Add    keyAddCommand    `cmd:"" help:"Make a key for a program, and print it. It cannot be read again."`
	List   keyListCommand   `cmd:"" help:"List the programs that have a key."`
	Remove keyRemoveCommand `cmd:"" help:"Withdraw a program's key."`
}

type keyAddCommand struct {
	namedAccount
	Role accounts.Role `default:"viewer" enum:"viewer,operator" help:"A viewer reads. An operator also acknowledges, and tests the notifications."`
}

func (c keyAddCommand) Run() error {
	return c.change(func(ctx context.Context, r accounts.Register) error {
		key, err := r.AddProgram(ctx, c.Name, c.Role)
		return done(err, "%s", key)
	})
}

type keyListCommand struct{ registerFlags }

func (c keyListCommand) Run() error { return c.list(accounts.Program) }

type keyRemoveCommand struct{ namedAccount }

func (c keyRemoveCommand) Run() error { return c.remove(accounts.Program, c.Name) }

type tokenCommand struct {
	registerFlags
	Renew bool `help:"Make a new one. The old one admits until the monitor is restarted."`
}

func (c tokenCommand) Run() error {
	return c.use(func(ctx context.Context, r accounts.Register) error {
		token, err := r.Token(ctx, c.Renew)
		if err == nil && c.Renew {
			hint("restart the monitor; until then the old token admits, and this one does not")
		}
		return done(err, "%s", token)
	})
}

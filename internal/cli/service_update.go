package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/sirene/sirene/internal/laptop/update"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/service/release"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/translations"
)

type serviceUpdate struct {
	File       string `arg:"" help:"The package, such as sirene_1.2.0_arm64.deb. Its signature is that name with .minisig added."`
	AllowOlder bool   `help:"Install it even if it is older than the cabinet's version."`
	MaxBaud    int    `default:"921600" help:"The fastest speed to try for the transfer. One that the cable does not carry is given up by itself."`
}

func (u serviceUpdate) Run(c *serviceCommand) error {
	if err := number(u.MaxBaud).within("--max-baud", 1200, 921600); err != nil {
		return err
	}
	pkg, err := u.read()
	if err != nil {
		return err
	}
	return c.visit(func(v visit) error {
		cabinet, err := update.Ask(context.Background(), v.Client)
		if err != nil {
			return err
		}
		if err := pkg.Check(cabinet, u.AllowOlder); errors.Is(err, release.ErrOlder) {
			return fmt.Errorf("%w, with --allow-older", err)
		} else if err != nil {
			return err
		}
		printLines(os.Stderr, fmt.Sprintf("The cabinet has version %s. The package is version %s, %.1f MB, signed by the trusted key %s.",
			cabinet.Version, pkg.Version, float64(pkg.Size())/(1<<20), pkg.Signature.KeyID()))
		if err := confirm("The cabinet will hear no alarm for a few seconds. Install it?", c.Yes); err != nil {
			return err
		}
		ctx, stop := interruptible()
		defer stop()
		cable := &redialler{serviceCommand: c, visit: v}
		defer cable.hangUp()
		teller := updateTeller{terminal: isTerminal(os.Stderr)}
		job := update.Job{Package: pkg, Cabinet: cabinet, AllowOlder: u.AllowOlder, MaxBaud: u.MaxBaud, Cable: cable.use, Tell: teller.tell}
		attempt, err := job.Run(ctx)
		if teller.endLine(); err != nil && ctx.Err() != nil && teller.last.Phase != "" {
			return errors.New("interrupted, but the cabinet goes on by itself; sirene service log --event update shows the outcome")
		} else if err != nil {
			return err
		}
		return c.showOutcome(attempt)
	})
}

func (u serviceUpdate) read() (*update.Package, error) {
	deb, err := readAtMost(u.File, release.MaxSize)
	if err != nil {
		return nil, fmt.Errorf("%s %w", u.File, textfile.Explain(err))
	}
	signaturePath := u.File + update.SignatureSuffix
	signature, err := readAtMost(signaturePath, release.MaxSignature)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s %w", signaturePath, textfile.Explain(err))
	}
	pkg, err := update.NewPackage(deb, signature)
	if errors.Is(err, release.ErrNoSignature) || errors.Is(err, release.ErrBadSignature) {
		return nil, fmt.Errorf("%s: %w (%s)", u.File, err, signaturePath)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", u.File, err)
	}
	return pkg, nil
}

// readAtMost reads one byte past the limit, by which the caller knows a file that is too large.
func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, limit+1))
}

func (c *serviceCommand) showOutcome(attempt service.Attempt) error {
	installed := attempt.Phase == service.UpdateInstalled
	if c.JSON {
		if err := printJSON(struct {
			OK bool `json:"ok"`
			service.Attempt
		}{installed, attempt}); err != nil {
			return err
		}
	} else if installed {
		printLines(os.Stdout, "The update is done: "+attempt.Outcome()+".")
	}
	if !installed {
		return errors.New(attempt.Outcome())
	}
	return nil
}

// redialler is a visit that outlasts a pulled cable and the cabinet's restart.
type redialler struct {
	*serviceCommand
	visit visit // without a client while the line is down
}

func (r *redialler) use(ctx context.Context, f func(context.Context, *service.Client) error) (err error) {
	if r.visit.Client == nil {
		if r.visit.Client, err = service.Dial(ctx, r.Port, r.Baud); err == nil {
			err = r.visit.Login(ctx, r.visit.password)
		}
	}
	if err == nil {
		r.visit.Progress = nil
		err = f(ctx, r.visit.Client)
	}
	if _, refused := errors.AsType[*service.Refusal](err); err != nil && !refused || errors.Is(err, service.ErrLoggedOut) {
		r.hangUp()
	}
	return err
}

func (r *redialler) hangUp() {
	if r.visit.Client != nil {
		r.visit.Close()
		r.visit.Client = nil
	}
}

// updateTeller rewrites one line on a terminal, and writes a line now and then to a log.
type updateTeller struct {
	terminal bool
	last     update.Progress
	toldAt   time.Time
	openLine bool
}

func (t *updateTeller) tell(p update.Progress) {
	const logEvery = 10 * time.Second
	say := func(id string) {
		t.endLine()
		printLines(os.Stderr, translations.English.Text("update."+id))
	}
	switch {
	case p.Silent && !t.last.Silent && p.Phase == "":
		say("cable_lost")
	case p.Phase != t.last.Phase:
		say("phase." + string(p.Phase))
	case p.Phase == "" && !p.Silent && (t.terminal || time.Since(t.toldAt) >= logEvery || p.Baud != t.last.Baud || p.Sent == p.Size):
		line := fmt.Sprintf("Sent %d %% (%d of %d kB) at %d bit/s, %s left", p.Percent(), p.Sent>>10, p.Size>>10, p.Baud, textfile.FormatDuration(p.Left))
		if t.toldAt, t.openLine = time.Now(), t.terminal; t.terminal {
			fmt.Fprintf(os.Stderr, "\r%-70s", line)
		} else {
			fmt.Fprintln(os.Stderr, line)
		}
	}
	t.last = p
}

func (t *updateTeller) endLine() {
	if t.openLine {
		fmt.Fprintln(os.Stderr)
		t.openLine = false
	}
}

package page

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/sirene/sirene/internal/laptop/update"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/service/release"
)

// updating is an update from the choice of its files to its outcome. It goes on when the tab is closed.
type updating struct {
	mu sync.Mutex // covers the state, and is never held while the cable is used
	updateState
}

type updateState struct {
	cabinet  update.Cabinet // as last asked
	chosen   *update.Package
	choice   int                // counts them, so that only the package that is shown is installed
	cancel   context.CancelFunc // nil unless the job runs
	progress update.Progress
	outcome  service.Attempt
	failure  error
}

func (u *updating) change(f func(*updateState)) updateState {
	u.mu.Lock()
	defer u.mu.Unlock()
	f(&u.updateState)
	return u.updateState
}

func (u *updating) state() updateState { return u.change(func(*updateState) {}) }

// banner is shown on every screen while the job runs.
func (s updateState) banner() *update.Progress {
	if s.cancel == nil {
		return nil
	}
	return &s.progress
}

func (p *Page) routeUpdate() {
	p.handle("GET /update", p.afterLogin(p.showUpdate))
	p.handle("POST /update/install", p.afterLogin(p.startUpdate))
	p.handle("POST /update/cancel", p.cancelUpdate)
	p.handleUpTo("POST /update", release.MaxSize+1<<20, p.afterLogin(p.takePackage))
}

type updateScreen struct {
	Cabinet  update.Cabinet
	Keys     string
	Package  *update.Package
	Choice   int
	Size     string
	Older    bool
	Progress update.Progress
	Message  *notice // an obstacle, or how the last attempt has ended
	Journal  []record.Record
}

func (p *Page) askCabinet(r *request) (cabinet update.Cabinet, err error) {
	err = p.link.Use(r.Context(), func(ctx context.Context, c *service.Client) (err error) {
		cabinet, err = update.Ask(ctx, c)
		return err
	})
	if err == nil {
		p.updating.change(func(s *updateState) { s.cabinet = cabinet })
	}
	return cabinet, err
}

func (p *Page) showUpdate(r *request) {
	var screen updateScreen
	if p.updating.state().cancel == nil && !r.live {
		_, err := p.askCabinet(r)
		screen.Message = r.ifFailed(err)
	}
	s := p.updating.state()
	screen.Cabinet, screen.Package, screen.Choice, screen.Progress = s.cabinet, s.chosen, s.choice, s.progress
	switch {
	case s.cancel != nil:
		p.render(r, "update_progress", screen)
		return
	case s.chosen != nil:
		screen.Size = decimal(r.language, fmt.Sprintf("%.1f", float64(s.chosen.Size())/(1<<20)))
		screen.Older = release.Older(s.chosen.Version, s.cabinet.Version)
		if s.failure != nil {
			screen.Message = r.updateNotice(bad, s.failure.Error())
		}
		p.render(r, "update_review", screen)
		return
	case screen.Message != nil:
	case s.cabinet.Obstacle != "":
		screen.Message = r.updateNotice(warning, s.cabinet.Obstacle)
	case s.failure != nil:
		screen.Message = r.updateNotice(bad, s.failure.Error())
	case s.cabinet.Latest != nil && *s.cabinet.Latest == s.outcome: // and not at the next cabinet
		screen.Message = r.updateNotice(map[bool]tone{true: good, false: bad}[s.outcome.Phase == service.UpdateInstalled], s.outcome.Outcome())
	}
	var keys []string
	for _, key := range s.cabinet.Keys {
		keys = append(keys, release.KeyID(key.ID()))
	}
	screen.Keys = strings.Join(keys, ", ")
	for _, entry := range r.state.Recent {
		if entry.Event == record.Update {
			screen.Journal = append([]record.Record{entry}, screen.Journal[:min(len(screen.Journal), 9)]...)
		}
	}
	p.render(r, "update", screen)
}

// updateNotice makes a sentence of each line of a cause.
func (r *request) updateNotice(t tone, causes string) *notice {
	var lines []string
	for cause := range strings.Lines(causes) {
		text := []rune(r.language.Cause(record.Record{Cause: strings.TrimSpace(cause)}))
		if len(text) > 0 {
			lines = append(lines, strings.ToUpper(string(text[:1]))+string(text[1:])+".")
		}
	}
	return &notice{Tone: t, Text: strings.Join(lines, " ")}
}

// chosenFile is nil if none was chosen.
func (r *request) chosenFile(field string) []byte {
	file, _, err := r.FormFile(field)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	data, _ := io.ReadAll(file) // it is in memory
	return data
}

func (p *Page) takePackage(r *request) {
	deb, signature := r.chosenFile("package"), r.chosenFile("signature")
	if _, err := release.ParseSignature(deb); err == nil { // the two names differ only at their ends, and are easily swapped
		deb, signature = signature, deb
	}
	pkg, err := update.NewPackage(deb, signature)
	if err == nil {
		cabinet, lineErr := p.askCabinet(r)
		if lineErr != nil {
			p.finish(r, "/update", r.failure(lineErr))
			return
		}
		err = pkg.Check(cabinet, true) // the next screen asks about an older version
	}
	if err != nil {
		pkg = nil
	}
	p.updating.change(func(s *updateState) {
		if s.cancel == nil {
			s.chosen, s.choice, s.failure, s.outcome = pkg, s.choice+1, err, service.Attempt{}
		}
	})
	p.finish(r, "/update", nil)
}

func (p *Page) startUpdate(r *request) {
	cabinet, err := p.askCabinet(r)
	if err != nil {
		p.finish(r, "/update", r.failure(err))
		return
	}
	var n *notice
	p.updating.change(func(s *updateState) {
		allowOlder := r.PostFormValue("allow_older") != ""
		if s.cancel != nil { // a second click
			return
		} else if s.chosen == nil || r.PostFormValue("choice") != fmt.Sprint(s.choice, " ", cabinet.Version) {
			n = r.bad("outdated")
			return
		} else if s.failure = s.chosen.Check(cabinet, allowOlder); s.failure != nil {
			return
		}
		var ctx context.Context
		ctx, s.cancel = context.WithCancel(context.WithoutCancel(r.Context()))
		s.progress = update.Progress{Size: s.chosen.Size()}
		go p.runUpdate(ctx, &update.Job{Package: s.chosen, Cabinet: cabinet, AllowOlder: allowOlder, Cable: p.link.Lend})
	})
	p.finish(r, "/update", n)
}

func (p *Page) runUpdate(ctx context.Context, job *update.Job) {
	job.Tell = func(progress update.Progress) { p.updating.change(func(s *updateState) { s.progress = progress }) }
	outcome, err := job.Run(ctx)
	p.updating.change(func(s *updateState) {
		s.cancel()
		s.cancel, s.outcome, s.failure = nil, outcome, err
		if s.progress.Phase != "" { // a transfer that broke off keeps its package, so that one click resumes it
			s.chosen = nil
		}
	})
}

// cancelUpdate forgets the chosen package, or ends its transfer. An installation cannot be called off.
func (p *Page) cancelUpdate(r *request) {
	p.updating.change(func(s *updateState) {
		if s.cancel == nil {
			s.chosen, s.failure = nil, nil
		} else if s.progress.Phase == "" {
			s.cancel()
		}
	})
	p.finish(r, "/update", nil)
}

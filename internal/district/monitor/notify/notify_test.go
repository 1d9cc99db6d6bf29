package notify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/tetra"
)

func code(id, site int, c feedback.Code) state.Event {
	e := state.Event{ID: int64(id), At: time.Now(), Site: state.Key(site), Label: fmt.Sprint("Standort ", site), ISSI: tetra.ISSI(4200000 + site), Kind: state.EventCode, Code: c}
	if e.Topic = state.TopicFaults; c == feedback.Sabotage {
		e.Topic = state.TopicSabotage
	}
	return e
}

// world is a history and its recipients, on virtual time.
type world struct {
	*Notifier
	stop      func()
	diskHangs atomic.Bool

	lock    sync.Mutex
	history []state.Event
	marks   map[string][]byte
	down    map[string]bool
	got     map[string][]Message
}

func (w *world) locked(f func()) {
	w.lock.Lock()
	defer w.lock.Unlock()
	f()
}

func (w *world) News(_ context.Context, after int64, _ int) ([]state.Event, error) {
	return slices.Clone(w.history[after:]), nil
}

func (w *world) List(context.Context, string) (marks map[string][]byte, _ error) {
	w.locked(func() { marks = maps.Clone(w.marks) })
	return marks, nil
}

func (w *world) Put(ctx context.Context, _, name string, value []byte) error {
	if w.diskHangs.Load() {
		<-ctx.Done()
		return ctx.Err()
	}
	w.locked(func() { w.marks[name] = value })
	return nil
}

func (w *world) Delete(_ context.Context, _, name string) error {
	w.locked(func() { delete(w.marks, name) })
	return nil
}

type person struct {
	*world
	name string
}

func (p person) Kind() string     { return "mail" }
func (p person) Name() string     { return p.name }
func (p person) Identity() string { return p.name }

func (p person) Send(ctx context.Context, m Message) (err error) {
	if p.name == "hangs" {
		<-ctx.Done()
		return ctx.Err()
	}
	p.locked(func() {
		if p.down[p.name] {
			err = errors.New("refused")
		} else {
			p.got[p.name] = append(p.got[p.name], m)
		}
	})
	return err
}

func (w *world) person(name string, topics ...state.Topic) Recipient {
	if topics == nil {
		topics = state.Topics
	}
	return Recipient{Channel: person{w, name}, Topics: topics, Language: translations.German, Gather: 30 * time.Second}
}

func (w *world) restart(recipients ...Recipient) {
	w.stop()
	w.Notifier = New(w, int64(len(w.history)), zerolog.Nop())
	w.Configure(recipients)
	ctx, cancel := context.WithCancel(context.Background())
	go w.Run(ctx)
	w.stop = func() { cancel(); synctest.Wait() }
}

func (w *world) hear(site int, c feedback.Code) {
	w.history = append(w.history, code(len(w.history)+1, site, c))
	w.Post(w.history[len(w.history)-1:])
}

// after lets time pass, and returns what someone has got since the last call.
func (w *world) after(d time.Duration, name string) (messages []Message) {
	time.Sleep(d)
	synctest.Wait()
	w.locked(func() { messages, w.got[name] = w.got[name], nil })
	return messages
}

func inWorld(t *testing.T, play func(*testing.T, *world)) {
	synctest.Test(t, func(t *testing.T) {
		w := &world{stop: func() {}, marks: map[string][]byte{}, down: map[string]bool{}, got: map[string][]Message{}}
		w.restart(w.person("ils"))
		play(t, w)
		w.stop()
		time.Sleep(storeWithin)
	})
}

func want(t *testing.T, messages []Message, subjects ...string) {
	t.Helper()
	var got []string
	for _, m := range messages {
		got = append(got, strings.TrimPrefix(m.Subject, "[Sirenen] "))
	}
	if !slices.Equal(got, subjects) {
		t.Fatalf("got %q, want %q", got, subjects)
	}
}

func TestAStormIsOneMessage(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		for site := range 400 {
			w.hear(site+1, feedback.MainsFailed)
			time.Sleep(500 * time.Millisecond)
		}
		got := w.after(time.Hour, "ils")
		want(t, got, "Netzausfall (400 Standorte)")
		if n := strings.Count(got[0].Text, "Standort "); n != 400 {
			t.Errorf("it names %d sites", n)
		}
	})
}

func TestSabotageWaitsNeitherForAStormNorForTheDisk(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.diskHangs.Store(true)
		w.hear(1, feedback.MainsFailed)
		w.hear(2, feedback.Sabotage)
		want(t, w.after(time.Second, "ils"), "Sabotage: Tür offen – Standort 2 und weitere Meldungen")
		for site := range 400 {
			w.hear(site+3, feedback.Sabotage)
		}
		want(t, w.after(15*time.Second, "ils"), "Sabotage: Tür offen (400 Standorte)")
	})
}

func TestADoorThatChattersIsToldEveryFewMinutes(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		for range 720 {
			w.hear(1, feedback.Sabotage)
			time.Sleep(5 * time.Second)
		}
		got, openings := w.after(time.Minute, "ils"), 0
		for _, m := range got {
			openings += len(m.Events)
		}
		if len(got) < 12 || len(got) > 19 || openings != 720 || !strings.Contains(got[1].Text, "-mal, zuletzt") {
			t.Errorf("in an hour, %d messages told of %d openings", len(got), openings)
		}
	})
}

func TestRetriesOutlastARestartAndNothingComesTwice(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		recipients := []Recipient{w.person("hangs"), w.person("ils"), w.person("bauhof")}
		w.restart(recipients...)
		w.locked(func() { w.down["ils"] = true })
		w.hear(1, feedback.Sabotage)
		want(t, w.after(time.Second, "bauhof"), "Sabotage: Tür offen – Standort 1")
		want(t, w.after(24*time.Hour, "ils"))
		w.restart(recipients[1:]...)
		if err, s := w.Failure(), w.Statuses()[0]; err == nil || err.Error() != "ils: refused" || s.Waiting != 1 {
			t.Errorf("after a restart: %v, %+v", err, s)
		}
		want(t, w.after(time.Hour, "ils"))
		w.locked(func() { w.down["ils"] = false })
		want(t, w.after(time.Minute, "ils"), "Sabotage: Tür offen – Standort 1")
		if err := w.Failure(); err != nil {
			t.Error(err)
		}
		w.restart(recipients[1:]...)
		want(t, append(w.after(time.Hour, "ils"), w.after(0, "bauhof")...))
	})
}

func TestANewRecipientOrTopicBeginsWithTheNextEvent(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.restart(w.person("ils", state.TopicSabotage))
		w.hear(1, feedback.MainsFailed)
		want(t, w.after(time.Hour, "ils"))
		w.restart(w.person("ils"), w.person("bauhof"))
		w.hear(2, feedback.TooHot)
		w.Configure([]Recipient{w.person("ils"), w.person("late")})
		want(t, w.after(time.Hour, "ils"), "Übertemperatur – Standort 2")
		want(t, append(w.after(0, "bauhof"), w.after(0, "late")...))
		w.hear(3, feedback.TooHot)
		want(t, w.after(30*time.Second, "late"), "Übertemperatur – Standort 3")
	})
}

func TestAFullQueueKeepsSabotageAndSaysWhatItDropped(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.hear(1, feedback.Sabotage)
		w.Post(slices.Repeat([]state.Event{code(2, 2, feedback.MainsFailed)}, maxWaiting+9))
		if m := w.after(time.Second, "ils")[0]; !m.Urgent || len(m.Events) != maxWaiting || !strings.Contains(m.Text, "Verlauf des Monitors stehen: 10\n") {
			t.Errorf("%d events:\n%s", len(m.Events), m.Text)
		}
	})
}

package target

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/service"
	simradio "github.com/sirene/sirene/internal/sim/radio"
)

const (
	readyWithin = 30 * time.Second
	audioEvery  = 20 * time.Millisecond
)

var errNoService = errors.New("nothing answers on the service port; is the power off?")

// realTime is what the two targets on real time share: the clock, the simulated radio, the audio and the service port.
type realTime struct {
	ctx    context.Context
	cancel context.CancelFunc
	run    *scenario.Run
	began  time.Time
	tasks  sync.WaitGroup

	radioMu sync.Mutex
	sim     simradio.Radio
	wake    chan struct{}

	audioMu sync.Mutex
	audio   []byte // yet to be played

	clientMu sync.Mutex
	client   *service.Client
}

func newRealTime(ctx context.Context, r *scenario.Run) *realTime {
	rt := &realTime{run: r, began: time.Now(), wake: make(chan struct{}, 1)}
	rt.ctx, rt.cancel = context.WithCancel(ctx)
	rt.sim.OnAir = r.OnAir
	return rt
}

func (rt *realTime) Now() time.Duration { return time.Since(rt.began) }

func (rt *realTime) WaitUntil(at time.Duration) error {
	select {
	case <-time.After(at - rt.Now()):
		return nil
	case <-rt.ctx.Done():
		return rt.ctx.Err()
	}
}

func (rt *realTime) stopTasks() {
	rt.cancel()
	rt.tasks.Wait()
}

func (rt *realTime) await(what string, ready func() bool) error {
	for giveUp := rt.Now() + readyWithin; !ready(); {
		if err := rt.WaitUntil(rt.Now() + 5*time.Millisecond); err != nil {
			return err
		} else if rt.Now() > giveUp {
			return errors.New(what + " within 30 s; check the wiring")
		}
	}
	return nil
}

// awaitRadio waits until callouts would get through, unless the scenario has seen to it that they do not.
func (rt *realTime) awaitRadio() error {
	if rt.run.Config.TETRA == nil {
		return nil
	}
	return rt.await("the cabinet has not set up the radio", func() (ready bool) {
		rt.ChangeRadio(func(r *simradio.Radio, _ time.Duration) { ready = r.Routes() || r.Silent || len(r.Refuse) > 0 })
		return ready
	})
}

// begin fixes the scenario's instant 0, and its true time.
func (rt *realTime) begin() time.Duration {
	r := rt.run
	if r.Origin, r.StartTime = rt.Now(), r.Date; r.Date.IsZero() {
		r.StartTime = time.Now()
	}
	return r.Origin
}

func (rt *realTime) ChangeRadio(change func(*simradio.Radio, time.Duration)) {
	rt.radioMu.Lock()
	change(&rt.sim, rt.Now())
	rt.radioMu.Unlock()
	select {
	case rt.wake <- struct{}{}:
	default:
	}
}

func (rt *realTime) hearRadioPort(data []byte) {
	rt.ChangeRadio(func(r *simradio.Radio, now time.Duration) { r.Write(now, data) })
}

// speakRadio writes what the simulated radio says, each thing at its time.
func (rt *realTime) speakRadio(port io.Writer) {
	rt.tasks.Go(func() {
		for {
			rt.radioMu.Lock()
			reads, wait := rt.sim.Read(rt.Now()), rt.sim.Deadline()-rt.Now()
			rt.radioMu.Unlock()
			for _, read := range reads {
				_, _ = port.Write(read) // an unplugged radio talks to nobody
			}
			select {
			case <-rt.wake:
			case <-time.After(wait):
			case <-rt.ctx.Done():
				return
			}
		}
	})
}

func (rt *realTime) Play(audio []byte) error {
	rt.audioMu.Lock()
	defer rt.audioMu.Unlock()
	rt.audio = append(rt.audio, audio...)
	return nil
}

// streamAudio writes transmissions at the pace of a receiver, with silence between them.
func (rt *realTime) streamAudio(write func([]byte)) {
	rt.tasks.Go(func() {
		for from, sent := rt.Now(), int64(0); rt.WaitUntil(rt.Now()+audioEvery) == nil; {
			due := 2 * int64((rt.Now()-from).Seconds()*scenario.AudioRate)
			chunk := make([]byte, due-sent)
			rt.audioMu.Lock()
			rt.audio = rt.audio[copy(chunk, rt.audio):]
			rt.audioMu.Unlock()
			write(chunk)
			sent = due
		}
	})
}

func (rt *realTime) ask(request service.Request) (service.Response, error) {
	rt.clientMu.Lock()
	defer rt.clientMu.Unlock()
	if rt.client == nil {
		return service.Response{}, errNoService
	}
	return rt.client.Do(rt.ctx, request)
}

// Serve takes a refusal as an answer: whether it was right shows in the outputs and codes.
func (rt *realTime) Serve(o scenario.Order) error {
	response, err := rt.ask(o.Request)
	if response.Error != "" {
		return nil
	}
	return err
}

// logIn sets the password first on a cabinet that has none.
func logIn(ctx context.Context, port string, baud int, password string) (*service.Client, error) {
	client, err := service.Dial(ctx, port, baud)
	if err != nil {
		return nil, err
	}
	request := service.Request{Command: "passwd", Password: password}
	if client.Hello.HasPassword {
		request.Command = "login"
	}
	if _, err := client.Do(ctx, request); err != nil {
		client.Close()
		return nil, err
	}
	return client, nil
}

package link

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
)

func TestASearchTriesEveryPortAndSaysWhatIsWrongWithEach(t *testing.T) {
	for path, trouble := range map[string]error{"silent": service.ErrNoAnswer, "garbled": service.ErrUnreadable, "modem": service.ErrNotSirene} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			tried := map[string][]int{}
			troubles := map[string]error{"busy": service.ErrPortBusy, path: trouble}
			l := New(Ports{
				List: func() ([]serialport.Info, error) { return []serialport.Info{{Path: "busy"}, {Path: path}}, nil },
				Dial: func(_ context.Context, path string, baud int) (*service.Client, error) {
					mu.Lock()
					tried[path] = append(tried[path], baud)
					mu.Unlock()
					time.Sleep(4 * time.Second) // as long as a greeting may take
					return nil, troubles[path]
				},
			}, func(State, []record.Record) {})
			ctx, cancel := context.WithCancel(t.Context())
			go l.Run(ctx, "")
			time.Sleep(45 * time.Second)
			findings := l.State().Findings
			cancel()
			time.Sleep(time.Minute)

			if len(findings) != 2 {
				t.Fatalf("found %v", findings)
			}
			mu.Lock()
			defer mu.Unlock()
			for _, f := range findings {
				want := []int{9600, 19200, 38400, 57600, 115200, 230400}
				if f.Path == "busy" || f.Path == "modem" {
					want = []int{115200}
				}
				if got := slices.Compact(slices.Sorted(slices.Values(tried[f.Path]))); !slices.Equal(got, want) || !errors.Is(f.Err, troubles[f.Path]) {
					t.Errorf("%s: %v, after trying %v", f.Path, f.Err, got)
				}
			}
		})
	}
}

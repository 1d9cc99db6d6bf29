package daemon

import (
	"context"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/textfile"
)

const readWithin = 5 * time.Second

func startSensors(m Machine, cfg *config.Config, report board.Report) (stop func()) {
	var stops []func()
	watch := func(sensor station.Sensor, path string, settle time.Duration) {
		every := min(max(settle/5, 100*time.Millisecond), time.Second)
		stops = append(stops, failsafe.Start(func(ctx context.Context) { pollSensor(ctx, m, sensor, path, every, report) }))
	}
	if t := cfg.Temperature; t != nil {
		watch(station.Temperature, t.File, t.Limit.Settle)
	}
	if b := cfg.Battery; b != nil {
		watch(station.Battery, b.File, b.Limit.Settle)
	}
	return func() {
		for _, stop := range stops {
			stop()
		}
	}
}

// pollSensor has one read under way at most: on a hung bus it may never return.
func pollSensor(ctx context.Context, m Machine, sensor station.Sensor, path string, every time.Duration, report board.Report) {
	readings := make(chan station.Reading, 1)
	read := func() { failsafe.Go(func() { readings <- m.ReadSensor(sensor, path) }) }
	read()
	var again <-chan time.Time
	for {
		select {
		case reading := <-readings:
			report(ctx, reading)
			again = time.After(every)
		case <-again:
			read()
		case <-time.After(readWithin):
			report(ctx, station.Reading{Sensor: sensor, Failure: path + " does not answer"})
		case <-ctx.Done():
			return
		}
	}
}

// readSensor never quotes the file, which could be any on the board.
func readSensor(sensor station.Sensor, path string) station.Reading {
	var data []byte
	file, err := os.Open(path)
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(file, 32))
		_ = file.Close()
	}
	if err != nil {
		return station.Reading{Sensor: sensor, Failure: path + " " + textfile.Explain(err).Error()}
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(string(data)), 64)
	if err != nil {
		return station.Reading{Sensor: sensor, Failure: path + " holds no number"}
	}
	return station.Reading{Sensor: sensor, Value: value}
}

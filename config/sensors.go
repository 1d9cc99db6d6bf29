package config

import (
	"math"
	"time"

	"github.com/sirene/sirene/power"
)

// Temperature is a sensor file that holds millidegrees Celsius.
type Temperature struct {
	File  string
	Limit power.Limit[power.Millidegrees]
}

// Battery is a sensor file that holds a voltage.
type Battery struct {
	File  string
	Scale float64 // volts for each count in the file
	Limit power.Limit[power.Millivolts]
}

func (b *builder) readSensors(root *table) {
	if t := root.child("temperature"); t.present {
		limit := t.get("limit").number(60, 1, 150)
		b.Temperature = &Temperature{
			File:  b.path(t.need("file", `"/sys/class/hwmon/hwmon0/temp1_input"`)),
			Limit: gaugeLimit[power.Millidegrees](t, limit, limit-t.get("hysteresis").number(5, 0.1, 50)),
		}
		t.done()
	}
	if t := root.child("battery"); t.present {
		limit := t.need("limit", "11.5").number(1, 1, 300)
		b.Battery = &Battery{
			File:  b.path(t.need("file", `"/sys/class/power_supply/battery/voltage_now"`)),
			Scale: t.get("scale").number(1e-6, 1e-9, 10),
			Limit: gaugeLimit[power.Millivolts](t, limit, limit+t.get("hysteresis").number(0.5, 0.01, 50)),
		}
		t.done()
	}
}

func gaugeLimit[T power.Millivolts | power.Millidegrees](t *table, trip, clearAt float64) power.Limit[T] {
	return power.Limit[T]{
		Trip:   T(math.Round(1000 * trip)),
		Clear:  T(math.Round(1000 * clearAt)),
		Settle: t.get("settle").duration(30*time.Second, 0, time.Hour),
	}
}

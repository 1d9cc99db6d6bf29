package board

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/version"
)

func (b *Board) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{b.monitor}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4, ErrorHandling: promhttp.ContinueOnError})
}

// collector reads all its values from one snapshot. It has no series for each site, which would be 20,000 of them.
type collector struct{ monitor *monitor.Monitor }

// Describe names nothing, since the recipients change with the settings.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s := c.monitor.Snapshot()
	samples(out).ofSites(s)
	samples(out).ofHealth(s.Health)
	samples(out).ofCounters(c.monitor.Counters())
	for _, r := range c.monitor.Recipients() {
		samples(out).add("notifications_waiting", "Events that a recipient has not been told of yet.", float64(r.Waiting), "recipient", r.Name)
		samples(out).add("notifications_sent_total", "Messages delivered.", float64(r.Sent), "recipient", r.Name)
		samples(out).add("notifications_failed_total", "Failed tries to deliver a message.", float64(r.Failed), "recipient", r.Name)
	}
}

type samples chan<- prometheus.Metric

// add takes a name that ends in _total for a counter's. Labels are given as name, value.
func (out samples) add(name, help string, value float64, labels ...string) {
	kind, named := prometheus.GaugeValue, prometheus.Labels{}
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	for pair := range slices.Chunk(labels, 2) {
		named[pair[0]] = strings.ToValidUTF8(pair[1], "?")
	}
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc("sirene_"+name, help, nil, named), kind, value)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (out samples) ofSites(s *monitor.Snapshot) {
	for _, c := range conditions {
		out.add("sites", "The sheet's sites by the worst that can be said of each.", float64(s.Counts[c]), "condition", c.String())
	}
	standing := map[feedback.Code]int{}
	for _, site := range s.Sites {
		for _, fault := range site.Standing {
			standing[fault.Code]++
		}
	}
	for code := feedback.Unavailable; code <= feedback.TooHot; code++ {
		out.add("faults", "The sheet's sites at which a fault stands.", float64(standing[code]), "code", strconv.Itoa(int(code)))
	}
	out.add("alerts", "Sites whose sabotage nobody has acknowledged.", float64(s.Alerts))
	out.add("unknown_issis", "Listed senders that the sheet lacks.", float64(len(s.Strangers)))
}

func (out samples) ofHealth(h monitor.Health) {
	out.add("build_info", "The running version.", 1, "version", version.String())
	out.add("monitor_healthy", "1 if the monitor has no problem of its own.", truth(h.OK()))
	out.add("monitor_deaf", "1 if codes may be going unheard.", truth(h.Deaf))
	for _, kind := range state.ProblemKinds {
		stands := slices.ContainsFunc(h.Problems, func(p state.Problem) bool { return p.Kind == kind })
		out.add("monitor_problem", "1 while the monitor has this problem.", truth(stands), "kind", string(kind))
	}
	if h.Signal != 0 {
		out.add("radio_signal_dbm", "What the monitor's radio receives.", float64(h.Signal))
	}
	if !h.LastHeard.IsZero() {
		out.add("last_code_timestamp_seconds", "When any siren was last heard.", float64(h.LastHeard.Unix()))
	}
	out.add("disk_free_bytes", "Room on the data folder's disk.", float64(h.DiskFree))
	out.add("database_bytes", "The database's size.", float64(h.DatabaseSize))
}

func (out samples) ofCounters(c monitor.Counters) {
	for code := feedback.Fired; code <= feedback.TemperatureGood; code++ {
		out.add("codes_total", "Codes received, with repeats.", float64(c.Codes[code]), "code", strconv.Itoa(int(code)))
	}
	for cause, n := range map[string]uint64{"repeated": c.Repeats, "ignored": c.Ignored, "garbled": c.Garbled} {
		out.add("messages_unrecorded_total", "Messages from the radio that made no line of history.", float64(n), "cause", cause)
	}
	out.add("unknown_issis_dropped_total", "How often an unknown sender was dropped or left out for want of room.", float64(c.StrangersDropped))
	out.add("radio_opens_total", "Times that the radio's port was opened.", float64(c.RadioOpens))
	out.add("storage_failures_total", "Writes to the database that failed.", float64(c.CommitFailures))
}

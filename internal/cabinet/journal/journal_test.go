package journal

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/record"
)

var noon = time.Date(2027, 1, 31, 12, 0, 0, 0, time.UTC)

func add(t *testing.T, w *Writer, records ...record.Record) {
	t.Helper()
	if err := w.Append(records); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, dir string, f record.Filter) (page record.Page, seqs string) {
	t.Helper()
	page, err := Read(dir, f)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range page.Records[:min(len(page.Records), 20)] {
		seqs += fmt.Sprint(r.Seq)
	}
	return page, seqs
}

func TestAFloodIsBoundedAndPushesNoAlarmOut(t *testing.T) {
	dir := t.TempDir()
	add(t, NewWriter(dir), record.Record{Event: record.Fired})
	for range 12 {
		add(t, NewWriter(dir), slices.Repeat([]record.Record{{Event: record.Refused}}, 1700)...)
	}
	page, _ := read(t, dir, record.Filter{})
	if n := len(page.Records); n < 10_001 || n > 12_501 || page.Records[0].Event != record.Fired || page.Records[n-1].Seq != 20_401 || page.Damaged != 0 {
		t.Errorf("%d records from %+v to %+v, %d damaged", n, page.Records[0], page.Records[n-1], page.Damaged)
	}
}

func TestAPowerCutAtAnyByteTearsOnlyTheLastRecord(t *testing.T) {
	dir := t.TempDir()
	add(t, NewWriter(dir), record.Record{Event: record.Call}, record.Record{Event: record.Fired})
	path := fileName(filepath.Join(dir, subfolder), record.Alarms, 1)
	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for cut := bytes.LastIndexByte(whole, '{'); cut < len(whole)-1; cut += 3 {
		if err := os.WriteFile(path, slices.Concat(whole[:cut], make([]byte, cut%2*4096)), 0o600); err != nil {
			t.Fatal(err)
		}
		add(t, NewWriter(dir), record.Record{Event: record.NotFired})
		if page, seqs := read(t, dir, record.Filter{}); seqs != "12" || page.Records[1].Event != record.NotFired || page.Damaged > 1 {
			t.Fatalf("cut at %d: %+v", cut, page)
		}
	}
}

func TestRecordsThatAreWrittenAgainAreReadOnce(t *testing.T) {
	dir := t.TempDir()
	w, records := NewWriter(dir), []record.Record{{Event: record.Call}, {Event: record.Start}, {Event: record.Call}}
	add(t, w, records...)
	add(t, w, records...)
	if _, seqs := read(t, dir, record.Filter{}); seqs != "123" {
		t.Errorf("read %s", seqs)
	}
}

func TestFilters(t *testing.T) {
	dir := t.TempDir()
	var records []record.Record
	for i, event := range []record.Event{record.Start, record.Call, record.Refused, record.Fired, record.Fault, record.Call} {
		records = append(records, record.Record{Time: noon.Add(time.Duration(i) * time.Hour), Event: event, Cause: fmt.Sprint("Tür ", i%2)})
	}
	add(t, NewWriter(dir), records...)
	for want, f := range map[string]record.Filter{
		"123456": {},
		"23":     {Since: noon.Add(time.Hour), Until: noon.Add(3 * time.Hour)},
		"2456":   {Events: []string{"alarms", "fault"}},
		"135":    {Text: "TÜR 0"},
		"46":     {Events: []string{"alarms"}, Last: 2},
		"45":     {After: 3, Limit: 2},
	} {
		if _, got := read(t, dir, f); got != want {
			t.Errorf("%+v: read %s, want %s", f, got, want)
		}
	}
}

func TestCSVOpensInGermanExcelWithNoFormula(t *testing.T) {
	var out strings.Builder
	err := Export(&out, "csv", []record.Record{
		{Seq: 1, Time: noon, Event: record.Fault, Source: "=1+1", Program: "-x", Cause: " @a;\"ü\"\n\x1b"},
	}, time.FixedZone("", 3600))
	want := "\uFEFFseq;time;zone;event;source;program;output;state;code;to;cause\r\n" +
		`1;31.01.2027 13:00:00;UTC+01:00;fault;'=1+1;'-x;;;;;"' @a;""ü""<0A><1B>"` + "\r\n"
	if err != nil || out.String() != want {
		t.Errorf("%v: %q", err, out.String())
	}
}

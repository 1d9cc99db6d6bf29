package journal

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
)

// Line is a record as one line of text.
func Line(r record.Record, zone *time.Location) string {
	return r.Time.In(zone).Format("2006-01-02 15:04:05.000 MST") + "  " + r.String()
}

// Export writes records as "text", "json" or "csv", with times in the given zone. JSON keeps UTC.
func Export(w io.Writer, format string, records []record.Record, zone *time.Location) error {
	if format == "csv" {
		return exportCSV(w, records, zone)
	}
	for _, r := range records {
		line := Line(r, zone)
		if format == "json" {
			object, err := json.Marshal(r)
			if err != nil {
				return err
			}
			line = plain.JSON(string(object))
		}
		if _, err := fmt.Fprintln(w, line); err != nil {
			return err
		}
	}
	return nil
}

// exportCSV writes what German Excel opens by a double click: a byte-order mark, semicolons, and the day first.
func exportCSV(w io.Writer, records []record.Record, zone *time.Location) error {
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	rows := [][]string{{"seq", "time", "zone", "event", "source", "program", "output", "state", "code", "to", "cause"}}
	for _, r := range records {
		state, at := "", r.Time.In(zone)
		if r.On != nil {
			state = record.OnOff(*r.On)
		}
		row := []string{
			fmt.Sprint(r.Seq), at.Format("02.01.2006 15:04:05"), at.Format("UTC-07:00"), string(r.Event),
			r.Source, r.Program, r.Output, state, blankZero(int(r.Code)), blankZero(int(r.To)), r.Cause,
		}
		for i := range row {
			row[i] = plain.Cell(row[i])
		}
		rows = append(rows, row)
	}
	out := csv.NewWriter(w)
	out.Comma, out.UseCRLF = ';', true
	return out.WriteAll(rows)
}

func blankZero(n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprint(n)
}

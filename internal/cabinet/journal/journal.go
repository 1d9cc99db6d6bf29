// Package journal keeps the cabinet's records on disk: for each class a ring of
// files that are only ever appended to, with one line of JSON for each record.
package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/record"
)

// Four full files and the open one hold at least 10,000 records of a class.
const (
	recordsPerFile = 2500
	filesPerClass  = 5
	version        = 1
	subfolder      = "journal"
)

// header is the first line of every file.
type header struct {
	Version int `json:"journal"`
}

// Writer appends to a journal. It is for one goroutine, and touches the disk only in Append.
type Writer struct {
	dir     string
	rings   map[record.Class]*ring // nil until the folder has been read
	lastSeq uint64
}

type ring struct {
	numbers []int // of its files, ascending
	records int   // in the last file
	torn    bool  // the last file may end within a line
}

// Folder is where a state folder's journal lies.
func Folder(stateDir string) string { return filepath.Join(stateDir, subfolder) }

// NewWriter returns the writer for a state folder.
func NewWriter(stateDir string) *Writer { return &Writer{dir: Folder(stateDir)} }

// Append numbers the records and has them on disk before it returns. After an
// error, pass the same records again: a reader skips those that arrived twice.
func (w *Writer) Append(records []record.Record) error {
	if w.rings == nil {
		if err := w.survey(); err != nil {
			return err
		}
	}
	batches := map[record.Class][]record.Record{}
	for i := range records {
		if records[i].Seq == 0 {
			w.lastSeq++
			records[i].Seq = w.lastSeq
		}
		class := records[i].Event.Class()
		batches[class] = append(batches[class], records[i])
	}
	for _, class := range record.Classes {
		if err := w.appendTo(class, batches[class]); err != nil {
			w.rings = nil
			return err
		}
	}
	return nil
}

func (w *Writer) survey() error {
	if err := os.MkdirAll(w.dir, 0o750); err != nil {
		return err
	}
	rings := map[record.Class]*ring{}
	for _, class := range record.Classes {
		numbers, err := fileNumbers(w.dir, class)
		if err != nil {
			return err
		}
		r := &ring{numbers: numbers, records: recordsPerFile, torn: true}
		rings[class] = r
		for i, n := range slices.Backward(numbers) {
			count := 0
			_, err := readFile(fileName(w.dir, class, n), func(rec record.Record) bool {
				count++
				w.lastSeq = max(w.lastSeq, rec.Seq)
				return true
			})
			if i == len(numbers)-1 && err == nil {
				r.records = count
			}
			if count > 0 {
				break
			}
		}
	}
	w.rings = rings
	return nil
}

func (w *Writer) appendTo(class record.Class, records []record.Record) error {
	r := w.rings[class]
	for len(records) > 0 {
		if r.records >= recordsPerFile {
			if err := w.rotate(class, r); err != nil {
				return err
			}
		}
		n := min(len(records), recordsPerFile-r.records)
		var lines bytes.Buffer
		if r.torn {
			lines.WriteByte('\n')
		}
		encoder := json.NewEncoder(&lines)
		encoder.SetEscapeHTML(false)
		for _, rec := range records[:n] {
			if err := encoder.Encode(rec); err != nil {
				return err
			}
		}
		if err := appendFile(fileName(w.dir, class, r.numbers[len(r.numbers)-1]), lines.Bytes()); err != nil {
			return err
		}
		r.records, r.torn, records = r.records+n, false, records[n:]
	}
	return nil
}

func (w *Writer) rotate(class record.Class, r *ring) error {
	next := 1
	if len(r.numbers) > 0 {
		next = r.numbers[len(r.numbers)-1] + 1
	}
	path := fileName(w.dir, class, next)
	store.Sweep(path)
	if err := store.Replace(path, fmt.Appendf(nil, "{\"journal\":%d}\n", version), 0o640); err != nil {
		return err
	}
	r.numbers, r.records, r.torn = append(r.numbers, next), 0, false
	for ; len(r.numbers) > filesPerClass; r.numbers = r.numbers[1:] {
		if err := os.Remove(fileName(w.dir, class, r.numbers[0])); err != nil {
			return err
		}
	}
	return nil
}

func appendFile(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

func fileName(dir string, class record.Class, n int) string {
	return filepath.Join(dir, fmt.Sprintf("%s-%06d.jsonl", class, n))
}

func fileNumbers(dir string, class record.Class) ([]int, error) {
	entries, err := os.ReadDir(dir)
	var numbers []int
	for _, entry := range entries {
		n, _ := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(entry.Name(), string(class)+"-"), ".jsonl"))
		if entry.Name() == filepath.Base(fileName(dir, class, n)) {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

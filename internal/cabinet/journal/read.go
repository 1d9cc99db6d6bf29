package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"

	"github.com/sirene/sirene/internal/record"
)

const maxLine = 16 << 10

// Read reads the journal in a state folder. A daemon may be writing to it.
func Read(stateDir string, f record.Filter) (record.Page, error) {
	dir := filepath.Join(stateDir, subfolder)
	if _, err := os.ReadDir(dir); err != nil {
		return record.Page{}, err
	}
	var page record.Page
	// Counting first keeps the memory to one page, however many records are asked for.
	skip := 0
	if f.Last > 0 {
		for r := range merged(dir, new(int)) {
			if f.Matches(r) {
				skip++
			}
		}
		skip = max(skip-f.Last, 0)
	}
	for r := range merged(dir, &page.Damaged) {
		switch {
		case !f.Matches(r):
		case skip > 0:
			skip--
		case f.Limit > 0 && len(page.Records) == f.Limit:
			page.More++
		default:
			page.Records = append(page.Records, r)
		}
	}
	return page, nil
}

// merged yields the records of all classes by their numbers.
func merged(dir string, damaged *int) iter.Seq[record.Record] {
	type head struct {
		record.Record
		next func() (record.Record, bool)
	}
	return func(yield func(record.Record) bool) {
		var heads []*head
		for _, class := range record.Classes {
			next, stop := iter.Pull(readClass(dir, class, damaged))
			defer stop()
			if r, ok := next(); ok {
				heads = append(heads, &head{r, next})
			}
		}
		for len(heads) > 0 {
			first := 0
			for i, h := range heads {
				if h.Seq < heads[first].Seq {
					first = i
				}
			}
			if !yield(heads[first].Record) {
				return
			}
			var ok bool
			if heads[first].Record, ok = heads[first].next(); !ok {
				heads = slices.Delete(heads, first, first+1)
			}
		}
	}
}

func readClass(dir string, class record.Class, damaged *int) iter.Seq[record.Record] {
	return func(yield func(record.Record) bool) {
		numbers, _ := fileNumbers(dir, class) // Read has just listed the folder
		seen, more := map[uint64]bool{}, true
		for _, n := range numbers {
			bad, err := readFile(fileName(dir, class, n), func(r record.Record) bool {
				if !seen[r.Seq] {
					seen[r.Seq], more = true, yield(r)
				}
				return more
			})
			if *damaged += bad; err != nil && !errors.Is(err, fs.ErrNotExist) { // it may just have been rotated out
				*damaged++
			}
			if !more {
				return
			}
		}
	}
}

// readFile yields every sound record, and counts the lines that are not.
func readFile(path string, yield func(record.Record) bool) (damaged int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewReaderSize(file, maxLine)
	for first := true; ; first = false {
		line, err := lines.ReadSlice('\n')
		line = bytes.Trim(line, "\x00\n") // a power cut can leave a block of zeros
		var h header
		var r record.Record
		switch {
		case len(line) == 0:
		case first && json.Unmarshal(line, &h) == nil && h.Version > version:
			return 0, fmt.Errorf("%s is from a newer sirene", path)
		case h.Version == version:
		case json.Unmarshal(line, &r) != nil || r.Seq == 0:
			damaged++
		case !yield(r):
			return damaged, nil
		}
		if errors.Is(err, io.EOF) {
			return damaged, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return damaged, err
		}
	}
}

package record

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Filter picks records. Its zero value picks all. Its JSON is part of the service protocol.
type Filter struct {
	Since  time.Time `json:"since,omitzero"`
	Until  time.Time `json:"until,omitzero"`
	Events []string  `json:"events,omitempty"` // events or classes
	Text   string    `json:"text,omitempty"`   // in any letter case, anywhere in the record's line
	After  uint64    `json:"after,omitempty"`  // a Seq
	Last   int       `json:"last,omitempty"`   // keep only so many of the newest
	Limit  int       `json:"limit,omitempty"`  // of those, keep only so many of the oldest
}

// Validate refuses a filter that could never match.
func (f Filter) Validate() error {
	for _, name := range f.Events {
		if Event(name).Class() == "" && Events[Class(name)] == nil {
			var names []string
			for _, class := range Classes {
				names = append(names, fmt.Sprintf("%s %v", class, Events[class]))
			}
			return fmt.Errorf("there is no event %q; name a class or one of its events: %s", name, strings.Join(names, ", "))
		}
	}
	if f.Last < 0 {
		return errors.New("the number of records is negative; give 1 or more")
	}
	return nil
}

// Matches reports whether the filter picks a record, leaving Last and Limit aside.
func (f Filter) Matches(r Record) bool {
	return r.Seq > f.After && !r.Time.Before(f.Since) && (f.Until.IsZero() || r.Time.Before(f.Until)) &&
		(len(f.Events) == 0 || slices.Contains(f.Events, string(r.Event)) || slices.Contains(f.Events, string(r.Event.Class()))) &&
		(f.Text == "" || strings.Contains(strings.ToLower(r.String()), strings.ToLower(f.Text)))
}

// Page is the records that a filter has picked, oldest first.
type Page struct {
	Records []Record `json:"records"`
	More    int      `json:"more"`    // how many more Limit has held back
	Damaged int      `json:"damaged"` // lines and files that could not be read, such as one torn by a power cut
}

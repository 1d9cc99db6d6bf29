package board

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
)

const (
	alertsAtOnce = 100
	nameCookie   = "name-" // spares whoever came with the token from typing their name again
)

// alert is sabotage that waits for somebody.
type alert struct {
	Key               state.Key
	Link, Name, Story string
	Ticket            string // names the site and the last opening shown, so that nobody acknowledges one that they have not seen
	Ticked            bool   // it was, in a form that has been refused
}

// waitingAlerts has the oldest first, so that a new one moves no button from under the pointer.
func (r *request) waitingAlerts() (waiting []*state.Site) {
	for _, site := range r.snapshot.Sites {
		if site.Alert == nil {
			break
		}
		waiting = append(waiting, site)
	}
	for _, stranger := range r.snapshot.Strangers {
		if stranger.Alert != nil {
			waiting = append(waiting, stranger)
		}
	}
	slices.SortFunc(waiting, func(a, b *state.Site) int {
		return cmp.Or(a.Alert.First.Compare(b.Alert.First), cmp.Compare(a.Key, b.Key))
	})
	return waiting
}

func (r *request) alerts(sites []*state.Site) (all []alert) {
	for _, site := range sites {
		door := "alerts.shut"
		if site.Stands(feedback.Sabotage) {
			door = "alerts.open"
		}
		story := r.text("alerts.opened", "Count", site.Alert.Count, "time", r.when(site.Alert.Last)) + ", " + r.text(door)
		ticket := fmt.Sprintf("%d:%d", site.Key, site.Alert.Latest)
		all = append(all, alert{site.Key, sitePath(site.Key), r.fullName(site), story, ticket, slices.Contains(r.PostForm["alert"], ticket)})
	}
	return all
}

// signature is the form under one or more alerts.
type signature struct {
	Alerts   []alert
	By, Note string
}

func (b *Board) signature(r *request, sites []*state.Site) signature {
	remembered, _ := url.QueryUnescape(b.server.Cookie(r.Request, nameCookie)) // then it is typed again
	return signature{r.alerts(sites), cmp.Or(r.PostFormValue("by"), remembered), r.PostFormValue("note")}
}

func (b *Board) showAlerts(r *request) { b.renderAlerts(r, nil) }

func (b *Board) renderAlerts(r *request, failure error) {
	waiting := r.waitingAlerts()
	b.render(r, screen{Name: "alerts", Here: "/alerts", Failure: failure, Data: b.signature(r, waiting[:min(len(waiting), alertsAtOnce)])})
}

func (b *Board) acknowledge(r *request) {
	if err := b.acknowledgeTickets(r); err != nil {
		r.snapshot = b.monitor.Snapshot()
		b.renderAlerts(r, err)
		return
	}
	if r.caller.Name == "" {
		b.server.SetCookie(r.w, nameCookie, url.QueryEscape(r.signer(r.PostFormValue("by"))))
	}
	r.redirect("/?done=acknowledged")
}

func (b *Board) acknowledgeTickets(r *request) error {
	if !r.caller.Operator {
		return errViewer
	}
	if r.ParseForm() != nil || len(r.PostForm["alert"]) > alertsAtOnce {
		return errUnreadable
	}
	tickets, by, note := r.PostForm["alert"], r.signer(r.PostFormValue("by")), r.PostFormValue("note")
	if len(tickets) == 0 {
		return errNoneChosen
	}
	failures := make([]error, len(tickets))
	var all sync.WaitGroup // side by side, they share their writes to the disk
	for i, ticket := range tickets {
		var key state.Key
		var seen int64
		if _, err := fmt.Sscanf(ticket, "%d:%d", &key, &seen); err != nil {
			failures[i] = errUnreadable
			continue
		}
		all.Go(func() { failures[i] = b.monitor.Acknowledge(r.Context(), key, seen, by, note) })
	}
	all.Wait()
	return cmp.Or(failures...)
}

// signer is who acknowledges. A login's name cannot be exchanged for another; a program names the person that it acts for.
func (r *request) signer(given string) string {
	switch given = strings.TrimSpace(given); {
	case !r.caller.Program:
		return cmp.Or(r.caller.Name, given)
	case given == "":
		return ""
	}
	return given + " (" + r.caller.Name + ")"
}

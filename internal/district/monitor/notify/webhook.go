package notify

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/tetra"
)

const (
	payloadVersion = 1
	maxPosted      = 2000 // events, which keeps a body under the megabyte that servers usually take
)

// Webhook is a Channel that posts JSON.
type Webhook struct {
	URL   *url.URL
	Token string         // sent as a bearer token
	Roots *x509.CertPool // nil for the system's
}

type payload struct {
	Version int           `json:"version"`
	Subject string        `json:"subject"`
	Text    string        `json:"text"`
	Urgent  bool          `json:"urgent"`
	Events  []postedEvent `json:"events"`
	LeftOut int           `json:"left_out"`
}

type postedEvent struct {
	ID      int64             `json:"id"`
	At      time.Time         `json:"at"`
	Kind    state.EventKind   `json:"kind"`
	Topic   state.Topic       `json:"topic,omitempty"`
	Site    string            `json:"site,omitempty"`
	ISSI    tetra.ISSI        `json:"issi,omitempty"`
	Code    feedback.Code     `json:"code,omitempty"`
	Problem state.ProblemKind `json:"problem,omitempty"`
	By      string            `json:"by,omitempty"`
	Text    string            `json:"text"`
}

// Kind is "webhook".
func (Webhook) Kind() string { return "webhook" }

// Name has the host alone, since the rest of such an address is often its password, and a mark that tells two apart.
func (c Webhook) Name() string { return c.URL.Host + " #" + c.Identity()[len("webhook "):][:6] }

// Identity is a digest of the address.
func (c Webhook) Identity() string {
	return fmt.Sprintf("webhook %x", sha256.Sum256([]byte(c.URL.String())))
}

// Send takes any status from 200 to 299 for success. It follows no redirect, which would drop the body.
func (c Webhook) Send(ctx context.Context, m Message) error {
	body, err := json.Marshal(payloadOf(m))
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL.String(), bytes.NewReader(body))
	if err != nil {
		return withoutURL(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "sirene")
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	client := http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: c.Roots}, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	_ = response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the server answers %s", response.Status)
	}
	return nil
}

func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}

func payloadOf(m Message) payload {
	events, leftOut := state.Trim(slices.Clone(m.Events), maxPosted)
	p := payload{Version: payloadVersion, Subject: m.Subject, Text: m.Text, Urgent: m.Urgent, LeftOut: leftOut + m.Dropped}
	for _, e := range events {
		p.Events = append(p.Events, postedEvent{
			ID: e.ID, At: e.At.Truncate(time.Millisecond), Kind: e.Kind, Topic: e.Topic, Site: e.Label, ISSI: e.ISSI,
			Code: e.Code, Problem: e.Problem, By: e.By, Text: words.Event(m.Language, e),
		})
	}
	return p
}

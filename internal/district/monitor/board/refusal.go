package board

import (
	"errors"
	"net/http"

	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/translations"
)

// refusal is why a request is not carried out. Its reason names a message under board.error, and is the API's "error".
type refusal struct {
	status int
	reason string
	detail string
}

func (e refusal) Error() string { return e.in(translations.English) }

func (e refusal) about(detail string) refusal { return refusal{e.status, e.reason, detail} }

func (e refusal) in(l translations.Language) string {
	if e.detail != "" {
		return l.Text("board.error."+e.reason) + " (" + e.detail + ")"
	}
	return l.Text("board.error." + e.reason)
}

var (
	errNotAdmitted = refusal{status: http.StatusUnauthorized, reason: "not_admitted"}
	errViewer      = refusal{status: http.StatusForbidden, reason: "viewer"}
	errNoSite      = refusal{status: http.StatusNotFound, reason: "no_site"}
	errUnreadable  = refusal{status: http.StatusBadRequest, reason: "unreadable"}
	errTime        = refusal{status: http.StatusBadRequest, reason: "time"}
	errNoneChosen  = refusal{status: http.StatusBadRequest, reason: "none_chosen"}
	errTooMany     = refusal{status: http.StatusBadRequest, reason: "too_many"}
	errTesting     = refusal{status: http.StatusTooManyRequests, reason: "testing"}
	errFrozen      = refusal{status: http.StatusServiceUnavailable, reason: "frozen"}
)

var monitorsRefusals = map[error]refusal{
	state.ErrNoAlert:    {status: http.StatusConflict, reason: "no_alert"},
	state.ErrNewerAlert: {status: http.StatusConflict, reason: "newer_alert"},
	state.ErrNoName:     {status: http.StatusBadRequest, reason: "no_name"},
	state.ErrTooLong:    {status: http.StatusBadRequest, reason: "too_long"},
	drill.ErrAddress:    {status: http.StatusBadRequest, reason: "address"},
	drill.ErrNobody:     {status: http.StatusNotFound, reason: "nobody"},
	drill.ErrSpan:       {status: http.StatusBadRequest, reason: "span"},
}

func refusalOf(err error) refusal {
	if own, ok := errors.AsType[refusal](err); ok {
		return own
	}
	for known, r := range monitorsRefusals {
		if errors.Is(err, known) {
			return r
		}
	}
	return refusal{http.StatusInternalServerError, "failed", err.Error()}
}

package page

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"regexp"
	"strings"

	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/textfile"
)

type editorScreen struct {
	Text     string
	Problems []string
}

// holdsSecrets knows a keys file that was chosen in place of the configuration, and must not be shown.
var holdsSecrets = regexp.MustCompile(`(?im)^\s*(\[\[\s*(key|password)\s*\]\]|(key|password|lock_word)\s*=)`)

func (p *Page) showEditor(r *request) {
	v := p.currentVisit()
	s := editorScreen{Text: v.text}
	if v.file != nil && !r.live {
		s.Text = v.file.text
		if _, problems := summary.OfText(s.Text); problems.Err() != nil {
			s.Problems = r.problems(strings.Split(problems.Err().Error(), "\n"))
		}
	}
	p.render(r, "editor", s)
}

func (p *Page) downloadFile(r *request) {
	r.attach("sirene.toml", "application/toml")
	_, _ = r.w.Write(r.state.Config) // a browser that has left needs no answer
}

func (r *request) attach(name, kind string) {
	r.w.Header().Set("Content-Type", kind)
	r.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// upload returns a chosen file, or nil. One that is too large is cut where Decode still refuses it.
func (r *request) upload(name string) ([]byte, error) {
	file, _, err := r.FormFile(name)
	if errors.Is(err, http.ErrMissingFile) || errors.Is(err, http.ErrNotMultipart) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, textfile.MaxSize+1))
}

func (p *Page) takeFile(r *request) {
	if r.PostForm.Has("discard") {
		p.changeVisit(func(v *visit) { v.file = nil })
		p.finish(r, "/config", r.good("discarded"))
		return
	}
	data, err := r.upload("file")
	if data == nil {
		data = []byte(r.PostFormValue("text"))
	}
	keys, keysErr := r.upload("keys")
	text, textErr := textfile.Decode(data)
	switch {
	case errors.Join(err, keysErr, textErr) != nil || len(keys) > textfile.MaxSize:
		p.finish(r, "/config", r.bad("no_text"))
		return
	case holdsSecrets.MatchString(text):
		p.finish(r, "/config", r.bad("keys_as_config"))
		return
	}
	p.changeVisit(func(v *visit) {
		if keys == nil && v.file != nil {
			keys = v.file.keys // a browser does not choose the file again when a mistake is corrected
		}
		v.file = &offer{text, keys}
	})
	if sheet, _ := summary.OfText(text); sheet == nil {
		p.finish(r, "/config", nil)
		return
	}
	p.finish(r, "/config/send", nil)
}

func (v visit) fileOffer() offer {
	if v.file == nil {
		return offer{text: v.text}
	}
	return *v.file
}

func (p *Page) reviewFile(r *request) {
	v := p.currentVisit()
	p.review(r, v, v.fileOffer())
}

func (p *Page) sendFile(r *request) {
	v := p.currentVisit()
	p.send(r, v, v.fileOffer(), "/")
}

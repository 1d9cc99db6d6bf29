package web

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

//go:embed static
var look embed.FS

// Static serves /static/: the files in a page's own folder "static", and the shared look beside them.
func Static(own fs.FS) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/")
		for _, files := range []fs.FS{own, look} {
			if info, err := fs.Stat(files, name); err == nil && !info.IsDir() {
				http.ServeFileFS(w, r, files, name)
				return
			}
		}
		http.NotFound(w, r)
	})
}

// Templates are a page's templates in both languages. They are parsed when first used.
type Templates struct {
	sets func() map[translations.Language]*template.Template
}

// NewTemplates takes templates/*.html. In them, t gives the messages whose ids begin with the prefix.
func NewTemplates(files fs.FS, prefix string, own func(translations.Language) template.FuncMap) Templates {
	return Templates{sync.OnceValue(func() map[translations.Language]*template.Template {
		sets := map[translations.Language]*template.Template{}
		for _, l := range []translations.Language{translations.German, translations.English} {
			sets[l] = template.Must(template.New("").Funcs(functions(l, prefix)).Funcs(own(l)).ParseFS(files, "templates/*.html"))
		}
		return sets
	})}
}

func functions(l translations.Language, prefix string) template.FuncMap {
	return template.FuncMap{
		"t":       func(id string, values ...any) string { return l.Text(prefix+id, values...) },
		"plain":   plain.Text,
		"program": func(name string) string { return ProgramName(l, name) },
		"when":    func(t time.Time) string { return When(l, t) },
		"code":    l.Code,
		"list":    func(items ...string) []string { return items },
		"args": func(pairs ...any) map[string]any {
			values := map[string]any{}
			for i := 0; i+1 < len(pairs); i += 2 {
				values[fmt.Sprint(pairs[i])] = pairs[i+1]
			}
			return values
		},
	}
}

// Part renders a template for another one to include.
func (t Templates) Part(l translations.Language, name string, data any) (template.HTML, error) {
	var part bytes.Buffer
	err := t.sets()[l].ExecuteTemplate(&part, name, data)
	return template.HTML(part.String()), err
}

// Write sends a template whole, or an error in its place.
func (t Templates) Write(w http.ResponseWriter, status int, l translations.Language, name string, data any) {
	page, err := t.Part(l, name, data)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprint(w, page) // a browser that has left needs no answer
}

// IsLive reports whether the page's script asks, and the screen stays where it is.
func IsLive(r *http.Request) bool { return r.Header.Get("X-Live") != "" }

// Here is a screen's address without the token and the choice of language.
func Here(r *http.Request) string {
	query := r.URL.Query()
	query.Del(tokenName)
	query.Del(languageParameter)
	return (&url.URL{Path: r.URL.Path, RawQuery: query.Encode()}).String()
}

// InLanguage is a screen's address in another language.
func InLanguage(here, code string) string {
	if strings.Contains(here, "?") {
		return here + "&" + languageParameter + "=" + code
	}
	return here + "?" + languageParameter + "=" + code
}

// LocalPath is an address that a form gives to go on at, or "/" if it would lead to another site.
func LocalPath(address string) string {
	target, err := url.Parse(address)
	if err != nil || !strings.HasPrefix(target.Path, "/") || strings.HasPrefix(target.Path, "//") {
		return "/"
	}
	return (&url.URL{Path: target.Path, RawQuery: target.RawQuery}).String()
}

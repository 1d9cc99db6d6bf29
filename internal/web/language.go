package web

import (
	"net/http"

	"github.com/sirene/sirene/internal/translations"
)

const (
	languageParameter = "lang"
	languageCookie    = "sirene-language"
)

// Language is the one chosen by ?lang=, now or earlier, or else the browser's, or else German.
func Language(r *http.Request) translations.Language {
	if chosen := r.URL.Query().Get(languageParameter); chosen != "" {
		return translations.Match(chosen)
	}
	if cookie, err := r.Cookie(languageCookie); err == nil {
		return translations.Match(cookie.Value)
	}
	return translations.Match(r.Header.Get("Accept-Language"))
}

func rememberLanguage(w http.ResponseWriter, r *http.Request) {
	if r.URL.Query().Has(languageParameter) {
		http.SetCookie(w, &http.Cookie{Name: languageCookie, Value: string(Language(r)), Path: "/", MaxAge: year, HttpOnly: true, SameSite: http.SameSiteStrictMode})
	}
}

package settings

import (
	"crypto/x509"
	"net"
	"net/mail"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/notify"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/translations"
)

const maxRecipients = 32

var (
	hostName  = regexp.MustCompile(`^[\w.-]+$`)
	tokenText = regexp.MustCompile(`^[!-~]*$`)
	usualPort = map[notify.Security]int{notify.StartTLS: 587, notify.TLS: 465, notify.None: 25}
)

func (r *reader) recipients() (all []notify.Recipient) {
	common := notify.Recipient{
		Topics:   state.Topics,
		Language: r.language("language", translations.German),
		Gather:   r.duration("gather", 30*time.Second, time.Second, time.Hour),
	}
	if r.has("url") {
		common.Link = r.webAddress("url").String()
	}
	add := func(path string, recipient notify.Recipient, channel notify.Channel) {
		switch recipient.Channel = channel; {
		case slices.ContainsFunc(all, func(other notify.Recipient) bool { return other.Identity() == channel.Identity() }):
			r.fail(path, "names %s a second time; give it all its topics in one place", channel.Name())
		case len(all) == maxRecipients:
			r.fail(path, "makes more than %d recipients; use a mailing list", maxRecipients)
		default:
			all = append(all, recipient)
		}
	}
	roots := r.roots()
	server := r.server(roots)
	for _, section := range r.items("mail", maxRecipients) {
		r.allow(section, "to", "topics", "language")
		recipient, addresses := r.wishes(section, common), r.items(section+".to", maxRecipients)
		if len(addresses) == 0 {
			r.fail(section+".to", `is missing; add a line such as to = ["leitstelle@example.org"]`)
		}
		for _, item := range addresses {
			for _, address := range r.addresses(item) {
				add(item, recipient, notify.Mail{Server: server, To: address.Address})
			}
		}
	}
	for _, section := range r.items("webhook", maxRecipients) {
		r.allow(section, "url", "token", "topics", "language")
		hook := notify.Webhook{URL: r.webAddress(section + ".url"), Token: r.text(section + ".token"), Roots: roots}
		if !tokenText.MatchString(hook.Token) {
			r.fail(section+".token", `has a blank or an umlaut; give the token alone, without "Bearer"`)
		}
		add(section+".url", r.wishes(section, common), hook)
	}
	return all
}

func (r *reader) language(path string, fallback translations.Language) translations.Language {
	return choice(r, path, fallback, translations.German, translations.English)
}

func (r *reader) wishes(section string, recipient notify.Recipient) notify.Recipient {
	recipient.Language = r.language(section+".language", recipient.Language)
	if path := section + ".topics"; r.has(path) {
		recipient.Topics = nil
		for _, item := range r.items(path, 2*len(state.Topics)) {
			recipient.Topics = append(recipient.Topics, choice(r, item, "", state.Topics...))
		}
		if len(recipient.Topics) == 0 {
			r.fail(path, "is empty, so nothing would be sent; name some, or remove the line for all")
		}
	}
	return recipient
}

// addresses reads a list as mail programs write it, with commas or semicolons.
func (r *reader) addresses(path string) []*mail.Address {
	text := r.text(path)
	list, err := mail.ParseAddressList(strings.Trim(strings.ReplaceAll(text, ";", ","), ", "))
	if err != nil {
		r.fail(path, "%q is no mail address; write it like leitstelle@example.org", plain.Clip(text, 60))
	}
	return list
}

// webAddress never quotes what it refuses, which may hold a secret.
func (r *reader) webAddress(path string) *url.URL {
	text := r.need(path, "https://example.org/")
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https" {
		if text != "" {
			r.fail(path, "is no web address; begin it with https:// or http://")
		}
		return &url.URL{Opaque: path}
	}
	return address
}

func (r *reader) server(roots *x509.CertPool) notify.Server {
	s := notify.Server{Roots: roots}
	switch {
	case r.has("mail") && !r.has("smtp"):
		r.fail(r.firstOf("mail"), "needs a mail server; add [smtp] with host and from")
		return s
	case !r.has("smtp"):
		return s
	case !r.has("mail"):
		r.fail("smtp", `would send to nobody; add [[mail]] with to = ["leitstelle@example.org"]`)
	}
	r.allow("smtp", "host", "port", "security", "user", "password", "from")
	s.Host, s.User, s.Password = strings.ToLower(r.need("smtp.host", "mail.example.org")), r.text("smtp.user"), r.exact("smtp.password")
	if s.Host != "" && !hostName.MatchString(s.Host) && net.ParseIP(s.Host) == nil {
		r.fail("smtp.host", "must be a name alone, such as mail.example.org; the port has its own key")
	}
	s.Port, s.Security = r.integer("smtp.port", 0, 1, 65535), notify.StartTLS
	if s.Port == usualPort[notify.TLS] {
		s.Security = notify.TLS
	}
	if s.Security = choice(r, "smtp.security", s.Security, notify.StartTLS, notify.TLS, notify.None); s.Port == 0 {
		s.Port = usualPort[s.Security]
	}
	switch {
	case (s.User == "") != (s.Password == ""):
		r.fail("smtp", "has only one of user and password; give both or neither")
	case s.User != "" && s.Security == notify.None && !slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, s.Host):
		r.fail("smtp.security", `"none" would send the password in the clear; use "starttls" or "tls"`)
	}
	if r.need("smtp.from", "sirenen@example.org") != "" {
		if from := r.addresses("smtp.from"); len(from) == 1 {
			s.From = from[0].String()
		} else if len(from) > 1 {
			r.fail("smtp.from", "has several addresses; keep one")
		}
	}
	return s
}

// roots adds a district's own certificate authority to the system's.
func (r *reader) roots() *x509.CertPool {
	if !r.has("ca_file") {
		return nil
	}
	path := r.need("ca_file", "ca.pem")
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(r.file), path)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	switch data, _, err := textfile.Read(path); {
	case err == nil && roots.AppendCertsFromPEM(data), r.recalled:
	case err != nil:
		r.fail("ca_file", "%s %v", path, err)
	default:
		r.fail("ca_file", "%s holds no certificate; export it as PEM (Base64)", path)
	}
	return roots
}

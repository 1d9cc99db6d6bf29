package settings

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/notify"
)

const server = "[smtp]\nhost = \"mail.example.org\"\nfrom = \"s@example.org\"\n"

func parse(t *testing.T, text string) *Settings {
	t.Helper()
	s, err := Parse("m.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestThePackagesFileMeansTheDefaultsAndItsCommentsPass(t *testing.T) {
	text, err := os.ReadFile("../../../../packaging/monitor/monitor.toml")
	if err != nil {
		t.Fatal(err)
	}
	if got := parse(t, string(text)); got.String() != parse(t, "").String() || got.Retention != 730*day {
		t.Errorf("%s", got)
	}
	all := regexp.MustCompile(`(?m)^# (\[|\w+ = )`).ReplaceAllString(strings.Replace(string(text), "# ca_file", "## ", 1), "$1")
	if got := parse(t, all); len(got.Recipients) != 3 || strings.Contains(got.String(), "geheim") {
		t.Errorf("%s", got)
	}
}

func TestAFileAsPeopleTypeIt(t *testing.T) {
	s := parse(t, "\ufeffRetention_Days = 0090\r\ngather = \"1 min\"\r\n[SMTP]\r\nHost = \" Mail.Example.org \"\r\nport = \"465\"\r\nuser = \"s\"\r\npassword = \" 007 \"\r\n"+
		"from = \"Sirenen Süd <s@example.org>\"\r\n[mail]\r\nto = \"a@example.org; Bauhof <b@example.org>;\"\r\ntopics = \"Sabotage\"\r\nlanguage = \"EN\"\r\n")
	r := s.Recipients[1]
	if m := r.Channel.(notify.Mail); s.Retention != 90*day || r.Gather != time.Minute || m.To != "b@example.org" || len(r.Topics) != 1 || r.Topics[0] != "sabotage" ||
		r.Language != "en" || m.Server.Security != notify.TLS || m.Server.Host != "mail.example.org" || m.Server.Password != " 007 " {
		t.Errorf("%+v", r)
	}
}

func TestEverySlipIsNamedWithItsLine(t *testing.T) {
	const to = "[[mail]]\nto = \"a@example.org\"\n"
	for text, want := range map[string]string{
		"version = 2\nnew = 1":                      "1: version is newer",
		"\nretention = 5":                           "2: retention is unknown here; use one of version, retention_days",
		"retention_days = 1":                        "1: retention_days must be a whole number from 7",
		"gather = 30":                               "1: gather is no duration",
		"url = „x“":                                 "1: typographic quotes",
		"url = [\"https://a\"]":                     "1: url must be a single value",
		"gather = \"1s\"\nGather = \"2s\"":          "2: gather is given twice",
		"radio = 5":                                 "1: radio must be a section",
		"\n[[smpt]]\nhost = 1":                      "2: smpt is unknown",
		"ca_file = \"none.pem\"":                    "1: ca_file none.pem",
		"\n" + to:                                   "2: mail needs a mail server",
		server:                                      "1: smtp would send to nobody",
		server + "[[mail]]":                         "4: mail.to is missing",
		server + "[[mail]]\nto = \"leitstelle\"":    `5: mail.to "leitstelle" is no mail address`,
		server + to + to:                            "7: mail.to names a@example.org a second time",
		server + to + "topics = [\"tür\"]":          `6: mail.topics "tür" is unknown`,
		server + to + "topics = []":                 "6: mail.topics is empty",
		server + "user = \"s\"\n" + to:              "1: smtp has only one of user and password",
		"[smtp]\nhost = \"a:25\"\n" + to:            "2: smtp.host must be a name alone",
		"[[webhook]]\nurl = \"example.org/s3cret\"": "2: webhook.url is no web address",
		"[[webhook]]\ntoken = \"Bearer s3cret\"":    "2: webhook.token has a blank",
		"[radio]\nstartup = [\"AT+CMGS=1,16\"]":     "have it transmit",
		"[radio]\nstartup = [\"ate0; +cmgs=1,16\"]": "have it transmit",
		"[radio]\nstartup = [\"AT\\r\\nATD112\"]":   "no AT command",
		strings.Repeat("[[webhook]]\n", 2000):       "more than 1000 keys",
		server + "security = \"none\"\nuser = \"s\"\npassword = \"s3cret\"\n" + to: "4: smtp.security \"none\" would send the password in the clear",
	} {
		if _, err := Parse("m.toml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%.80q: %v, want %s", text, err, want)
		}
	}
}

package report

import (
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"github.com/sirene/sirene/internal/version"

	"github.com/sirene/sirene/hil/internal/scenario"
)

// WriteJUnit writes results in the XML that CI servers read.
func WriteJUnit(w io.Writer, target string, written time.Time, results []scenario.Result) error {
	type note struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
	type testCase struct {
		Class   string  `xml:"classname,attr"`
		Name    string  `xml:"name,attr"`
		Time    float64 `xml:"time,attr"`
		Failure *note   `xml:"failure"`
		Skipped *note   `xml:"skipped"`
	}
	type property struct {
		Name  string `xml:"name,attr"`
		Value string `xml:"value,attr"`
	}
	suite := struct {
		XMLName    xml.Name   `xml:"testsuite"`
		Name       string     `xml:"name,attr"`
		Tests      int        `xml:"tests,attr"`
		Failures   int        `xml:"failures,attr"`
		Skipped    int        `xml:"skipped,attr"`
		Timestamp  string     `xml:"timestamp,attr"`
		Properties []property `xml:"properties>property"`
		Cases      []testCase `xml:"testcase"`
	}{Name: "sirene on " + target, Tests: len(results), Timestamp: written.UTC().Format("2006-01-02T15:04:05")} // the schema allows no zone
	suite.Properties = []property{{"version", version.String()}}
	for _, s := range sitesOf(results) {
		suite.Properties = append(suite.Properties, property{"site", s.Name}, property{"config_sha256", s.Checksum}, property{"keys_sha256", s.KeysChecksum})
	}
	_, suite.Failures, suite.Skipped = Tally(results)
	for _, r := range results {
		c := testCase{Class: r.Name, Name: r.Title, Time: float64(r.Took.Milliseconds()) / 1000}
		if r.Skipped != "" {
			c.Skipped = &note{Message: r.Skipped}
		} else if len(r.Failures) > 0 {
			c.Failure = &note{"expected " + r.Failures[0].Expected + ", seen " + r.Failures[0].Seen, Text(r)}
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

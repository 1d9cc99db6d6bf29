package siteform

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/textfile/tomledit"
)

// secret is the key or password that one function of a RIC needs.
type secret struct {
	field, ric, function, index, text string
	password                          bool
}

func (s secret) address() string { return fmt.Sprint(s.ric, s.function, s.password) }

func (f Form) functions(row string) (letters string) {
	for letter := range strings.SplitSeq(Functions, "") {
		if f[row+"."+letter] != "" {
			letters += letter
		}
	}
	return letters
}

func (f Form) secrets() (needed []secret) {
	for _, row := range f.Rows("ric") {
		if f["pocsag"] == "" || f[row+".ric"] == "" || f[row+".auth"] == "none" {
			continue
		}
		for letter := range strings.SplitSeq(f.functions(row), "") {
			field := row + "." + letter + ".secret"
			needed = append(needed, secret{field, asNumber(f[row+".ric"]), letter, asNumber(f[row+".index"]), f[field], f[row+".auth"] == "password"})
		}
	}
	return needed
}

// HasSecrets reports whether any key or password has been typed in.
func (f Form) HasSecrets() bool {
	return slices.ContainsFunc(f.secrets(), func(s secret) bool { return s.text != "" })
}

// Keys returns the keys file, or nil if the cabinet is to keep its own.
func (f Form) Keys() []byte {
	if !f.HasSecrets() {
		return nil
	}
	file := []byte("# Secrets. The network's operator has them; let nobody else read this file.\n")
	for _, s := range f.secrets() {
		if s.password {
			file = fmt.Appendf(file, "\n[[password]]\nric = %s\nfunction = %q\ntext = %s\n", s.ric, s.function, tomledit.Quote(s.text))
		} else {
			file = fmt.Appendf(file, "\n[[key]]\nric = %s\nfunction = %q\nindex = %s\nkey = %s\n", s.ric, s.function, s.index, tomledit.Quote(s.text))
		}
	}
	return file
}

package plan

import (
	"slices"
	"strings"

	"github.com/sirene/sirene/pocsag"
)

// checkSharedKeys finds what a cabinet's own check cannot see once it has only its own keys: that one of them serves
// another cabinet's address too. A call to that one could then be sent again to start this one.
func (d *District) checkSharedKeys(s *Site, w *draft) (found Findings) {
	k := d.base.keys
	if k == nil || s.Config.POCSAG == nil {
		return nil
	}
	calls := s.Config.POCSAG.Calls
	needed := k.neededBy(w)
	for _, key := range needed {
		if key.ric == 0 {
			found = append(found, inFile(Warning, "general_key_given", d.base.keysPath, key.line).about(s))
		}
		other := k.otherUse(key)
		if key.ric == 0 || other == nil {
			continue
		}
		level := Warning
		for _, sub := range calls.Subscriptions {
			for f := range sub.Programs {
				fits := sub.RIC == key.ric && (key.function == "" || key.function == f.String())
				if password := calls.Passwords[pocsag.Address{RIC: sub.RIC, Function: f}]; fits && !sub.SharedKey && !k.protects(password, other) {
					level = Error
				}
			}
		}
		found = append(found, inFile(level, "key_shared", d.base.keysPath, key.line, "ric", key.ric, "line", other.line).about(s))
	}
	if general := k.of(0); general != nil && !slices.Contains(needed, general[0]) {
		found = append(found, inFile(Note, "general_key_kept", d.base.keysPath, general[0].line).about(s))
	}
	return found
}

// otherUse returns the first other entry with the same key.
func (k *districtKeys) otherUse(key *secret) *secret {
	for _, s := range k.serves[key.text] {
		if key.isKey() && (s.ric != key.ric || s.function != key.function) {
			return s
		}
	}
	return nil
}

// protects reports whether a password tells an address's calls from those to the other one.
func (k *districtKeys) protects(password string, other *secret) bool {
	return password != "" && !slices.ContainsFunc(k.of(other.ric), func(s *secret) bool {
		return !s.isKey() && other.ric != 0 && (other.function == "" || other.function == s.function) && strings.Contains(s.text, password)
	})
}

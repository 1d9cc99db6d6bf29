package station

// Ailments is the faults that stand, by name, and the troubles that will be faults once their time of grace is over.
// It is for comparing one run of the cabinet with another.
func (s *Station) Ailments() map[string]string {
	ailments := map[string]string{}
	for _, f := range s.diagnose() {
		ailments[f.name] = f.cause
	}
	if r := s.radio; r != nil && r.trouble != "" {
		ailments[faultRadio] = r.trouble
	}
	if away := s.faults.health[PartSourceAway]; away != "" {
		ailments[string(PartSource)] = away
	}
	return ailments
}

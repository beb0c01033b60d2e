package investigator

// DefaultSeverities returns the table of flags, for the tests that hold the docs and the examples to it.
func DefaultSeverities() map[string]Level {
	all := map[string]Level{}
	for _, r := range allRules() {
		all[r.name] = r.severity
	}
	return all
}

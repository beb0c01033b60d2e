package text

import "strings"

// ForDesk returns an indicator's reason without what is meant for the analyst
// alone: why it is kept off blocklists, and which flag would spare it.
func ForDesk(reason string) string {
	var kept []string
	for clause := range strings.SplitSeq(reason, "; ") {
		if clause, _, _ = strings.Cut(clause, " (--"); !strings.HasPrefix(clause, "not for blocklists") {
			kept = append(kept, clause)
		}
	}
	return strings.Join(kept, "; ")
}

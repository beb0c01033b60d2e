package text

import (
	"slices"
	"strings"
)

// ForDesk returns an indicator's reason without the clauses that say why it is
// kept off blocklists. They are advice to the analyst, and mean nothing to a desk.
func ForDesk(reason string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(reason, "; "), func(clause string) bool {
		return strings.HasPrefix(clause, "not for blocklists")
	}), "; ")
}

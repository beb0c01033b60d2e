package investigator

import (
	"fmt"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator/internal/text"
)

const day = 24 * time.Hour

// clip cuts s to limit bytes.
func clip(s string, limit int) string { return text.Truncate(s, limit) }

// quote returns text of the sender's for use in a sentence of ours.
func quote(s string) string { return `"` + clip(text.Line(clip(s, 400)), 80) + `"` }

// count returns "1 link" or "2 links".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// days returns a duration in whole days, or in years from two on.
func days(d time.Duration) string {
	if n := int(d.Abs() / day); n < 2*365 {
		return count(n, "day")
	}
	return count(int(d.Abs()/(365*day)), "year")
}

// some joins the first few of items, and counts the rest.
func some(items []string) string {
	const shown = 3
	if len(items) <= shown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
}

package investigator

import (
	"time"

	"github.com/abuse-investigator/investigator/internal/layout"
	"github.com/abuse-investigator/investigator/internal/text"
)

const day = 24 * time.Hour

// clip cuts s to limit bytes.
func clip(s string, limit int) string { return text.Truncate(s, limit) }

// quote returns text of the sender's for use in a sentence of ours.
func quote(s string) string { return `"` + clip(text.Line(clip(s, 400)), 80) + `"` }

// days returns a duration in whole days, or in years from two on.
func days(d time.Duration) string {
	if n := int(d.Abs() / day); n < 2*365 {
		return layout.Count(n, "day")
	}
	return layout.Count(int(d.Abs()/(365*day)), "year")
}

// some joins the first few of items, and counts the rest.
func some(items []string) string { return layout.List(items, 3) }

package watch

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/spamhaus"
)

// summarize logs what became of the last 30 days' submissions, if mail has been
// processed since it last did. A failure here loses nothing, so it only warns.
func (w *Watcher) summarize(ctx context.Context) {
	if !w.summaryDue || w.apiErr != nil {
		return
	}
	w.summaryDue = false
	totals, err := w.api.Totals(ctx)
	var items []spamhaus.Item
	if err == nil {
		fresh := totals.Total - totals.Matched
		percent := func(n int) int { return 100 * n / max(totals.Total, 1) }
		w.log.info("Spamhaus totals (30 days): %d submitted — %d corroborated (%d%%), %d new intelligence (%d%%)",
			totals.Total, totals.Matched, percent(totals.Matched), fresh, percent(fresh))
		items, err = w.api.Items(ctx)
	}
	if err != nil && ctx.Err() == nil {
		w.log.warn("Could not fetch the 30-day summary: %v", err)
	}

	type tally struct{ listed, checked, pending int }
	tallies := map[string]tally{}
	var details []string
	for _, item := range items {
		kind := strings.ToUpper(string(item.Kind))
		t, status := tallies[kind], "pending review"
		switch {
		case len(item.Listed) > 0:
			t.listed++
			status = "listed: " + strings.Join(item.Listed, ", ")
		case item.Checked:
			t.checked++
			status = "checked, not listed"
		default:
			t.pending++
		}
		tallies[kind] = t
		if w.VerboseList {
			details = append(details, kind+" "+item.Value+" — "+status)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[kind]
		w.log.info("  %s: %d listed, %d checked/not listed, %d pending", kind, t.listed, t.checked, t.pending)
	}
	for _, line := range details {
		w.log.info("  %s", line)
	}
}

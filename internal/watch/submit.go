package watch

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/ledger"
	"github.com/abuse-investigator/investigator/internal/spamhaus"
)

// desk is Spamhaus's name in the ledger.
const desk = "spamhaus"

// maxPerKind keeps a message with thousands of links from holding up the rest
// for hours, and from using up the account's allowance.
const maxPerKind = 50

// submitAll reports whether Spamhaus accepted each step or refused it for good.
// An error ends the pass.
func (p *pass) submitAll(ctx context.Context, r *investigator.Result, steps []step) (done bool, err error) {
	message := ledger.MessageOf(r)
	steps = p.bounded(steps)
	var repeats []ledger.Indicator
	done = true
	for _, s := range steps {
		switch label := strings.ToUpper(string(s.Kind)); {
		case p.submitted[s.indicator()]:
			p.log.info("  %s %s — already handled in this pass", label, s.name)
			repeats = append(repeats, s.indicator())
		case p.DryRun:
			p.log.info("  [DRY RUN] Would submit %s: %s", label, s.name)
			p.submitted[s.indicator()] = true
		default:
			if err := p.submit(ctx, message, s); err != nil {
				return false, err
			}
			done = done && p.submitted[s.indicator()]
		}
	}
	if len(repeats) > 0 && !p.DryRun {
		err = p.Ledger.Sight(message, repeats)
	}
	return done, err
}

// bounded drops the steps that repeat another, and those over maxPerKind.
func (p *pass) bounded(steps []step) (kept []step) {
	seen, counts := map[ledger.Indicator]bool{}, map[spamhaus.Kind]int{}
	for _, s := range steps {
		if !seen[s.indicator()] {
			seen[s.indicator()] = true
			if counts[s.Kind]++; counts[s.Kind] <= maxPerKind {
				kept = append(kept, s)
			}
		}
	}
	if len(kept) < len(seen) {
		p.log.warn("  Leaving out %d submission(s): a message gets %d of each type", len(seen)-len(kept), maxPerKind)
	}
	return kept
}

// submit makes one submission, and notes it in p.submitted if that settles it.
func (p *pass) submit(ctx context.Context, message ledger.Message, s step) error {
	if err := spamhaus.Sleep(ctx, time.Until(p.notBefore)); err != nil {
		return err
	}
	s.ThreatType = p.threatTypes[s.Kind]
	receipt, err := p.api.Submit(ctx, s.Submission)
	what := strings.ToUpper(string(s.Kind)) + " " + s.name
	state, detail := ledger.Sent, receipt.ID
	answer, answered := errors.AsType[*spamhaus.Error](err)
	switch {
	case receipt.Duplicate:
		state = ledger.Duplicate
		p.log.info("  %s — already reported", what)
	case err == nil:
		p.notBefore = time.Now().Add(p.Delay)
		p.log.info("  %s — OK", what)
	case ctx.Err() != nil:
		return ctx.Err()
	case spamhaus.Refused(err):
		state, detail = ledger.Refused, err.Error()
		p.log.warn("  %s — failed (%d): %s", what, answer.Status, answer.Message)
	case answered:
		p.log.error("  %s — failed (%d): %s", what, answer.Status, answer.Message)
		return p.checkOutage(ctx, err)
	default:
		p.log.error("  %s — failed: %v", what, err)
		return p.checkOutage(ctx, err)
	}
	p.submitted[s.indicator()] = true
	return p.Ledger.Record(ledger.Report{Message: message, Desk: desk, Indicators: []ledger.Indicator{s.indicator()}}, state, detail)
}

// checkOutage returns an error if a submission failed because the API is of no
// use now. If the API still answers, the fault may lie with that one value,
// which must not block the rest.
func (w *Watcher) checkOutage(ctx context.Context, failure error) error {
	if status := spamhaus.Status(failure); status == http.StatusUnauthorized || status == http.StatusTooManyRequests {
		return w.giveUpOnAPI(failure)
	}
	w.notBefore = time.Now().Add(w.Delay)
	if _, err := w.api.Totals(ctx); err != nil {
		return w.giveUpOnAPI(err)
	}
	return nil
}

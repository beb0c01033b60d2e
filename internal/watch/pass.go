package watch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/emersion/go-imap/v2"

	"github.com/abuse-investigator/investigator/internal/ledger"
)

// A memory is what a pass over one folder knows. A daemon keeps it until the
// next interval, so that new mail does not use up the tries of older mail.
type memory struct {
	folder ledger.Folder
	tried  map[imap.UID]bool
	// submitted has what Spamhaus took, or refused for good.
	submitted map[ledger.Indicator]bool
}

// A pass goes through the pending mail of one folder.
type pass struct {
	*Watcher
	*memory
	box      *mailbox
	keeping  keeping
	progress map[uint32]ledger.Progress

	processed, flagged, flagFailures, fetchSkips int
	// waiting counts messages whose look-ups failed, and failed those that
	// a failure of the server or the API left pending.
	waiting, failed int
}

// visit makes a pass and logs its error, if it has one.
func (w *Watcher) visit(ctx context.Context, box *mailbox, mem *memory) error {
	p := &pass{Watcher: w, memory: mem, box: box}
	err := p.run(ctx)
	if err != nil && ctx.Err() == nil {
		w.log.error("Account %s: %v", box, err)
	}
	if err == nil && p.failed > 0 {
		return ErrIncomplete
	}
	return err
}

func (p *pass) run(ctx context.Context) error {
	if err := p.box.open(ctx); err != nil {
		return err
	}
	if p.folder != p.box.folder {
		*p.memory = memory{p.box.folder, map[imap.UID]bool{}, map[ledger.Indicator]bool{}}
	}
	pending, err := p.pending(ctx)
	if err != nil {
		return err
	}
	if len(pending) == 0 {
		p.log.info("Folder %s: No unprocessed messages.", p.folder.Name)
		return nil
	}
	p.log.info("Folder %s: %d unprocessed message(s)", p.folder.Name, len(pending))
	if !p.DryRun {
		if err := p.prepare(ctx, pending[0]); err != nil {
			return err
		}
	}
	defer p.logDone()
	for _, uid := range pending {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		p.tried[uid] = true
		if err := p.handle(ctx, uid); err != nil {
			return err
		}
	}
	return nil
}

// pending returns the messages to work on: oldest first, but last of all any
// that was being read when a process died.
func (p *pass) pending(ctx context.Context) (uids []imap.UID, err error) {
	// The ledger first: what another process adds after that cannot be taken for gone.
	if p.progress, err = p.Ledger.Progress(p.folder); err != nil {
		return nil, err
	}
	messages, err := p.box.list(ctx)
	if err != nil {
		return nil, err
	}
	gone := maps.Clone(p.progress)
	for _, m := range messages {
		delete(gone, uint32(m.UID))
		done := has(m.Flags, keywordProcessed) || has(m.Flags, keywordFailed) || p.progress[uint32(m.UID)].Settled
		// Some clients leave a deleted copy behind when the user moves mail out of Junk.
		if !done && !p.tried[m.UID] && !has(m.Flags, imap.FlagDeleted) {
			uids = append(uids, m.UID)
		}
	}
	slices.SortStableFunc(uids, func(a, b imap.UID) int {
		return cmp.Compare(p.progress[uint32(a)].Crashes, p.progress[uint32(b)].Crashes)
	})
	if p.DryRun {
		return uids, nil
	}
	return uids, p.Ledger.Forget(p.folder, slices.Collect(maps.Keys(gone)))
}

// prepare finds out whether mail can be submitted, and where its marks will go.
func (p *pass) prepare(ctx context.Context, first imap.UID) (err error) {
	if err := p.checkAPI(ctx); err != nil {
		return err
	}
	if p.keeping, err = p.box.keeping(ctx, first); err != nil {
		return fmt.Errorf("testing keywords: %w", err)
	}
	switch {
	case p.keeping != keepsNone:
	case p.forgetful():
		p.log.warn("This folder keeps no keywords and the ledger is off: each run submits all of its mail again")
	default:
		p.log.info("This folder keeps no keywords: the ledger records which mail is done")
	}
	return nil
}

// forgetful reports whether the next pass will know nothing of this one's progress.
func (p *pass) forgetful() bool { return p.Ledger.InMemory() && !p.daemon }

func (p *pass) setProgress(uid imap.UID, progress ledger.Progress) error {
	if p.DryRun || p.progress[uint32(uid)] == progress {
		return nil
	}
	p.progress[uint32(uid)] = progress
	return p.Ledger.SetProgress(p.folder, uint32(uid), progress)
}

// settle marks a message as done: with a keyword, and in the ledger unless the
// server is sure to keep that.
func (p *pass) settle(ctx context.Context, uid imap.UID, keyword imap.Flag) error {
	p.processed++
	if p.DryRun {
		return nil
	}
	p.summaryDue = true
	var err error
	if p.keeping != keepsNone {
		err = p.box.store(ctx, uid, imap.StoreFlagsAdd, keyword)
	}
	if err != nil {
		p.flagFailures++
		p.log.warn("  Could not flag message UID %d (%v): the ledger records that it is done", uid, err)
	} else {
		p.flagged++
		p.log.info("  Flagged message UID %d as %s", uid, map[imap.Flag]string{keywordProcessed: "processed", keywordFailed: "failed"}[keyword])
	}
	if err := p.setProgress(uid, ledger.Progress{Settled: err != nil || p.keeping != keeps}); err != nil {
		return err
	}
	if p.box.conn == nil {
		return errors.New("the connection is lost")
	}
	return nil
}

func (p *pass) logDone() {
	p.log.info("Done. %d processed, %d flagged, %d flag-failure(s), %d fetch-skip(s).", p.processed, p.flagged, p.flagFailures, p.fetchSkips)
	if left := p.waiting + p.failed; left > 0 {
		p.log.warn("%d message(s) left for the next pass.", left)
	}
}

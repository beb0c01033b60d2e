package watch

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/config"
	"github.com/abuse-investigator/investigator/internal/ledger"
)

const (
	// maxPasses is how often a message is tried whose look-ups fail. Spammers'
	// name servers often stay broken, so it cannot wait for good.
	maxPasses = 3
	// maxCrashes is how many processes may die while reading one message before
	// it is given up. One or two may have been killed for another reason.
	maxCrashes = 3
)

// An unreadableError is a message that no later pass could read either.
type unreadableError struct{ error }

// handle works on one message. An error ends the pass.
func (p *pass) handle(ctx context.Context, uid imap.UID) error {
	p.log.info("Processing message UID %d", uid)
	err := p.examine(ctx, uid)
	if _, unreadable := errors.AsType[unreadableError](err); unreadable {
		p.log.error("  Cannot be read: %v", err)
		return p.settle(ctx, uid, keywordFailed)
	}
	return err
}

func (p *pass) examine(ctx context.Context, uid imap.UID) error {
	raw, arrived, err := p.download(ctx, uid)
	if err != nil {
		return p.skip(ctx, err)
	}
	tooOld := p.MaxAge > 0 && !arrived.IsZero() && time.Since(arrived) > p.MaxAge
	r, err := p.analyse(ctx, uid, raw, tooOld)
	if err != nil {
		return err
	}
	p.describe(r)
	if tooOld {
		return p.leave(ctx, uid, fmt.Sprintf("it reached the mailbox on %s, over %s ago (--max-age)", arrived.Format(time.DateOnly), config.Duration(p.MaxAge)))
	}
	if sender := allowedSender(r, p.settings.allows); sender != "" {
		return p.leave(ctx, uid, "it is from "+sender+", which is on the allowlist")
	}
	if wait, err := p.awaitLookups(uid, r); wait || err != nil {
		return err
	}
	if why := whyNot(r, p.MinLevel); why != "" {
		return p.leave(ctx, uid, why)
	}
	var steps []step
	if err := p.guard(uid, func() error { steps = plan(r, p.settings.allows, p.NoRedact); return nil }); err != nil {
		return err
	}
	if done, err := p.submitAll(ctx, r, steps); !done || err != nil {
		p.failed++
		return err
	}
	return p.settle(ctx, uid, keywordProcessed)
}

// leave settles a message of which nothing is submitted.
func (p *pass) leave(ctx context.Context, uid imap.UID, why string) error {
	p.log.info("  Nothing submitted: %s", why)
	return p.settle(ctx, uid, keywordProcessed)
}

// download returns a message and the time at which it reached the mailbox.
func (p *pass) download(ctx context.Context, uid imap.UID) ([]byte, time.Time, error) {
	if p.progress[uint32(uid)].Crashes >= maxCrashes {
		return nil, time.Time{}, unreadableError{fmt.Errorf("%d processes ended while reading it", maxCrashes)}
	}
	about, err := p.box.fetchOne(ctx, uid, 0, imap.FetchOptions{InternalDate: true, RFC822Size: true})
	if err != nil {
		return nil, time.Time{}, err
	}
	if p.MaxSize > 0 && about.RFC822Size > p.MaxSize {
		return nil, time.Time{}, unreadableError{fmt.Errorf("it is larger than %s (--max-size)", config.Size(p.MaxSize))}
	}
	raw, err := p.box.body(ctx, uid, about.RFC822Size)
	return raw, about.InternalDate, err
}

// skip passes over a message that the server did not give, unless err says
// more than that.
func (p *pass) skip(ctx context.Context, err error) error {
	_, unreadable := errors.AsType[unreadableError](err)
	switch {
	case unreadable, p.box.conn == nil, ctx.Err() != nil:
		return err
	case errors.Is(err, errGone):
		p.log.info("  Skipped: %v", err)
	default:
		p.failed++
		p.log.error("  Could not fetch it: %v", err)
	}
	p.fetchSkips++
	return nil
}

// analyse investigates a message, without look-ups if it is only to be logged.
func (p *pass) analyse(ctx context.Context, uid imap.UID, raw []byte, offline bool) (r *investigator.Result, err error) {
	options := slices.Concat(p.Analysis, []investigator.Option{
		investigator.WithJunkFolder(), investigator.WithBulk(), investigator.WithAllowed(p.settings.Allowlist...),
	})
	if offline {
		options = append(options, investigator.WithOffline())
	}
	// A login name that is an address is the user's own, even where no header says so.
	if me := investigator.WithMe(p.box.User); strings.Index(p.box.User, "@") > 0 {
		if _, err := investigator.New(investigator.WithOffline(), me); err == nil {
			options = append(options, me)
		}
	}
	err = p.guard(uid, func() (err error) {
		r, err = p.investigate(ctx, raw, options)
		return err
	})
	return r, cmp.Or(ctx.Err(), err)
}

// guard runs code that reads a hostile message. While it runs, the ledger counts
// a crash: running out of memory leaves no chance to write that down afterwards.
func (p *pass) guard(uid imap.UID, read func() error) (err error) {
	before := p.progress[uint32(uid)]
	if err := p.setProgress(uid, ledger.Progress{Passes: before.Passes, Crashes: before.Crashes + 1}); err != nil {
		return err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = unreadableError{fmt.Errorf("internal error: %v", cause)}
		}
		err = cmp.Or(p.setProgress(uid, before), err)
	}()
	return read()
}

func investigate(ctx context.Context, raw []byte, options []investigator.Option) (*investigator.Result, error) {
	analyzer, err := investigator.New(options...)
	if err != nil {
		return nil, err
	}
	if err := analyzer.ParseEmail(bytes.NewReader(raw)); err != nil {
		return nil, unreadableError{err}
	}
	return analyzer.Result(ctx)
}

// awaitLookups reports whether a message is left for a later pass, in the hope
// that its look-ups then succeed. Nothing of it goes out before that, because a
// submission can be neither corrected nor withdrawn.
func (p *pass) awaitLookups(uid imap.UID, r *investigator.Result) (bool, error) {
	failures := slices.DeleteFunc(slices.Clone(r.Problems), func(problem investigator.Problem) bool {
		return problem.Stage != investigator.StageDNS && problem.Stage != investigator.StageRegistry && problem.Stage != investigator.StageReputation
	})
	if len(failures) == 0 {
		return false, nil
	}
	passes := p.progress[uint32(uid)].Passes + 1
	p.log.warn("  %d look-up(s) failed, such as %s: %s", len(failures), failures[0].Subject, failures[0].Error)
	switch {
	case p.DryRun:
		p.log.info("  [DRY RUN] A live run would try %d passes; this is what is known now", maxPasses)
		return false, nil
	case passes >= maxPasses:
		p.log.info("  Pass %d of %d: settling it on what is known", maxPasses, maxPasses)
		return false, nil
	case p.forgetful():
		p.log.warn("  With the ledger off, passes are not counted: it waits until its look-ups succeed")
	default:
		p.log.info("  Pass %d of %d: left for the next", passes, maxPasses)
	}
	p.waiting++
	return true, p.setProgress(uid, ledger.Progress{Passes: passes})
}

// describe logs what the message is.
func (p *pass) describe(r *investigator.Result) {
	p.log.info("  Subject: %s", cmp.Or(r.Message.Subject, "(none)"))
	if r.Origin == nil {
		p.log.info("  Origin: unknown")
	} else {
		p.log.info("  Origin: %s (%s)", r.Origin.IP, networkText(r.Origin.Network))
	}
	sender := orUnknown(r.Sender.Domain)
	if r.Sender.Domain != "" && !r.Sender.Verified {
		sender += " (not verified)"
	}
	p.log.info("  Sending domain: %s", sender)
	p.log.info("  Auth: %s", authText(r.Auth))
	p.log.info("  Level: %s (score %d)", r.Risk.Level, r.Risk.Score)
	if score := firstHeader(r.Raw, "X-Rspamd-Score"); score != "" {
		p.log.info("  X-Rspamd-Score: %s", score)
	}
}

// firstHeader returns the first line of the newest header of that name.
func firstHeader(raw []byte, name string) string {
	for line := range bytes.Lines(raw) {
		key, value, _ := bytes.Cut(bytes.TrimRight(line, "\r\n"), []byte(":"))
		if len(key) == 0 {
			break
		}
		if bytes.EqualFold(key, []byte(name)) {
			return string(bytes.TrimSpace(value))
		}
	}
	return ""
}

// Package watch reports the mail in IMAP Junk folders to Spamhaus.
//
// It decides no blame: it submits the indicators that a finished Result marks
// as blockable. A message is marked as done only after Spamhaus has accepted
// each of them or refused it for good, so a process can be killed at any time.
//
// Its variables, keywords and log lines are those of the Python program
// Sageth/spamhaus-reporting, called "the reporter" here, which it replaces.
package watch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/ledger"
	"github.com/abuse-investigator/investigator/internal/spamhaus"
	"github.com/abuse-investigator/investigator/internal/text"
)

// ErrIncomplete means that a failure left some mail for a later pass. The log says which.
var ErrIncomplete = errors.New("some mail is left for the next pass")

// A SettingsError is a fault in the settings, found before any work was done.
type SettingsError struct{ error }

func (e *SettingsError) Unwrap() error { return e.error }

// A Config is what stays the same while a Watcher runs.
type Config struct {
	// Load returns the settings. A daemon calls it again at each interval.
	Load func(context.Context) (Settings, error)
	// Analysis has the options for each message's Analyzer.
	Analysis []investigator.Option
	Ledger   *ledger.Ledger
	// Log gets a line for each step.
	Log io.Writer

	// API is the base URL of Spamhaus's API.
	API, UserAgent string
	// ThreatTypes overrides the usual ones.
	ThreatTypes map[spamhaus.Kind]string
	// Delay is the pause after each new submission.
	Delay time.Duration

	// Mail below MinLevel, older than MaxAge or larger than MaxSize is not
	// reported. Zero is no limit.
	MinLevel investigator.Level
	MaxAge   time.Duration
	MaxSize  int64

	// DryRun changes nothing: not the mailbox, not the ledger, and it never calls the API.
	DryRun   bool
	NoRedact bool
	// VerboseList adds each submission to the summary.
	VerboseList bool
}

// A Watcher goes through the folders, once or for good.
type Watcher struct {
	Config
	log logger
	// These two are replaced in tests.
	investigate func(context.Context, []byte, []investigator.Option) (*investigator.Result, error)
	imapTimeout time.Duration

	settings Settings
	api      *spamhaus.Client
	// threatTypes and apiErr are the outcome of [Watcher.checkAPI] for this round.
	threatTypes map[spamhaus.Kind]string
	apiErr      error
	// notBefore is when the next submission may go.
	notBefore time.Time
	// summaryDue is set once mail has been processed since the last summary.
	summaryDue bool
	daemon     bool
}

// New returns a Watcher, which is not safe for concurrent use.
func New(c Config) *Watcher {
	return &Watcher{Config: c, log: logger{c.Log}, investigate: investigate, imapTimeout: imapTimeout}
}

// Once makes one pass over every account. It returns a [SettingsError], or
// [ErrIncomplete], or the context's error.
func (w *Watcher) Once(ctx context.Context) error {
	if err := w.start(ctx); err != nil {
		return err
	}
	var result error
	for _, account := range w.settings.Accounts {
		box := &mailbox{Account: account, readOnly: w.DryRun, timeout: w.imapTimeout, log: w.log}
		if err := w.visit(ctx, box, &memory{}); err != nil {
			result = ErrIncomplete
		}
		box.close()
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	w.summarize(ctx)
	return result
}

func (w *Watcher) start(ctx context.Context) error {
	if err := w.load(ctx); err != nil {
		return &SettingsError{err}
	}
	if w.DryRun {
		w.log.info("*** DRY RUN: nothing is submitted, marked or recorded ***")
	}
	return nil
}

// load takes new settings, or keeps the old ones and says what is wrong.
func (w *Watcher) load(ctx context.Context) error {
	settings, err := w.Load(ctx)
	if err != nil {
		return err
	}
	if settings.Token == "" && !w.DryRun {
		return errors.New("no Spamhaus token: set SPAMHAUS_TOKEN, or spamhaus_token in the accounts file")
	}
	api, err := spamhaus.New(w.API, settings.Token, w.UserAgent)
	if err != nil {
		return err
	}
	api.Pause = func(ctx context.Context, d time.Duration) error {
		w.log.warn("  Rate limited by Spamhaus: waiting %s", d.Round(time.Second))
		return spamhaus.Sleep(ctx, d)
	}
	w.settings, w.api = settings, api
	return nil
}

// checkAPI asks, once in a round, whether submissions can be made at all.
func (w *Watcher) checkAPI(ctx context.Context) error {
	if w.threatTypes == nil && w.apiErr == nil {
		types, err := w.api.ThreatTypes(ctx, w.ThreatTypes)
		if err != nil {
			return w.giveUpOnAPI(err)
		}
		w.threatTypes = types
	}
	return w.apiErr
}

// giveUpOnAPI ends the submissions of this round, for all accounts.
func (w *Watcher) giveUpOnAPI(err error) error {
	if spamhaus.Status(err) == http.StatusUnauthorized {
		err = fmt.Errorf("%w: check the token", err)
	}
	w.apiErr = fmt.Errorf("cannot submit to Spamhaus: %w", err)
	return w.apiErr
}

// A logger writes the reporter's lines: "2026-06-03 14:22:01 INFO text".
type logger struct{ w io.Writer }

// maxLine keeps a header of megabytes out of the log.
const maxLine = 2000

func (l logger) info(format string, args ...any)  { l.write("INFO", format, args...) }
func (l logger) warn(format string, args ...any)  { l.write("WARNING", format, args...) }
func (l logger) error(format string, args ...any) { l.write("ERROR", format, args...) }

// write cleans the whole line, as most of them quote a sender or a server.
func (l logger) write(level, format string, args ...any) {
	indent := 0
	for indent < len(format) && format[indent] == ' ' {
		indent++
	}
	line := text.Truncate(text.Line(text.Valid(fmt.Sprintf(format, args...))), maxLine)
	fmt.Fprintf(l.w, "%s %s %s%s\n", time.Now().Format(time.DateTime), level, format[:indent], line)
}

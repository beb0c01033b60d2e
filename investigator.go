package investigator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/abuse-investigator/investigator/internal/message"
)

// ErrNoMessage is returned by a method that needs a message, before
// [Analyzer.ParseEmail] has succeeded.
var ErrNoMessage = errors.New("no message has been parsed")

// The reasons for which [Analyzer.ParseEmail] refuses input. Test for them with [errors.Is].
var (
	ErrEmpty     = message.ErrEmpty
	ErrNoHeaders = message.ErrNoHeaders
	// ErrNotMail is wrapped in an error that names what the input is.
	ErrNotMail  = message.ErrNotMail
	ErrTooLarge = message.ErrTooLarge
)

// An Analyzer investigates one message at a time. Make one with [New]; they are cheap.
//
// Its methods are lazy and memoised: each makes only the look-ups that it
// needs, and a second call asks nothing. They fail only with [ErrNoMessage], or
// because the context ended; the call can then be made again.
//
// It is safe for concurrent use. A call in flight keeps its message when
// ParseEmail replaces it, and what a method returns is the caller's to change.
type Analyzer struct {
	cfg      *config
	surveyor *surveyor
	current  atomic.Pointer[investigation]
}

// An investigation is the memoised work on one message.
type investigation struct {
	input *input
	// triaged reads the message and fixes who is spared, on first use.
	triaged func() *triage
	survey  *survey
}

// New returns an Analyzer. It makes no look-up.
func New(options ...Option) (*Analyzer, error) {
	cfg := defaultConfig()
	for _, option := range options {
		if err := option(cfg); err != nil {
			return nil, err
		}
	}
	s, err := newSurveyor(cfg)
	if err != nil {
		return nil, err
	}
	return &Analyzer{cfg: cfg, surveyor: s}, nil
}

// ParseEmail reads one message from r, and forgets the previous one even if it
// fails. It makes no look-up. If the input is a wrapper around the spam, the
// first enclosed message is investigated: see [WithEnclosedRule] and [Analyzer.Split].
func (a *Analyzer) ParseEmail(r io.Reader) error {
	in, err := readInput(r, a.cfg)
	if err != nil {
		a.current.Store(nil)
		return err
	}
	a.start(in, 0)
	return nil
}

// start makes the input's message number index the current one.
func (a *Analyzer) start(in *input, index int) {
	now := a.cfg.now()
	a.current.Store(&investigation{
		input:   in,
		triaged: sync.OnceValue(func() *triage { return newTriage(in.extract(index, a.cfg, now)) }),
		survey:  a.surveyor.newSurvey(),
	})
}

// Split returns a new Analyzer for each message of the wrapper that ParseEmail
// opened, in order. If it opened none, the list holds a alone.
func (a *Analyzer) Split() []*Analyzer {
	inv := a.current.Load()
	if inv == nil || len(inv.input.opened) < 2 || inv.input.split {
		return []*Analyzer{a}
	}
	in := *inv.input
	in.split = true
	all := make([]*Analyzer, len(in.opened))
	for i := range all {
		all[i] = &Analyzer{cfg: a.cfg, surveyor: a.surveyor}
		all[i].start(&in, i)
	}
	return all
}

// findings asks a share of the current message's questions.
func (a *Analyzer) findings(ctx context.Context, share func(*triage) questions) (*findings, error) {
	inv := a.current.Load()
	if inv == nil {
		return nil, ErrNoMessage
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	t := inv.triaged()
	found, err := inv.survey.ask(ctx, share(t))
	if err != nil {
		return nil, fmt.Errorf("looking up the message's hosts: %w", err)
	}
	return &findings{triage: t, answers: found}, nil
}

// OriginatingIP returns where the message came from, or nil if it does not show.
// It looks up no link.
func (a *Analyzer) OriginatingIP(ctx context.Context) (*Origin, error) {
	f, err := a.findings(ctx, (*triage).originQuestions)
	if err != nil {
		return nil, err
	}
	return f.describeOrigin(), nil
}

// EmbeddedURLs returns the message's links, unique and in first-seen order,
// with the hosts and registrations of the suspect ones.
func (a *Analyzer) EmbeddedURLs(ctx context.Context) ([]Link, error) {
	f, err := a.findings(ctx, (*triage).linkQuestions)
	if err != nil {
		return nil, err
	}
	return f.describeLinks(), nil
}

// MailtoDomains returns the domains that the message names as its sender or as
// somewhere to write to, with their servers and registrations.
func (a *Analyzer) MailtoDomains(ctx context.Context) ([]ContactDomain, error) {
	f, err := a.findings(ctx, (*triage).domainQuestions)
	if err != nil {
		return nil, err
	}
	return f.describeDomains(), nil
}

// AllDomains returns the eTLD+1 of every link host and contact domain, first
// seen first. It makes no look-up.
func (a *Analyzer) AllDomains(ctx context.Context) ([]string, error) {
	f, err := a.findings(ctx, func(*triage) questions { return questions{} })
	if err != nil {
		return nil, err
	}
	return f.allDomains(), nil
}

// Result returns all findings. It starts all look-ups at once.
func (a *Analyzer) Result(ctx context.Context) (*Result, error) {
	return partOf(ctx, a, func(r *Result) *Result {
		r.Raw = slices.Clone(r.Raw)
		return r
	})
}

// partOf returns one part of the Result, for what depends on every look-up.
func partOf[T any](ctx context.Context, a *Analyzer, part func(*Result) T) (T, error) {
	f, err := a.findings(ctx, (*triage).allQuestions)
	if err != nil {
		var none T
		return none, err
	}
	return part(f.judge()), nil
}

// RiskAssessment returns the verdict and its reasons.
func (a *Analyzer) RiskAssessment(ctx context.Context) (Risk, error) {
	return partOf(ctx, a, func(r *Result) Risk { return r.Risk })
}

// Indicators returns all that the message names, each blamed or spared.
func (a *Analyzer) Indicators(ctx context.Context) ([]Indicator, error) {
	return partOf(ctx, a, func(r *Result) []Indicator { return r.Indicators })
}

// AbuseContacts returns the mailboxes to report to, in the order of discovery.
func (a *Analyzer) AbuseContacts(ctx context.Context) ([]AbuseContact, error) {
	return partOf(ctx, a, func(r *Result) []AbuseContact { return r.AbuseContacts })
}

// FormContacts returns the web forms to report through.
func (a *Analyzer) FormContacts(ctx context.Context) ([]FormContact, error) {
	return partOf(ctx, a, func(r *Result) []FormContact { return r.FormContacts })
}

// UnresolvedContacts returns the suspects for which no desk was found.
func (a *Analyzer) UnresolvedContacts(ctx context.Context) ([]UnresolvedContact, error) {
	return partOf(ctx, a, func(r *Result) []UnresolvedContact { return r.UnresolvedContacts })
}

// Report returns the report for an analyst. [Result.Report] has options.
func (a *Analyzer) Report(ctx context.Context) (string, error) {
	return partOf(ctx, a, func(r *Result) string { return r.Report(TextOptions{}) })
}

// AbuseReportText returns the report for an abuse desk, with the recipients
// hidden. [Result.AbuseReportText] has options.
func (a *Analyzer) AbuseReportText(ctx context.Context) (string, error) {
	return partOf(ctx, a, func(r *Result) string { return r.AbuseReportText(TextOptions{}) })
}

// SendingSoftware returns the headers that tell what sent the message, sorted
// by name. It returns nil if there is no message.
func (a *Analyzer) SendingSoftware() []Software {
	inv := a.current.Load()
	if inv == nil {
		return nil
	}
	return inv.triaged().sendingSoftware()
}

// ReceivedTrail returns every hop, oldest first. It returns nil if there is no message.
func (a *Analyzer) ReceivedTrail() []Hop {
	inv := a.current.Load()
	if inv == nil {
		return nil
	}
	return inv.triaged().journey.trail()
}

// Enclosed returns the source of every message that is attached to the input,
// whether or not it was opened.
func (a *Analyzer) Enclosed() [][]byte {
	inv := a.current.Load()
	if inv == nil {
		return nil
	}
	var enclosed [][]byte
	for _, part := range inv.input.outer.Parts {
		if part.Enclosed {
			enclosed = append(enclosed, slices.Clone(part.Content))
		}
	}
	return enclosed
}

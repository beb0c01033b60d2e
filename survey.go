package investigator

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/abuse-investigator/investigator/internal/lookup"
	"github.com/abuse-investigator/investigator/internal/text"
)

// questions is a share of one message's look-ups. Each list has suspects first.
type questions struct {
	origin        netip.Addr // PTR, network, route and blocklists
	hosts         []string   // link hosts, names or addresses: where they lead
	domains       []string   // contact domains: their web, mail and name servers
	registrations []string   // ICANN registrable domains: registration and blocklists
	recipient     string     // the recipient's domain: the addresses of its mail servers
	suspectSites  []string   // an abuse address at one of these calls for the network above
}

// answers holds what the questions found. What is missing is unknown.
type answers struct {
	origin        originAnswer
	hosts         map[string]Server
	domains       map[string]domainAnswer
	registrations map[string]*Registration
	recipientMX   []netip.Addr
	problems      []Problem
}

type originAnswer struct {
	rdns        string
	confirmed   bool // rdns leads back to the address
	unconfirmed bool // DNS answered that none of its names does
	noPTR       bool // DNS answered that there is no name
	network     Network
	status      Status // whether a registry knows the address
	listings    []Listing
}

type domainAnswer struct {
	web, mx, ns *Host
	nullMX      bool // the domain takes no mail (RFC 7505)
}

// A surveyor makes the look-ups of one Analyzer.
type surveyor struct {
	client     *lookup.Client // nil offline
	blocklists []lookup.Blocklist
}

func newSurveyor(cfg *config) (*surveyor, error) {
	s := &surveyor{}
	if cfg.offline {
		return s, nil
	}
	for _, list := range cfg.blocklists {
		list = list.WithKey(cfg.dqsKey)
		if !slices.ContainsFunc(s.blocklists, func(l lookup.Blocklist) bool { return l.Zone == list.Zone }) {
			s.blocklists = append(s.blocklists, list)
		}
	}
	settings := cfg.client
	settings.Timeout, settings.Deadline, settings.Logger = cfg.timeout, cfg.deadline, cfg.logger
	s.client = lookup.New(settings)
	return s, nil
}

// A survey asks one message's questions, each once, under one deadline.
type survey struct {
	*surveyor
	deadline *lookup.Stopwatch
	outcomes sync.Map // a question's outcome[T], failures too
}

func (s *surveyor) newSurvey() *survey {
	if s.client == nil {
		return &survey{surveyor: s}
	}
	return &survey{surveyor: s, deadline: s.client.NewDeadline()}
}

// ask starts every question at once. It returns an error only if ctx ended.
func (s *survey) ask(ctx context.Context, q questions) (a answers, err error) {
	a.problems, err = s.run(ctx, func(r *round) {
		r.suspectSites = q.suspectSites
		together(
			func() { a.origin = r.origin(q.origin) },
			func() { a.hosts = each(q.hosts, r.linkHost) },
			func() { a.registrations = each(q.registrations, r.registration) },
			func() { a.domains = each(q.domains, r.contactDomain) },
			func() { a.recipientMX = r.mailAddresses(q.recipient) },
		)
	})
	if err != nil {
		return answers{}, err
	}
	maps.DeleteFunc(a.registrations, func(_ string, r *Registration) bool { return r == nil })
	return a, nil
}

// A round is one call's look-ups. Only single questions are memoised: what is
// built from them is built again, so it cannot depend on the order of calls.
type round struct {
	*survey
	caller       context.Context
	limited      context.Context // also ends at the deadline
	suspectSites []string

	mu       sync.Mutex
	problems []Problem
}

// run calls ask, unless s is offline, and returns the problems that it met.
func (s *survey) run(ctx context.Context, ask func(*round)) ([]Problem, error) {
	if s.client == nil || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	limited, stop := s.deadline.Start(ctx)
	r := &round{survey: s, caller: ctx, limited: limited}
	ask(r)
	stop()
	s.client.Flush(ctx)
	return summarize(r.problems), ctx.Err()
}

// A question names one look-up. A failure is reported under its stage and subject.
type question struct {
	stage         Stage
	subject, kind string
}

type outcome[T any] struct {
	value T
	err   error
}

// recall returns the outcome of q, calling ask only if the survey has none.
// Calls that overlap are joined by the client.
func recall[T any](r *round, q question, ask func(context.Context) (T, error)) outcome[T] {
	known, ok := r.outcomes.Load(q)
	if !ok {
		value, err := ask(r.limited)
		if err != nil && r.caller.Err() != nil {
			return outcome[T]{value, err}
		}
		known, _ = r.outcomes.LoadOrStore(q, outcome[T]{value, err})
	}
	return known.(outcome[T])
}

// once is like [recall], and makes a failure a problem of the round. ok is false after one.
func once[T any](r *round, q question, ask func(context.Context) (T, error)) (value T, ok bool) {
	o := recall(r, q, ask)
	if o.err != nil {
		const maxError = 300 // two servers' names and what went wrong with each
		r.mu.Lock()
		defer r.mu.Unlock()
		r.problems = append(r.problems, Problem{q.stage, q.subject, text.Truncate(text.Line(o.err.Error()), maxError)})
	}
	return o.value, o.err == nil
}

// summarize gives one problem for each cause, in a fixed order.
func summarize(problems []Problem) (summary []Problem) {
	slices.SortFunc(problems, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.Error, b.Error), cmp.Compare(a.Subject, b.Subject))
	})
	problems = slices.Compact(problems)
	var subjects []string
	for i, p := range problems {
		subjects = append(subjects, p.Subject)
		if i+1 < len(problems) && problems[i+1].Stage == p.Stage && problems[i+1].Error == p.Error {
			continue
		}
		const maxNamed = 3
		p.Subject = strings.Join(subjects[:min(len(subjects), maxNamed)], ", ")
		if len(subjects) > maxNamed {
			p.Subject += fmt.Sprintf(" and %d more", len(subjects)-maxNamed)
		}
		summary, subjects = append(summary, p), nil
	}
	return summary
}

// together runs steps at the same time, and waits for them all.
func together(steps ...func()) {
	var wg sync.WaitGroup
	for _, step := range steps {
		wg.Go(step)
	}
	wg.Wait()
}

// each calls find for all names at the same time.
func each[T any](names []string, find func(string) T) map[string]T {
	found := make(map[string]T, len(names))
	var mu sync.Mutex
	var wg sync.WaitGroup
	for _, name := range names {
		wg.Go(func() {
			value := find(name)
			mu.Lock()
			defer mu.Unlock()
			found[name] = value
		})
	}
	wg.Wait()
	return found
}

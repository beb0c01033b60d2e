package investigator

import (
	"slices"
	"strings"
	"sync"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/layout"
)

// The most look-ups of each kind for one message. Suspects come first, and what is left out is said.
const (
	maxHostQuestions         = 24
	maxDomainQuestions       = 8
	maxRegistrationQuestions = 16
)

// maxRecipients bounds the recipients that a Result lists. All are spared and hidden.
const maxRecipients = 200

// A triage is the evidence with the decision who is a suspect and who is
// spared, and the questions that follow. It needs no look-up, and is not
// changed once made.
type triage struct {
	*evidence
	// author is the party of the From address.
	author         *party
	authorVerified bool
	wording        wording
	links          []*link
	mentions       mentions
	domains        []*contactDomain
	signers        []string
	// ownAddresses and ownSites are the recipient's, as the user or the
	// recipient's side gave them. recipients adds what the sender wrote.
	ownAddresses, ownSites, recipients, recipientSites orderedSet
	drill                                              string

	// parties memoises partyOf.
	parties   map[string]*party
	partiesMu sync.Mutex

	docket docket
	// hosts, contactDomains and registrations are the questions, capped.
	hosts, contactDomains, registrations []string
}

func newTriage(e *evidence) *triage {
	t := &triage{evidence: e, parties: map[string]*party{}}
	t.noteRecipients()
	t.author = t.partyOf(e.from.Domain())
	t.authorVerified = e.journey.results.verifies(t.author.host)
	for _, f := range e.header {
		if f.Is("DKIM-Signature") && len(t.signers) < maxSignatures {
			if name := signerOf(f); name != "" && !slices.Contains(t.signers, name) {
				t.signers = append(t.signers, name)
			}
		}
	}
	t.wording = readWording(e)
	t.mentions = findMentions(e)
	t.collectLinks()
	t.decide()
	t.collectDomains()
	t.chooseQuestions()
	t.noteCut("Received lines", "read, newest first", maxHops, e.journey.total)
	t.noteCut("recipients", "listed", maxRecipients, len(t.recipients.items))
	t.noteCut("attached messages", "searched for links", maxQuoted, e.enclosedParts)
	t.noteCut("addresses and numbers in the body", "examined", maxCandidates, t.mentions.candidates)
	t.noteCut("attachments", "listed", maxAttachments, len(e.attachments))
	return t
}

func (t *triage) noteRecipients() {
	own := slices.Clone(t.journey.recorded)
	for _, a := range t.forwardedBy {
		own = append(own, a.Addr)
	}
	for _, address := range slices.Concat(own, t.cfg.me) {
		if address = strings.ToLower(address); strings.Contains(address, "@") {
			t.ownAddresses.add(address)
			t.ownSites.add(domain.Site(domain.OfAddress(address)))
		}
	}
	for _, address := range own {
		t.recipients.add(strings.ToLower(address))
	}
	for _, a := range t.addressed() {
		t.recipients.add(a.Key())
		t.recipientSites.add(domain.Site(a.Domain()))
	}
	// A line behind an unproven forwarder names a recipient too, though not for certain.
	for _, h := range t.journey.hops[:t.journey.boundary+1] {
		t.recipients.add(strings.ToLower(h.For))
	}
}

// chooseQuestions ranks the look-ups: where clicks go, then the other suspects,
// then names that are only claimed. A spared, well-known name gets none.
func (t *triage) chooseQuestions() {
	var hosts, sites, domains, registrations orderedSet
	ranked := byImportance(t.links)
	for _, firstOfSite := range []bool{true, false} {
		for _, l := range ranked {
			if l.needsHost(t) && (sites.add(l.party.site) || !firstOfSite) {
				hosts.add(l.Host)
				registrations.add(l.party.registered())
			}
		}
	}
	for _, suspects := range []bool{true, false} {
		for _, d := range t.domains {
			if t.docket.accuses(IndicatorDomain, d.party.site) == suspects && d.party.exempt == "" && (!d.party.tenant || !d.party.provider.HasDesk()) {
				domains.add(d.party.host)
				registrations.add(d.party.registered())
			}
		}
	}
	t.hosts = t.capped(hosts.items, maxHostQuestions, "link hosts")
	t.contactDomains = t.capped(domains.items, maxDomainQuestions, "contact domains")
	t.registrations = t.capped(registrations.items, maxRegistrationQuestions, "registrations")
}

func (t *triage) capped(names []string, limit int, what string) []string {
	if !t.cfg.offline {
		t.noteCut(what, "looked up, suspects first", limit, len(names))
	}
	return layout.First(names, limit)
}

func (t *triage) allQuestions() questions {
	q := t.originQuestions()
	q.hosts, q.domains, q.registrations = t.hosts, t.contactDomains, t.registrations
	return q
}

func (t *triage) originQuestions() questions {
	q := questions{origin: t.journey.origin, suspectSites: t.docket.accused(IndicatorDomain)}
	// A second MX of the recipient's looks like an origin, unless a provider runs its mail.
	if len(t.journey.recorded) > 0 && t.journey.originHop >= 0 && known.OperatorNamed(t.journey.client().By) == nil {
		if name := domain.OfAddress(t.journey.recorded[0]); domain.Site(name) != "" && t.partyOf(name).provider == nil {
			q.recipient = name
		}
	}
	return q
}

func (t *triage) linkQuestions() questions {
	var wanted orderedSet
	for _, l := range t.links {
		wanted.add(l.party.registered())
	}
	return questions{hosts: t.hosts, registrations: t.registrationsOf(&wanted), suspectSites: t.docket.accused(IndicatorDomain)}
}

func (t *triage) domainQuestions() questions {
	var wanted orderedSet
	for _, d := range t.domains {
		wanted.add(d.party.registered())
	}
	return questions{domains: t.contactDomains, registrations: t.registrationsOf(&wanted), suspectSites: t.docket.accused(IndicatorDomain)}
}

func (t *triage) registrationsOf(wanted *orderedSet) []string {
	return slices.DeleteFunc(slices.Clone(t.registrations), func(name string) bool { return !wanted.has(name) })
}

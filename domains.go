package investigator

import (
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/layout"
	"github.com/abuse-investigator/investigator/internal/message"
)

// maxReplyTo bounds the Reply-To addresses that count.
const maxReplyTo = 20

// A contactDomain is a name from a sender's header or an address in the body.
type contactDomain struct {
	party   *party
	sources []string
}

// A naming is one place where the message names a domain.
type naming struct{ host, source string }

// namings returns every contact domain's every source, in the order of discovery.
func (t *triage) namings() []naming {
	all := []naming{{t.from.Domain(), "From"}}
	for _, a := range t.replyAddresses() {
		all = append(all, naming{a.Domain(), "Reply-To"})
	}
	all = append(all, naming{t.sender.Domain(), "Sender"}, naming{domain.OfAddress(t.returnPath()), "Return-Path"})
	for _, signer := range t.signers {
		all = append(all, naming{signer, "DKIM-Signature"})
	}
	// A result may be all that is left of a signature or an envelope.
	for _, c := range t.journey.results.passes() {
		source := "DKIM-Signature"
		if c.Method == "spf" {
			source = "Return-Path"
		}
		all = append(all, naming{c.Domain, source})
	}
	for _, host := range t.unsubscribeHosts() {
		all = append(all, naming{host, "List-Unsubscribe"})
	}
	all = append(all, naming{domain.OfAddress(strings.Trim(t.header.Get("Message-ID"), "<> ")), "Message-ID"})
	for _, m := range t.mentions.addresses.items {
		source := "body"
		if m.linked {
			source = "mailto"
		}
		all = append(all, naming{domain.OfAddress(m.value), source})
	}
	return slices.DeleteFunc(all, func(n naming) bool { return domain.Site(n.host) == "" })
}

func (t *triage) replyAddresses() []header.Address {
	return layout.First(t.replyTo, maxReplyTo)
}

// returnPath returns the envelope sender as recorded, or else as the header claims it.
func (t *triage) returnPath() string {
	if recorded := t.journey.results.envelope; recorded != "" {
		return recorded
	}
	return header.Envelope(t.header.Get("Return-Path"))
}

// unsubscribeHosts returns the hosts of List-Unsubscribe (RFC 2369, section 3.2).
func (t *triage) unsubscribeHosts() (hosts []string) {
	value := strings.Join(strings.Fields(message.DecodeWords(t.header.Get("List-Unsubscribe"))), "")
	for target := range strings.SplitSeq(value, ",") {
		target, _, _ = strings.Cut(strings.Trim(target, "<>"), "?")
		if _, rest, ok := strings.Cut(target, "://"); ok {
			target, _, _ = strings.Cut(rest, "/")
		} else if !strings.Contains(target, "@") {
			continue
		}
		target, _, _ = strings.Cut(target[strings.LastIndexByte(target, '@')+1:], ":")
		if host, ok := domain.Normalize(target); ok && len(hosts) < 4 {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

// collectDomains lists the contact domains, without the recipients' and the providers' own.
func (t *triage) collectDomains() {
	byHost := map[string]*contactDomain{}
	for _, n := range t.namings() {
		p := t.partyOf(n.host)
		recipients := t.ownSites.has(p.site) || withinAny(p.host, t.cfg.me) || t.recipientSites.has(p.site) && !t.docket.accuses(IndicatorDomain, p.site)
		if recipients || p.provider != nil && !p.tenant {
			continue
		}
		d := byHost[n.host]
		if d == nil {
			d = &contactDomain{party: p}
			byHost[n.host] = d
			t.domains = append(t.domains, d)
		}
		if !slices.Contains(d.sources, n.source) {
			d.sources = append(d.sources, n.source)
		}
	}
}

func (f *findings) describeDomains() []ContactDomain {
	all := make([]ContactDomain, 0, len(f.domains))
	for _, d := range f.domains {
		servers := f.answers.domains[d.party.host]
		all = append(all, ContactDomain{
			Domain: d.party.host, Source: d.sources[0], Sources: copyOf(d.sources),
			Web: servers.web.clone(), MX: servers.mx.clone(), NS: servers.ns.clone(), Registration: f.registration(d.party).clone(),
		})
	}
	return all
}

func (t *triage) allDomains() []string {
	var all orderedSet
	for _, l := range t.links {
		all.add(domain.Site(l.Host))
	}
	for _, d := range t.domains {
		all.add(domain.Site(d.party.host))
	}
	return all.list()
}

package investigator

import (
	"slices"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/links"
)

const compromisedNote = "The site looks compromised: its owner is probably a victim."

// senderValues returns the suspects that sent the message.
func (d *directory) senderValues() (values []string) {
	for _, e := range d.docket.entries {
		if e.Reportable && e.grounds&sent != 0 {
			values = append(values, e.Value)
		}
	}
	return values
}

// followOrigin leads to the sending provider or network, and to bulk senders.
func (d *directory) followOrigin() {
	a, senders := d.answers.origin, d.senderValues()
	if len(senders) == 0 {
		return
	}
	_, provider := d.outboundProvider(d.originName(), a.network.ASN)
	if ip := d.journey.origin.String(); d.docket.accuses(IndicatorIP, ip) &&
		!d.toProvider(provider, lead{role: "sending provider", primary: true, sending: true, indicators: senders}) {
		d.toNetwork(a.network, d.originName(), lead{role: "sending network", primary: true, sending: true, indicators: []string{ip}})
	}
	for _, c := range d.journey.results.passes() {
		// A mailbox provider's signature is followed through its account.
		if p := d.partyOf(c.Domain); p.shared && !p.freeMail() && !d.journey.forwarders.has(p.site) && !c.hearsay {
			role := "DKIM signer (" + p.site + ")"
			if c.Method == "spf" {
				role = "envelope sender's provider (" + p.site + ")"
			}
			d.toProvider(p.provider, lead{role: role, primary: true, sending: true, indicators: senders})
		}
	}
	if slices.ContainsFunc(d.signers, func(signer string) bool { return d.isStolen(d.partyOf(signer)) }) {
		return
	}
	for _, host := range d.unsubscribeHosts() {
		// The header is the sender's word, so alone it does not make the desk primary.
		if p := d.partyOf(host); p.provider.Is(known.ESP) && !p.own && !d.journey.forwarders.has(p.site) {
			d.toProvider(p.provider, lead{role: "bulk sender (List-Unsubscribe)", primary: p.provider == provider, sending: true, indicators: senders})
		}
	}
}

// followAccounts leads from each suspect mailbox to its provider.
func (d *directory) followAccounts() {
	for _, e := range d.docket.suspects(IndicatorAddress) {
		l := lead{role: "provider of " + e.Value, primary: true, sending: e.grounds&sent != 0, indicators: []string{e.Value}}
		p := e.party
		switch mx := d.answers.domains[p.host].mx; {
		case p.provider != nil && d.toProvider(p.provider, l):
		case mx != nil && (e.grounds&replies != 0 || p.shared):
			d.toMailHost(mx, l)
		}
	}
}

// toMailHost prefers the mailbox provider that an MX is named after to the network that it stands in.
func (d *directory) toMailHost(mx *Host, l lead) {
	if row, _ := d.cfg.providerTable().ByHost(mx.Name); !row.Is(known.Mailbox) || !d.toProvider(row, l) {
		d.toNetwork(mx.Network, mx.Name, l)
	}
}

// followLinks leads to each suspect link's operator or host, and to the mailing service that tracks it.
func (d *directory) followLinks() {
	for _, e := range d.docket.suspects(IndicatorURL) {
		p, values := e.party, []string{e.Value}
		if !p.shared {
			values = append(values, p.site)
		}
		// Taking down an image stops nothing, where there is a page to take down.
		l := lead{role: "operator of " + clip(p.host, 100), primary: e.grounds != incident || !d.hasGrounds(clicks), indicators: values, domain: p.host}
		if !d.toProvider(p.provider, l) {
			l.role = "host of " + clip(p.host, 100)
			if d.marks[indicatorKey{IndicatorURL, e.Value}].Compromised {
				l.note = compromisedNote
			}
			d.toNetwork(d.answers.hosts[p.host].Network, "", l)
		}
		trackers := e.link.Via
		if e.link.Opaque != nil {
			trackers = append(slices.Clip(trackers), *e.link.Opaque)
		}
		for _, w := range trackers {
			if row, _ := d.cfg.providerTable().ByHost(w.Operator); w.Role == links.Tracker && row != p.provider {
				// A spammer can copy a tracker's shape onto its own host.
				d.toProvider(row, lead{role: "click tracker", primary: !w.Custom || d.sentThrough(w.Operator), indicators: values[:1]})
			}
		}
	}
}

func (t *triage) hasGrounds(on grounds) bool {
	return slices.ContainsFunc(t.docket.entries, func(e *entry) bool { return e.Reportable && e.grounds&on != 0 })
}

// followDomains leads to each suspect domain's registrar, and to its web, mail and DNS hosts.
func (d *directory) followDomains() {
	urls := map[string][]string{}
	for _, e := range d.docket.suspects(IndicatorURL) {
		urls[e.party.site] = append(urls[e.party.site], e.Value)
	}
	for _, e := range d.docket.suspects(IndicatorDomain) {
		p, marks := e.party, d.marks[indicatorKey{IndicatorDomain, e.Value}]
		l := lead{indicators: append([]string{e.Value}, urls[e.Value]...), domain: e.Value}
		if marks.Compromised {
			l.note = compromisedNote
		}
		if p.tenant {
			l.role, l.primary = "operator of "+e.Value, e.grounds != incident
			d.toProvider(p.provider, l)
		} else {
			d.followRegistration(e, marks, l)
		}
		d.followServers(e, l)
	}
}

func (d *directory) followRegistration(e *entry, marks Indicator, l lead) {
	p := e.party
	if marks.Compromised && !d.answers.domains[e.Value].nullMX {
		l.role = "owner of " + e.Value
		d.addMailbox("abuse@"+domain.Site(p.host), "", ViaDomainWhois, nil, l)
	}
	reg := d.registration(p)
	if reg == nil || e.grounds == replies && !marks.Blockable || d.isSpammers(reg.Abuse) {
		return
	}
	l.role, l.primary = "registrar of "+e.Value, !marks.Compromised && e.grounds != incident
	if _, held := d.age(p); !held && !reg.Created.IsZero() {
		l.primary, l.note = false, "The name was registered anew after the message was received, perhaps by someone else."
	}
	d.toRegistryAddress(reg.Abuse, reg.Registrar, ViaDomainWhois, d.cfg.providerTable().ByRegistrar(reg.Registrar), l)
}

// followServers leads to a contact domain's hosts, which can seldom stop the abuse by themselves.
func (d *directory) followServers(e *entry, l lead) {
	l.primary, l.indicators = false, l.indicators[:1]
	for _, c := range d.domains {
		if c.party.site != e.Value {
			continue
		}
		servers := d.answers.domains[c.party.host]
		if web := servers.web; web != nil {
			l.role = "web host of " + e.Value
			d.toNetwork(web.Network, "", l)
		}
		if mx := servers.mx; mx != nil {
			l.role = "mail host of " + e.Value
			d.toMailHost(mx, l)
		}
		if ns := servers.ns; ns != nil {
			l.role = "DNS host of " + e.Value
			if row, _ := d.cfg.providerTable().ByHost(ns.Name); !row.Is(known.DNS) || !d.toProvider(row, l) {
				d.toNetwork(ns.Network, ns.Name, l)
			}
		}
	}
}

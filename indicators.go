package investigator

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/ipaddr"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/layout"
)

// decide fills the docket. It is the one place that says who is a suspect:
// the origin, what the receiver verified, and where replies, calls, payments
// and clicks go (indicators_links.go). All else is spared, with a reason.
func (t *triage) decide() {
	t.decideHops()
	t.decideSenders()
	asks := t.sortLinks()
	t.decideReplyTo(asks)
	t.decideBodyAddresses(asks)
	t.decideNumbers(asks)
	t.decideLinks()
	t.spareTheRest()
	t.decideDrill()
}

func (t *triage) decideHops() {
	r := t.journey
	if r.origin.IsValid() {
		p := t.partyOf(r.origin.String())
		if name := r.client().RDNS; withinAny(name, t.cfg.allowed) {
			t.docket.spare(IndicatorIP, p.site, p, "the origin, but its name "+name+" is on the allowlist")
		} else {
			t.docket.accuse(IndicatorIP, p.site, p, sent, "the origin: it handed the message to the recipient's side", r.doubt)
		}
	}
	for i, h := range r.hops {
		if !ipaddr.IsPublic(h.Peer) {
			continue
		}
		reason := "a claimed hop: it is outside the trust boundary, where the sender can write anything"
		if i <= r.boundary {
			reason = cmp.Or(h.inside, "the hand-off, passed over because the oldest hop was asked for")
		}
		t.docket.spare(IndicatorIP, h.Peer.String(), nil, reason)
	}
	if t.wrapper != nil && t.wrapper.IP.IsValid() {
		t.docket.spare(IndicatorIP, t.wrapper.IP.String(), nil, "it only sent the wrapper around the message")
	}
}

// accuseDomain makes a host's site a suspect, unless it is spared whatever the evidence.
func (t *triage) accuseDomain(p *party, on grounds, reason, doubt string) *entry {
	kind := IndicatorDomain
	if p.ip.IsValid() {
		kind = IndicatorIP
	}
	if p.exempt != "" {
		t.spareDomain(p, "")
		return nil
	}
	// To is forgeable, so it spares nobody; but it may well be the user's.
	if on != sent && doubt == "" && t.recipientSites.has(p.site) && !t.journey.results.verifies(p.host) && !sameParty(p.host, t.from.Domain()) {
		doubt = "the message was also addressed to it, so it may be the recipient's own (--me spares it)"
	}
	return t.docket.accuse(kind, p.site, p, on, reason, doubt)
}

func (t *triage) spareDomain(p *party, reason string) {
	switch {
	case p.ip.IsValid():
		t.docket.spare(IndicatorIP, p.site, p, cmp.Or(p.exempt, reason))
	case p.site != "":
		t.docket.spare(IndicatorDomain, p.site, p, cmp.Or(p.exempt, reason))
	}
}

// decideSenders blames the domains that the receiver verified, and the accounts at them.
func (t *triage) decideSenders() {
	res := &t.journey.results
	for _, c := range res.passes() {
		doubt := ""
		if c.hearsay {
			doubt = "only a forwarder that is not known verified it"
		}
		// A forwarder that could not be passed answers for its server, and its envelope proves no more than that.
		if c.Method == "spf" && isSRS(res.envelope) && doubt == "" && !sameParty(c.Domain, t.from.Domain()) {
			doubt = "it rewrote the envelope as a forwarder does"
		}
		t.accuseDomain(t.partyOf(c.Domain), sent, "the receiver verified that it sent the message ("+strings.ToUpper(c.Method)+" pass)", doubt)
	}
	if res.dmarc.passed() && res.dmarc.Domain != "" && !res.dmarc.hearsay {
		t.accuseDomain(t.partyOf(res.dmarc.Domain), sent, "the receiver verified that it sent the message (DMARC pass)", "")
	}
	envelope := strings.ToLower(t.returnPath())
	for _, sender := range []struct{ address, field string }{{t.from.Key(), "From"}, {t.sender.Key(), "Sender"}, {envelope, "Return-Path"}} {
		p := t.partyOf(domain.OfAddress(sender.address))
		switch {
		case p.site == "" || len(sender.address) > maxAddress:
		case sender.field == "Return-Path" && (isSRS(envelope) || !p.provider.Is(known.Mailbox) || t.journey.forwarders.has(p.site)):
			// A rewritten or a bulk sender's envelope is no account, and it often holds the recipient.
		case p.shared && !p.provider.Is(known.Mailbox) && (p.provider.Is(known.Platform) || isNoReply(sender.address)):
			t.docket.spare(IndicatorAddress, sender.address, p, "the address from which a shared service writes for all its customers")
		case t.isGenuine(p):
			t.accuseAddress(sender.address, sent, "the account that sent the message ("+sender.field+", verified)", t.doubtOf(p))
		default:
			t.docket.spare(IndicatorAddress, sender.address, p, t.onlyClaimed(p, sender.field))
		}
	}
}

// maxAddress is the longest address that SMTP carries (RFC 5321, section 4.5.3.1.3).
const maxAddress = 254

// isGenuine reports whether an address at p really sent the message: p is
// verified, or it is a mailbox provider's and the message left that provider.
func (t *triage) isGenuine(p *party) bool {
	res := &t.journey.results
	if res.verifies(p.host) {
		return true
	}
	operator := known.OperatorOf(t.journey.origin, t.journey.client().RDNS)
	return p.provider.Is(known.Mailbox) && !res.refutes(p.host) && t.journey.confidence != ConfidenceLow && operator != nil &&
		(operator.Named(p.host) || t.partyOf(operator.Desk).provider == p.provider || !p.freeMail() && operator.Role == known.Keeps)
}

func (t *triage) doubtOf(p *party) string {
	if e := t.docket.find(IndicatorDomain, p.site); e != nil && e.NeedsReview || t.journey.hearsay > 0 && p.exempt != "" {
		return "only a forwarder that is not known verified it"
	}
	return ""
}

func (t *triage) onlyClaimed(p *party, field string) string {
	if t.journey.results.refutes(p.host) {
		return "claimed in " + field + ", but it failed authentication: probably forged"
	}
	return "only claimed in " + field + ", which anyone can write"
}

// accuseAddress makes a mailbox a suspect unless it is the recipient's or at a name that is always spared.
func (t *triage) accuseAddress(address string, on grounds, reason, doubt string) bool {
	p := t.partyOf(domain.OfAddress(address))
	switch {
	case t.ownAddresses.has(address):
		t.docket.spare(IndicatorAddress, address, p, "the recipient's own address")
	case p.untouchable():
		t.docket.spare(IndicatorAddress, address, p, "at "+p.site+", "+p.exempt)
	case t.isListsOwn(address, p):
		t.docket.spare(IndicatorAddress, address, p, "the mailing list's own address")
	default:
		t.docket.accuse(IndicatorAddress, address, p, on, reason, doubt)
		return true
	}
	return false
}

// isListsOwn reports whether address is where members post. Anyone can write a
// list's headers, so they spare no free mailbox, and no domain that is a suspect already.
func (t *triage) isListsOwn(address string, p *party) bool {
	return address == listAddress(t.header) && !p.freeMail() && !t.docket.accuses(IndicatorDomain, p.site)
}

// isStolen reports whether p's signature failed while another signer's passed:
// its newsletter was copied and sent on by someone else.
func (t *triage) isStolen(p *party) bool {
	res := &t.journey.results
	return !res.verifies(p.host) && slices.ContainsFunc(res.dkim, (*check).passed) &&
		slices.ContainsFunc(res.dkim, func(c *check) bool { return c.Result == "fail" && sameParty(c.Domain, p.host) })
}

const stolenReason = "its signature failed while another's passed: the message is a stolen copy of its mail"

// decideReplyTo blames where replies go. asks says that the message asks for a click.
func (t *triage) decideReplyTo(asks bool) {
	for _, a := range t.replyAddresses() {
		address, p := a.Key(), t.partyOf(a.Domain())
		reason := ""
		switch {
		case p.site == "" || len(address) > maxAddress:
			continue
		case isNoReply(address):
			reason = "a no-reply address in Reply-To: nobody is meant to read it"
		case t.isStolen(p):
			reason = stolenReason
		case asks && !p.freeMail() && sameParty(p.host, t.from.Domain()) && t.journey.results.refutes(p.host):
			reason = "Reply-To only repeats the forged From of a message that asks for a click"
		case t.accuseAddress(address, replies, "replies go there (Reply-To)", ""):
			t.accuseDomain(p, replies, "replies go there (Reply-To)", "")
			continue
		}
		t.docket.spare(IndicatorAddress, address, p, reason)
		t.spareDomain(p, cmp.Or(reason, "only an address that is spared names it"))
	}
}

func isNoReply(address string) bool {
	local, _, _ := strings.Cut(address, "@")
	local = strings.Map(func(r rune) rune {
		if r < 'a' || r > 'z' {
			return -1
		}
		return r
	}, local)
	return slices.ContainsFunc([]string{"noreply", "donotreply", "dontreply", "noresponder", "naorespond", "nepasrepondre", "nichtantworten", "keineantwort"},
		func(word string) bool { return strings.Contains(local, word) })
}

// decideBodyAddresses blames an address that the text offers for an answer.
// Beside a link to click, an address is more often a copied footer or the reader's own.
func (t *triage) decideBodyAddresses(asks bool) {
	fraud := t.wording.all.Has(known.Fortune) || t.wording.all.Has(known.Prize)
	for _, m := range t.mentions.addresses.items {
		p := t.partyOf(domain.OfAddress(m.value))
		reason := "only cited in the body"
		switch {
		case t.recipients.has(m.value):
			reason = "a recipient"
		case t.recipientSites.has(p.site) && !p.freeMail() && !t.docket.accuses(IndicatorDomain, p.site):
			reason = "at a recipient's domain"
		case m.greeted:
			reason = "the text addresses the reader by it, so it is probably a hidden recipient"
		case t.isStolen(p):
			reason = stolenReason
		case m.unsubscribe || isNoReply(m.value):
		case !m.offered && (!fraud || !p.freeMail()):
		case !t.docket.accuses(IndicatorDomain, p.site) && asks && !t.wording.offersFortune() && (!m.linked || !p.freeMail()):
		case !t.docket.accuses(IndicatorDomain, p.site) && (!fraud || !p.freeMail()) && m.doc.inFooter(m.offset):
		case t.accuseAddress(m.value, replies, "the text offers it for an answer", ""):
			t.accuseDomain(p, replies, "the text offers an address there for an answer", "")
			continue
		}
		t.docket.spare(IndicatorAddress, m.value, p, reason)
		if !t.recipientSites.has(p.site) {
			t.spareDomain(p, "only cited in the body")
		}
	}
}

// decideNumbers blames a phone number or a wallet where the fraud runs through it.
// A number in other mail is as likely to be the imitated company's.
func (t *triage) decideNumbers(asks bool) {
	callback := t.wording.claimsCharge() && (!asks || t.wording.words < 300 && t.impersonated() != nil)
	for _, m := range t.mentions.phones.items {
		switch {
		case callback && (!t.isBrandsOwnMail() || !m.doc.inFooter(m.offset) && t.wording.all.Has(known.Urgency)):
			t.docket.accuse(IndicatorPhone, m.value, nil, replies, "the number to call about a charge", "")
		case t.wording.offersFortune() && !asks:
			t.docket.accuse(IndicatorPhone, m.value, nil, replies, "the number to call about an offer of money", "")
		default:
			t.docket.spare(IndicatorPhone, m.value, nil, "only cited: nothing shows that it is the sender's")
		}
	}
	for _, m := range t.mentions.wallets.items {
		if t.wording.all.Has(known.Extortion) || m.offered && !asks {
			t.docket.accuse(IndicatorWallet, m.value, nil, replies, "the text asks for payment to it", "")
		} else {
			t.docket.spare(IndicatorWallet, m.value, nil, "only cited: no payment to it is asked for")
		}
	}
}

// isBrandsOwnMail reports whether a well-known name verifiably sent the message.
func (t *triage) isBrandsOwnMail() bool {
	p := t.author
	return p.untouchable() && t.authorVerified || p.provider.Is(known.ESP) && t.signedBy(known.BrandIn(clip(t.from.Name, 300)))
}

// signedBy reports whether the receiver verified a domain of the brand's own.
func (t *triage) signedBy(brand *known.Brand) bool {
	return brand != nil && slices.ContainsFunc(t.journey.results.verified(), func(name string) bool { return brand.Owns(name) && t.partyOf(name).untouchable() })
}

// spareTheRest gives every name that is left its reason.
func (t *triage) spareTheRest() {
	for _, address := range layout.First(t.recipients.items, maxRecipients) {
		p := t.partyOf(domain.OfAddress(address))
		t.docket.spare(IndicatorAddress, clip(address, maxAddress), p, "a recipient")
		t.spareDomain(p, "a recipient's domain")
	}
	for _, n := range t.namings() {
		p := t.partyOf(n.host)
		if t.isStolen(p) {
			t.spareDomain(p, stolenReason)
		} else {
			t.spareDomain(p, t.onlyClaimed(p, n.source))
		}
	}
}

// decideDrill spares everything in a phishing drill. A service's header alone
// is the sender's word, and only puts the suspects under review.
func (t *triage) decideDrill() {
	for _, service := range known.Drills() {
		marked := slices.ContainsFunc(service.Headers, func(name string) bool { return t.header.Get(name) != "" })
		ownServer := service.SendsFrom(t.journey.origin) || service.Owns(t.journey.client().RDNS)
		verified := slices.ContainsFunc(t.journey.results.verified(), service.Owns)
		// A drill that is put straight into the mailbox has no origin.
		proved := t.journey.confidence != ConfidenceLow && (ownServer || verified && !service.Owns(t.from.Domain()) || marked && (verified || !t.journey.origin.IsValid()))
		if !proved && !marked {
			continue
		}
		for _, e := range t.docket.entries {
			if proved && e.Reportable {
				e.Reportable, e.NeedsReview, e.Reason = false, false, "part of a phishing drill by "+service.Name
			} else if e.Reportable && !e.NeedsReview {
				e.NeedsReview, e.Reason = true, e.Reason+needsReview("a header claims that this is a phishing drill by "+service.Name)
			}
		}
		if proved {
			t.drill = service.Name
			for _, l := range t.links {
				l.suspect = false
			}
		}
		return
	}
}

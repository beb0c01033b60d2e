package investigator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/layout"
)

const (
	// longHeld is the age from which a domain is more likely a victim than a purchase for the occasion.
	longHeld = 2 * 365 * day
	// oldMail is the age from which hosts may have changed hands since receipt.
	oldMail = 30 * day
)

// findings are a triaged message with the answers to its questions. Their
// methods only read, and copy what they return.
type findings struct {
	*triage
	answers answers
}

// judge returns the finished Result, whose Raw is still the Analyzer's own.
func (f *findings) judge() *Result {
	r := &Result{
		Schema: SchemaVersion, Message: f.describeMessage(), Origin: f.describeOrigin(), Sender: f.describeSender(),
		Auth: f.journey.results.describe(), ReceivedTrail: f.journey.trail(),
		URLs: f.describeLinks(), MailtoDomains: f.describeDomains(), AllDomains: f.allDomains(), Attachments: f.describeAttachments(),
		SendingSoftware: f.sendingSoftware(), Account: f.accountClues(), Tags: f.describeTags(),
		Notes: copyOf(f.notes), Problems: append(copyOf(f.problems), f.answers.problems...),
		Offline: f.cfg.offline, Raw: f.raw, Hidden: f.hidden(),
	}
	r.Risk = f.assess(r.Sender)
	r.Indicators = f.markIndicators(r.Risk)
	r.AbuseContacts, r.FormContacts, r.UnresolvedContacts = f.findContacts(r.Indicators)
	if age := f.now.Sub(f.received); age > oldMail && !f.cfg.offline {
		r.Notes = append(r.Notes, fmt.Sprintf("The message was received %s ago. Today's DNS and registries may name a new and innocent host or owner.", days(age)))
	}
	return r
}

func (f *findings) describeMessage() Message {
	m := Message{
		From: decodeField(f.header.Get("From")), To: decodeField(f.header.Get("To")), ReplyTo: decodeField(f.header.Get("Reply-To")),
		Subject: f.subject, Date: f.date.Time, ReceivedAt: f.receivedAt, MessageID: clip(f.header.Get("Message-ID"), 998),
		EnvelopeFrom: clip(f.journey.results.envelope, 998), Recipients: copyOf(layout.First(f.recipients.items, maxRecipients)), Enclosed: f.wrapper != nil,
	}
	if len(f.journey.recorded) > 0 && (f.wrapper == nil || f.wrapper.Kind != WrapperInline) {
		m.EnvelopeTo = clip(f.journey.recorded[0], 998)
	}
	if f.wrapper != nil {
		m.Wrapper = new(*f.wrapper)
	}
	return m
}

// hidden returns what must not reach a third party. A To address that is a
// suspect is the spammer's own, and a desk needs to see it.
func (f *findings) hidden() []string {
	names := slices.Concat(f.recipients.items, f.cfg.me)
	// Claims spare nobody, but the sender's own lines name its victims too.
	for _, h := range f.journey.claimed() {
		names = append(names, strings.ToLower(h.For))
	}
	for _, field := range f.header {
		if slices.ContainsFunc(deliveryFields, field.Is) || slices.ContainsFunc(recipientFields, field.Is) {
			for _, address := range addressesIn(field.Value) {
				names = append(names, address)
			}
		}
	}
	var all orderedSet
	for _, name := range names {
		if !f.docket.accuses(IndicatorAddress, name) {
			all.add(name)
		}
	}
	return all.list()
}

var recipientFields = []string{"Bcc", "Resent-To", "Resent-Cc", "Resent-Bcc", "Apparently-To", "X-Rcpt-To", "X-Forwarded-To", "X-Forwarded-For"}

func (f *findings) describeTags() []TagCheck {
	if f.cfg.tagKey == nil {
		return []TagCheck{}
	}
	recipients := slices.Clone(f.journey.recorded)
	for _, a := range f.addressed() {
		recipients = append(recipients, a.Addr)
	}
	return copyOf(checkTags(f.cfg.tagKey, f.cfg.correspondents, recipients, []string{f.from.Addr, f.returnPath()}, f.received))
}

// originName returns the origin's name if it leads back to the address.
func (f *findings) originName() string {
	if a := f.answers.origin; a.confirmed {
		return a.rdns
	}
	return f.journey.client().RDNS
}

func (f *findings) describeOrigin() *Origin {
	r, a := f.journey, f.answers.origin
	if !r.origin.IsValid() {
		return nil
	}
	o := &Origin{
		IP: r.origin, RDNS: cmp.Or(a.rdns, r.client().RDNS), RDNSConfirmed: a.confirmed, HELO: clip(r.client().HELO, 255),
		Network: a.network, Listings: cloneListings(a.listings), Confidence: r.confidence, Note: r.note,
	}
	o.Provider, _ = f.outboundProvider(f.originName(), a.network.ASN)
	if doubt := f.originDoubt(); doubt != "" {
		o.Note += "; needs review: " + doubt
	}
	return o
}

// originDoubt says why the origin needs review, with what the look-ups add.
func (f *findings) originDoubt() string {
	r := f.journey
	switch operator := known.OperatorOf(r.origin, f.originName()); {
	case r.doubt != "":
		return r.doubt
	case slices.Contains(f.answers.recipientMX, r.origin) && operator == nil, r.isRecipientsName(f.originName(), f.cfg):
		return ownServerDoubt
	case operator != nil && operator.Role == known.Filters && !r.results.spf.passed() && !f.signedByAuthor():
		return "it is a " + operator.Name + " gateway that nothing ties to the sender; if it is the recipient's, name it with --trusted-relay"
	}
	return ""
}

func (f *findings) describeSender() Sender {
	res, from := &f.journey.results, f.from.Domain()
	var signers []string
	for _, c := range res.dkim {
		if c.passed() && c.Domain != "" && !f.journey.forwarders.has(domain.Site(c.Domain)) {
			signers = append(signers, c.Domain)
		}
	}
	slices.Sort(signers)
	name := domain.OfAddress(f.returnPath())
	if i := slices.IndexFunc(signers, func(signer string) bool { return sameParty(signer, from) }); len(signers) > 0 {
		name = signers[max(i, 0)]
	} else if domain.Site(name) == "" || isSRS(f.returnPath()) || f.journey.forwarders.has(domain.Site(name)) {
		name = from
	}
	if domain.Site(name) == "" {
		return Sender{}
	}
	return Sender{Domain: name, Verified: res.verifies(name), Standing: f.standing(f.partyOf(name))}
}

// registration returns the answer about p's registered domain, or nil. It is shared: clone it to hand it out.
func (f *findings) registration(p *party) *Registration {
	return f.answers.registrations[p.registered()]
}

// age returns how long p's own site had been registered at receipt. It is
// unknown for a platform's customer, and where the name has changed hands since.
func (f *findings) age(p *party) (age time.Duration, ok bool) {
	reg := f.registration(p)
	if reg == nil || reg.Created.IsZero() || p.tenant {
		return 0, false
	}
	// Many registries give only the day.
	age = f.received.Sub(reg.Created)
	return max(age, 0), age > -day
}

func (f *findings) standing(p *party) Standing {
	switch age, ok := f.age(p); {
	case p.exempt != "", known.Institutional(p.host):
		return StandingWellKnown
	case !ok:
		return ""
	case age >= longHeld:
		return StandingLongHeld
	}
	return StandingYoung
}

// listedOn names the blocklists among listings that allege abuse.
func listedOn(listings []Listing) (zones []string) {
	for _, l := range listings {
		if l.Status == Listed && !l.Policy {
			zones = append(zones, strings.TrimSuffix(l.Zone+" ("+strings.Join(l.Reasons, ", ")+")", " ()"))
		}
	}
	return zones
}

func cloneListings(listings []Listing) []Listing {
	listings = slices.Clone(listings)
	for i := range listings {
		listings[i].Reasons = slices.Clone(listings[i].Reasons)
	}
	return listings
}

func (s Server) clone() Server {
	s.Addresses, s.Listings = slices.Clone(s.Addresses), cloneListings(s.Listings)
	return s
}

func (h *Host) clone() *Host {
	if h == nil {
		return nil
	}
	return &Host{h.Name, h.Server.clone()}
}

func (r *Registration) clone() *Registration {
	if r == nil {
		return nil
	}
	c := *r
	c.Listings = cloneListings(r.Listings)
	return &c
}

package investigator

import (
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/ipaddr"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/links"
	"github.com/abuse-investigator/investigator/internal/message"
)

// behind decides whether the outside client of hop at only passed the message
// on for the recipient. If so, it returns the line on which that party took it
// in; otherwise it returns at.
//
// Anyone can write an SRS envelope, seal ARC or add a list's headers, so a sign
// of forwarding never suffices. The receiver must also have verified who it was.
func (w *walk) behind(at int) int {
	r := w.journey
	h := &r.hops[at]
	operator := known.OperatorOf(h.Peer, h.RDNS)
	if operator == nil {
		operator = w.verifiedOperator()
	}
	var next int
	var who string
	switch {
	case operator == nil || operator.Role == known.Sends:
	case operator.Role == known.Filters:
		next, who = w.behindGateway(at, operator), gatewayOf(operator)
	default:
		next, who = w.behindProvider(at, operator), "forwarding by "+operator.Name
	}
	if next <= at {
		next, who = w.namedByStamp(at), "a relay that the receiver treats as its own"
	}
	if next <= at {
		next, who = w.behindDomain(at, operator)
	}
	if next <= at {
		return at
	}
	for i := at; i < next; i++ {
		r.hops[i].inside = "part of " + who
	}
	w.through = append(w.through, who)
	return next
}

// verifiedOperator returns the operator under whose own name SPF passed, or nil.
func (w *walk) verifiedOperator() *known.Operator {
	if spf := w.journey.results.spf; spf.passed() {
		return known.OperatorNamed(spf.Domain)
	}
	return nil
}

// intake returns the line below at on which the operator took the message from
// outside, or 0. A user's submission is no intake: what stands below it is
// that user's own writing.
func (w *walk) intake(at int, operator *known.Operator) int {
	hops := w.journey.hops
	for i := at + 1; i < len(hops); i++ {
		h := &hops[i]
		switch {
		case h.Submitted(), h.BadPeer != "", operator.IsEgress(h.By) && ipaddr.IsPublic(h.Peer) && !operator.Inner(h.By, h.HELO, h.RDNS, h.Peer):
			return 0
		case !ipaddr.IsPublic(h.Peer):
			if domain.Site(h.By) != "" && !operator.Named(h.By) {
				return 0
			}
		case operator.Named(h.By) && operator.Inner(h.By, h.HELO, h.RDNS, h.Peer):
		case operator.TakesMailAt(h.By):
			return i
		default:
			return 0
		}
	}
	return 0
}

// behindGateway passes a filtering gateway if it is the recipient's. The
// sender's own gateway shows in that the sender's domain authorises it, or
// signed the message after it came in.
func (w *walk) behindGateway(at int, gateway *known.Operator) int {
	r := w.journey
	next := w.intake(at, gateway)
	if next == 0 || r.results.client == r.hops[next].Peer {
		return next
	}
	// Behind the recipient's gateway, another at the same operator is another customer's.
	if slices.Contains(w.through, gatewayOf(gateway)) || w.isForFreeMailbox() {
		return 0
	}
	if spf := r.results.spf; spf.passed() && !r.isRecipientsName(spf.Domain, w.evidence.cfg) || gateway.IsEgress(r.hops[at].RDNS) && !r.results.stamped {
		return 0
	}
	for _, f := range r.between(at, next) {
		if f.Is("DKIM-Signature") && sameParty(signerOf(f), w.evidence.from.Domain()) {
			return 0
		}
	}
	return next
}

func gatewayOf(operator *known.Operator) string {
	return "the recipient's " + operator.Name + " gateway"
}

// isForFreeMailbox reports whether the recipient is at a free provider's own domain, which has no gateway before it.
func (w *walk) isForFreeMailbox() bool {
	recipients := w.journey.recordedRecipients()
	if len(recipients) == 0 && len(w.evidence.to) > 0 {
		recipients = []string{w.evidence.to[0].Addr}
	}
	if len(recipients) == 0 {
		return false
	}
	name := domain.OfAddress(recipients[0])
	provider, match := w.evidence.cfg.providerTable().ByHost(name)
	return provider.Is(known.Mailbox) && match == name
}

// behindProvider passes a well-known provider that forwarded the message.
func (w *walk) behindProvider(at int, provider *known.Operator) int {
	r := w.journey
	next := w.intake(at, provider)
	if next == 0 {
		return 0
	}
	envelope := strings.ToLower(r.results.envelope)
	marked := slices.ContainsFunc(provider.Forwards, func(mark string) bool {
		name, isField := strings.CutSuffix(mark, ":")
		return isField && r.between(at, next).Get(name) != "" || !isField && strings.Contains(envelope, mark)
	})
	// Where mail goes on under the sender's own envelope, only its addressee shows that it was forwarded.
	relayed := w.wasAddressedTo(r.hops[next].For) && !w.isSendersDomain(domain.OfAddress(r.hops[next].For)) &&
		!r.staysWith(next, provider) &&
		(provider.Role == known.Forwards || r.results.arc && !isList(r.header) || w.isProvidersList())
	if !marked && !isSRS(envelope) && !relayed {
		if provider.Role == known.Forwards {
			r.doubt = "it belongs to a forwarding service, " + provider.Name + "; if the recipient uses it, name it with --trusted-relay"
		}
		return 0
	}
	if name := domain.OfAddress(envelope); !w.isSendersDomain(name) {
		r.forwarders.add(domain.Site(name))
	}
	return next
}

// isProvidersList reports whether the list is at a provider's own domain. One
// at a customer's domain may be the spammer's, and is judged as that domain.
func (w *walk) isProvidersList() bool {
	provider, _ := w.evidence.cfg.providerTable().ByHost(domain.OfAddress(listAddress(w.journey.header)))
	return provider != nil
}

// staysWith reports whether the client of hop i is operator's too. Passing a
// list or an alias there would lead to the same desk, with less proof.
func (r *journey) staysWith(i int, operator *known.Operator) bool {
	return operator != nil && known.OperatorOf(r.hops[i].Peer, r.hops[i].RDNS) == operator
}

// namedByStamp passes the relays that the receiver was set up to look through,
// which shows in that its SPF check is about a client further down.
func (w *walk) namedByStamp(at int) int {
	r := w.journey
	if client := r.results.client; r.results.certain && ipaddr.IsPublic(client) && client != r.hops[at].Peer && r.hops[at].Peer.IsValid() {
		for i := at + 1; i < len(r.hops); i++ {
			if r.hops[i].Peer == client {
				return i
			}
		}
	}
	return 0
}

// behindDomain passes a forwarder or a list at a verified domain that the mail
// was addressed to. A spammer with a spare domain can meet that test, so what
// lies behind it needs review, unless the user has named the domain.
func (w *walk) behindDomain(at int, operator *known.Operator) (next int, who string) {
	r, cfg := w.journey, w.evidence.cfg
	list := isList(r.header)
	if !list && !isSRS(r.results.envelope) && !r.results.arc {
		return 0, ""
	}
	site := w.addressedForwarder()
	if site == "" {
		if name := domain.OfAddress(r.results.envelope); (list || isSRS(r.results.envelope)) && !r.results.stamped && w.isAddressedSite(name) {
			r.doubt = "it looks like a forwarder or a mailing list at " + name + ", which the receiver did not verify; if it is one, name it with --trusted-relay"
		}
		return 0, ""
	}
	for next = at + 1; next < len(r.hops); next++ {
		if h := &r.hops[next]; h.BadPeer != "" || ipaddr.IsPublic(h.Peer) && !sameParty(h.RDNS, site) {
			break
		}
	}
	if next == len(r.hops) || r.staysWith(next, operator) {
		return 0, ""
	}
	who = "the forwarder at " + site
	if list {
		who = "the mailing list at " + site
	}
	r.forwarders.add(site)
	if !withinAny(site, cfg.allowed) && !sharesSite(site, cfg.me) && r.hearsay == 0 {
		r.hearsay = at + 1
		r.doubt = "it rests on the word of " + who + "; if that is the recipient's, name its server with --trusted-relay"
	}
	return next, who
}

// addressedForwarder returns the verified site that can be the recipient's forwarder, or "".
func (w *walk) addressedForwarder() string {
	for _, name := range w.journey.results.verified() {
		if w.isAddressedSite(name) {
			return domain.Site(name)
		}
	}
	return ""
}

// isAddressedSite reports whether the mail was addressed to name's site, and
// that is neither the sender's nor open to anyone.
func (w *walk) isAddressedSite(name string) bool {
	provider, _ := w.evidence.cfg.providerTable().ByHost(name)
	return !provider.Is(known.Mailbox) && !w.isSendersDomain(name) &&
		slices.ContainsFunc(w.evidence.addressed(), func(a header.Address) bool { return sameParty(a.Domain(), name) })
}

func (w *walk) wasAddressedTo(address string) bool {
	return address != "" && slices.ContainsFunc(w.evidence.addressed(), func(a header.Address) bool { return strings.EqualFold(a.Addr, address) })
}

// isSendersDomain reports whether name's site is that of From or of a link,
// other than the links in a list's footer.
func (w *walk) isSendersDomain(name string) bool {
	site := domain.Site(name)
	if site == "" {
		return false
	}
	if provider, _ := w.evidence.cfg.providerTable().ByHost(name); provider.Is(known.Mailbox) {
		return false
	}
	if domain.Within(w.evidence.from.Domain(), site) && !isRewrittenFrom(w.evidence) {
		return true
	}
	for _, doc := range w.evidence.documents {
		for _, l := range doc.Links {
			if domain.Within(l.Host, site) && !isListFooter(l) {
				return true
			}
		}
	}
	return false
}

// isRewrittenFrom reports whether a list put its own address in From, as lists
// do to pass DMARC: "Ann via Growers <growers@lists.example>".
func isRewrittenFrom(e *evidence) bool {
	return strings.Contains(e.from.Name, " via ") && e.from.Key() == listAddress(e.header)
}

func isListFooter(l links.Link) bool {
	path := pathOf(l.URL)
	return l.Kind == links.Unsubscribe || slices.ContainsFunc([]string{"/listinfo", "/mailman", "/postorius", "/sympa", "/pipermail"}, func(part string) bool { return strings.Contains(path, part) })
}

// isList reports whether the header is that of a discussion list: one that members post to.
func isList(h message.Header) bool { return listAddress(h) != "" }

// listAddress returns a discussion list's posting address in lower case (RFC 2369, section 3.4), or "".
func listAddress(h message.Header) string {
	for _, name := range []string{"List-Post", "X-BeenThere", "X-Mailing-List", "Mailing-List"} {
		for _, address := range addressesIn(h.Get(name)) {
			return address
		}
	}
	return ""
}

// isSRS reports whether a forwarder rewrote the envelope sender (the Sender
// Rewriting Scheme, and Microsoft's form of it).
func isSRS(envelope string) bool {
	envelope = strings.ToLower(envelope)
	return len(envelope) > 5 && (strings.HasPrefix(envelope, "srs0") || strings.HasPrefix(envelope, "srs1")) && strings.ContainsRune("=+-", rune(envelope[4])) ||
		strings.Contains(envelope, "+srs=")
}

// between returns the fields between two hops.
func (r *journey) between(upper, lower int) message.Header {
	return r.header[r.hops[upper].field+1 : r.hops[lower].field]
}

func signerOf(signature message.Field) string {
	name, _ := domain.Normalize(header.Tag(signature.Value, "d"))
	return name
}

package investigator

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/ipaddr"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/message"
)

// maxHops bounds the Received lines that are read, newest first. Servers call
// a hundred a loop (RFC 5321, section 6.3).
const maxHops = 300

// A hop is one Received line.
type hop struct {
	header.Received
	raw string
	// field is its index in the header.
	field int
	// inside says why its client is on the recipient's side, if the walk passed it.
	inside string
}

// A journey is the path of a message, and where on it the evidence ends.
//
// Each server puts its line on top, so the walk goes down from the newest line
// through the recipient's own side. The first outside client is the origin, and
// all below its line is the sender's claim.
type journey struct {
	header message.Header
	// hops are newest first. boundary is the last that the recipient's side
	// wrote, or -1 if there is none.
	hops     []hop
	boundary int
	// total counts the Received lines, those past maxHops too.
	total int

	origin     netip.Addr
	originHop  int // -1 if the origin is not from a Received line
	confidence Confidence
	note       string
	// doubt says why the origin needs review, if it does.
	doubt string

	results results
	// forwarders has the domains of the forwarders and lists that were passed.
	forwarders orderedSet
	// hearsay is the first line that only an unproven forwarder vouches for, or 0.
	hearsay int
	// recorded has the recipients that the recipient's side wrote down.
	recorded []string
}

func traceJourney(e *evidence) *journey {
	r := &journey{header: e.header, boundary: -1, originHop: -1}
	for i, f := range e.header {
		if f.Is("Received") {
			if r.total++; r.total <= maxHops {
				r.hops = append(r.hops, hop{Received: header.ParseReceived(f.Value), raw: f.Value, field: i})
			}
		}
	}
	w := walk{journey: r, evidence: e}
	w.run()
	r.recorded = r.recordedRecipients()
	if e.cfg.originRule == OriginOldest {
		r.takeOldest(e.cfg.relays)
	}
	if !r.origin.IsValid() && (r.boundary < 0 || r.hops[r.boundary].BadPeer == "") {
		r.takeClaimedOrigin()
	}
	return r
}

// A walk finds the trust boundary.
type walk struct {
	journey  *journey
	evidence *evidence
	// through names what was passed on the way, for the note.
	through    []string
	configured bool
}

func (w *walk) run() {
	r := w.journey
	at := w.nextOutside(0)
	for at < len(r.hops) {
		r.boundary, r.results = at, r.resultsAt(at)
		next := w.behind(at)
		if next <= at {
			break
		}
		at = w.nextOutside(next)
	}
	if at == len(r.hops) {
		r.boundary = at - 1
		r.results = r.resultsAt(r.boundary)
		return
	}
	w.settle(&r.hops[at])
}

// nextOutside returns the first hop from start on whose client is outside, or len(hops).
func (w *walk) nextOutside(start int) int {
	hops := w.journey.hops
	for i := start; i < len(hops); i++ {
		h := &hops[i]
		receiver := known.OperatorNamed(h.By)
		switch {
		case h.Fetched():
			h.inside = "the mailbox that the recipient fetches mail from"
			w.through = append(w.through, "a mailbox fetch")
		case h.BadPeer != "":
			return i
		case ipaddr.Contains(w.evidence.cfg.relays, h.Peer):
			h.inside, w.configured = "a trusted relay", true
		case !ipaddr.IsPublic(h.Peer):
		case receiver != nil && receiver.Inner(h.By, h.HELO, h.RDNS, h.Peer):
			h.inside = "a server inside " + receiver.Name + ", on the recipient's side"
		default:
			return i
		}
	}
	return len(hops)
}

// settle makes the client of the boundary line the origin.
func (w *walk) settle(h *hop) {
	r := w.journey
	server := h.By
	if server == "" {
		server = "the receiving server"
	}
	stamped := r.results.client
	switch {
	case h.Peer.IsValid():
		r.origin, r.originHop = h.Peer, r.boundary
		r.note = "recorded by " + clip(server, 100)
	case ipaddr.IsPublic(stamped):
		r.origin, r.originHop = stamped, r.boundary
		r.note = "named in the SPF result of " + clip(server, 100)
	default:
		w.evidence.notes = append(w.evidence.notes, fmt.Sprintf("The origin is unknown: %s recorded %s, which is not an address.", clip(server, 100), quote(h.BadPeer)))
		return
	}
	r.confidence = ConfidenceMedium
	switch {
	case len(w.through) > 0:
		r.note += ", behind " + strings.Join(slices.Compact(w.through), " and ")
	case stamped == r.origin, r.results.stamped && !stamped.IsValid():
		r.confidence = ConfidenceHigh
		r.note += ", whose authentication results agree"
	case w.configured:
		r.confidence = ConfidenceHigh
		r.note += ", a trusted relay"
	default:
		r.note += "; only the Received chain shows it"
	}
	if r.doubt == "" && w.looksLikeOwnServer(h) {
		r.doubt = ownServerDoubt
	}
}

const ownServerDoubt = "it looks like the recipient's own server; if it is, name it with --trusted-relay"

// looksLikeOwnServer reports whether h's client is named like the server that
// took the mail, or like its recipient. A HELO counts only if a server of that
// site took the mail in further down: spammers greet a server with its own name.
func (w *walk) looksLikeOwnServer(h *hop) bool {
	r, e := w.journey, w.evidence
	helo := strings.ToLower(h.HELO)
	if h.RDNS != "" || helo == h.By || !slices.ContainsFunc(r.claimed(), func(c hop) bool { return ipaddr.IsPublic(c.Peer) && sameParty(c.By, helo) }) {
		return r.isRecipientsName(h.RDNS, e.cfg)
	}
	// Microsoft records neither a name nor a recipient. A company's servers may be under another of its domains.
	company, _, _ := strings.Cut(domain.Site(helo), ".")
	addressee := func(a header.Address) bool { return strings.HasPrefix(domain.Site(a.Domain()), company+".") }
	provider, _ := e.cfg.providerTable().ByHost(helo)
	return r.isRecipientsName(helo, e.cfg) ||
		provider == nil && len(r.recordedRecipients()) == 0 && slices.ContainsFunc(e.addressed(), addressee) && !w.isSendersDomain(helo)
}

// isRecipientsName reports whether host is under a domain of the recipient's own.
func (r *journey) isRecipientsName(host string, cfg *config) bool {
	if provider, _ := cfg.providerTable().ByHost(host); host == "" || provider != nil || known.OperatorNamed(host) != nil {
		return false
	}
	return sharesSite(host, r.recordedRecipients()) || sharesSite(host, cfg.me) || r.boundary >= 0 && sameParty(host, r.hops[r.boundary].By)
}

// takeOldest applies [OriginOldest].
func (r *journey) takeOldest(relays []netip.Prefix) {
	for i := len(r.hops) - 1; i > r.boundary; i-- {
		if ip := r.hops[i].Peer; ipaddr.IsPublic(ip) && !ipaddr.Contains(relays, ip) {
			if ip != r.origin {
				r.origin, r.originHop, r.confidence = ip, i, ConfidenceLow
				r.note, r.doubt = "the oldest public hop, as asked", "it rests on a Received line that the sender could have forged"
			}
			return
		}
	}
}

// takeClaimedOrigin is the last resort where no line records a public client.
func (r *journey) takeClaimedOrigin() {
	for _, name := range []string{"X-Originating-IP", "X-Sender-IP", "X-Source-IP", "X-Client-IP", "X-Real-IP", "X-Remote-IP"} {
		if ip, ok := header.ParseIP(r.header.Get(name)); ok && ipaddr.IsPublic(ip) {
			r.origin, r.confidence = ip, ConfidenceLow
			r.note, r.doubt = "from "+name+", as no Received line shows a public address", "it rests on a header that the sender could have written"
			return
		}
	}
}

// client returns the line that records the origin, or an empty one.
func (r *journey) client() header.Received {
	if r.originHop < 0 {
		return header.Received{}
	}
	return r.hops[r.originHop].Received
}

// claimed returns the lines below the boundary.
func (r *journey) claimed() []hop { return r.hops[r.boundary+1:] }

// receivedAt returns the time of the trusted line nearest to the boundary that has one.
func (r *journey) receivedAt() time.Time {
	for i := r.boundary; i >= 0; i-- {
		if t := r.hops[i].Time; !t.IsZero() {
			return t
		}
	}
	return time.Time{}
}

// recordedRecipients returns the addresses that trusted servers delivered to,
// nearest to the boundary first.
func (r *journey) recordedRecipients() []string {
	last := r.boundary
	if r.hearsay > 0 {
		last = r.hearsay - 1
	}
	var found orderedSet
	for i := last; i >= 0; i-- {
		found.add(r.hops[i].For)
		for _, f := range r.above(i) {
			if slices.ContainsFunc(deliveryFields, f.Is) {
				found.add(firstAddress(strings.TrimPrefix(f.Value, "rfc822;")).Addr)
			}
		}
	}
	return found.items
}

var deliveryFields = []string{"Delivered-To", "X-Original-To", "X-Delivered-To", "Envelope-To", "X-Envelope-To", "Original-Recipient", "X-Apparently-To"}

// above returns the fields between hop i and the one before it.
func (r *journey) above(i int) message.Header {
	if i == 0 {
		return r.header[:r.hops[0].field]
	}
	return r.header[r.hops[i-1].field+1 : r.hops[i].field]
}

func (r *journey) trail() []Hop {
	const maxLine = 2000
	trail := make([]Hop, 0, len(r.hops))
	var before time.Time
	for i, h := range slices.Backward(r.hops) {
		public := Hop{
			Received: clip(h.raw, maxLine), From: clip(h.HELO, 255), IP: h.Peer, By: clip(h.By, 255), For: clip(h.For, 320), ID: clip(h.ID, 255),
			Time: h.Time, Trusted: i <= r.boundary, Origin: i == r.originHop,
		}
		if !before.IsZero() && !h.Time.IsZero() {
			public.DelaySeconds = new(h.Time.Unix() - before.Unix())
		}
		before = h.Time
		trail = append(trail, public)
	}
	return trail
}

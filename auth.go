package investigator

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/message"
)

// maxSignatures bounds the DKIM results and signers that count. Real mail has up to three.
const maxSignatures = 10

// A check is one authentication result, with who recorded it.
type check struct {
	header.Check
	by string
	// hearsay is set if only an unproven forwarder recorded it.
	hearsay bool
}

func (c *check) passed() bool { return c != nil && c.Result == "pass" }

// results are the authentication results that count: those of the server at the boundary.
type results struct {
	spf, dmarc *check
	dkim       []*check
	arc        bool
	// stamped is set if that server recorded any, and certain if the sender
	// cannot have planted them.
	stamped, certain bool
	// client is the address that they are about.
	client netip.Addr
	// envelope is the SMTP sender as the recipient's side recorded it.
	envelope string
}

// resultsAt gathers what the server that wrote hop at recorded.
func (r *journey) resultsAt(at int) results {
	var res results
	if at < 0 {
		return res
	}
	h := &r.hops[at]
	receiver := r.receiverAt(at)
	own, later := r.stampsAbove(at, receiver)
	res.certain = len(own) > 0 || receiver != nil && receiver.Stamps != ""
	if len(own) == 0 || receiver != nil && receiver.Stamps == known.Below {
		own = append(r.stampsBelow(at, receiver), own...)
	}
	hearsay := r.hearsay > 0 && at >= r.hearsay
	for _, stamp := range own {
		res.add(stamp, h.By, hearsay)
	}
	// A later hop of the recipient's sees false failures, but a signature that still passes there is good.
	for _, stamp := range later {
		stamp.Checks = slices.DeleteFunc(stamp.Checks, func(c header.Check) bool { return c.Result != "pass" || c.Method == "spf" || c.Method == "arc" })
		res.addLater(stamp)
	}
	res.envelope = r.envelopeAt(at, res.spf)
	return res
}

// receiverAt returns the operator whose server wrote hop at, or nil. Some name
// their border servers by bare addresses, so the lines and stamps above count too.
func (r *journey) receiverAt(at int) *known.Operator {
	for i := at; i >= 0; i-- {
		by := r.hops[i].By
		if operator := known.OperatorNamed(by); operator != nil {
			return operator
		}
		if _, isIP := header.ParseIP(by); !isIP && strings.Contains(by, ".") || i > 0 && r.hops[i-1].inside != "" {
			return nil
		}
	}
	return nil
}

func parseStamp(f message.Field) (stamp header.Stamp, ok bool) {
	switch {
	case f.Is("Authentication-Results"), f.Is("Authentication-Results-Original"):
		return header.ParseResults(f.Value), true
	case f.Is("Received-SPF"):
		return header.ParseSPF(f.Value), true
	}
	return stamp, false
}

// stampsAbove sorts the stamps above hop at into those of its server and those
// of later hops, nearest first.
func (r *journey) stampsAbove(at int, receiver *known.Operator) (own, later []header.Stamp) {
	h := &r.hops[at]
	sameHost := true
	for i := at; i >= 0; i-- {
		if i < at {
			// A content filter on loopback is still the same server.
			upper := &r.hops[i]
			sameHost = sameHost && (!upper.Peer.IsValid() || upper.Peer.IsLoopback()) && !upper.Fetched()
		}
		for _, f := range r.above(i) {
			stamp, ok := parseStamp(f)
			// A forwarder may leave its results only in the ARC set that it sealed (RFC 8617).
			if sameHost && len(r.forwarders.items) > 0 && f.Is("ARC-Authentication-Results") {
				stamp, ok = header.ParseResults(f.Value), true
			}
			switch {
			case !ok:
			case stamp.By == h.By, stamp.Client == h.Peer && h.Peer.IsValid(), sameHost && !r.wroteAbove(stamp.By, at, receiver):
				own = append(own, stamp)
			default:
				later = append(later, stamp)
			}
		}
	}
	return own, later
}

// wroteAbove reports whether a stamp's author is another server than that of
// hop at: one that wrote a line above it, and its stamp just below that line.
func (r *journey) wroteAbove(author string, at int, receiver *known.Operator) bool {
	for i := at - 1; i >= 0; i-- {
		if upper := &r.hops[i]; upper.Peer.IsValid() && !upper.Peer.IsLoopback() {
			operator := known.OperatorNamed(author)
			return author == upper.By || operator != nil && operator != receiver && operator.Named(upper.By)
		}
	}
	return false
}

// stampsBelow returns the stamps that the server of hop at wrote under its
// line. The sender's own header starts somewhere there, so they must be in the
// server's name and come before any field of the sender's.
func (r *journey) stampsBelow(at int, receiver *known.Operator) (own []header.Stamp) {
	h := &r.hops[at]
	placement := known.Placement("")
	if receiver != nil {
		placement = receiver.Stamps
	}
	var seen orderedSet
	for _, f := range r.header[h.field+1:] {
		if placement == known.Above || placement != known.Around && slices.ContainsFunc(sendersFields, f.Is) {
			break
		}
		stamp, ok := parseStamp(f)
		if !ok || placement == known.Below && !seen.add(strings.ToLower(f.Name)) {
			continue
		}
		if stamp.By == h.By || sameParty(stamp.By, h.By) || receiver != nil && receiver.Named(stamp.By) {
			if own = append(own, stamp); len(own) == maxSignatures {
				break
			}
		}
	}
	return own
}

var sendersFields = []string{"Received", "DKIM-Signature", "From", "To", "Subject", "Date", "Message-ID"}

// add takes each method's results from the first stamp that has any, so that a
// copy planted further down changes nothing.
func (res *results) add(stamp header.Stamp, server string, hearsay bool) {
	if stamp.By != "" {
		server = stamp.By
	}
	if !res.client.IsValid() {
		res.client = stamp.Client
	}
	hadDKIM := len(res.dkim) > 0
	for _, c := range stamp.Checks {
		found := &check{c, server, hearsay}
		switch c.Method {
		case "spf":
			if res.spf == nil || (res.spf.HELO || res.spf.Domain == "") && !c.HELO && c.Domain != "" {
				res.spf = found
			} else if res.spf.MailFrom == "" && res.spf.Domain == c.Domain {
				res.spf.MailFrom = c.MailFrom
			}
		case "dmarc":
			if res.dmarc == nil {
				res.dmarc = found
			}
		case "dkim":
			if !hadDKIM && len(res.dkim) < maxSignatures {
				res.dkim = append(res.dkim, found)
			}
		case "arc":
			res.arc = res.arc || c.Result == "pass"
			continue
		default:
			continue
		}
		res.stamped = true
	}
}

// addLater adds the passes of a later hop to what the boundary did not record, or only as hearsay.
func (res *results) addLater(stamp header.Stamp) {
	for _, c := range stamp.Checks {
		i := slices.IndexFunc(res.dkim, func(have *check) bool { return have.Domain == c.Domain })
		switch {
		case c.Method == "dmarc" && res.dmarc == nil:
			res.dmarc = &check{Check: c, by: stamp.By}
		case c.Method != "dkim":
		case i >= 0:
			res.dkim[i].hearsay = res.dkim[i].hearsay && !res.dkim[i].passed()
		case len(res.dkim) < maxSignatures:
			res.dkim = append(res.dkim, &check{Check: c, by: stamp.By})
		}
	}
}

// envelopeAt returns the SMTP sender that the server of hop at saw.
func (r *journey) envelopeAt(at int, spf *check) string {
	if spf != nil && spf.MailFrom != "" {
		return spf.MailFrom
	}
	if from := r.hops[at].EnvelopeFrom; from != "" {
		return from
	}
	// Relays keep the envelope, so Return-Path above holds it; a forwarder that was passed may have rewritten it.
	for i := at; i >= 0; i-- {
		if from := header.Envelope(r.above(i).Get("Return-Path")); from != "" {
			if len(r.forwarders.items) > 0 && i < at {
				return ""
			}
			return from
		}
	}
	if top := known.OperatorNamed(r.hops[0].By); top != nil && top.Envelope == known.Below && len(r.forwarders.items) == 0 {
		return header.Envelope(r.header.Get("Return-Path"))
	}
	return ""
}

// passes returns the checks that verify a domain: DKIM's, and SPF's of the envelope.
func (res *results) passes() (passes []*check) {
	for _, c := range res.dkim {
		if c.passed() && c.Domain != "" {
			passes = append(passes, c)
		}
	}
	if res.spf.passed() && !res.spf.HELO && res.spf.Domain != "" {
		passes = append(passes, res.spf)
	}
	return passes
}

// verified returns the domains that the receiver verified.
func (res *results) verified() (names []string) {
	for _, c := range res.passes() {
		names = append(names, c.Domain)
	}
	return names
}

// verifies reports whether a pass aligns with name.
func (res *results) verifies(name string) bool {
	return res.dmarc.passed() && sameParty(res.dmarc.Domain, name) ||
		slices.ContainsFunc(res.passes(), func(c *check) bool { return sameParty(c.Domain, name) })
}

// refutes reports whether the receiver found that name did not send the message.
func (res *results) refutes(name string) bool {
	failed := func(c *check) bool {
		return c != nil && (c.Result == "fail" || c.Result == "softfail") && sameParty(c.Domain, name)
	}
	return !res.verifies(name) && (failed(res.dmarc) || failed(res.spf) || slices.ContainsFunc(res.dkim, failed))
}

func (res *results) describe() Auth {
	public := func(c *check) *AuthResult {
		if c == nil {
			return nil
		}
		return &AuthResult{Result: clip(c.Result, 40), Domain: c.Domain, By: clip(c.by, 255), Policy: clip(c.Policy, 40)}
	}
	auth := Auth{SPF: public(res.spf), DMARC: public(res.dmarc), DKIM: []AuthResult{}}
	for _, c := range res.dkim {
		auth.DKIM = append(auth.DKIM, *public(c))
	}
	return auth
}

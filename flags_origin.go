package investigator

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/known"
)

var originRules = []rule{
	{"residential_sending_ip", LevelHigh, func(f *findings) finding {
		ip := f.journey.origin
		for _, name := range []string{f.journey.client().RDNS, f.answers.origin.rdns} {
			if looksResidential(name, ip) && known.OperatorOf(ip, name) == nil {
				return raise(true, "the origin's name, "+name+", looks like a dynamic or broadband line")
			}
		}
		return finding{}
	}},
	{"no_reverse_dns", LevelHigh, func(f *findings) finding {
		return raise(f.answers.origin.noPTR, f.journey.origin.String()+" has no reverse DNS name")
	}},
	{"unnamed_origin", LevelMedium, func(f *findings) finding {
		return raise(f.journey.client().Unnamed, "the receiver found no valid name for "+f.journey.origin.String()).
			unless(f.answers.origin.noPTR, "no_reverse_dns counts that").unless(f.isBrandsOwnMail(), wellKnownSender)
	}},
	{"helo_mismatch", LevelLow, func(f *findings) finding {
		client := f.journey.client()
		helo, _ := domain.Normalize(client.HELO)
		own := sameParty(helo, f.from.Domain()) && !f.isBrandsOwnMail() && known.OperatorOf(client.Peer, client.RDNS) == nil
		return raise(own && client.RDNS != "" && !sameParty(helo, client.RDNS), "the origin calls itself "+helo+", but its address is named "+client.RDNS)
	}},
	{"low_confidence_origin", LevelMedium, func(f *findings) finding {
		return raise(f.journey.confidence == ConfidenceLow, "the origin, "+f.journey.origin.String()+", is known only from what the sender could have written")
	}},
	{"high_spam_country", LevelInfo, func(f *findings) finding {
		country := f.answers.origin.network.Country
		return raise(slices.Contains([]string{"CN", "RU", "NG", "VN", "IN", "PK", "BD"}, country), "the origin's network is registered in "+country)
	}},
	{"origin_blocklisted", LevelHigh, func(f *findings) finding {
		zones := listedOn(f.answers.origin.listings)
		provider, _ := f.outboundProvider(f.originName(), f.answers.origin.network.ASN)
		return raise(len(zones) > 0, f.journey.origin.String()+" is listed on "+some(zones)).unless(provider != "", "all of "+provider+"'s customers share it")
	}},
	{"forged_received", LevelMedium, checkClaimedHops},
	{"forged_helo", LevelMedium, checkHELO},
}

// looksResidential reports whether a reverse name is that of a subscriber's
// line: one of the words that ISPs use, with the digits that tell lines apart.
func looksResidential(name string, ip netip.Addr) bool {
	local := strings.TrimSuffix(name, domain.Registered(name))
	words := strings.FieldsFunc(local, func(r rune) bool { return r < 'a' || r > 'z' })
	has := func(list string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(list, " "+word+" ") })
	}
	switch {
	case has(" mail smtp mx mta relay out outbound static server srv vps dedicated biz business "):
		return false
	case has(" dynamic dyn dynip dhcp dial dialup dialin ppp pppoe dsl adsl vdsl xdsl cable broadband residential res ftth fttx fibra fiber fibre cpe hsd gprs lte subscriber abo dip "):
		return strings.ContainsAny(local, "0123456789")
	}
	return has(" pool customer client cust user home mobile cliente ") && embedsAddress(local, ip)
}

// embedsAddress reports whether name holds the last two numbers of an IPv4 address.
func embedsAddress(name string, ip netip.Addr) bool {
	if !ip.Is4() {
		return false
	}
	numbers := strings.FieldsFunc(name, func(r rune) bool { return r < '0' || r > '9' })
	holds := func(octet byte) bool {
		return slices.ContainsFunc(numbers, func(n string) bool {
			return strings.TrimLeft(n, "0") == strings.TrimLeft(strconv.Itoa(int(octet)), "0")
		})
	}
	return holds(ip.As4()[2]) && holds(ip.As4()[3])
}

// checkClaimedHops looks for a claimed hop that cannot be true. A day's leeway
// covers clocks that are set to the wrong zone.
func checkClaimedHops(f *findings) finding {
	for _, h := range f.journey.claimed() {
		switch {
		case h.BadPeer != "" && strings.Trim(h.BadPeer, "0123456789.") == "" && strings.Count(h.BadPeer, ".") == 3 && !hasPaddedOctets(h.BadPeer):
			return raise(true, "a claimed hop names "+clip(h.BadPeer, 40)+", which is not an address")
		case h.Peer.IsMulticast():
			return raise(true, "a claimed hop names "+h.Peer.String()+", from which no mail can come")
		case !f.receivedAt.IsZero() && h.Time.Sub(f.receivedAt) > day:
			return raise(true, fmt.Sprintf("a claimed hop is dated %s after the message was received", days(h.Time.Sub(f.receivedAt))))
		}
	}
	return finding{}
}

// hasPaddedOctets reports whether s is an IPv4 address with leading zeros, as some old servers write it.
func hasPaddedOctets(s string) bool {
	return !slices.ContainsFunc(strings.Split(s, "."), func(octet string) bool {
		n, err := strconv.Atoi(octet)
		return err != nil || n > 255
	})
}

// checkHELO looks for a greeting that names somebody else, or nobody.
func checkHELO(f *findings) finding {
	client := f.journey.client()
	if f.journey.originHop != f.journey.boundary || client.HELO == "" || client.Submitted() {
		return finding{}
	}
	greeting := "the origin greeted the server as " + quote(client.HELO)
	if ip, ok := header.ParseIP(client.HELO); ok {
		return raise(ip != client.Peer, greeting+", which is not its address")
	}
	helo, _ := domain.Normalize(client.HELO)
	if domain.Site(helo) == "" {
		return raise(!f.journey.results.verifies(f.from.Domain()) && client.RDNS == "", greeting+", which is no public host name")
	}
	// A big provider's outbound addresses are known; its servers' names are never its bare domain.
	p := f.partyOf(helo)
	foreign := known.OperatorOf(client.Peer, client.RDNS) == nil && !sameParty(helo, client.RDNS) && !f.journey.results.verifies(helo)
	return raise(foreign && (p.freeMail() || known.BrandOf(helo) != nil && f.journey.results.stamped), greeting+", which the receiver did not confirm").
		unless(sameParty(helo, f.originName()), "its reverse name agrees")
}

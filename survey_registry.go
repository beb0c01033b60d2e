package investigator

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/lookup"
	"github.com/abuse-investigator/investigator/internal/lookup/registry"
)

// A precision says whether the answer about a neighbouring address will do.
type precision string

const (
	exactly     precision = "network"
	orNeighbour precision = "network nearby"
)

// network describes the block that holds a public address.
func (r *round) network(ip netip.Addr, p precision) (Network, Status) {
	var block registry.Network
	var route lookup.Route
	var n Network
	var answered bool
	together(
		func() {
			block, answered = r.block(ip, p)
			if n.Abuse = block.Abuse; n.Abuse == "" {
				n.Abuse, _ = once(r, abusixQuestion(ip), r.askAbusix(ip))
			}
			if r.isSuspect(n.Abuse) {
				n.UpstreamAbuse = r.upstreamAbuse(ip, block.Range)
			}
		},
		func() {
			route, _ = once(r, question{StageReputation, ip.String(), "route"}, func(ctx context.Context) (lookup.Route, error) {
				return r.client.Route(ctx, ip)
			})
		},
	)
	n.Org, n.Netname, n.Range = block.Org, block.Name, block.Range.String()
	n.Country = cmp.Or(block.Country, route.Country)
	n.ASN, n.ASName, n.Prefix = route.ASN, route.ASName, route.Prefix
	return n, statusOf(block.Found, answered)
}

func statusOf(found, answered bool) Status {
	switch {
	case found:
		return StatusFound
	case answered:
		return StatusNotFound
	}
	return StatusUnknown
}

// block asks the registry. If that is slow, Abusix is asked meanwhile, as
// there will be no time for it after the deadline.
func (r *round) block(ip netip.Addr, p precision) (registry.Network, bool) {
	return once(r, question{StageRegistry, ip.String(), string(p)}, func(ctx context.Context) (registry.Network, error) {
		var spare sync.WaitGroup
		defer spare.Wait()
		done := make(chan struct{})
		defer close(done)
		spare.Go(func() {
			select {
			case <-done:
			case <-time.After(2 * r.client.Silence()): // RDAP's, then WHOIS's
				recall(r, abusixQuestion(ip), r.askAbusix(ip))
			}
		})
		if p == exactly {
			return r.client.Network(ctx, ip)
		}
		return r.client.NetworkNear(ctx, ip)
	})
}

func abusixQuestion(ip netip.Addr) question { return question{StageReputation, ip.String(), "abusix"} }

func (r *round) askAbusix(ip netip.Addr) func(context.Context) (string, error) {
	return func(ctx context.Context) (string, error) { return r.client.Abusix(ctx, ip) }
}

func (r *round) isSuspect(address string) bool {
	return address != "" && slices.Contains(r.suspectSites, domain.Site(domain.OfAddress(address)))
}

// upstreamAbuse finds a desk above a block whose own is the suspect's: that of
// the enclosing block, or else Abusix's, which goes by the largest allocation.
func (r *round) upstreamAbuse(ip netip.Addr, block registry.Range) string {
	above, _ := once(r, question{StageRegistry, ip.String(), "above " + block.String()}, func(ctx context.Context) (registry.Network, error) {
		return r.client.NetworkAbove(ctx, block)
	})
	address := above.Abuse
	if address == "" || r.isSuspect(address) {
		address, _ = once(r, abusixQuestion(ip), r.askAbusix(ip))
	}
	if r.isSuspect(address) {
		return ""
	}
	return address
}

// registration returns nil if nothing is known of name.
func (r *round) registration(name string) *Registration {
	found, status := r.registered(name)
	if status == StatusUnknown && len(found.Listings) == 0 {
		return nil
	}
	return &found
}

func (r *round) registered(name string) (Registration, Status) {
	var d registry.Domain
	var answered bool
	var listings []Listing
	together(
		func() {
			d, answered = once(r, question{StageRegistry, name, "domain"}, func(ctx context.Context) (registry.Domain, error) {
				return r.client.Domain(ctx, name)
			})
		},
		func() { listings = r.listings(name) },
	)
	status := statusOf(d.Found, answered)
	return Registration{
		Domain: name, Unregistered: status == StatusNotFound,
		Registrar: d.Registrar, Abuse: d.Abuse, Created: d.Created, Expires: d.Expires, Listings: listings,
	}, status
}

// listings asks each blocklist that is for subject's kind, an address or a domain.
func (r *round) listings(subject string) []Listing {
	listings := make([]Listing, len(r.blocklists))
	var wg sync.WaitGroup
	for i, list := range r.blocklists {
		wg.Go(func() {
			answer, ok := once(r, question{StageReputation, subject, list.Zone}, func(ctx context.Context) (lookup.Listing, error) {
				return r.client.Listing(ctx, list, subject)
			})
			switch {
			case !ok:
				listings[i] = Listing{Zone: list.Zone, Status: ListingUnknown}
			case len(answer.Reasons) > 0:
				listings[i] = Listing{list.Zone, Listed, answer.Reasons, answer.Policy, answer.Abused}
			case !answer.Skipped:
				listings[i] = Listing{Zone: list.Zone, Status: NotListed}
			}
		})
	}
	wg.Wait()
	if listings = slices.DeleteFunc(listings, func(l Listing) bool { return l.Zone == "" }); len(listings) == 0 {
		return nil
	}
	return listings
}

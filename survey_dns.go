package investigator

import (
	"context"
	"net/netip"
	"slices"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/ipaddr"
	"github.com/abuse-investigator/investigator/internal/lookup/dns"
)

const (
	// maxReverseNames bounds the forward look-ups for one address (RFC 8601, section 3).
	maxReverseNames = 5
	// maxMailServers is as many as the largest mail providers list.
	maxMailServers = 8
)

func (r *round) origin(ip netip.Addr) (a originAnswer) {
	if ip = ipaddr.Unwrap(ip); !ipaddr.IsPublic(ip) {
		return a
	}
	together(
		func() { r.reverseName(ip, &a) },
		func() { a.network, a.status = r.network(ip, exactly) },
		func() { a.listings = r.listings(ip.String()) },
	)
	return a
}

// reverseName fills in the name of ip: one that leads back to it, if any does.
func (r *round) reverseName(ip netip.Addr, a *originAnswer) {
	records, ok := once(r, question{StageDNS, ip.String(), "PTR"}, func(ctx context.Context) ([]string, error) {
		return r.client.Records(ctx, dns.ReverseName(ip), dns.PTR)
	})
	a.noPTR = ok && len(records) == 0
	names := hostNames(records, maxReverseNames)
	if len(names) == 0 {
		return
	}
	t := dns.AAAA
	if ip.Is4() {
		t = dns.A
	}
	forward := each(names, func(name string) addressAnswer { return r.addresses(name, t) })
	a.rdns, a.unconfirmed = names[0], len(names) == len(records)
	for _, name := range names {
		if slices.Contains(forward[name].addresses, ip) {
			a.rdns, a.confirmed, a.unconfirmed = name, true, false
			return
		}
		a.unconfirmed = a.unconfirmed && forward[name].known
	}
}

// hostNames returns the first records that are host names. A zone can put anything in one.
func hostNames(records []string, limit int) (names []string) {
	for _, record := range records {
		if name, ok := domain.Normalize(record); ok && len(names) < limit {
			names = append(names, name)
		}
	}
	return names
}

type addressAnswer struct {
	addresses []netip.Addr
	known     bool
}

func (r *round) addresses(name string, t dns.Type) addressAnswer {
	addresses, ok := once(r, question{StageDNS, name, t.String()}, func(ctx context.Context) ([]netip.Addr, error) {
		return r.client.Addresses(ctx, name, t)
	})
	return addressAnswer{addresses, ok}
}

func (r *round) records(name string, t dns.Type) (records []string, ok bool) {
	return once(r, question{StageDNS, name, t.String()}, func(ctx context.Context) ([]string, error) {
		return r.client.Records(ctx, name, t)
	})
}

func (r *round) linkHost(host string) Server { return r.server(host, true) }

// server finds where host leads. It describes the lowest public address, so
// that a zone which rotates its records gives the same report each time, and
// prefers IPv4, so that the registry need not wait for both answers.
func (r *round) server(host string, withListings bool) (s Server) {
	describe := func(addresses []netip.Addr) {
		i := slices.IndexFunc(addresses, ipaddr.IsPublic)
		if i < 0 {
			return
		}
		s.IP = ipaddr.Unwrap(addresses[i])
		together(
			func() { s.Network, _ = r.network(s.IP, orNeighbour) },
			func() {
				if withListings {
					s.Listings = r.listings(s.IP.String())
				}
			},
		)
	}

	var v4, v6 addressAnswer
	if ip, err := netip.ParseAddr(host); err == nil {
		s.Addresses = []netip.Addr{ipaddr.Unwrap(ip)}
	} else {
		together(
			func() { v4 = r.addresses(host, dns.A); describe(v4.addresses) },
			func() { v6 = r.addresses(host, dns.AAAA) },
		)
		s.Addresses = slices.Concat(v4.addresses, v6.addresses)
	}
	if !s.IP.IsValid() {
		describe(s.Addresses)
	}
	if !s.IP.IsValid() && len(s.Addresses) > 0 {
		s.IP = s.Addresses[0]
	}
	s.NoAddress = v4.known && v6.known && len(s.Addresses) == 0
	return s
}

func (r *round) contactDomain(name string) (a domainAnswer) {
	together(
		func() {
			if web := r.server(name, false); web.IP.IsValid() {
				a.web = &Host{name, web}
			}
		},
		func() {
			records, _ := r.records(name, dns.MX)
			a.nullMX = len(records) == 1 && records[0] == ""
			a.mx = r.firstHost(records)
		},
		func() {
			records, ok := r.records(name, dns.NS)
			if site := domain.Site(name); ok && len(records) == 0 && site != "" && site != name {
				records, _ = r.records(site, dns.NS) // Few subdomains are zones of their own.
			}
			a.ns = r.firstHost(records)
		},
	)
	return a
}

func (r *round) firstHost(records []string) *Host {
	names := hostNames(records, 1)
	if len(names) == 0 {
		return nil
	}
	return &Host{names[0], r.server(names[0], false)}
}

// mailAddresses returns the addresses of all of a domain's mail servers.
func (r *round) mailAddresses(name string) (all []netip.Addr) {
	if name == "" {
		return nil
	}
	records, _ := r.records(name, dns.MX)
	hosts := hostNames(records, maxMailServers)
	found := each(hosts, func(host string) []netip.Addr {
		var v4, v6 addressAnswer
		together(func() { v4 = r.addresses(host, dns.A) }, func() { v6 = r.addresses(host, dns.AAAA) })
		return slices.Concat(v4.addresses, v6.addresses)
	})
	for _, host := range hosts {
		all = append(all, found[host]...)
	}
	return all
}

package lookup

import (
	"context"
	"net/netip"
	"strconv"
	"strings"

	"github.com/abuse-investigator/investigator/internal/lookup/dns"
	"github.com/abuse-investigator/investigator/internal/lookup/registry"
)

// A Route is how an address is announced. The zero Route means that it is not.
type Route struct {
	ASN     uint32
	ASName  string
	Prefix  netip.Prefix
	Country string // of the registration
}

// Route asks Team Cymru about a public address. If only the name of the AS
// cannot be had, it returns the rest along with the error.
func (c *Client) Route(ctx context.Context, ip netip.Addr) (Route, error) {
	zone := ".origin6.asn.cymru.com"
	if ip.Is4() {
		zone = ".origin.asn.cymru.com"
	}
	records, err := c.Records(ctx, dns.Reversed(ip)+zone, dns.TXT)
	route := longestRoute(records, ip)
	if route.ASN == 0 {
		return Route{}, err
	}

	// "15169 | US | arin | 2000-03-30 | GOOGLE, US"
	records, err = c.Records(ctx, "as"+strconv.FormatUint(uint64(route.ASN), 10)+".asn.cymru.com", dns.TXT)
	for _, record := range records {
		if fields := strings.SplitN(record, "|", 5); len(fields) == 5 {
			route.ASName = registry.Name(fields[4])
		}
	}
	return route, err
}

// longestRoute reads records such as "15169 36040 | 8.8.8.0/24 | US | arin | 2023-12-28".
func longestRoute(records []string, ip netip.Addr) (route Route) {
	for _, record := range records {
		fields := strings.Split(record, "|")
		if len(fields) < 3 {
			continue
		}
		first, _, _ := strings.Cut(strings.TrimSpace(fields[0]), " ")
		asn, err := strconv.ParseUint(first, 10, 32)
		prefix, _ := netip.ParsePrefix(strings.TrimSpace(fields[1]))
		if err == nil && prefix.Contains(ip) && prefix.Bits() > route.Prefix.Bits() {
			route = Route{ASN: uint32(asn), Prefix: prefix.Masked(), Country: registry.Country(fields[2])}
		}
	}
	return route
}

// Abusix returns the abuse address that Abusix's contact zone has for a public address, or "".
func (c *Client) Abusix(ctx context.Context, ip netip.Addr) (string, error) {
	records, err := c.Records(ctx, dns.Reversed(ip)+".abuse-contacts.abusix.zone", dns.TXT)
	return registry.Desks{Registered: records}.Best(), err
}

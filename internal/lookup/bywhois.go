package lookup

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator/internal/lookup/rdap"
	"github.com/abuse-investigator/investigator/internal/lookup/registry"
	"github.com/abuse-investigator/investigator/internal/lookup/whois"
)

// maxReferrals allows for two more regional registries and a national one.
const maxReferrals = 3

// A whoisServer is a HOST:PORT, and who named it.
type whoisServer struct {
	address string
	trust   trust
}

// referredTo returns the server that a registry's reply names.
func referredTo(address string) whoisServer {
	if whois.IsRegional(address) {
		return whoisServer{address, listed}
	}
	return whoisServer{address, untrusted}
}

func (c *Client) networkByWHOIS(ctx context.Context, ip netip.Addr) (registry.Network, error) {
	var last registry.Network
	var referral string
	read := func(reply string) (err error) {
		last, referral, err = whois.ParseNetwork(reply, ip)
		return err
	}
	asked, err := c.askRegistry(ctx, ip.String(), read)
	if err != nil {
		return registry.Network{}, err
	}

	n := last
	for referral != "" && !slices.Contains(asked, referral) {
		if len(asked) > maxReferrals {
			return n, &referralError{errTooManyHops}
		}
		asked = append(asked, referral)
		limited, stop := ctx, func() {}
		if n.Range.IsValid() {
			limited, stop = c.briefly(ctx)
		}
		err := c.askWHOIS(limited, referredTo(referral), ip.String(), read)
		stop()
		if err != nil {
			return n, &referralError{err}
		}
		if last.Range.IsValid() {
			last.Country, last.Abuse = cmp.Or(last.Country, n.Country), cmp.Or(last.Abuse, n.Abuse)
			n = last
		}
	}
	return n, nil
}

func (c *Client) domainByWHOIS(ctx context.Context, name string) (registry.Domain, error) {
	var d registry.Domain
	var referral string
	read := func(reply string) (err error) {
		d, referral, err = whois.ParseDomain(reply, name)
		return err
	}
	asked, err := c.askRegistry(ctx, name, read)
	if err != nil || referral == "" || slices.Contains(asked, referral) {
		return d, err
	}
	return c.completeDomain(ctx, d, func(ctx context.Context) (registry.Domain, error) {
		err := c.askWHOIS(ctx, referredTo(referral), name, read)
		return d, err
	})
}

// askRegistry gives read the reply of the registry for subject, and returns the
// servers that it asked. It does not call read if there is no such registry.
func (c *Client) askRegistry(ctx context.Context, subject string, read func(reply string) error) (asked []string, err error) {
	var next whoisServer
	if own := c.cfg.WHOISServer; own == "" || own == whois.IANA {
		next.trust = listed
		next.address, err = c.registryServer(ctx, subject)
	} else {
		// The user's server may answer for itself, or refer us on as IANA would.
		asked = []string{own}
		err = c.askWHOIS(ctx, whoisServer{own, configured}, subject, func(reply string) error {
			address, refers, err := whois.ParseIANA(reply)
			if !refers {
				return read(reply)
			}
			if next = referredTo(address); hostOf(address) == hostOf(own) {
				next.trust = configured
			}
			return err
		})
	}
	if err != nil || next.address == "" {
		return asked, err
	}
	if slices.Contains(asked, next.address) {
		return asked, failedAt(next.address, errTooManyHops)
	}
	return append(asked, next.address), c.askWHOIS(ctx, next, subject, read)
}

func hostOf(address string) string {
	host, _, _ := net.SplitHostPort(address)
	return host
}

// registryServer returns the server that IANA names for subject, or "" if
// there is no such TLD or block. It asks about a TLD once, not for each domain.
func (c *Client) registryServer(ctx context.Context, subject string) (string, error) {
	if _, err := netip.ParseAddr(subject); err != nil {
		subject = subject[strings.LastIndexByte(subject, '.')+1:]
	} else if base, ok := rdap.Builtin().Find(subject); ok {
		return whois.Regional(base), nil
	}
	type referral struct {
		Server   string `json:"server,omitempty"`
		NoServer bool   `json:"no_server,omitempty"`
	}
	r, err := cached(ctx, c, "iana/"+subject, func(ctx context.Context) (r referral, ttl time.Duration, err error) {
		err = c.askWHOIS(ctx, whoisServer{whois.IANA, listed}, subject, func(reply string) error {
			server, ok, err := whois.ParseIANA(reply)
			if r = (referral{server, err != nil}); !ok {
				return registry.ErrMalformed
			}
			return nil
		})
		if r.Server == "" {
			return r, recordTTL, err
		}
		return r, directoryTTL, err
	})
	if r.NoServer {
		return "", whois.ErrNoServer
	}
	return r.Server, err
}

func (c *Client) askWHOIS(ctx context.Context, server whoisServer, subject string, read func(reply string) error) error {
	host, port, err := net.SplitHostPort(server.address)
	if err != nil {
		return err
	}
	e := &endpoint{host: host, port: port, trust: server.trust}
	if err := c.locate(ctx, e); err != nil {
		return failedAt(e.name(), err)
	}
	query := whois.Query(server.address, subject)
	return failedAt(e.name(), c.request(ctx, e, query, func(ctx context.Context) error {
		conn, err := c.connect(ctx, e)
		if err != nil {
			return err
		}
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { conn.Close() })() // Only closing interrupts a read.
		reply, err := whois.Ask(conn, query)
		if err != nil {
			return err
		}
		return read(reply)
	}))
}

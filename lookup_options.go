package investigator

import (
	"context"
	"net"
	"time"
)

// The defaults of [WithTimeout] and [WithDeadline].
const (
	DefaultTimeout  = 10 * time.Second
	DefaultDeadline = 10 * time.Second
)

// lookupConfig holds the options that shape look-ups.
type lookupConfig struct {
	offline                            bool
	timeout, deadline                  time.Duration
	patient                            bool
	dnsServer, rdapServer, whoisServer string
	cache                              Cache
	pacer                              Pacer
	dial                               func(ctx context.Context, network, address string) (net.Conn, error)
	rates                              map[string]float64
	blocklists                         []string
	dqsKey, senderBase                 string
}

// WithOffline makes no look-ups. All that needs none still works.
func WithOffline() Option { return func(c *config) error { c.offline = true; return nil } }

// WithTimeout limits each look-up.
func WithTimeout(d time.Duration) Option { return func(c *config) error { c.timeout = d; return nil } }

// WithDeadline limits the time spent on one message's look-ups.
func WithDeadline(d time.Duration) Option {
	return func(c *config) error { c.deadline = d; return nil }
}

// WithBulk stops the deadline while a message only waits for its turn at a registry.
func WithBulk() Option { return func(c *config) error { c.patient = true; return nil } }

// WithDNSServer asks HOST:PORT in place of the system's resolvers.
func WithDNSServer(address string) Option {
	return func(c *config) error { c.dnsServer = address; return nil }
}

// WithRDAPServer asks this base URL in place of the bootstrap's; "off" turns RDAP off.
func WithRDAPServer(baseURL string) Option {
	return func(c *config) error { c.rdapServer = baseURL; return nil }
}

// WithWHOISServer asks HOST:PORT in place of IANA; "off" turns WHOIS off.
func WithWHOISServer(address string) Option {
	return func(c *config) error { c.whoisServer = address; return nil }
}

// WithCache keeps answers in cache, behind the process's own memory.
func WithCache(cache Cache) Option { return func(c *config) error { c.cache = cache; return nil } }

// WithPacer shares the pacing of registries through pacer.
func WithPacer(pacer Pacer) Option { return func(c *config) error { c.pacer = pacer; return nil } }

// WithDial opens every connection with dial, after the guard on addresses.
func WithDial(dial func(ctx context.Context, network, address string) (net.Conn, error)) Option {
	return func(c *config) error { c.dial = dial; return nil }
}

// WithRate sets the requests a second for one registry server, by host name.
func WithRate(server string, perSecond float64) Option {
	return func(c *config) error {
		if c.rates == nil {
			c.rates = map[string]float64{}
		}
		c.rates[server] = perSecond
		return nil
	}
}

// WithBlocklists asks DNS blocklists about suspects: "default", a known
// list's short name (zen, dbl, spamcop, surbl, uribl), or a zone.
func WithBlocklists(lists ...string) Option {
	return func(c *config) error { c.blocklists = append(c.blocklists, lists...); return nil }
}

// WithSpamhausDQSKey asks Spamhaus's lists through its Data Query Service.
func WithSpamhausDQSKey(key string) Option {
	return func(c *config) error { c.dqsKey = key; return nil }
}

// WithSenderBase makes [Analyzer.LookupIP] ask this SenderBase zone.
func WithSenderBase(zone string) Option {
	return func(c *config) error { c.senderBase = zone; return nil }
}

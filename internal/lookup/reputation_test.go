package lookup

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestRouteAndAbusix(t *testing.T) {
	r := newRig(t)
	r.AddDNS(
		`3.2.1.45.origin.asn.cymru.com. TXT "64500 | 45.0.0.0/8 | US | arin | 2001-01-01"`,
		`3.2.1.45.origin.asn.cymru.com. TXT "64501 64502 | 45.1.2.0/24 | NL | ripencc | 2001-01-01"`,
		`3.2.1.45.origin.asn.cymru.com. TXT "64503 | 9.9.9.9/32 | CH | ripencc | 2001-01-01"`,
		`as64501.asn.cymru.com. TXT "64501 | NL | ripencc | 2001-01-01 | HOSTER\027, NL"`,
		`3.2.1.45.abuse-contacts.abusix.zone. TXT "-f@bad.example,Abuse@hos" "ter.example,noc@hoster.example"`)
	if got, want := fmt.Sprint(r.client().Route(t.Context(), blockIP)), "{64501 HOSTER, NL 45.1.2.0/24 NL} <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, err := r.client().Abusix(t.Context(), blockIP); got != block.Abuse {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestListing(t *testing.T) {
	const zen, dbl = "2.0.0.127=127.0.0.2 ", "dbltest.com=127.0.1.2 "
	for _, c := range []struct{ name, list, subject, zone, want string }{
		{"clean", "zen", "45.1.2.3", zen, "[]"},
		{"listed", "zen", "45.1.2.3", zen + "3.2.1.45=127.0.0.3 3.2.1.45=127.0.0.10", "[PBL CSS]"},
		{"policy", "zen", "45.1.2.3", zen + "3.2.1.45=127.0.0.11", "[PBL] policy"},
		{"abused", "dbl", "shop.com", dbl + "shop.com=127.0.1.103", "[abused redirector] abused"},
		{"the RFC's test name", "dbl", "shop.com", "test=127.0.1.2 shop.com=127.0.1.4", "[phish]"},
		{"bits", "surbl", "shop.com", "test.surbl.org=127.0.0.254 shop.com=127.0.0.136", "[phish cracked]"},
		{"the wrong kind", "dbl", "45.1.2.3", dbl, "skipped"},
		{"no IPv6", "spamcop", "2a00::1", zen, "skipped"},
		{"refused", "zen", "45.1.2.3", zen + "3.2.1.45=127.0.0.2 3.2.1.45=127.255.255.254", "through a public resolver"},
		{"blocked", "uribl", "shop.com", "test.uribl.com=127.0.0.1 shop.com=127.0.0.1", "refuses this resolver"},
		{"a strange code", "zen", "45.1.2.3", zen + "3.2.1.45=45.0.0.2", "not one of its codes"},
		{"a list of nothing", "zen", "45.1.2.3", "", "fails its test"},
		{"a list of everything", "zen", "45.1.2.3", zen + "1.0.0.127=127.0.0.2 3.2.1.45=127.0.0.2", "fails its test"},
		{"the user's own", "bl.example", "45.1.2.3", zen + "3.2.1.45=127.0.3.7", "[127.0.3.7]"},
		{"the user's own, of addresses", "bl.example", "shop.com", zen, "skipped"},
		{"the user's own, dead", "bl.example", "shop.com", "shop.com=127.0.0.2", "fails its test"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t)
			lists, err := ParseBlocklist(c.list)
			if err != nil {
				t.Fatal(err)
			}
			for entry := range strings.FieldsSeq(c.zone) {
				r.AddDNS(strings.Replace(entry, "=", "."+lists[0].Zone+". A ", 1))
			}
			l, err := r.client().Listing(t.Context(), lists[0], c.subject)
			got := fmt.Sprint(l.Reasons)
			switch {
			case err != nil && l.Reasons == nil:
				wantError(t, err, c.want)
				return
			case l.Skipped:
				got = "skipped"
			case l.Policy:
				got += " policy"
			case l.Abused:
				got += " abused"
			}
			if got != c.want {
				t.Errorf("got %s, %v; want %s", got, err, c.want)
			}
		})
	}
}

func TestDQSKeyIsNeverShown(t *testing.T) {
	r := newRig(t)
	var shown strings.Builder
	r.cfg.Logger = slog.New(slog.NewTextHandler(&shown, &slog.HandlerOptions{Level: slog.LevelDebug}))
	cache := &notebook{MemoryCache: NewMemoryCache()}
	r.cfg.Cache = NewSharedCache(cache)
	const zone = ".secretkey.zen.dq.spamhaus.net. A "
	r.AddDNS("2.0.0.127"+zone+"127.0.0.2", "3.2.1.45"+zone+"127.0.0.4", "4.2.1.45"+zone+"127.255.255.250")

	short, _ := ParseBlocklist("zen")
	spelt, _ := ParseBlocklist("SecretKey.zen.dq.spamhaus.net")
	for _, list := range []Blocklist{short[0].WithKey("SecretKey"), spelt[0]} {
		if l, err := r.client().Listing(t.Context(), list, "45.1.2.3"); fmt.Sprint(l.Reasons) != "[XBL]" {
			t.Errorf("got %+v, %v", l, err)
		}
		_, err := r.client().Listing(t.Context(), list, "45.1.2.4")
		wantError(t, err, "zen.dq.spamhaus.net: the DQS key is disabled")
		fmt.Fprintln(&shown, list.Zone, err)
	}
	_, err := ParseBlocklist("secretkey.dq.spamhaus.net")
	fmt.Fprintln(&shown, err)
	r.client().Flush(t.Context())
	cache.ttls.Range(func(key, _ any) bool { fmt.Fprintln(&shown, key); return true })
	if strings.Contains(strings.ToLower(shown.String()), "secretkey") {
		t.Errorf("the key is in:\n%s", shown.String())
	}
}

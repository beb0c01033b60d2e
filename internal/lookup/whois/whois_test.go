package whois

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/abuse-investigator/investigator/internal/lookup/registry"
)

type conversation struct {
	io.Reader
	strings.Builder
}

func TestAsk(t *testing.T) {
	conn := &conversation{Reader: strings.NewReader("owner: N\xfacleo\r\nname: Zoë \x1b[31m\u202e\r\n")}
	reply, err := Ask(conn, "shop.example")
	if want := "owner: Núcleo\nname: Zoë [31m\n"; reply != want || err != nil || conn.String() != "shop.example\r\n" {
		t.Errorf("sent %q, got %q, %v; want %q", conn.String(), reply, err, want)
	}

	if _, err := Ask(&conversation{Reader: strings.NewReader("\r\n")}, "a.example"); err == nil {
		t.Error("an empty reply is no error")
	}
	if _, err := Ask(&conversation{Reader: strings.NewReader(strings.Repeat("x", maxReply+1))}, "a.example"); !errors.Is(err, registry.ErrTooLarge) {
		t.Errorf("a huge reply gave %v", err)
	}
	conn = &conversation{Reader: strings.NewReader("x")}
	if _, err := Ask(conn, "a.example\r\nb.example"); err == nil || conn.Len() > 0 {
		t.Errorf("a query of two lines gave %v, and sent %q", err, conn.String())
	}
}

func TestQuery(t *testing.T) {
	for _, c := range [][3]string{
		{"whois.arin.net:43", "8.8.8.8", "n + 8.8.8.8"},
		{"whois.ripe.net:43", "2a00::1", "-r 2a00::1"},
		{"whois.denic.de:43", "shop.de", "-T dn,ace shop.de"},
		{"whois.jprs.jp:43", "shop.jp", "shop.jp/e"},
		{"whois.verisign-grs.com:43", "shop.com", "domain shop.com"},
		{"whois.nic.it:43", "shop.it", "shop.it"},
	} {
		if got := Query(c[0], c[1]); got != c[2] {
			t.Errorf("Query(%q, %q) = %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestParseIANA(t *testing.T) {
	for _, c := range []struct {
		reply, server string
		ok            bool
		err           error
	}{
		{"refer: whois.nic.example\n\ndomain: EXAMPLE\nsource: IANA", "whois.nic.example:43", true, nil},
		{"domain: EXAMPLE\nwhois: WHOIS.NIC.EXAMPLE\nsource: IANA", "whois.nic.example:43", true, nil},
		{"domain: EXAMPLE\nwhois:\ncreated: 1990-01-01\nsource: IANA", "", true, ErrNoServer},
		{"% This query returned 0 objects.", "", true, nil},
		{"Domain Name: shop.example", "", false, nil},
	} {
		if server, ok, err := ParseIANA(c.reply); server != c.server || ok != c.ok || !errors.Is(err, c.err) {
			t.Errorf("%q: got %q, %v, %v", c.reply, server, ok, err)
		}
	}
}

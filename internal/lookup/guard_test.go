package lookup

import (
	"fmt"
	"net/http"
	"testing"
)

// These tests connect to none of the addresses that they name: see [rig].
func TestRepliesCannotLeadToInternalAddresses(t *testing.T) {
	for _, host := range []string{
		"10.0.0.1", "127.0.0.9", "169.254.169.254", "100.100.100.200", "168.63.129.16", "0.0.0.0",
		"[::1]", "[fe80::1]", "[fd00:ec2::254]", "[::ffff:10.0.0.1]", "[64:ff9b::a9fe:a9fe]",
		"inside.example", "inside6.example", "alias.example",
	} {
		t.Run(host, func(t *testing.T) {
			r := newDirectRig(t)
			r.AddDNS("inside.example. A 192.168.0.1", "inside6.example. AAAA fd00::1", "alias.example. CNAME inside.example.")
			r.HandleRDAP(func(w http.ResponseWriter, req *http.Request) bool {
				if req.URL.Path == "/domain/shop.com" {
					fmt.Fprintf(w, `{"ldhName":"shop.com","links":[{"rel":"related","href":"http://%s/domain/x"}]}`, host)
				} else {
					http.Redirect(w, req, "http://"+host+"/ip/45.1.2.3", http.StatusFound)
				}
				return true
			})
			r.replyWHOIS(map[string]string{
				"shop.com": thinReply + host + ":43",
				"shop.net": "refer: " + host + ":43",
				"45.1.2.3": "ReferralServer: whois://" + host + ":43",
			})

			for _, noRDAP := range []bool{false, true} {
				r.cfg.NoRDAP, r.cfg.NoWHOIS = noRDAP, !noRDAP
				_, err := r.client().Network(t.Context(), blockIP)
				wantError(t, err, "not a public one")
				for _, name := range []string{"shop.com", "shop.net"} {
					_, err = r.client().Domain(t.Context(), name)
					wantError(t, err, "not a public one")
				}
			}
			if r.dials("") != r.dials("127.0.0.1:") {
				t.Errorf("dialed %q", r.dialed)
			}
		})
	}
}

func TestOnlyPublicAddressesOfAServerAreDialed(t *testing.T) {
	r := newDirectRig(t)
	r.cfg.NoRDAP = true
	r.AddDNS("mixed.example. A 10.0.0.1", "mixed.example. A 45.9.9.9", "mixed.example. AAAA fd00::1", "mixed.example. AAAA 2a00::9")
	r.replyWHOIS(map[string]string{"shop.com": thinReply + "mixed.example:4343"})
	_, err := r.client().Domain(t.Context(), "shop.com")
	wantError(t, err, "connection refused")
	if r.dials("45.9.9.9:") != 1 || r.dials("[2a00::9]:") != 1 || r.dials("") != 2+r.dials("127.0.0.1:") {
		t.Errorf("dialed %q", r.dialed)
	}
}

func TestRedirectsKeepToTheirServersTrust(t *testing.T) {
	for target, want := range map[string]string{
		"https://rdap.arin.net:8443/ip/45.1.2.3": "not a public one",
		"https://localhost/ip/45.1.2.3":          "its name has no address",
		"http://rdap.db.ripe.net/ip/45.1.2.3":    "it redirects to plain HTTP",
	} {
		t.Run(target, func(t *testing.T) {
			r := newRig(t)
			r.cfg.NoWHOIS = true
			r.HandleRDAP(func(w http.ResponseWriter, req *http.Request) bool {
				http.Redirect(w, req, target, http.StatusFound)
				return true
			})
			_, err := r.client().Network(t.Context(), blockIP)
			wantError(t, err, want)
		})
	}
}

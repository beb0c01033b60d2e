package investigator

import (
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/links"
)

var linkRules = []rule{
	{"url_shortener", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.party.provider.Is(known.Shortener) && !l.party.own && l.kind != KindImage, "a link goes through the shortener "+l.Host).
				unless(f.isBrandsOwnMail(), wellKnownSender)
		})
	}},
	{"http_not_https", LevelLow, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.suspect && !l.Bare && l.kind != KindImage && strings.HasPrefix(l.URL, "http:"), "the link to "+l.Host+" is plain HTTP").
				unless(f.isSendersOwn(l), "it is the verified sender's own")
		})
	}},
	{"obfuscated_url", LevelHigh, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.Disguise != "" && !l.passive(), "the link to "+l.Host+" is disguised ("+l.Disguise+")")
		})
	}},
	{"link_text_mismatch", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			tracker := l.Opaque != nil && l.Opaque.Role != links.Redirector || l.party.provider.Is(known.ESP)
			borrowed := wellKnown(l.shows) != "" && !f.journey.results.verifies(l.shows) && f.impersonated() != nil
			ownTracker := (tracker || f.isSendersOwn(l) || sameParty(l.Host, f.from.Domain()) && !f.journey.results.refutes(l.Host)) && !borrowed
			return raise(l.shows != "" && l.suspect && !ownTracker, "a link shows "+l.shows+" but goes to "+l.Host)
		})
	}},
	{"ip_address_link", LevelHigh, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.suspect && l.party.ip.IsValid() && l.Disguise == "" && l.kind != KindImage, "a link goes to a bare address, "+l.Host)
		})
	}},
	{"open_redirect", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			if w := l.redirector(); w != nil && l.suspect {
				return raise(true, "the link to "+l.Host+" hides behind an open redirector at "+w.Host)
			}
			return finding{}
		})
	}},
	{"throwaway_hosting", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			p := l.party
			if !l.suspect || l.kind == KindImage || !p.provider.Is(known.Platform, known.DNS, known.Host, known.CDN, known.Registrar) && !p.tenant {
				return finding{}
			}
			return raise(true, "a link leads to "+l.Host+", where anyone can put up a page").
				unless(f.isBrandsOwnMail() || f.linksHome(), "the verified sender also links to its own site")
		})
	}},
	{"throwaway_link_domain", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.suspect && !l.passive() && l.party.exempt == "" && known.AbusedTLD(l.Host) && !sameParty(l.Host, f.from.Domain()),
				"a link leads to "+l.party.site+", under a top-level domain of throw-away names")
		})
	}},
	{"hacked_site_link", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.suspect && l.inHackedFolder && !f.isSendersOwn(l), "a link leads into the program folders of "+l.Host)
		})
	}},
	{"links_unrelated_to_sender", LevelMedium, func(f *findings) finding {
		if from := f.author; from.freeMail() || isList(f.header) || f.isBrandsOwnMail() ||
			slices.ContainsFunc(f.links, func(l *link) bool { return !l.passive() && f.belongsToSender(l.party) }) {
			return finding{}
		}
		return f.anyLink(func(l *link) finding {
			return raise(l.suspect && l.kind == KindLink && l.Opaque == nil && !l.party.provider.Is(known.ESP), "no link leads to the sender's domain; clicks go to "+l.Host).
				unless(f.authentic() && isTrackerName(l.Host) && !f.hasLure() && f.impersonated() == nil, "that is named like a verified sender's click tracker")
		})
	}},
	{"qr_code_link", LevelMedium, func(f *findings) finding {
		return f.anyLink(func(l *link) finding {
			return raise(l.suspect && l.inQRCode(), "the link to "+l.Host+" is in "+clip(l.doc.file, 100)+", where filters seldom look").
				unless(f.isSendersOwn(l), "it is the verified sender's own")
		})
	}},
}

// anyLink returns the first link's finding that is not explained away, else the first that is.
func (t *triage) anyLink(check func(*link) finding) (first finding) {
	for _, l := range t.links {
		if first = first.or(check(l)); first.detail != "" && !first.explained {
			break
		}
	}
	return first
}

// isSendersOwn reports whether a link stays with the verified sender or its mailing service.
func (t *triage) isSendersOwn(l *link) bool {
	return (l.party.site == t.author.site || l.party.provider.Is(known.ESP)) && t.authentic()
}

// linksHome reports whether the verified sender's links lead to its own site too.
func (t *triage) linksHome() bool {
	return t.authentic() && slices.ContainsFunc(t.links, func(l *link) bool {
		return l.party.exempt == "" && !l.party.tenant && !l.passive() && sameParty(l.Host, t.from.Domain())
	})
}

// isTrackerName reports whether a host is named as mailing services name their click trackers.
func isTrackerName(host string) bool {
	label, rest, _ := strings.Cut(host, ".")
	return strings.Contains(rest, ".") && slices.Contains([]string{"click", "clicks", "clk", "link", "links", "track", "tracking", "trk", "email", "e"}, label)
}

package investigator

import (
	"time"

	"github.com/abuse-investigator/investigator/internal/known"
)

const (
	recentlyRegistered = 180 * day
	expiresSoon        = 30 * day
)

var domainRules = []rule{
	{"lookalike_domain", LevelHigh, func(f *findings) finding {
		found := f.anyLink(func(l *link) finding { return raise(l.party.imitates != "" && l.suspect, l.Host+" "+l.party.imitates) })
		for _, d := range f.domains {
			if how := d.party.imitates; found.detail == "" && how != "" && f.speaksFor(d.party) {
				found = raise(true, d.party.host+" "+how)
			}
		}
		return found
	}},
	{"recently_registered_domain", LevelHigh, func(f *findings) finding {
		return f.anyRegistration(func(p *party, _ *Registration) finding {
			age, ok := f.age(p)
			return raise(ok && age < recentlyRegistered, p.site+" was registered "+days(age)+" before receipt")
		})
	}},
	{"domain_expires_soon", LevelHigh, func(f *findings) finding {
		return f.anyRegistration(func(p *party, reg *Registration) finding {
			left := reg.Expires.Sub(f.received)
			return raise(!reg.Expires.IsZero() && left >= 0 && left <= expiresSoon, p.site+" expires "+days(left)+" after receipt").
				unless(f.standing(p) == StandingLongHeld, "it is long-held and probably about to be renewed")
		})
	}},
	{"domain_expired", LevelHigh, func(f *findings) finding {
		return f.anyRegistration(func(p *party, reg *Registration) finding {
			over := f.received.Sub(reg.Expires)
			return raise(!reg.Expires.IsZero() && over > 0, p.site+" expired on "+reg.Expires.Format(time.DateOnly)+", before receipt").
				unless(f.standing(p) == StandingLongHeld && over <= expiresSoon, "it is long-held and probably being renewed")
		})
	}},
	{"domain_blocklisted", LevelHigh, func(f *findings) finding {
		return f.anyRegistration(func(p *party, reg *Registration) finding {
			zones := listedOn(reg.Listings)
			return raise(len(zones) > 0, p.site+" is listed on "+some(zones))
		})
	}},
}

// speaksFor reports whether p is a suspect or the From domain, rather than merely mentioned.
func (t *triage) speaksFor(p *party) bool {
	return t.docket.accuses(IndicatorDomain, p.site) || sameParty(p.host, t.from.Domain())
}

// anyRegistration is like anyLink, for the registrations of the suspects and of the From domain.
func (f *findings) anyRegistration(check func(*party, *Registration) finding) (first finding) {
	for _, e := range f.docket.entries {
		if e.Type != IndicatorDomain || e.party.exempt != "" || e.party.tenant || !f.speaksFor(e.party) || known.Institutional(e.Value) {
			continue
		}
		if reg := f.registration(e.party); reg != nil {
			first = first.or(check(e.party, reg))
		}
	}
	return first
}

package investigator

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
)

var authRules = []rule{
	{"spf_fail", LevelHigh, func(f *findings) finding { return recorded(f.journey.results.spf, "fail") }},
	{"spf_softfail", LevelMedium, func(f *findings) finding { return recorded(f.journey.results.spf, "softfail") }},
	{"dmarc_fail", LevelHigh, func(f *findings) finding { return recorded(f.journey.results.dmarc, "fail") }},
	{"dkim_fail", LevelHigh, func(f *findings) finding {
		res := &f.journey.results
		for _, c := range res.dkim {
			if found := recorded(c, "fail"); found.detail != "" {
				return found.unless(res.dmarc.passed() || f.signedByAuthor(), "the From domain passed another check")
			}
		}
		return finding{}
	}},
	{"dkim_domain_mismatch", LevelMedium, func(f *findings) finding {
		from := f.from.Domain()
		if len(f.signers) == 0 || slices.ContainsFunc(f.signers, func(signer string) bool { return signer == from || sameParty(signer, from) }) {
			return finding{}
		}
		return raise(true, "it is signed by "+some(f.signers)+", and no signer is the domain of From").
			unless(slices.ContainsFunc(f.journey.results.dkim, (*check).passed), "the signature is valid, as a mailing service's is")
	}},
	{"no_authentication", LevelMedium, func(f *findings) finding {
		res := &f.journey.results
		all := append([]*check{res.spf, res.dmarc}, res.dkim...)
		// A failure has its own flag, and a temporary error shows nothing.
		conclusive := slices.ContainsFunc(all, func(c *check) bool {
			return c != nil && slices.Contains([]string{"pass", "fail", "softfail", "temperror"}, c.Result) && !c.HELO
		})
		return raise(res.spf != nil && !conclusive, "the receiver checked SPF, DKIM and DMARC, and nothing vouches for the sender")
	}},
	{"unverified_from", LevelLow, func(f *findings) finding {
		res, from := &f.journey.results, f.from.Domain()
		verified := res.verified()
		return raise(len(verified) > 0 && domain.Site(from) != "" && !f.authentic() && !res.refutes(from) && !isList(f.header) && len(f.journey.forwarders.items) == 0,
			"the receiver verified "+some(slices.Compact(verified))+", but not the From domain "+from)
	}},
}

// recorded raises a flag if the receiver recorded this result.
func recorded(c *check, result string) finding {
	if c == nil || c.Result != result {
		return finding{}
	}
	detail := cmp.Or(clip(c.by, 100), "the receiver") + " recorded " + strings.ToUpper(c.Method) + " " + result
	if c.Domain != "" {
		detail += " for " + c.Domain
	}
	return finding{detail: detail}
}

// signedByAuthor reports whether a valid signature aligns with From.
func (e *evidence) signedByAuthor() bool {
	return slices.ContainsFunc(e.journey.results.dkim, func(c *check) bool { return c.passed() && sameParty(c.Domain, e.from.Domain()) })
}

// authentic reports whether the receiver verified the From domain, or the brand that From names.
func (t *triage) authentic() bool {
	return t.authorVerified || t.isBrandsOwnMail()
}

package investigator

import (
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/known"
)

var senderRules = []rule{
	{"invalid_from", LevelHigh, func(f *findings) finding {
		if f.from.Addr == "" {
			return raise(!f.pasted(), "From holds no address")
		}
		return raise(domain.Site(f.from.Domain()) == "" && f.journey.origin.IsValid(), "the From address, "+quote(f.from.Addr)+", is at no domain that can exist")
	}},
	{"display_name_domain_spoof", LevelHigh, func(f *findings) finding {
		for word := range strings.FieldsFuncSeq(strings.ToLower(clip(f.from.Name, 300)), func(r rune) bool { return strings.ContainsRune(" \t<>()[]\"',;|", r) }) {
			shown := siteShown(word)
			if strings.Contains(word, "@") {
				shown = domain.OfAddress(strings.TrimRight(word, ".:"))
			}
			if brand := known.BrandOf(shown); domain.Site(shown) == "" || sameParty(shown, f.from.Domain()) || brand != nil && brand.Owns(f.from.Domain()) {
				continue
			}
			return raise(f.from.Addr != "", "the sender's name shows "+shown+", but the address is "+quote(f.from.Addr)).
				unless(f.journey.results.verifies(shown) && !f.partyOf(shown).shared, "the receiver verified that domain too").
				unless(isRewrittenFrom(f.evidence), "a mailing list rewrote From")
		}
		return finding{}
	}},
	{"brand_impersonation", LevelHigh, func(f *findings) finding {
		brand := f.impersonated()
		if brand == nil {
			return finding{}
		}
		return raise(true, "it speaks in the name of "+brand.Name+", but comes from "+quote(f.from.Addr)).
			unless(f.isBrandsOwnMail() && !f.hasLure(), "that is another well-known name's verified address, as in a joint offer")
	}},
	{"free_webmail_sender", LevelMedium, func(f *findings) finding {
		p := f.author
		return raise(p.freeMail(), "From is a free mailbox at "+p.host)
	}},
	{"throwaway_sender", LevelMedium, func(f *findings) finding {
		p := f.author
		if p.tenant && p.provider != nil || p.provider.Is(known.Mailbox, known.Host) && p.shared && p.host != p.site && wellKnown(p.host) == "" {
			return raise(true, "From is at "+p.host+", a name that "+p.provider.Name+" hands out for nothing")
		}
		return raise(p.exempt == "" && known.AbusedTLD(p.host), "From is at "+p.site+", under a top-level domain of throw-away names")
	}},
	{"random_sender_name", LevelMedium, func(f *findings) finding {
		for _, host := range []string{f.from.Domain(), domain.OfAddress(f.returnPath())} {
			if p := f.partyOf(host); !p.untouchable() && !p.provider.Is(known.ESP) && slices.ContainsFunc(strings.FieldsFunc(host, func(r rune) bool { return r == '.' || r == '-' }), looksRandom) {
				return raise(true, "the sender's domain, "+host+", looks machine-generated")
			}
		}
		local, _, _ := strings.Cut(f.from.Addr, "@")
		return raise(slices.ContainsFunc(strings.FieldsFunc(local, func(r rune) bool { return r == '.' || r == '-' || r == '_' }), hasRandomCase) && !f.isBrandsOwnMail(),
			"the sender's address, "+quote(f.from.Addr)+", looks machine-generated")
	}},
	{"reply_to_differs_from_from", LevelMedium, func(f *findings) finding {
		from := f.author
		for _, a := range f.replyAddresses() {
			p := f.partyOf(a.Domain())
			if a.Key() == f.from.Key() || a.Key() == listAddress(f.header) || sameParty(p.host, from.host) && !p.freeMail() {
				continue
			}
			return raise(true, "replies go to "+quote(a.Addr)+", not to the sender "+quote(f.from.Addr)).
				unless(f.authentic() && !p.freeMail() && (f.belongsToSender(p) || p.provider.Is(known.ESP)), "that is the verified sender's own or its mailing service's")
		}
		return finding{}
	}},
	{"free_reply_box", LevelMedium, func(f *findings) finding {
		for _, e := range f.docket.suspects(IndicatorAddress) {
			if e.grounds&replies != 0 && e.party.freeMail() && e.Value != f.from.Key() && !isList(f.header) {
				return raise(true, "answers are drawn to a free mailbox, "+e.Value+", that did not send the message").
					unless(f.authentic() && !f.hasLure() && (f.isBrandsOwnMail() || f.header.Get("List-Unsubscribe") != ""), "a verified service sends for its owner, and offers nothing")
			}
		}
		return finding{}
	}},
}

// impersonated returns the brand in whose name a stranger writes, or nil. A
// brand in the subject counts only beside a lure: anyone may write about one.
func (t *triage) impersonated() *known.Brand {
	from := t.author
	brand := known.BrandIn(clip(t.from.Name, 300))
	if w := &t.wording.all; brand == nil && !t.isBrandsOwnMail() && !isList(t.header) && (w.Has(known.Verify) || w.Has(known.Threat) || w.Has(known.Parcel) || t.wording.claimsCharge()) {
		brand = known.BrandIn(t.subject)
	}
	if brand == nil || brand.Owns(from.host) && !from.freeMail() || from.own || t.signedBy(brand) || isRewrittenFrom(t.evidence) {
		return nil
	}
	return brand
}

// looksRandom reports whether a label cannot be read aloud: a long run of
// consonants, or letters and digits shuffled together.
func looksRandom(label string) bool {
	run, longest, switches := 0, 0, 0
	for i := range len(label) {
		c := label[i]
		if i > 0 && isDigit(c) != isDigit(label[i-1]) {
			switches++
		}
		if run++; isDigit(c) || strings.IndexByte("aeiouy", c) >= 0 {
			run = 0
		} else if i > 0 && (c == 'h' && strings.IndexByte("cstgp", label[i-1]) >= 0 || c == label[i-1] || c == 's' || c == 'k' && label[i-1] == 'c') && run > 1 {
			run-- // One sound, or the s that joins two words.
		}
		longest = max(longest, run)
	}
	return longest >= 6 || switches >= 4
}

// hasRandomCase reports whether a word's capitals fall where no name or run of joined words puts them.
func hasRandomCase(word string) bool {
	switches, vowels := 0, 0
	for i := range len(word) {
		if !isAlphanumeric(word[i]) || isDigit(word[i]) {
			return false
		}
		if i > 1 && word[i] < 'a' != (word[i-1] < 'a') {
			switches++
		}
		if strings.IndexByte("aeiou", word[i]|0x20) >= 0 {
			vowels++
		}
	}
	return len(word) >= 6 && switches >= 2 && (2*switches >= len(word) || 5*vowels <= len(word) && 4*switches >= len(word))
}

// belongsToSender reports whether p is the sender's by more than its word: a
// domain that the receiver verified or that is its brand's, or one named like
// the sender (shop.example beside shop-mail.example) where no brand is imitated.
func (t *triage) belongsToSender(p *party) bool {
	from := t.author
	if brand := known.BrandOf(from.host); sameParty(p.host, from.host) || t.journey.results.verifies(p.host) || brand != nil && brand.Owns(p.host) {
		return true
	}
	if !t.authentic() || t.impersonated() != nil || from.freeMail() {
		return false
	}
	const distinctive = 5
	own, _, _ := strings.Cut(from.site, ".")
	return slices.ContainsFunc(strings.FieldsFunc(own+" "+known.Fold(clip(t.from.Name, 100)), func(r rune) bool { return r < 'a' || r > 'z' }), func(word string) bool {
		return len(word) >= distinctive && strings.Contains(p.host, word)
	})
}

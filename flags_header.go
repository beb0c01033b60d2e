package investigator

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/known"
)

var headerRules = []rule{
	{"missing_date", LevelMedium, func(f *findings) finding {
		if raw := f.header.Get("Date"); raw != "" {
			return raise(f.date.Time.IsZero() && !f.pasted(), "the Date header, "+quote(raw)+", is not a date")
		}
		return raise(!f.pasted(), "the message has no Date header")
	}},
	{"implausible_timezone", LevelMedium, func(f *findings) finding {
		return raise(f.date.BadZone != "" && !f.pasted(), "the Date header's offset, "+clip(f.date.BadZone, 20)+", exists nowhere on earth")
	}},
	{"suspicious_date", LevelLow, func(f *findings) finding {
		gap, side := f.date.Time.Sub(f.received), "after"
		if gap < 0 {
			side = "before"
		}
		return raise(!f.date.Time.IsZero() && gap.Abs() > 7*day && !f.pasted(), fmt.Sprintf("it is dated %s %s its receipt", days(gap), side))
	}},
	{"undisclosed_recipients", LevelMedium, func(f *findings) finding {
		if to := f.header.Get("To"); to != "" {
			return raise(len(f.to) == 0 || isUndisclosed(f.to[0]), "To is "+quote(decodeField(to))+", which names no recipient")
		}
		return raise(!f.pasted(), "the To header is missing or empty")
	}},
	{"encoded_subject", LevelLow, func(f *findings) finding {
		raw := f.header.Get("Subject")
		needed := strings.ContainsFunc(f.subject, func(r rune) bool { return r > unicode.MaxASCII })
		return raise(strings.Contains(raw, "=?") && strings.Contains(raw, "?=") && f.subject != raw, "the subject is MIME-encoded").
			unless(needed && f.authentic(), "it needs that for its characters, and the sender is verified")
	}},
	{"fake_reply", LevelLow, func(f *findings) finding {
		prefix, _, found := strings.Cut(strings.ToLower(clip(f.subject, 8)), ":")
		threaded := f.header.Get("In-Reply-To") != "" || f.header.Get("References") != "" || isList(f.header) || f.pasted() || f.mentions.sender && f.mentions.recipient != ""
		return raise(found && prefix == "re" && !threaded, `the subject starts with "Re:", but the message answers none`)
	}},
	{"recipient_in_subject", LevelMedium, func(f *findings) finding {
		headline := strings.ToLower(f.subject + "\n" + clip(f.from.Name, maxSubject))
		for _, address := range addressesIn(headline) {
			if f.recipients.has(address) && address != f.from.Key() {
				return raise(true, "the subject or the sender's name holds the recipient's address, as a mail merge without names does").
					unless(f.isBrandsOwnMail(), "a well-known sender is verified")
			}
		}
		return finding{}
	}},
	{"self_addressed", LevelMedium, func(f *findings) finding {
		from := f.from.Key()
		addressed := len(f.to) == 1 && f.to[0].Key() == from && !isList(f.header)
		if f.ownAddresses.has(from) {
			return raise(f.journey.results.refutes(f.from.Domain()), "From is the recipient's own address, and it failed authentication")
		}
		return raise(addressed, "To only repeats From, which hides the real recipients")
	}},
	{"disguised_text", LevelHigh, func(f *findings) finding {
		if how := disguiseOf(f.from.Name); how != "" {
			return raise(true, "the sender's name, "+quote(f.from.Name)+", "+how)
		}
		how := disguiseOf(f.subject)
		return raise(how != "", "the subject "+how)
	}},
}

// pasted reports whether the header is a block that was quoted in a forward, where absence proves nothing.
func (e *evidence) pasted() bool { return e.wrapper != nil && e.wrapper.Kind == WrapperInline }

func isUndisclosed(a header.Address) bool {
	local, _, _ := strings.Cut(a.Key(), "@")
	return strings.Contains(local, "undisclosed") || local == "recipients"
}

// disguiseOf says how s hides its words from filters while a reader still sees them, or returns "".
func disguiseOf(s string) string {
	styled, invisible := 0, 0
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsPunct(r) }) {
		var latin, foreign bool
		var previous rune
		for _, r := range word {
			switch {
			case r < unicode.MaxASCII:
				latin = latin || unicode.IsLetter(r)
			case r >= 0x1d400 && r <= 0x1d7ff, r >= 0x24b6 && r <= 0x24e9, r >= 0x1f130 && r <= 0x1f169:
				styled++
			case unicode.In(r, unicode.Cf, unicode.Variation_Selector) || r == 0x34f:
				if previous < unicode.MaxASCII && unicode.IsLetter(previous) && r != 0xad {
					invisible++
				}
			case unicode.In(r, unicode.Cyrillic, unicode.Greek, unicode.Armenian, unicode.Cherokee) && r != 'μ' && r != 'Ω':
				foreign = true
			}
			previous = r
		}
		if latin && foreign && !slices.ContainsFunc([]rune(known.Fold(word)), func(r rune) bool { return r > unicode.MaxASCII }) {
			return "mixes alphabets within the word " + quote(word)
		}
	}
	switch {
	case styled > 2:
		return "is written in mathematical or enclosed letters"
	case invisible > 1:
		return "has invisible characters inside its words"
	}
	return ""
}

package investigator

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/abuse-investigator/investigator/internal/header"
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
		if f.header.Get("In-Reply-To") != "" && f.authentic() {
			return finding{}
		}
		headline := strings.ToLower(f.subject + "\n" + clip(f.from.Name, maxSubject))
		for _, address := range addressesIn(headline) {
			if f.recipients.has(address) && address != f.from.Key() {
				return raise(true, "the subject or the sender's name holds the recipient's address, as a mail merge without names does").
					unless(f.isBrandsOwnMail(), wellKnownSender)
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
	{"noisy_subject", LevelLow, func(f *findings) finding {
		how := noiseOf(f.subject)
		return raise(how != "", "the subject "+how).unless(f.isBrandsOwnMail(), wellKnownSender)
	}},
	{"bulk_without_unsubscribe", LevelLow, func(f *findings) finding {
		offered := slices.ContainsFunc(f.links, func(l *link) bool { return l.kind == KindUnsubscribe })
		return raise(offered && f.journey.results.stamped && f.header.Get("List-Unsubscribe") == "",
			"it is bulk mail by its unsubscribe link, but lacks the List-Unsubscribe header that receivers demand of bulk senders").unless(f.isBrandsOwnMail(), wellKnownSender)
	}},
}

// pasted reports whether the header is a block that was quoted in a forward, where absence proves nothing.
func (e *evidence) pasted() bool { return e.wrapper != nil && e.wrapper.Kind == WrapperInline }

func isUndisclosed(a header.Address) bool {
	local, _, _ := strings.Cut(a.Key(), "@")
	return strings.Contains(local, "undisclosed") || local == "recipients"
}

// noiseOf says what a subject has in place of words, or returns "".
func noiseOf(subject string) string {
	upper, lower := 0, 0
	for _, r := range subject {
		if unicode.IsUpper(r) {
			upper++
		} else if unicode.IsLetter(r) {
			lower++
		}
	}
	switch {
	case subject == "":
		return "is missing or empty"
	case upper >= 12 && lower*8 < upper:
		return "is in capitals"
	case strings.Count(subject, "_") > 2, strings.Contains(subject, "!!"), strings.Contains(subject, "      "):
		return "is padded with symbols or spaces"
	}
	return ""
}

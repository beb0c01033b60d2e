package investigator

import (
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/known"
	"github.com/abuse-investigator/investigator/internal/layout"
)

var contentRules = []rule{
	{"recipient_in_body", LevelMedium, func(f *findings) finding {
		m := &f.mentions
		return raise(m.recipient != "" && !m.sender, "the recipient's address stands in the body").
			unless(f.authentic() && (!m.recipientUpFront || f.isBrandsOwnMail()), "only in the footer or links of a verified sender")
	}},
	{"credential_lure", LevelHigh, func(f *findings) finding {
		w := &f.wording.all
		pressed := w.Has(known.Threat) || w.Has(known.Urgency) || f.impersonated() != nil
		return f.lure(w.Has(known.Verify) && pressed && f.hasGrounds(clicks), "it presses the reader to log in or confirm details", known.Verify, known.Threat, known.Urgency)
	}},
	{"account_threat", LevelMedium, func(f *findings) finding {
		w := &f.wording
		alarmed := w.headline.Has(known.Threat) || len(w.all[known.Threat]) > 1 && w.short() || w.all.Has(known.Threat) && w.all.Has(known.Urgency) && w.short()
		return f.lure(alarmed && !w.all.Has(known.Verify) && f.hasGrounds(clicks), "it threatens a loss unless the reader clicks", known.Threat, known.Urgency)
	}},
	{"prize_lure", LevelMedium, func(f *findings) finding {
		w := &f.wording
		return f.lure(w.headline.Has(known.Prize) || len(w.all[known.Prize]) > 1 && w.short(), "it announces a prize or a reward", known.Prize)
	}},
	{"parcel_lure", LevelMedium, func(f *findings) finding {
		return f.lure(f.wording.all.Has(known.Parcel) && f.wording.short() && f.hasGrounds(clicks), "it says that a delivery waits on the reader", known.Parcel)
	}},
	{"document_lure", LevelMedium, func(f *findings) finding {
		elsewhere := slices.ContainsFunc(f.links, func(l *link) bool { return l.suspect && !l.passive() && !f.isSendersOwn(l) })
		return f.lure(f.wording.all.Has(known.SharedDocument) && f.wording.short() && elsewhere, "it says that a document waits on another site", known.SharedDocument)
	}},
	{"advance_fee_lure", LevelHigh, func(f *findings) finding {
		clicks := len(f.links) > 8 // A newsletter may report on fortunes, and asks for no private answer.
		return f.lure(f.wording.offersFortune() && !clicks, "it offers money, and asks for an answer or personal details", known.Fortune, known.Details)
	}},
	{"callback_lure", LevelHigh, func(f *findings) finding {
		numbers := f.docket.accused(IndicatorPhone)
		return raise(len(numbers) > 0 && f.wording.claimsCharge(), "it claims a charge, and gives a number to call to dispute it: "+some(numbers)).
			unless(f.linksHome(), "the verified sender also links to its own site")
	}},
	{"extortion", LevelHigh, func(f *findings) finding {
		wallets := f.docket.accused(IndicatorWallet)
		return raise(f.wording.all.Has(known.Extortion) && len(wallets) > 0, "it threatens exposure, and demands payment to "+some(wallets))
	}},
	{"spam_goods", LevelMedium, func(f *findings) finding {
		w := &f.wording
		return f.lure(w.headline.Has(known.Goods) || len(w.all[known.Goods]) > 1 && w.short() || len(w.all[known.Goods]) > 3, "it pitches cures, sex, gambling or easy money", known.Goods)
	}},
	{"crypto_lure", LevelMedium, func(f *findings) finding {
		w := &f.wording
		return f.lure(w.all.Has(known.Coins) && (w.headline.Has(known.Coins) || len(w.all[known.Coins]) > 1) && w.short(), "it offers or asks for cryptocurrency", known.Coins)
	}},
	{"urgent_subject", LevelLow, func(f *findings) finding {
		return f.lure(f.wording.headline.Has(known.Urgency), "the subject presses for time", known.Urgency)
	}},
	{"generic_greeting", LevelLow, func(f *findings) finding {
		return f.lure(f.wording.all.Has(known.Greeting), "it greets nobody by name", known.Greeting)
	}},
	{"password_form", LevelHigh, func(f *findings) finding {
		return raise(slices.ContainsFunc(f.documents, func(d document) bool { return d.Password && !d.quoted }), "the message itself asks for a password in a form")
	}},
}

// hasLure reports whether the text has any phrase of a fraud's bait.
func (t *triage) hasLure() bool {
	return slices.ContainsFunc([]known.Topic{known.Verify, known.Threat, known.Fortune, known.Parcel, known.Coins, known.Extortion}, t.wording.all.Has) || t.wording.headline.Has(known.Prize)
}

// lure raises a flag for a fraud's pattern, and quotes the phrases that show it.
// Real companies write the same words, so a verified, well-known sender explains it.
func (t *triage) lure(present bool, what string, topics ...known.Topic) finding {
	if !present {
		return finding{}
	}
	var quoted []string
	for _, topic := range topics {
		for _, phrase := range layout.First(t.wording.all[topic], 2) {
			quoted = append(quoted, quote(phrase))
		}
	}
	return raise(true, what+" ("+strings.Join(quoted, ", ")+")").unless(t.isBrandsOwnMail(), wellKnownSender)
}

var attachmentRules = []rule{
	{"executable_attachment", LevelHigh, anyAttachment("is or holds a program", func(a *attachment) bool { return a.Executable })},
	{"double_extension", LevelHigh, anyAttachment("hides a file's real type behind a harmless one", func(a *attachment) bool { return a.DoubleExtension })},
	{"html_form_attachment", LevelHigh, anyAttachment("is a web page with a form to fill in", func(a *attachment) bool { return a.HTMLForm })},
	{"macro_document", LevelHigh, anyAttachment("is or holds a document with macros", func(a *attachment) bool { return a.Macro })},
	{"locked_attachment", LevelMedium, anyAttachment("is locked with a password, which keeps scanners out", func(a *attachment) bool { return a.Locked })},
}

func anyAttachment(what string, has func(*attachment) bool) func(*findings) finding {
	return func(f *findings) finding {
		for i := range f.attachments {
			if a := &f.attachments[i]; has(a) {
				return raise(true, quote(a.label())+" "+what)
			}
		}
		return finding{}
	}
}

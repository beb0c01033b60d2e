package investigator

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/abuse-investigator/investigator/internal/layout"
)

// A route is a mailbox or a web form, so that the two are listed together.
type route struct {
	label, target string
	*Desk
}

func (p *reporter) routes() (primary, others []route) {
	add := func(r route) {
		if r.Primary {
			primary = append(primary, r)
		} else {
			others = append(others, r)
		}
	}
	for i, c := range p.AbuseContacts {
		add(route{"Mail", c.Address, &p.AbuseContacts[i].Desk})
	}
	for i, c := range p.FormContacts {
		add(route{"Form", c.Form, &p.FormContacts[i].Desk})
	}
	return primary, others
}

func (p *reporter) writeWhomToTell(primary []route) {
	if p.Risk.Drill != "" {
		return
	}
	p.Section("Whom to tell" + layout.If(!p.Risk.IsSpam(), ", if you know it to be spam"))
	switch {
	case len(primary) > 0:
		p.writeRoutes(primary)
	case len(p.suspects) == 0:
		p.Row("Nobody", "nothing in the message can be reported")
	case p.Offline:
		p.Row("Unknown", "run again with look-ups to find the suspects' desks")
	default:
		p.Row("Unknown", "no desk that can stop it was found")
	}
}

// writeRoutes lists a party's mailbox and form together, with their role once.
func (p *reporter) writeRoutes(routes []route) {
	parties := layout.GroupBy(routes, func(r *route) string { return fmt.Sprint(r.Primary, r.Name, r.Role, r.Roles) })
	var lastNote string
	for _, party := range layout.First(parties, shownEntries) {
		for _, r := range layout.First(party.Items, shownValues) {
			p.Exact(r.label, r.target)
		}
		p.More(len(party.Items), shownValues, "desk")
		r := party.Items[0]
		roles := p.Cut(cmp.Or(layout.List(r.Roles, shownValues), r.Role), 2*shownField)
		p.Plain("", layout.Join(": ", p.Cut(r.Name, shownField), p.Defang(roles)))
		// The provider table's notes are about a provider, not about this message.
		if r.Via != ViaProviderTable && r.Note != lastNote {
			p.Row("  note", r.Note)
		}
		lastNote = r.Note
		if r.Primary && p.restsOnReview(r.Desk) {
			p.Row("  Review", "check before you write: it may be your own, or falsely named")
		}
	}
	p.More(len(parties), shownEntries, "desk")
}

// restsOnReview reports whether everything that d could act on needs review.
func (p *reporter) restsOnReview(d *Desk) bool {
	return len(d.Indicators) > 0 && !slices.ContainsFunc(d.Indicators, func(value string) bool {
		return p.suspects[value] == nil || !p.suspects[value].NeedsReview
	})
}

func (p *reporter) writeForms() {
	p.Section("What the web forms need")
	for _, f := range layout.First(p.FormContacts, shownEntries) {
		p.Exact("Form", f.Form)
		p.Plain("  note", f.Note)
		p.Row("  domain", f.Domain)
		p.Row("  paste", f.Paste)
		p.Row("  upload", f.Upload)
	}
	p.More(len(p.FormContacts), shownEntries, "form")
}

func (p *reporter) writeUnresolved() {
	p.Section("No desk found" + layout.If(p.Offline, " without look-ups"))
	for _, u := range layout.First(p.UnresolvedContacts, shownEntries) {
		label := "Domain"
		if u.Type == "url_host" {
			label = "Link host"
		}
		p.Row(label, u.Domain+layout.Around(" (", p.Cut(u.Source, shownListed), ")"))
	}
	p.More(len(p.UnresolvedContacts), shownEntries, "suspect")
}

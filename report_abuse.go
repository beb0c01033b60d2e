package investigator

import (
	"bytes"
	"maps"
	"slices"

	"github.com/abuse-investigator/investigator/internal/layout"
	"github.com/abuse-investigator/investigator/internal/redact"
	"github.com/abuse-investigator/investigator/internal/text"
)

const (
	// quotedSuspects is how many suspects a desk is given in full.
	quotedSuspects = 40
	// quotedHeader bounds the original headers, far above what servers let through.
	quotedHeader = 256 << 10
)

// AbuseReportText is the report for an abuse desk: the verdict, the origin and
// what identifies the account, the suspects, the flags, the desks and web
// forms, and last the original headers. It has no body.
//
// A desk may pass a report to the accused, so the recipients' addresses are
// hidden (RFC 6590) unless opts.NoRedact is set.
func (r *Result) AbuseReportText(opts TextOptions) string {
	p := newReporter(r, opts)
	header := headerBlock(r.Raw)
	if !opts.NoRedact {
		redactor := redact.New(r.Hidden, slices.Sorted(maps.Keys(p.suspects))...)
		p.Hide, header = redactor.Text, redactor.Header(header)
	}

	p.Title("Abuse report - " + p.verdict())
	p.Row("Received", layout.Time(r.Message.ReceivedAt))
	p.Row("Subject", p.Cut(r.Message.Subject, shownField))
	p.Row("From", p.Cut(r.Message.From, shownField))
	p.Plain("Drill", layout.Around("sent by ", r.Risk.Drill, ", a training service: there is nothing to report"))
	p.writeAccount()
	// Whoever forwarded the message is a recipient, and is not named.
	p.Row("Forwarded", layout.If(r.Message.Wrapper != nil, "the message reached us inside another one, so we cannot vouch for its headers"))
	p.Row("Privacy", layout.If(!opts.NoRedact, "the recipients' addresses are hidden, but opaque tokens in links and headers may still identify them"))
	p.Row("Links", layout.If(!opts.NoDefang, "defanged: read hxxp as http, and [.] as a dot"))

	p.writeOrigin()
	p.writeAuth()
	p.writeSuspectsInFull()
	p.writeFlags()
	p.writeAttachments()
	primary, others := p.routes()
	p.Section("Desks that can act")
	p.writeRoutes(slices.Concat(primary, others))
	p.writeForms()

	// The headers of a message that was pasted inline are its forwarder's.
	if w := r.Message.Wrapper; w != nil && w.Kind == WrapperInline {
		p.Section("Original headers")
		p.Row("Unknown", "they were lost when the message was forwarded inline")
		return p.String()
	}
	p.Section("Original headers" + layout.If(len(header) > quotedHeader, ", cut at "+layout.Size(quotedHeader)))
	p.Headers(string(layout.First(header, quotedHeader)))
	return p.String()
}

// writeSuspectsInFull writes URLs whole and unwrapped: a desk needs the exact one.
func (p *reporter) writeSuspectsInFull() {
	p.Section("Suspects")
	groups := layout.GroupBy(p.Indicators, func(in *Indicator) string {
		forDesk := *in
		forDesk.Reason = text.ForDesk(in.Reason)
		return layout.If(in.Reportable && !p.explained[in.Value], reasonText(&forDesk))
	})
	// Every reason gets a share, so that one host's many links hide no other suspect.
	share := max(quotedSuspects/max(len(groups), 1), 1)
	for _, g := range layout.First(groups, quotedSuspects) {
		for _, in := range layout.First(g.Items, share) {
			p.Exact(indicatorLabel(in), p.Defang(p.Cut(in.Value, len(in.Value)+shownField)))
		}
		p.More(len(g.Items), share, "suspect")
		p.Row("  because", g.Key)
	}
	p.More(len(groups), quotedSuspects, "reason")
}

// headerBlock returns what stands above the first empty line, with Unix line ends.
func headerBlock(raw []byte) []byte {
	var block []byte
	for len(raw) > 0 {
		end := bytes.IndexAny(raw, "\r\n")
		if end < 0 {
			end = len(raw)
		}
		if end == 0 {
			break
		}
		block = append(append(block, raw[:end]...), '\n')
		// A line ends in LF after any number of CRs, or else in one CR.
		if rest, ok := bytes.CutPrefix(bytes.TrimLeft(raw[end:], "\r"), []byte("\n")); ok {
			raw = rest
		} else {
			raw = raw[min(end+1, len(raw)):]
		}
	}
	return block
}

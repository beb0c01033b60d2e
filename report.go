package investigator

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/layout"
)

// TextOptions shape the two text reports. The zero value is safe to show and to send.
type TextOptions struct {
	// Color adds a terminal's colour codes.
	Color bool
	// NoDefang leaves suspect links clickable.
	NoDefang bool
	// NoRedact leaves the recipients' addresses in what is meant for a third party.
	NoRedact bool
}

// A text report stays readable whatever the message holds: longer lists and
// values are cut, with a count. The Result has them all.
const (
	shownEntries = 12  // desks, hosts, domains, hops, files or reasons in a section
	shownValues  = 4   // values listed within one entry
	shownFlags   = 40  // more than real mail raises
	shownField   = 180 // bytes of a header's value
	shownURL     = 110 // bytes of a URL: two lines once it is defanged
	shownListed  = 56  // bytes of a URL in a list: one line
)

// A reporter writes one text report.
type reporter struct {
	*Result
	layout.Sheet
	// suspects has the reportable indicators by value.
	suspects map[string]*Indicator
	// explained has the suspects whose reason has been written.
	explained map[string]bool
}

func newReporter(r *Result, opts TextOptions) *reporter {
	p := &reporter{Result: r, suspects: map[string]*Indicator{}, explained: map[string]bool{}}
	p.Color, p.NoDefang = opts.Color, opts.NoDefang
	for i := range r.Indicators {
		if in := &r.Indicators[i]; in.Reportable {
			p.suspects[in.Value] = in
		}
	}
	return p
}

// Report is the report for an analyst: the verdict and whom to tell, then the
// evidence, who was spared and what is unknown. It names the recipients, so it
// is not for a third party; see [Result.AbuseReportText].
//
// It is 80 columns wide, but for a longer address or URL of a desk. It holds
// no control or bidi character, and its wording may change: programs should
// read the Result.
func (r *Result) Report(opts TextOptions) string {
	p := newReporter(r, opts)
	p.writeHead()
	primary, others := p.routes()
	p.writeWhomToTell(primary)
	p.writeFlags()
	p.writeEnvelope()
	p.writeTags()
	p.writeOrigin()
	p.writeSoftware()
	p.writeTrail()
	p.writeLinks()
	p.writeDomains()
	p.writeOtherSuspects()
	p.writeAttachments()
	p.Section("Other desks, less able to stop it")
	p.writeRoutes(others)
	p.writeForms()
	p.writeSpared()
	p.writeUnresolved()
	p.writeProblems()
	return p.String()
}

func (p *reporter) verdict() string {
	var kind string
	switch {
	case p.Risk.Drill != "":
		kind = "a phishing drill"
	case p.Risk.IsSpam():
		kind = string(p.Risk.Category)
	}
	level := cmp.Or(p.Risk.Level, LevelInfo)
	title := string(level) + " RISK"
	if level == LevelInfo {
		title, kind = string(level), cmp.Or(kind, "little or no sign of abuse")
	}
	return fmt.Sprintf("%s (score %d%s)", layout.Join(": ", title, kind), p.Risk.Score, layout.If(p.Risk.KnownSpam, ", known to be spam"))
}

func (p *reporter) writeHead() {
	p.Title(p.verdict())
	if p.Source != "-" {
		p.Plain("File", p.Source)
	}
	p.Row("Subject", p.Cut(p.Message.Subject, shownField))
	p.Row("From", p.Cut(p.Message.From, shownField))
	if o := p.Origin; o != nil {
		p.Plain("Origin", layout.Join(", ", addrText(o.IP), cmp.Or(o.Provider, o.Org), layout.Around("", string(o.Confidence), " confidence")))
	} else {
		p.Row("Origin", "unknown: the message does not show where it came from")
	}
	p.Plain("Drill", layout.Around("sent by ", p.Risk.Drill, ", a training service: there is nothing to report"))
	if w := p.Message.Wrapper; w != nil {
		p.Row("Forwarded", layout.Join(" ", "by", cmp.Or(p.Cut(w.From, shownField), "an unnamed sender"), layout.Around("from ", addrText(w.IP), ""),
			layout.If(w.Count > 1, fmt.Sprintf("(message %d of %d)", w.Index, w.Count))))
		p.Row("", w.Note)
	}
	for _, tag := range layout.First(p.Tags, shownValues) {
		p.Plain("Leaked by", tag.LeakedBy)
	}
	for _, note := range layout.First(p.Notes, shownEntries) {
		if w := p.Message.Wrapper; w == nil || note != w.Note {
			p.Row("Warning", note)
		}
	}
	if p.Offline {
		p.Row("Unknown", "offline, so owners, domain ages and most desks were not looked up")
	} else if failed := p.failedLookups(); failed > 0 {
		p.Row("Unknown", layout.Count(failed, "look-up")+" failed, so flags and desks may be missing")
	}
}

func (p *reporter) writeFlags() {
	p.Section("Why")
	for _, f := range layout.First(p.Risk.Flags, shownFlags) {
		p.Row(p.Cut(string(f.Severity), len(LevelMedium)), layout.Join(" ", p.Cut(f.Detail, 2*shownField), "["+f.Name+"]"))
	}
	p.More(len(p.Risk.Flags), shownFlags, "flag")
}

func (p *reporter) writeEnvelope() {
	m := &p.Message
	p.Section("Message")
	p.Row("Reply-To", p.Cut(m.ReplyTo, shownField))
	p.Row("To", p.Cut(m.To, shownField))
	p.Row("Envelope", layout.Join(" ", layout.Around("from ", p.Cut(m.EnvelopeFrom, shownField), ""), layout.Around("to ", p.Cut(m.EnvelopeTo, shownField), "")))
	p.Row("Dated", layout.Time(m.Date))
	p.Row("Received", layout.Time(m.ReceivedAt))
	p.Row("Message-ID", p.Cut(m.MessageID, shownField))
	p.writeAuth()
}

func (p *reporter) writeAuth() {
	var recorders []string
	write := func(method string, a *AuthResult) {
		if a == nil {
			return
		}
		p.Row(method, layout.Join(" ", a.Result, layout.Around("for ", a.Domain, ""), layout.Around("(policy ", a.Policy, ")")))
		if a.By != "" && !slices.Contains(recorders, a.By) {
			recorders = append(recorders, a.By)
		}
	}
	write("SPF", p.Auth.SPF)
	for i := range layout.First(p.Auth.DKIM, shownValues) {
		write("DKIM", &p.Auth.DKIM[i])
	}
	p.More(len(p.Auth.DKIM), shownValues, "signature")
	write("DMARC", p.Auth.DMARC)
	p.Plain("Checked by", layout.List(recorders, shownValues))
}

func (p *reporter) writeTags() {
	p.Section("Tagged addresses")
	for _, tag := range layout.First(p.Tags, shownEntries) {
		p.Plain("Address", tag.Address)
		p.Row("", layout.Join(": ", tag.Type+" tag, "+strings.ReplaceAll(string(tag.Status), "_", " "), tag.Detail))
	}
	p.More(len(p.Tags), shownEntries, "address")
}

func (p *reporter) writeSpared() {
	p.Section("Spared, and why")
	groups := layout.GroupBy(p.Indicators, func(in *Indicator) string {
		return layout.If(!in.Reportable, cmp.Or(in.Reason, "not a suspect"))
	})
	for _, g := range layout.First(groups, shownEntries) {
		var names []string
		var urls []*Indicator
		for _, in := range g.Items {
			if in.Type == IndicatorURL {
				urls = append(urls, in)
			} else {
				names = append(names, in.Value)
			}
		}
		p.Row("Spared", layout.Join(", ", layout.List(names, shownValues), p.sparedLinks(urls)))
		p.Row("  because", g.Key)
	}
	p.More(len(groups), shownEntries, "reason")
}

// sparedLinks names links by their hosts: nobody needs to read a spared URL.
func (p *reporter) sparedLinks(urls []*Indicator) string {
	if len(urls) == 0 {
		return ""
	}
	hosts := layout.GroupBy(urls, func(in **Indicator) string {
		_, rest, _ := strings.Cut((*in).Value, "://")
		host, _, _ := strings.Cut(rest, "/")
		return p.Cut(host[strings.LastIndexByte(host, '@')+1:], shownField)
	})
	return layout.Count(len(urls), "link") + layout.Around(" to ", layout.List(layout.Keys(hosts), shownValues), "")
}

// problemLabels words the stages.
var problemLabels = map[Stage]string{
	StageParse: "Damaged", StageAttachment: "Attachment", StageLimit: "Left out",
	StageDNS: "DNS", StageRegistry: "Registry", StageReputation: "Reputation",
}

func (p *reporter) failedLookups() (n int) {
	for _, problem := range p.Problems {
		if problem.Stage == StageDNS || problem.Stage == StageRegistry || problem.Stage == StageReputation {
			n++
		}
	}
	return n
}

func (p *reporter) writeProblems() {
	p.Section("Problems: what they concern is unknown, not absent")
	groups := layout.GroupBy(p.Problems, func(problem *Problem) string { return string(problem.Stage) + ":" + problem.Error })
	for _, g := range layout.First(groups, shownEntries) {
		subjects := layout.Keys(layout.GroupBy(g.Items, func(problem **Problem) string { return p.Cut((*problem).Subject, shownURL) }))
		first := g.Items[0]
		p.Row(cmp.Or(problemLabels[first.Stage], "Problem"), layout.Join(": ", layout.List(subjects, shownValues), p.Cut(first.Error, shownField)))
	}
	p.More(len(groups), shownEntries, "problem")
}

func addrText(ip netip.Addr) string {
	if !ip.IsValid() {
		return ""
	}
	return ip.String()
}

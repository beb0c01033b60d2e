package investigator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/known"
)

// A lead is one route from suspects to whoever can act on them.
type lead struct {
	role             string
	primary, sending bool
	indicators       []string
	// domain is the name to enter in a form.
	domain string
	note   string
}

// A directory collects the desks of one message, one entry for each, in the order of discovery.
type directory struct {
	*findings
	marks     map[indicatorKey]Indicator
	mailboxes []AbuseContact
	forms     []FormContact
	// served has the values of the indicators that some desk can act on.
	served orderedSet
}

// toProvider follows a lead to a row of the provider table, and reports whether the row has a desk.
func (d *directory) toProvider(p *known.Provider, l lead) bool {
	if !p.HasDesk() {
		return false
	}
	if p.Email != "" {
		d.addMailbox(p.Email, p.Name, ViaProviderTable, p, l)
	}
	d.addForm(p, l)
	return true
}

// toRegistryAddress follows a lead to the address that a registry gives. The
// provider table adds a form, and takes over where mail is not read or the user says so.
func (d *directory) toRegistryAddress(address, name string, via Via, fallback *known.Provider, l lead) bool {
	row, _ := d.cfg.providerTable().ByHost(domain.OfAddress(address))
	if row.Is(known.Mailbox, known.Platform, known.Shortener) {
		row = nil // A small host's desk at Gmail is not Gmail's.
	}
	switch {
	case fallback != nil && fallback.Custom && fallback.HasDesk(), address == "":
		return d.toProvider(fallback, l)
	case row.HasDesk() && (row.FormOnly || row.Custom):
		return d.toProvider(row, l)
	}
	d.addMailbox(address, name, via, row, l)
	d.addForm(row, l)
	return true
}

// toNetwork follows a lead to the network that holds an address, or to the one
// above it if its desk is the spammer's own.
func (d *directory) toNetwork(n Network, hostName string, l lead) bool {
	address, name := n.Abuse, n.Org
	if d.isSpammers(address) {
		address, name = n.UpstreamAbuse, ""
		l.note = strings.TrimSpace(l.note + " The network above: the block's own abuse address is at a suspect domain.")
	}
	if d.isSpammers(address) {
		address = ""
	}
	table := d.cfg.providerTable()
	fallback := table.ByASN(n.ASN)
	if named, _ := table.ByHost(hostName); named.HasDesk() && !named.Is(known.Registrar) {
		fallback = named
	}
	return d.toRegistryAddress(address, name, ViaIPWhois, fallback, l)
}

// isSpammers reports whether mail to address would reach a suspect.
func (d *directory) isSpammers(address string) bool {
	site, listed := d.marks[indicatorKey{IndicatorDomain, domain.Site(domain.OfAddress(address))}]
	return listed && site.Reportable && !site.Compromised || d.docket.accuses(IndicatorAddress, strings.ToLower(address))
}

func (d *directory) addMailbox(address, name string, via Via, row *known.Provider, l lead) {
	address = strings.ToLower(address)
	i := slices.IndexFunc(d.mailboxes, func(c AbuseContact) bool { return c.Address == address })
	if i < 0 {
		i = len(d.mailboxes)
		d.mailboxes = append(d.mailboxes, AbuseContact{Address: address, Desk: Desk{Name: name, Via: via}})
	}
	c := &d.mailboxes[i]
	c.HeadersOnly = c.HeadersOnly || row != nil && row.HeadersOnly
	d.extend(&c.Desk, row, l)
}

func (d *directory) addForm(row *known.Provider, l lead) {
	if row == nil || row.Form == "" {
		return
	}
	i := slices.IndexFunc(d.forms, func(c FormContact) bool { return c.Form == row.Form })
	if i < 0 {
		i = len(d.forms)
		d.forms = append(d.forms, FormContact{Form: row.Form, Desk: Desk{Name: row.Name, Via: ViaProviderTable}, Upload: "the message as an .eml file, if the form takes one"})
	}
	c := &d.forms[i]
	if strings.Contains(row.Note, "screenshot") {
		c.Upload = "a screenshot or PDF of the message"
	}
	c.Domain = cmp.Or(c.Domain, l.domain)
	d.extend(&c.Desk, row, l)
}

func (d *directory) extend(desk *Desk, row *known.Provider, l lead) {
	if !slices.Contains(desk.Roles, l.role) {
		desk.Roles = append(desk.Roles, l.role)
	}
	desk.Primary, desk.Sending = desk.Primary || l.primary, desk.Sending || l.sending
	desk.Indicators = append(desk.Indicators, l.indicators...)
	for _, value := range l.indicators {
		d.served.add(value)
	}
	if row != nil && desk.Note == "" {
		desk.Note = row.Note
	}
	if !strings.Contains(desk.Note, l.note) {
		desk.Note = strings.TrimPrefix(strings.TrimSuffix(desk.Note, ".")+". "+l.note, ". ")
	}
}

// maxRole is the length past which a desk's joined roles are shortened.
const maxRole = 80

func (desk *Desk) finish() {
	var distinct orderedSet
	for _, value := range desk.Indicators {
		distinct.add(value)
	}
	desk.Indicators = distinct.list()
	if desk.Role = strings.Join(desk.Roles, "; "); len(desk.Role) > maxRole && len(desk.Roles) > 1 {
		desk.Role = clip(fmt.Sprintf("%d routes: %s", len(desk.Roles), desk.Role), maxRole)
	}
}

// findContacts says whom to tell of the reportable indicators.
func (f *findings) findContacts(indicators []Indicator) ([]AbuseContact, []FormContact, []UnresolvedContact) {
	d := &directory{findings: f, marks: make(map[indicatorKey]Indicator, len(indicators))}
	for _, i := range indicators {
		d.marks[indicatorKey{i.Type, i.Value}] = i
	}
	d.followOrigin()
	d.followAccounts()
	d.followLinks()
	d.followDomains()
	for i := range d.mailboxes {
		d.mailboxes[i].finish()
	}
	for i := range d.forms {
		c := &d.forms[i]
		c.finish()
		c.Paste = "the " + d.kindsOf(c.Indicators) + " to act on, and the message's full headers"
	}
	return copyOf(d.mailboxes), copyOf(d.forms), d.unresolved()
}

// kindsOf names the types of the indicators with these values: "URL and domain".
func (d *directory) kindsOf(values []string) string {
	var kinds []string
	for _, kind := range []struct {
		of   IndicatorType
		name string
	}{{IndicatorURL, "exact URLs"}, {IndicatorAddress, "mail address"}, {IndicatorDomain, "domain"}, {IndicatorIP, "IP address"}} {
		if slices.ContainsFunc(values, func(value string) bool { return d.docket.accuses(kind.of, value) }) {
			kinds = append(kinds, kind.name)
		}
	}
	return strings.Join(kinds, " and ")
}

// unresolved lists the suspect hosts and domains that no desk serves.
func (d *directory) unresolved() []UnresolvedContact {
	all := []UnresolvedContact{}
	var seen orderedSet
	for _, l := range d.links {
		if l.suspect && !d.served.has(l.URL) && seen.add(l.Host) {
			all = append(all, UnresolvedContact{clip(l.Host, 255), "url_host", cmp.Or(l.doc.file, "body")})
		}
	}
	for _, c := range d.domains {
		i := slices.IndexFunc(c.sources, func(source string) bool { return source != "From" && source != "Return-Path" && source != "Sender" })
		if site := c.party.site; i >= 0 && d.docket.accuses(IndicatorDomain, site) && !d.served.has(site) && seen.add(c.party.host) {
			all = append(all, UnresolvedContact{c.party.host, "domain", c.sources[i]})
		}
	}
	return all
}

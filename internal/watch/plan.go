package watch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/ledger"
	"github.com/abuse-investigator/investigator/internal/redact"
	"github.com/abuse-investigator/investigator/internal/spamhaus"
	"github.com/abuse-investigator/investigator/internal/text"
)

// The reporter's reasons.
const (
	reasonDomain  = "Spam domain found in Junk folder."
	reasonLanding = "Landing domain extracted from spam URL. " + reasonDomain
	reasonURL     = "Scam URL extracted from spam email body."
	reasonEmail   = "Spam email found in Junk folder."
)

// A step is one submission, but for its threat type.
type step struct {
	spamhaus.Submission
	// name stands for it in the log and the ledger, and is submitted once in a
	// pass. It is the value, or the sending domain of a raw message.
	name string
}

func (s step) indicator() ledger.Indicator {
	return ledger.Indicator{Type: investigator.IndicatorType(s.Kind), Value: s.name}
}

// allows reports whether host is on the allowlist, or below a name that is.
func (s Settings) allows(host string) bool {
	return slices.ContainsFunc(s.Allowlist, func(entry string) bool {
		name, _ := allowedName(entry)
		return domain.Within(host, name)
	})
}

// allowedSender returns the allowlisted domain whose own mail this is, or "":
// one that passed DKIM or SPF, and is From's domain, its parent or its child.
func allowedSender(r *investigator.Result, allowed func(string) bool) string {
	var from string
	for _, address := range header.ParseAddresses(r.Message.From) {
		from = cmp.Or(address.Domain(), from) // The last: a decoded name in front may look like one.
	}
	results := slices.Clone(r.Auth.DKIM)
	if r.Auth.SPF != nil {
		results = append(results, *r.Auth.SPF)
	}
	for _, a := range results {
		if a.Result == "pass" && allowed(a.Domain) && (domain.Within(from, a.Domain) || domain.Within(a.Domain, from)) {
			return a.Domain
		}
	}
	return ""
}

// whyNot says why nothing of a message is submitted, or returns "".
func whyNot(r *investigator.Result, minLevel investigator.Level) string {
	switch {
	case r.Risk.Drill != "":
		return "it is a phishing drill by " + r.Risk.Drill
	case !r.Risk.Level.AtLeast(minLevel):
		return fmt.Sprintf("it is rated %s, below %s (--min-level)", r.Risk.Level, minLevel)
	case slices.ContainsFunc(r.Indicators, func(in investigator.Indicator) bool { return in.Blockable }):
		return ""
	case !r.Risk.IsSpam():
		standing := cmp.Or(strings.ReplaceAll(string(r.Sender.Standing), "_", " "), "of unknown age")
		return fmt.Sprintf("it looks misfiled: it is rated %s, and %s is %s", r.Risk.Level, cmp.Or(r.Sender.Domain, "its sender"), standing)
	}
	if i := slices.IndexFunc(r.Indicators, func(in investigator.Indicator) bool { return in.Reportable }); i >= 0 {
		return fmt.Sprintf("nothing in it is blockable (%s: %s)", r.Indicators[i].Value, r.Indicators[i].Reason)
	}
	return "nothing in it is blockable"
}

// plan turns the blockable indicators into submissions, in the reporter's
// order: addresses, sending domains, the message, URLs and their domains.
func plan(r *investigator.Result, allowed func(string) bool, noRedact bool) []step {
	hide, hideMessage := func(s string) string { return s }, func(raw []byte) []byte { return raw }
	if !noRedact {
		var keep []string
		for _, in := range r.Indicators {
			if in.Reportable {
				keep = append(keep, in.Value)
			}
		}
		redactor := redact.New(r.Hidden, keep...)
		hide, hideMessage = redactor.Text, redactor.Message
	}
	newStep := func(kind spamhaus.Kind, value, reason string) step {
		return step{spamhaus.Submission{Kind: kind, Value: value, Reason: hide(reason)}, value}
	}

	unsubscribes, landings := linkRoles(r)
	var ips, senders, sample, urls, sites []step
	for _, in := range r.Indicators {
		switch {
		case !in.Blockable:
		case in.Type == investigator.IndicatorIP:
			ips = append(ips, newStep(spamhaus.IP, in.Value, ipReason(r, in.Value)))
		case in.Type == investigator.IndicatorURL:
			// On a site that is not itself to blame, "?x7Kq" may be all that tells
			// the spammer's page from the owner's.
			url, ok := normalizeURL(hide(in.Value), in.Shared || in.Compromised)
			if ok && !unsubscribes[in.Value] && !unsubscribeURL(url) {
				urls = append(urls, newStep(spamhaus.URL, url, reasonURL))
			}
		case in.Type != investigator.IndicatorDomain:
		case hide(in.Value) != in.Value: // The name holds a recipient, and is another name without.
		case landings[in.Value]:
			sites = append(sites, newStep(spamhaus.Domain, in.Value, reasonLanding))
		default:
			senders = append(senders, newStep(spamhaus.Domain, in.Value, reasonDomain))
		}
	}
	if !allowed(r.Sender.Domain) {
		sample = []step{newStep(spamhaus.Email, string(hideMessage(r.Raw)), reasonEmail)}
		if sample[0].name = r.Sender.Domain; r.Sender.Domain == "" {
			sample[0].name = "message " + ledger.Key(r.Raw)[:12]
		}
	}
	return slices.Concat(ips, senders, sample, urls, sites)
}

// linkRoles returns the URLs that unsubscribe, and the domains that the message
// names only in links.
func linkRoles(r *investigator.Result) (unsubscribes, landings map[string]bool) {
	unsubscribes, landings = map[string]bool{}, map[string]bool{}
	for _, link := range r.URLs {
		if link.Kind == investigator.KindUnsubscribe {
			unsubscribes[link.URL] = true
		}
		for name := range domain.Parents(link.Host) {
			landings[name] = true
		}
	}
	for _, contact := range r.MailtoDomains {
		for name := range domain.Parents(contact.Domain) {
			delete(landings, name)
		}
	}
	return unsubscribes, landings
}

// ipReason fits the API's limit by shortening the network's names, so that the
// authentication results are never cut off.
func ipReason(r *investigator.Result, ip string) string {
	if r.Origin == nil || r.Origin.IP.String() != ip {
		return "Landing host extracted from spam URL. Found in Junk folder."
	}
	reason := func(n investigator.Network) string {
		return fmt.Sprintf("Spam source. RIR: %s. Auth: %s. Found in Junk folder.", networkText(n), authText(r.Auth))
	}
	network := r.Origin.Network
	if excess := len(reason(network)) - spamhaus.MaxReason; excess > 0 {
		room := len(network.Netname) + len(network.Org) - excess
		network.Netname = text.Truncate(network.Netname, max(room/2, room-len(network.Org)))
		network.Org = text.Truncate(network.Org, room-len(network.Netname))
	}
	return reason(network)
}

func networkText(n investigator.Network) string {
	return fmt.Sprintf("netname=%s org=%s country=%s", orUnknown(n.Netname), orUnknown(n.Org), orUnknown(n.Country))
}

// authText gives DKIM as a pass if any signature passed.
func authText(a investigator.Auth) string {
	var none investigator.AuthResult
	spf, dmarc, dkim := cmp.Or(a.SPF, &none), cmp.Or(a.DMARC, &none), ""
	for _, signature := range a.DKIM {
		if dkim == "" || signature.Result == "pass" {
			dkim = signature.Result
		}
	}
	return fmt.Sprintf("spf=%s dkim=%s dmarc=%s (p=%s)", orUnknown(spf.Result), orUnknown(dkim), orUnknown(dmarc.Result), orUnknown(dmarc.Policy))
}

func orUnknown(s string) string { return cmp.Or(s, "unknown") }

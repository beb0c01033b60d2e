package send

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/domain"
)

// Rules say which messages are reported, and to whom.
type Rules struct {
	// Reviewed says that a person sees each report. That takes the place of the
	// rules on level, age and wrappers, and admits suspects that need review.
	Reviewed bool
	// MinLevel is the lowest level that is reported, unless the user knows
	// the message to be spam.
	MinLevel investigator.Level
	// MaxAge is the longest time since receipt. Zero is no limit.
	MaxAge time.Duration
	// TakeWrappers reports a message that came inside another.
	TakeWrappers bool
	// AllContacts writes to the desks that are not primary too.
	AllContacts bool
	// To, if set, replaces the contacts.
	To []string
	// Skip has the indicators that the analyst spares.
	Skip   []string
	OptOut OptOut
}

// objection says why a message should not be reported unseen, or returns "".
func (r *Rules) objection(result *investigator.Result, now time.Time) string {
	m, risk := result.Message, result.Risk
	var reasons []string
	if m.Wrapper != nil && !r.TakeWrappers {
		reasons = append(reasons, fmt.Sprintf("it came inside a mail from %s, and a spammer can fake that to frame someone (--enclosed)", m.Wrapper.From))
	}
	if !risk.Level.AtLeast(r.MinLevel) && !risk.KnownSpam {
		reasons = append(reasons, fmt.Sprintf("it is rated %s, below %s (--min-level, --known-spam)", risk.Level, r.MinLevel))
	}
	// Date is no measure of age: the sender could backdate it to escape.
	if age := now.Sub(m.ReceivedAt); r.MaxAge > 0 && !m.ReceivedAt.IsZero() && age > r.MaxAge {
		reasons = append(reasons, fmt.Sprintf("it is too old: received %s ago (--max-age)", roughly(age)))
	}
	return strings.Join(reasons, "; ")
}

func roughly(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d >= 2*day:
		return fmt.Sprintf("%d days", d/day)
	case d >= 2*time.Hour:
		return fmt.Sprintf("%d hours", d/time.Hour)
	}
	return d.Round(time.Second).String()
}

// desks returns the contacts to consider. An address of To that is none of
// the message's contacts hears of every reportable indicator.
func (r *Rules) desks(result *investigator.Result) []investigator.AbuseContact {
	if len(r.To) == 0 {
		return result.AbuseContacts
	}
	chosen := investigator.Desk{Role: "named with --to", Sending: true}
	for _, indicator := range result.Indicators {
		chosen.Indicators = append(chosen.Indicators, indicator.Value)
	}
	var desks []investigator.AbuseContact
	for _, address := range r.To {
		same := func(c investigator.AbuseContact) bool { return strings.EqualFold(c.Address, address) }
		contact := investigator.AbuseContact{Address: address, Desk: chosen}
		if i := slices.IndexFunc(result.AbuseContacts, same); i >= 0 {
			contact = result.AbuseContacts[i]
		}
		if contact.Primary = true; !slices.ContainsFunc(desks, same) {
			desks = append(desks, contact)
		}
	}
	return desks
}

// deskObjection says why a desk is not written to, or returns "".
func (r *Rules) deskObjection(contact investigator.AbuseContact) string {
	switch {
	case r.OptOut.Has(contact.Address):
		return "it has opted out"
	case !contact.Primary && !r.AllContacts:
		return "it is not a primary contact (--all-contacts)"
	}
	return ""
}

// corrected returns result with the indicators of Skip spared.
func (r *Rules) corrected(result *investigator.Result) *investigator.Result {
	corrected := *result
	corrected.Indicators = slices.Clone(result.Indicators)
	for i, indicator := range corrected.Indicators {
		if slices.ContainsFunc(r.Skip, func(skip string) bool { return covers(skip, indicator) }) {
			corrected.Indicators[i].Reportable, corrected.Indicators[i].Blockable = false, false
		}
	}
	return &corrected
}

// CheckSkip fails if a value of Skip names nothing in results, of which some
// may be nil. After a slip of the finger, the party that was to be spared
// would be reported.
func (r *Rules) CheckSkip(results []*investigator.Result) error {
	results = slices.DeleteFunc(slices.Clone(results), func(r *investigator.Result) bool { return r == nil })
	for _, skip := range r.Skip {
		named := func(result *investigator.Result) bool {
			return slices.ContainsFunc(result.Indicators, func(i investigator.Indicator) bool { return covers(skip, i) })
		}
		if len(results) > 0 && !slices.ContainsFunc(results, named) {
			return fmt.Errorf("--skip %q names no indicator, so nothing was sent", skip)
		}
	}
	return nil
}

// covers reports whether skip, which may be copied defanged from a report, is
// the indicator, or a domain or an IP address at which it lies.
func covers(skip string, indicator investigator.Indicator) bool {
	skip = strings.NewReplacer("hxxp", "http", "[.]", ".", "[:]", ":").Replace(strings.TrimSpace(skip))
	if strings.EqualFold(strings.TrimSuffix(skip, "/"), strings.TrimSuffix(indicator.Value, "/")) {
		return true
	}
	var host string
	switch indicator.Type {
	case investigator.IndicatorDomain:
		host = indicator.Value
	case investigator.IndicatorAddress:
		host = domain.OfAddress(indicator.Value)
	case investigator.IndicatorURL:
		// Only the authority is parsed, as net/url refuses paths that browsers take.
		scheme, rest, _ := strings.Cut(indicator.Value, "://")
		authority, _, _ := strings.Cut(rest, "/")
		if u, err := url.Parse(scheme + "://" + authority[strings.LastIndexByte(authority, '@')+1:]); err == nil {
			host = strings.TrimSuffix(u.Hostname(), ".")
		}
	}
	if name, ok := domain.Normalize(skip); ok {
		return domain.Within(host, name)
	}
	return host != "" && strings.EqualFold(host, skip) // An IPv6 address.
}

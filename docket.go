package investigator

import "strings"

// An entry is an indicator as triage leaves it: blamed or spared, but not yet
// marked for blocklists, which takes the look-ups and the verdict.
type entry struct {
	Indicator
	party *party
	// link is the URL's own, or the first suspect link into a domain.
	link *link
	// grounds says what the suspicion rests on.
	grounds grounds
}

// grounds is a set of reasons for suspicion.
type grounds uint8

const (
	sent     grounds = 1 << iota // it sent the message
	replies                      // replies go there
	clicks                       // clicks or forms go there
	incident                     // only an image or an unsubscribe link leads there
)

// A docket holds one entry for each indicator, in the order of discovery.
type docket struct {
	entries []*entry
	byValue map[indicatorKey]*entry
}

type indicatorKey struct {
	kind  IndicatorType
	value string
}

// open returns the entry for a value, and whether it is new.
func (d *docket) open(kind IndicatorType, value string, p *party) (e *entry, isNew bool) {
	key := indicatorKey{kind, value}
	if e = d.byValue[key]; e != nil {
		return e, false
	}
	if d.byValue == nil {
		d.byValue = map[indicatorKey]*entry{}
	}
	e = &entry{Indicator: Indicator{Type: kind, Value: value}, party: p}
	d.byValue[key] = e
	d.entries = append(d.entries, e)
	return e, true
}

// spare lists a value with the reason why it is not blamed, unless it is listed already.
func (d *docket) spare(kind IndicatorType, value string, p *party, reason string) {
	if e, isNew := d.open(kind, value, p); isNew {
		e.Reason = reason
	}
}

// accuse makes a value a suspect. doubt says why it needs review, if it does;
// one ground without doubt settles that.
func (d *docket) accuse(kind IndicatorType, value string, p *party, on grounds, reason, doubt string) *entry {
	e, _ := d.open(kind, value, p)
	switch {
	case !e.Reportable, e.NeedsReview && doubt == "":
		e.Reportable, e.NeedsReview, e.Reason, e.party = true, doubt != "", reason, p
		if doubt != "" {
			e.Reason += needsReview(doubt)
		}
	case e.grounds&on == 0 && doubt == "" && on != incident:
		e.Reason += "; " + reason
	}
	e.grounds |= on
	return e
}

// needsReview ends a reason with a doubt, short of the advice after its semicolon.
func needsReview(doubt string) string {
	why, _, _ := strings.Cut(doubt, ";")
	return "; needs review: " + why
}

func (d *docket) find(kind IndicatorType, value string) *entry {
	return d.byValue[indicatorKey{kind, value}]
}

func (d *docket) accuses(kind IndicatorType, value string) bool {
	e := d.find(kind, value)
	return e != nil && e.Reportable
}

// suspects returns the reportable entries of one type.
func (d *docket) suspects(kind IndicatorType) (found []*entry) {
	for _, e := range d.entries {
		if e.Reportable && e.Type == kind {
			found = append(found, e)
		}
	}
	return found
}

// accused returns the values of the suspects of one type.
func (d *docket) accused(kind IndicatorType) (values []string) {
	for _, e := range d.suspects(kind) {
		values = append(values, e.Value)
	}
	return values
}

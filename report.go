package investigator

// TextOptions shape the two text reports. The zero value is safe to show and to send.
type TextOptions struct {
	// Color adds a terminal's colour codes.
	Color bool
	// NoDefang leaves suspect links clickable.
	NoDefang bool
	// NoRedact leaves the recipients' addresses in what is meant for a third party.
	NoRedact bool
}

// Report is the report for an analyst.
func (r *Result) Report(TextOptions) string { return string(r.Risk.Level) + "\n" }

// AbuseReportText is the report for an abuse desk.
func (r *Result) AbuseReportText(TextOptions) string { return string(r.Risk.Level) + "\n" }

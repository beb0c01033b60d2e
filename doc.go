// Package investigator finds out who is behind a spam or phishing email, and
// whom to tell.
//
// An [Analyzer] holds one message at a time:
//
//	a, err := investigator.New(investigator.WithTrustedRelays("198.51.100.0/24"))
//	err = a.ParseEmail(os.Stdin)
//	report, err := a.Report(ctx)
//
// [Analyzer.Result] returns all findings as data. The other methods return one
// part each, and make only the look-ups that this part needs.
//
// # Evidence and claims
//
// The sender wrote most of the message, and a report sent to the wrong party is
// worse than no report. So only what the recipient's own servers recorded
// counts as evidence, every [Indicator] says why it is blamed or spared, and no
// URL from a message is ever requested.
//
// # Look-ups
//
// Owners, registrars and abuse desks come from DNS, RDAP and WHOIS. A look-up
// that fails is not an error: its finding is unknown, it raises no flag and
// adds no blame, and [Result.Problems] says what happened. All Analyzers of a
// process share one cache, connection pool and rate limiter; [WithCache] and
// [WithPacer] share them between processes.
package investigator

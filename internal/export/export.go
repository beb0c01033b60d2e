// Package export writes finished results as an HTML page, a CSV table or a
// STIX bundle. It decides no blame.
//
// Each format is a [Writer] that streams, so that a mailbox need not fit in memory.
package export

import "github.com/abuse-investigator/investigator"

// A Writer takes results in the order in which they are to appear. It is not
// safe for concurrent use.
type Writer interface {
	Add(*investigator.Result) error
	// Close ends the document, which is valid even if nothing was added. It
	// does not close the underlying writer.
	Close() error
}

// Package attach looks inside attachments without running or unpacking them.
package attach

import "github.com/abuse-investigator/investigator/internal/links"

// Findings is what an attachment holds.
type Findings struct {
	// SniffedType is the media type that the content shows.
	SniffedType string
	Links       []links.Link
	// QRLinks has the links that QR codes hold.
	QRLinks []links.Link
	// Text is the readable text of a text, HTML, calendar or PDF file.
	Text string
	// Entries lists an archive's files.
	Entries []string
	// These also count an archive's entries, as far as their names tell.
	Executable, DoubleExtension, HTMLForm, Macro, Locked bool
	// Err says why part of the file was not read. The other fields still hold.
	Err error
}

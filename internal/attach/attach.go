// Package attach looks inside attachments without running or unpacking them.
package attach

import (
	"net/http"
	"strings"

	"github.com/abuse-investigator/investigator/internal/links"
	"github.com/abuse-investigator/investigator/internal/text"
)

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

// An Inspector looks inside the attachments of one message, and bounds the
// work for all of them together. The zero value is ready for use. It is not
// safe for concurrent use.
type Inspector struct {
	links links.Extractor
}

// Inspect returns what one attachment or data: image holds. The name and the
// declared type may be empty.
func (in *Inspector) Inspect(name, declaredType string, content []byte) Findings {
	f := Findings{}
	f.SniffedType, _, _ = strings.Cut(http.DetectContentType(content), ";")
	var doc links.Document
	switch f.SniffedType {
	case "text/html":
		doc = in.links.HTML(text.Valid(string(content)))
	case "text/plain":
		doc = in.links.Text(text.Valid(string(content)))
	}
	f.Links, f.Text, f.HTMLForm = doc.Links, doc.Text, doc.Form
	return f
}

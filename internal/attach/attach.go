// Package attach looks inside attachments without running or unpacking them.
package attach

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/abuse-investigator/investigator/internal/links"
)

// The work that the attachments of one message may cost. Each may take up to
// half of what is left, so that a bomb does not use up the share of the next.
const (
	// messageBytes bounds what is unpacked, and the memory for what is parsed.
	messageBytes = 128 << 20
	// messagePixels bounds what is searched for QR codes.
	messagePixels = 80_000_000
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
	// Entries lists an archive's files, or those embedded in a PDF, up to 1,000.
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
	spent budget
	// stalled is set once a decoder has timed out. No other is then started.
	stalled bool
}

// A budget is an amount of work.
type budget struct{ bytes, pixels int }

// An inspection is the work on one attachment.
type inspection struct {
	*Inspector
	Findings
	left budget
}

// Inspect returns what one attachment or data: image holds. The name and the
// declared type may be empty. It does not change content.
func (in *Inspector) Inspect(name, declaredType string, content []byte) (found Findings) {
	share := budget{(messageBytes - in.spent.bytes) / 2, (messagePixels - in.spent.pixels) / 2}
	i := inspection{Inspector: in, left: share}
	defer func() {
		if cause := recover(); cause != nil {
			i.fail(fmt.Errorf("the decoder failed: %v", cause))
		}
		in.spent.bytes += share.bytes - i.left.bytes
		in.spent.pixels += share.pixels - i.left.pixels
		found = i.Findings
	}()
	i.SniffedType = sniff(content)
	i.judgeName(name)
	i.read(extension(name), strings.ToLower(declaredType), name, content)
	return i.Findings
}

// read looks inside the file. Its content decides how, and for text its name
// and declared type too, because they choose the program that opens it.
func (i *inspection) read(ext, declaredType, name string, content []byte) {
	switch t := i.SniffedType; {
	case isProgram(t):
		i.Executable = true
	case ext == "eml", strings.HasPrefix(declaredType, "message/") && t != typePDF:
		// An enclosed message is investigated by itself, or not at all.
	case t == typePDF:
		i.readPDF(content)
	case isBitmap(t):
		i.decode(func(left *budget) yield { return scanImage(content, left) })
	case t == typeZip:
		i.readZip(content)
	case t == typeOLE:
		i.readOLE(content)
	case listers[t] != nil:
		i.decode(func(left *budget) yield { return listers[t](name, content, left) })
	case t == typeHTML, t == typeSVG, isMarkup(ext, declaredType):
		i.readMarkup(decodeText(content), 0)
	case t == typeCalendar:
		i.readCalendar(decodeText(content))
	case t == typeXML:
		i.readXML(decodeText(content))
	case t == typeRTF:
		i.readFields(string(content))
	case t == typeShortcut, t == typePropertyList:
		i.readShortcut(decodeText(content))
	case t == typeText:
		i.take(i.links.Text(decodeText(content)))
	}
}

// maxJoinedText is the length of text past which that of further pages is not added.
const maxJoinedText = 1 << 20

// take adds what a document holds.
func (i *inspection) take(doc links.Document) {
	i.takeLinks(doc)
	i.HTMLForm = i.HTMLForm || doc.Form
	if i.Text == "" {
		i.Text = doc.Text
	} else if doc.Text != "" && len(i.Text) < maxJoinedText {
		i.Text += "\n" + doc.Text
	}
}

func (i *inspection) takeLinks(doc links.Document) {
	i.Links = append(i.Links, doc.Links...)
	if len(doc.Cut) > 0 {
		i.fail(errors.New("left out " + strings.Join(doc.Cut, "; ")))
	}
}

// fail notes the first thing that went wrong.
func (i *inspection) fail(err error) { i.Err = cmp.Or(i.Err, err) }

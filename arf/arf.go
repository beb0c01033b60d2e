// Package arf builds abuse reports in the Abuse Reporting Format (RFC 5965),
// ready to be mailed. It reads a finished [investigator.Result], decides no
// blame, and opens no connection.
//
// A report has three parts: a short text about the indicators that one desk can
// act on, which is complete on its own; the same in machine-readable fields;
// and the message. It offers a way to opt out, as RFC 6650 asks of unsolicited
// reports: a reply. The caller must honour that.
//
// # Recipients
//
// A desk may pass a report on to the accused, so the recipients' addresses are
// hidden (RFC 6590), also where they are encoded, and binary parts are replaced
// by their names and hashes. An opaque token in a link or a header may still
// identify the recipient.
package arf

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"net/mail"
	"strings"
	"sync"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/entity"
	"github.com/abuse-investigator/investigator/internal/text"
)

// The reasons why a desk gets no report.
var (
	// ErrNothingToReport means that none of the desk's indicators is reportable.
	ErrNothingToReport = errors.New("nothing reportable concerns this desk")
	// ErrNeedsReview means that all of them need review: see [Options.Reviewed].
	ErrNeedsReview = errors.New("what concerns this desk needs review")
)

// Options shape the reports. Only From is required.
type Options struct {
	// From is the reporter's address, with or without a display name. It must
	// take replies.
	From string
	// Comment is the reporter's own words, put at the top of the text.
	Comment string
	// Reviewed says that a person has checked the indicators that need review.
	// Without it they are left out.
	Reviewed bool
	// NoRedact leaves the recipients' addresses and the binary parts in.
	NoRedact bool
	// SevenBit re-encodes the message's 8-bit parts, for a server that lacks
	// 8BITMIME (RFC 6152).
	SevenBit bool
	// Date is the report's. The zero time means the time of [Builder.Build].
	Date time.Time
}

// A Builder makes the reports on one message, and prepares the evidence once
// for them all. It is safe for concurrent use.
type Builder struct {
	result  *investigator.Result
	options Options
	from    *mail.Address
	// hide redacts text, unless that is turned off.
	hide          func(string) string
	whole, header func() evidence
}

// New returns a Builder for result, which must not change while it is in use.
func New(result *investigator.Result, options Options) (*Builder, error) {
	if result == nil || len(bytes.TrimSpace(result.Raw)) == 0 {
		return nil, errors.New("arf: the result holds no message")
	}
	from, err := entity.ParseMailbox(options.From)
	if err != nil {
		return nil, fmt.Errorf("arf: From: %w", err)
	}
	source := newSource(result, options)
	return &Builder{
		result: result, options: options, from: from, hide: source.text,
		whole: sync.OnceValue(source.whole), header: sync.OnceValue(source.header),
	}, nil
}

// A Report is one mail to one desk.
type Report struct {
	// From and To are bare addresses, for the SMTP envelope.
	From, To string
	// Subject and Text are what a person at the desk reads.
	Subject, Text string
	// Indicators are those that the report blames.
	Indicators []investigator.Indicator
	// HeadersOnly is set if the message's body was left out: because the desk
	// asks for that, or because it is too large or too damaged to be mailed.
	HeadersOnly bool
	// Data is the mail, with CR LF line ends and no line too long for SMTP. It
	// may hold 8-bit bytes, unless [Options.SevenBit] is set.
	Data []byte
}

// Build returns the report for contact. It blames those of the result's
// indicators that are reportable and that contact names.
func (b *Builder) Build(contact investigator.AbuseContact) (*Report, error) {
	to, err := entity.ParseMailbox(contact.Address)
	if err != nil {
		return nil, fmt.Errorf("arf: contact: %w", err)
	}
	blamed, err := b.blamed(contact.Desk)
	if err != nil {
		return nil, err
	}
	attached := b.whole
	if contact.HeadersOnly {
		attached = b.header
	}
	proof := attached()
	r := &Report{
		From: b.from.Address, To: to.Address,
		// RFC 5965, section 2, allows the subject no more than this prefix.
		Subject:     strings.TrimSpace("FW: " + b.line(b.result.Message.Subject, maxSubject)),
		Text:        b.account(contact.Desk, blamed) + b.closing(proof),
		Indicators:  blamed,
		HeadersOnly: proof.headersOnly,
	}
	r.Data = b.assemble(r, proof)
	return r, nil
}

// A Form is what a person enters into a desk's web form.
type Form struct {
	// Text is the report's text, in which links are defanged.
	Text string
	// Values are the indicators that Text lists, exact but for redaction.
	Values []string
}

// Form is like [Builder.Build], for a desk that takes reports by a web form.
func (b *Builder) Form(contact investigator.FormContact) (*Form, error) {
	blamed, err := b.blamed(contact.Desk)
	if err != nil {
		return nil, err
	}
	form := &Form{Text: b.account(contact.Desk, blamed)}
	for _, indicator := range listed(blamed) {
		form.Values = append(form.Values, text.Line(b.hide(indicator.Value)))
	}
	return form, nil
}

// Evidence returns the message as a report carries it, for upload to a web form.
func (b *Builder) Evidence() []byte { return bytes.Clone(b.whole().data) }

func (b *Builder) blamed(desk investigator.Desk) (blamed []investigator.Indicator, err error) {
	named := map[string]bool{}
	for _, value := range desk.Indicators {
		named[value] = true
	}
	err = ErrNothingToReport
	for _, indicator := range b.result.Indicators {
		switch {
		case !named[indicator.Value]:
		case b.mayBlame(indicator):
			blamed = append(blamed, indicator)
		case indicator.Reportable:
			err = ErrNeedsReview
		}
	}
	if len(blamed) == 0 {
		return nil, err
	}
	return blamed, nil
}

func (b *Builder) mayBlame(indicator investigator.Indicator) bool {
	return indicator.Reportable && (!indicator.NeedsReview || b.options.Reviewed)
}

// blamedOrigin returns the origin, or nil if it is unknown or not to be blamed.
// A desk's software acts on Source-IP without reading further.
func (b *Builder) blamedOrigin() *investigator.Origin {
	origin := b.result.Origin
	if origin == nil {
		return nil
	}
	for _, indicator := range b.result.Indicators {
		if indicator.Type == investigator.IndicatorIP && indicator.Value == origin.IP.String() && b.mayBlame(indicator) {
			return origin
		}
	}
	return nil
}

// line returns the sender's text redacted, on one line of at most limit bytes.
// Invisible characters go first, since they could hide an address.
func (b *Builder) line(s string, limit int) string {
	return text.Truncate(text.Line(b.hide(text.Line(text.Valid(s)))), limit)
}

// maxSubject keeps a subject that is one word within SMTP's limit on a line.
const maxSubject = 900

func (b *Builder) assemble(r *Report, proof evidence) []byte {
	date := b.options.Date
	if date.IsZero() {
		date = time.Now().UTC() // The reporter's zone is no desk's business.
	}
	// The sender cannot guess the boundary, and so cannot end a part early.
	boundary := "=_" + rand.Text()
	from := r.From
	if b.from.Name != "" {
		from = b.from.String()
	}

	var out bytes.Buffer
	field := func(name, value string) { fmt.Fprintf(&out, "%s: %s\r\n", name, value) }
	part := func(mediaType, encoding, filename string, content []byte) {
		fmt.Fprintf(&out, "\r\n--%s\r\n", boundary)
		field("Content-Type", mediaType)
		field("Content-Transfer-Encoding", encoding)
		if filename != "" {
			field("Content-Disposition", "attachment; filename="+filename)
		}
		out.WriteString("\r\n")
		out.Write(content)
	}
	field("From", from)
	field("To", r.To)
	field("Subject", encodeSubject(r.Subject))
	field("Date", date.Format(time.RFC1123Z))
	field("Message-ID", "<"+strings.ToLower(rand.Text())+"@"+domain.OfAddress(r.From)+">")
	field("MIME-Version", "1.0")
	field("Content-Type", "multipart/report; report-type=feedback-report;\r\n boundary=\""+boundary+`"`)
	if !proof.headersOnly && entity.Is8Bit(proof.data) {
		field("Content-Transfer-Encoding", "8bit")
	}

	encoding, content := encodeText([]byte(r.Text))
	part("text/plain; charset=utf-8", encoding, "", content)
	part("message/feedback-report", "7bit", "", b.fields(r.Indicators))
	switch {
	case proof.headersOnly:
		encoding, content = encodeText(proof.data)
		part("text/rfc822-headers", encoding, "headers.txt", content)
	case entity.Is8Bit(proof.data):
		// A message is never base64 (RFC 2046, section 5.2.1).
		part("message/rfc822", "8bit", "message.eml", proof.data)
	default:
		part("message/rfc822", "7bit", "message.eml", proof.data)
	}
	fmt.Fprintf(&out, "\r\n--%s--\r\n", boundary)
	return out.Bytes()
}

func encodeText(content []byte) (encoding string, encoded []byte) {
	if entity.Travels(content, true) {
		return "7bit", entity.CRLF(content)
	}
	return "quoted-printable", entity.QuotedPrintable(content, "\r\n")
}

// encodeSubject also encodes ASCII that a reader would take for an encoded word.
func encodeSubject(subject string) string {
	if !entity.Is8Bit([]byte(subject)) && !strings.Contains(subject, "=?") {
		return strings.Join(wrap(subject, 68), "\r\n ")
	}
	prefix, rest, _ := strings.Cut(subject, " ")
	return prefix + " " + entity.Words(rest, "\r\n ")
}

package arf

import (
	"bytes"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/entity"
	"github.com/abuse-investigator/investigator/internal/header"
	"github.com/abuse-investigator/investigator/internal/redact"
)

const (
	// maxEvidence keeps a report under 10 MB, the default limit of Postfix.
	maxEvidence = 9_000_000
	// maxRedacted bounds the work on a message that may shrink below
	// maxEvidence once its binary parts are gone.
	maxRedacted = 40_000_000
	// maxHeader is ten times a long header.
	maxHeader = 500_000
)

// evidence is the third part of a report.
type evidence struct {
	data        []byte // with CR LF line ends
	headersOnly bool
	// notes say how data differs from the message, a sentence each.
	notes []string
}

// A source is the message from which evidence is made.
type source struct {
	raw      []byte
	redactor *redact.Redactor // nil if nothing is hidden
	sevenBit bool
}

func newSource(result *investigator.Result, options Options) source {
	s := source{raw: result.Raw, sevenBit: options.SevenBit}
	if options.NoRedact {
		return s
	}
	// The sender writes To, and may name its own drop box there. What is
	// reportable stays readable, unless the receiver delivered to it.
	var keep []string
	for _, indicator := range result.Indicators {
		if indicator.Reportable && !strings.EqualFold(indicator.Value, result.Message.EnvelopeTo) {
			keep = append(keep, indicator.Value)
		}
	}
	hidden := slices.Clone(result.Hidden)
	for _, address := range []string{result.Message.EnvelopeTo, forwarder(result)} {
		if address = strings.ToLower(address); strings.Contains(address, "@") && !slices.Contains(hidden, address) {
			hidden = append(hidden, address)
		}
	}
	s.redactor = redact.New(hidden, keep...)
	return s
}

// forwarder returns the address that sent the wrapper, or "". It is most often
// the recipient's.
func forwarder(result *investigator.Result) string {
	if wrapper := result.Message.Wrapper; wrapper != nil {
		if from := header.ParseAddresses(wrapper.From); len(from) > 0 {
			return from[0].Addr
		}
	}
	return ""
}

func (s source) text(text string) string {
	if s.redactor == nil {
		return text
	}
	return s.redactor.Text(text)
}

// whole falls back on the header if the message cannot be mailed.
func (s source) whole() evidence {
	const tooLarge = "The body is too large to be mailed."
	if len(s.raw) > maxRedacted || len(s.raw) > maxEvidence && redact.TextSize(s.raw) > maxEvidence {
		return s.header().noting(tooLarge)
	}
	e := evidence{data: s.raw}
	if s.redactor != nil {
		e.data = s.redactor.Message(s.raw)
	}
	if !bytes.Equal(e.data, s.raw) {
		e = e.noting(`Its recipients are replaced by "redacted" and a number (RFC 6590), and any binary part by its name and SHA-256.`)
	}
	if !entity.Travels(e.data, s.sevenBit) {
		e.data = entity.ForTransport(e.data, s.sevenBit)
		e = e.noting("What SMTP could not carry was encoded again.")
	}
	if len(e.notes) > 0 {
		e = e.noting("Its signatures may no longer verify.")
	}
	switch e.data = entity.CRLF(e.data); {
	case len(e.data) > maxEvidence:
		return s.header().noting(tooLarge)
	case !entity.Travels(e.data, s.sevenBit):
		return s.header().noting("The body is too damaged to be mailed.")
	}
	return e
}

func (s source) header() evidence {
	e := evidence{headersOnly: true}
	e.data = entity.Header(s.raw, func(field, _ string) string { return field })
	if s.redactor != nil {
		if redacted := s.redactor.Header(e.data); !bytes.Equal(redacted, e.data) {
			e = e.noting(`Its recipients are replaced by "redacted" and a number (RFC 6590).`)
			e.data = redacted
		}
	}
	if len(e.data) > maxHeader {
		e.data = e.data[:maxHeader]
		e = e.noting("The header is so long that its end was cut off.")
	}
	e.data = entity.CRLF(e.data)
	return e
}

func (e evidence) noting(note string) evidence {
	e.notes = append(e.notes, note)
	return e
}

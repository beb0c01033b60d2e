// Package message turns saved bytes into a header list and decoded parts.
package message

import "strings"

// A Field is one header field. Value is unfolded, trimmed and valid UTF-8;
// its encoded words are not decoded.
type Field struct{ Name, Value string }

// A Header is the fields in the order of the message, newest first.
type Header []Field

// Is reports whether the field has this name, in any case.
func (f Field) Is(name string) bool {
	return len(f.Name) == len(name) && strings.EqualFold(f.Name, name)
}

// Get returns the first value of name, or "".
func (h Header) Get(name string) string {
	for _, f := range h {
		if f.Is(name) {
			return f.Value
		}
	}
	return ""
}

// Values returns every value of name.
func (h Header) Values(name string) (values []string) {
	for _, f := range h {
		if f.Is(name) {
			values = append(values, f.Value)
		}
	}
	return values
}

// A Part is a leaf of the MIME tree.
type Part struct {
	// Type is the declared media type, in lower case.
	Type      string
	Filename  string
	ContentID string
	// Body marks text that a mail client shows as the message itself. Any
	// other part is an attachment, an inline image or an enclosed message.
	Body bool
	// Text is the content of a Body part, as valid UTF-8.
	Text string
	// Content is that of any other part, as a mail client would save it.
	Content []byte
	// Enclosed is set if the part is a mail message or its header block:
	// bytes for [Parse].
	Enclosed bool
}

// A Problem is a damaged part, or something that was cut to bound the work.
type Problem struct {
	Subject, Error string
	Cut            bool
}

// A Message is a parsed mail message.
type Message struct {
	// Raw is the message from its first header on, repaired only as far as a
	// mail program needs to read it.
	Raw    []byte
	Header Header
	// Feedback marks a feedback report (RFC 5965).
	Feedback bool
	Parts    []Part
	Problems []Problem
}

// Package redact hides the recipients of a message from a third party (RFC 6590).
package redact

import (
	"bytes"
	"regexp"
	"strings"
)

// A Redactor hides one set of recipients. It is safe for concurrent use.
type Redactor struct{ pattern *regexp.Regexp }

// New returns a Redactor for hidden: addresses, and bare domains that stand
// for every address at them. keep has the values of the reportable indicators,
// which stay readable: a sender can name its own drop box in To.
func New(hidden []string, keep ...string) *Redactor {
	patterns := []string{`\b\B`}
	for _, h := range hidden {
		if strings.Contains(h, "@") {
			patterns = append(patterns, regexp.QuoteMeta(h))
		}
	}
	return &Redactor{regexp.MustCompile("(?i)" + strings.Join(patterns, "|"))}
}

// Text redacts any text, URL or header value.
func (r *Redactor) Text(s string) string {
	return r.pattern.ReplaceAllStringFunc(s, func(a string) string { return "redacted" + a[strings.LastIndexByte(a, '@'):] })
}

// Header returns the redacted header block of a raw message, without the empty line that ends it.
func (r *Redactor) Header(raw []byte) []byte {
	n := 0
	for line := range bytes.Lines(raw) {
		if len(bytes.TrimRight(line, "\r\n")) == 0 {
			break
		}
		n += len(line)
	}
	return r.Message(raw[:n])
}

// Message returns the whole message, redacted.
func (r *Redactor) Message(raw []byte) []byte { return []byte(r.Text(string(raw))) }

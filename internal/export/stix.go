package export

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"hash"
	"io"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/layout"
	"github.com/abuse-investigator/investigator/internal/redact"
	"github.com/abuse-investigator/investigator/internal/text"
)

const (
	// stixTime has the three decimals that "created" and "modified" must have.
	stixTime = "2006-01-02T15:04:05.000Z"
	// maxSTIXText bounds a name or a description, which are only for people.
	maxSTIXText = 500
)

// stixNamespace seeds every id. Changing it would duplicate each indicator in
// the platforms that have imported it.
var stixNamespace = uuid.MustParse("6f1d0a7c-3b52-4c8e-9a41-d27e5b90c3f8")

// stixObjects names the object that each type of indicator is a value of.
// STIX has none for the last two, so they take OpenCTI's names.
var stixObjects = map[investigator.IndicatorType]string{
	investigator.IndicatorIP:      "ipv4-addr",
	investigator.IndicatorDomain:  "domain-name",
	investigator.IndicatorURL:     "url",
	investigator.IndicatorAddress: "email-addr",
	investigator.IndicatorPhone:   "phone-number",
	investigator.IndicatorWallet:  "cryptocurrency-wallet",
}

type stixIndicator struct {
	Type           string   `json:"type"`
	SpecVersion    string   `json:"spec_version"`
	ID             string   `json:"id"`
	Created        string   `json:"created"`
	Modified       string   `json:"modified"`
	Name           string   `json:"name"`
	Description    string   `json:"description,omitempty"`
	IndicatorTypes []string `json:"indicator_types"`
	Labels         []string `json:"labels,omitempty"`
	PatternType    string   `json:"pattern_type"`
	Pattern        string   `json:"pattern"`
	ValidFrom      string   `json:"valid_from"`
}

type stixWriter struct {
	w io.Writer
	// pending is written at the end of each Add.
	pending  bytes.Buffer
	noRedact bool
	seen     map[uuid.UUID]bool
	// content hashes the objects, for the bundle's id.
	content hash.Hash
}

// NewSTIX returns a Writer of one STIX 2.1 bundle of the blockable indicators,
// each once. An indicator's id depends only on its pattern, so importing it
// again makes no duplicate.
//
// Bundles are made to be shared, so a recipient's address inside a URL is
// hidden unless opts.NoRedact is set. The other options do not apply.
func NewSTIX(w io.Writer, opts investigator.TextOptions) Writer {
	s := &stixWriter{w: w, noRedact: opts.NoRedact, seen: map[uuid.UUID]bool{}, content: sha256.New()}
	s.pending.WriteString(`{"type":"bundle",`)
	return s
}

func (s *stixWriter) Add(r *investigator.Result) error {
	hide := text.Line
	if !s.noRedact {
		redactor := redactorFor(r)
		hide = func(value string) string { return redactor.Text(text.Line(value)) }
	}
	// The Date header is no substitute: the sender could post-date its own listing.
	seenAt := r.Message.ReceivedAt
	if seenAt.IsZero() {
		seenAt = time.Now()
	}
	stamp := seenAt.UTC().Format(stixTime)

	for _, in := range r.Indicators {
		if !in.Blockable || stixObjects[in.Type] == "" {
			continue
		}
		value := hide(in.Value)
		pattern := stixPattern(in.Type, value)
		id := stableID([]byte(pattern))
		if s.seen[id] {
			continue
		}
		object := stixIndicator{
			Type: "indicator", SpecVersion: "2.1", ID: "indicator--" + id.String(), Created: stamp, Modified: stamp,
			Name: text.Truncate(value, maxSTIXText), Description: text.Truncate(hide(in.Reason), maxSTIXText),
			IndicatorTypes: []string{"malicious-activity"}, Labels: strings.Fields(string(r.Risk.Category)),
			PatternType: "stix", Pattern: pattern, ValidFrom: stamp,
		}
		if in.Compromised {
			object.IndicatorTypes = append(object.IndicatorTypes, "compromised")
		}
		line, err := json.Marshal(object)
		if err != nil {
			return err
		}
		// STIX forbids an empty list, so "objects" opens with its first member.
		if len(s.seen) == 0 {
			s.pending.WriteString("\"objects\":[\n")
		} else {
			s.pending.WriteString(",\n")
		}
		s.seen[id] = true
		s.pending.Write(line)
		s.content.Write(line)
	}
	return s.flush()
}

func (s *stixWriter) Close() error {
	s.pending.WriteString(layout.If(len(s.seen) > 0, "\n],") + `"id":"bundle--` + stableID(s.content.Sum(nil)).String() + "\"}\n")
	return s.flush()
}

func (s *stixWriter) flush() error {
	_, err := s.pending.WriteTo(s.w)
	return err
}

// stixPattern compares an object's value. Backslash and apostrophe are the
// only characters that a pattern's string escapes.
func stixPattern(kind investigator.IndicatorType, value string) string {
	object := stixObjects[kind]
	if kind == investigator.IndicatorIP && strings.Contains(value, ":") {
		object = "ipv6-addr"
	}
	value = strings.ReplaceAll(strings.ReplaceAll(value, `\`, `\\`), `'`, `\'`)
	return "[" + object + ":value = '" + value + "']"
}

// stableID hashes data into the layout of a version 4 UUID, which is the one
// that STIX asks of indicators and bundles.
func stableID(data []byte) uuid.UUID { return uuid.NewHash(sha256.New(), stixNamespace, data, 4) }

// redactorFor hides r's recipients, but not a suspect that poses as one.
func redactorFor(r *investigator.Result) *redact.Redactor {
	var suspects []string
	for _, in := range r.Indicators {
		if in.Reportable {
			suspects = append(suspects, in.Value)
		}
	}
	return redact.New(r.Hidden, suspects...)
}

// Package campaign groups many messages by the suspect infrastructure that
// they share, and ranks those who could stop them. It decides no blame.
package campaign

import (
	"io"

	"github.com/abuse-investigator/investigator"
)

// A Collector keeps a little of each result. The zero value is ready to use.
// It is not safe for concurrent use.
type Collector struct{ messages int }

// Add takes note of r, and keeps no reference to it.
func (c *Collector) Add(r *investigator.Result) { c.messages++ }

// AddUnreadable counts an input that gave no result.
func (c *Collector) AddUnreadable() {}

// Summary groups and ranks what has been added.
func (c *Collector) Summary() *Summary { return &Summary{} }

// A Summary is the view over many messages.
type Summary struct{}

// WriteText writes the summary for a terminal.
func (s *Summary) WriteText(w io.Writer, opts investigator.TextOptions) error { return nil }

// WriteJSON writes the summary as one line of JSON.
func (s *Summary) WriteJSON(w io.Writer) error { return nil }

// WriteHTML writes the summary as one self-contained page.
func (s *Summary) WriteHTML(w io.Writer, opts investigator.TextOptions) error { return nil }

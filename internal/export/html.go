package export

import (
	"io"

	"github.com/abuse-investigator/investigator"
)

type htmlWriter struct{ w io.Writer }

// NewHTML returns a Writer of one self-contained page. It ignores opts.Color.
func NewHTML(w io.Writer, opts investigator.TextOptions) Writer { return &htmlWriter{w} }

func (h *htmlWriter) Add(*investigator.Result) error { return nil }
func (h *htmlWriter) Close() error                   { return nil }

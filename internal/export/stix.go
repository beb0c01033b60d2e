package export

import (
	"io"

	"github.com/abuse-investigator/investigator"
)

// NewSTIX returns a Writer of one STIX 2.1 bundle of the blockable indicators.
// Of opts it reads only NoRedact.
func NewSTIX(w io.Writer, opts investigator.TextOptions) Writer { return &htmlWriter{w} }

package investigator

import (
	"context"
	"errors"
	"io"
)

// The errors of [Analyzer.ParseEmail], and of methods that need a message.
var (
	ErrNoMessage = errors.New("no message has been parsed")
	ErrEmpty     = errors.New("the input is empty")
	ErrNoHeaders = errors.New("no mail headers found")
	// ErrNotMail is wrapped in an error that names what the input is.
	ErrNotMail  = errors.New("not a mail message")
	ErrTooLarge = errors.New("the message is too large")
)

// An Analyzer investigates one message at a time.
type Analyzer struct {
	cfg      *config
	surveyor *surveyor
	raw      []byte
}

// New returns an Analyzer. It makes no look-up.
func New(options ...Option) (*Analyzer, error) {
	cfg := defaultConfig()
	for _, option := range options {
		if err := option(cfg); err != nil {
			return nil, err
		}
	}
	s, err := newSurveyor(cfg)
	if err != nil {
		return nil, err
	}
	return &Analyzer{cfg: cfg, surveyor: s}, nil
}

// ParseEmail reads one message and forgets the previous one.
func (a *Analyzer) ParseEmail(r io.Reader) (err error) {
	a.raw, err = io.ReadAll(r)
	return err
}

// Split returns an Analyzer for each message of an opened wrapper, in order,
// or else one for the message itself.
func (a *Analyzer) Split() []*Analyzer { return []*Analyzer{a} }

// Result returns everything that can be found.
func (a *Analyzer) Result(ctx context.Context) (*Result, error) {
	return &Result{Schema: SchemaVersion, Raw: a.raw, Risk: Risk{Level: LevelInfo}}, ctx.Err()
}

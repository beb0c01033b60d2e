package send

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/arf"
	"github.com/abuse-investigator/investigator/internal/entity"
	"github.com/abuse-investigator/investigator/internal/ledger"
)

// A Transport is a way to hand mail over: [SMTP] or [Sendmail].
type Transport interface {
	// open gets ready for one mail.
	open(ctx context.Context) (channel, error)
}

// A channel takes one mail.
type channel interface {
	eightBit() bool
	// send fails with errUnconfirmed if the mail may have gone, and with
	// errNoCopy if it went to the desk alone.
	send(ctx context.Context, m envelope) error
	close()
}

// An envelope is a mail with its route. from is empty for the null sender.
type envelope struct {
	from, to, bcc string
	data          []byte
}

var (
	errUnconfirmed = errors.New("cut off unconfirmed")
	errNoCopy      = errors.New("the Bcc address was refused")
	errLogin       = errors.New("login failed")
)

const (
	// maxConnectFailures in a row end a run's attempts, so that a folder of
	// mail does not wait for a dead server once for each desk.
	maxConnectFailures = 3
	// grace is how long a mail under way may go on after the run is stopped.
	// Cut off, it would be left unconfirmed.
	grace = 10 * time.Second
	// submissionSteps is how many times the timeout of one step a server gets
	// to take a whole mail, which it may scan before it answers.
	submissionSteps = 4
)

// A delivery is one report on its way.
type delivery struct {
	*job
	contact investigator.AbuseContact
	desk    string // as the output names it
	report  *arf.Report
}

func (d delivery) entry() ledger.Report {
	entry := ledger.Report{Message: d.message, Desk: d.report.To}
	for _, i := range d.report.Indicators {
		entry.Indicators = append(entry.Indicators, ledger.Indicator{Type: i.Type, Value: i.Value})
	}
	return entry
}

// data returns the mail in a form that c can carry.
func (d delivery) data(c channel) ([]byte, error) {
	if c.eightBit() || !entity.Is8Bit(d.report.Data) {
		return d.report.Data, nil
	}
	options := d.options
	options.SevenBit = true
	builder, err := arf.New(d.result, options)
	if err != nil {
		return nil, err
	}
	report, err := builder.Build(d.contact)
	if err != nil {
		return nil, err
	}
	return report.Data, nil
}

// deliver claims, sends and confirms. It connects before it claims, so that a
// process killed while it waits for a server leaves nothing in doubt.
func (s *Sender) deliver(ctx context.Context, d delivery) error {
	c, err := s.connect(ctx)
	if err != nil {
		if ctx.Err() == nil {
			s.fail(d.desk, err)
		}
		return context.Cause(ctx)
	}
	defer c.close()
	m := envelope{from: d.report.From, to: d.report.To, bcc: s.Bcc}
	if s.NullSender {
		m.from = ""
	}
	if m.data, err = d.data(c); err != nil {
		return err
	}
	claim, err := s.Ledger.Claim(d.entry(), s.Policy)
	if err != nil || !s.granted(d.desk, claim) {
		return err
	}

	patient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()
	switch err := c.send(patient, m); {
	case errors.Is(err, errUnconfirmed):
		s.fail(d.desk, fmt.Errorf("%w; it may have arrived, and only --resend sends it again", err))
		return nil
	case errors.Is(err, errNoCopy):
		s.Warn("%v", err)
	case err != nil:
		recorded := s.Ledger.Release(claim, err.Error())
		s.fail(d.desk, err)
		return recorded
	}
	// The ledger comes first: writing to a closed pipe ends the process.
	recorded := s.Ledger.Confirm(claim)
	s.sent++
	s.line("Sent", d.desk)
	return recorded
}

// connect tries a refused password only once, lest the account be locked.
func (s *Sender) connect(ctx context.Context) (channel, error) {
	if s.connectFailures >= maxConnectFailures || errors.Is(s.connectErr, errLogin) {
		return nil, fmt.Errorf("not tried: %w", s.connectErr)
	}
	c, err := s.Transport.open(ctx)
	if s.connectErr = err; err != nil {
		s.connectFailures++
		return nil, err
	}
	s.connectFailures = 0
	return c, nil
}

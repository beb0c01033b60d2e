// Package send mails abuse reports. It acts on finished results and decides no
// blame: it chooses which messages are fit to be reported, and sees to it that
// each desk hears of each one once.
package send

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/arf"
	"github.com/abuse-investigator/investigator/internal/ledger"
)

// A Sender reports messages, one after another.
type Sender struct {
	Rules
	// Report shapes each mail. The Sender sets Reviewed and SevenBit.
	Report arf.Options
	// Transport takes the mails. If it is nil they are only shown, or written
	// to OutDir, and the ledger is only read.
	Transport Transport
	Ledger    *ledger.Ledger
	Policy    ledger.Policy
	// Bcc, if set, gets a copy of each mail. No header tells the desk.
	Bcc string
	// NullSender sends with MAIL FROM:<>.
	NullSender bool
	// OutDir gets each mail as a file, and FormsDir what each web form needs.
	OutDir, FormsDir string
	// DumpFile gets the latest mail.
	DumpFile string
	// Ask, if set, shows a person a report and returns whether it is to go.
	Ask func(ctx context.Context, preview string) (bool, error)
	// Out gets a line for each desk and form.
	Out io.Writer
	// Warn is told of what changes no outcome.
	Warn func(format string, args ...any)

	sent, failed int
	// warned is set once the limits of redaction have been told.
	warned       bool
	firstFailure error
	// connectFailures counts failures in a row, and connectErr is the last.
	connectFailures int
	connectErr      error
}

// A job is the reporting of one message.
type job struct {
	result  *investigator.Result
	options arf.Options
	builder *arf.Builder
	message ledger.Message
}

// Send reports one message. A mail that fails is counted and the rest go on;
// an error means that no more should be tried.
func (s *Sender) Send(ctx context.Context, result *investigator.Result) error {
	j := &job{result: s.corrected(result), options: s.Report, message: ledger.MessageOf(result)}
	j.options.Reviewed = s.Reviewed
	var err error
	if j.builder, err = arf.New(j.result, j.options); err != nil {
		return err
	}
	s.introduce(j.result)
	if reason := s.objection(j.result, time.Now()); reason != "" {
		if !s.Reviewed {
			s.skip("this message", reason)
			s.nameForms(j.result)
			return nil
		}
		s.line("Caution", reason)
	}
	if s.Transport != nil {
		if err := s.Ledger.Sight(j.message, j.suspects()); err != nil {
			return err
		}
	}
	for _, contact := range s.desks(j.result) {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		if err := s.report(ctx, j, contact); err != nil {
			return err
		}
	}
	s.listUnreached(j.result)
	return s.listForms(j)
}

func (j *job) suspects() (suspects []ledger.Indicator) {
	for _, i := range j.result.Indicators {
		if i.Reportable && !i.NeedsReview {
			suspects = append(suspects, ledger.Indicator{Type: i.Type, Value: i.Value})
		}
	}
	return suspects
}

// report tells one desk, unless a rule, the ledger or the user says no.
func (s *Sender) report(ctx context.Context, j *job, contact investigator.AbuseContact) error {
	desk := contact.Address + "  " + contact.Role
	if reason := s.deskObjection(contact); reason != "" {
		s.skip(desk, reason)
		return nil
	}
	report, err := j.builder.Build(contact)
	if reason := nothingToSay(err); reason != "" {
		s.skip(desk, reason)
		return nil
	} else if err != nil {
		s.fail(desk, err)
		return nil
	}
	d := delivery{job: j, contact: contact, desk: desk, report: report}
	claim, err := s.Ledger.Check(d.entry(), s.Policy)
	if err != nil || !s.granted(desk, claim) {
		return err
	}
	s.warnOfTraces(j.result, report)
	if s.Ask != nil {
		if yes, err := s.Ask(ctx, preview(report)); err != nil {
			return err
		} else if !yes {
			s.skip(desk, "you said no")
			return nil
		}
	}
	if s.DumpFile != "" {
		if err := os.WriteFile(s.DumpFile, report.Data, fileMode); err != nil {
			s.Warn("%v", err)
		}
	}
	switch {
	case s.Transport != nil:
		return s.deliver(ctx, d)
	case s.OutDir != "":
		path, err := writeFile(s.OutDir, j.message.Key, report.To+".eml", report.Data)
		if err != nil {
			return err
		}
		s.line("Written", desk, path)
	default:
		s.line("Would send", desk)
		s.quote(preview(report))
	}
	s.sent++
	return nil
}

// nothingToSay words the errors of package arf that are no failure.
func nothingToSay(err error) string {
	switch {
	case errors.Is(err, arf.ErrNeedsReview):
		return "its suspect may be your own, or rests on the sender's word: review it with -i"
	case errors.Is(err, arf.ErrNothingToReport):
		return "nothing is left to report to it"
	}
	return ""
}

// granted reports whether the ledger lets the mail go, and otherwise says why not.
func (s *Sender) granted(desk string, claim ledger.Claim) bool {
	at := claim.At.Local().Format("2006-01-02 15:04 MST")
	switch claim.Decision {
	case ledger.Granted:
		return true
	case ledger.AlreadySent:
		s.skip(desk, "already reported on "+at)
	case ledger.InDoubt:
		s.skip(desk, "unconfirmed: the mail of "+at+" was cut off, or is still under way; --resend sends it again")
	case ledger.OverLimit:
		s.skip(desk, fmt.Sprintf("it has had its daily limit of %d (--daily-limit); run again after %s", s.Policy.DailyLimit, at))
	}
	return false
}

// Finish prints the totals, and returns an error if a mail failed.
func (s *Sender) Finish() error {
	switch {
	case s.Transport != nil:
		fmt.Fprintf(s.Out, "Done: %d sent, %d failed.\n", s.sent, s.failed)
	case s.OutDir != "":
		fmt.Fprintf(s.Out, "Done: %d written, nothing sent.\n", s.sent)
	default:
		fmt.Fprintf(s.Out, "Done: %d would be sent. This was a dry run.\n", s.sent)
	}
	switch s.failed {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("a mail failed: %w", s.firstFailure)
	}
	return fmt.Errorf("%d mails failed, the first: %w", s.failed, s.firstFailure)
}

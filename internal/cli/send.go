package cli

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/config"
	"github.com/abuse-investigator/investigator/internal/entity"
	"github.com/abuse-investigator/investigator/internal/ledger"
	"github.com/abuse-investigator/investigator/internal/send"
)

const (
	// defaultDailyLimit is more than one person's spam needs, and too few to
	// get a reporter blocked for flooding.
	defaultDailyLimit = 20
	// dumpVariable is submit_abuse_report's way to save the last mail.
	dumpVariable = "SUBMIT_ABUSE_DUMP_MIME"
	// noReporter stands in for --from in a dry run.
	noReporter = "you@example.invalid"
)

// A sendCommand holds the flags of send. Most are fields of its sender.
type sendCommand struct {
	app       *app
	sender    send.Sender
	analysis  *analysisFlags
	ledger    *ledgerFlag
	transport transportFlags

	dryRun, bcc, resend bool
	dailyLimit          uint16
}

func newSendCommand(a *app) *cobra.Command {
	c := &sendCommand{app: a}
	cmd := &cobra.Command{
		Use:   "send [flags] [FILE...]",
		Short: "Mail reports to the abuse desks",
		Long: `Investigate each message, and mail an ARF report to each desk that can stop the abuse. Desks that take only a web form are listed, with what to paste.

A desk hears of a message once: see the history command. Without -i, mail that is rated below --min-level, is older than --max-age or came inside another mail is skipped.

The recipients' addresses are hidden, but an opaque token in a link or a header may still identify them.`,
		Example: program + ` send --dry-run spam.eml
` + program + ` send -i --from me@example.org < spam.eml
` + program + ` send --from me@example.org --sendmail /usr/sbin/sendmail ~/Mail/spam`,
		RunE: c.run,
	}
	c.addFlags(cmd)
	c.transport.add(cmd)
	c.analysis = addAnalysisFlags(a, cmd, defaults{timeout: 15 * time.Second, deadline: 30 * time.Second, maxAge: 7 * 24 * time.Hour})
	c.analysis.addJobsFlag()
	return cmd
}

func (c *sendCommand) addFlags(cmd *cobra.Command) {
	s, flags := &c.sender, cmd.Flags()
	flags.BoolVar(&c.dryRun, "dry-run", false, "show the reports, and send and record nothing")
	flags.BoolVarP(&s.Reviewed, "interactive", "i", false, "show each report on the terminal, and ask before sending it")
	flags.StringVar(&s.OutDir, "out", "", "write the mails as files in `DIR`, and send and record nothing")
	flags.StringVar(&s.FormsDir, "forms", "", "write the text and the redacted message for each web form in `DIR`")
	s.MinLevel = investigator.LevelMedium
	levelVar(cmd, &s.MinLevel, "min-level", "skip mail rated below this `LEVEL`")
	c.ledger = addLedgerFlag(cmd)
	flags.BoolVar(&c.resend, "resend", false, "send again what was cut off unconfirmed")

	inGroup(cmd, "The report", func() {
		flags.Var(mailboxValue("ADDRESS", func(given, _ string) { s.Report.From = given }), "from", "send from this `ADDRESS`, which must take replies")
		flags.StringVar(&s.Report.Comment, "comment", "", "add `TEXT` of your own")
		flags.StringArrayVar(&s.Skip, "skip", nil, "do not report this `INDICATOR`; a domain covers its links and mailboxes")
		noRedactVar(cmd, &s.Report.NoRedact)
	})
	inGroup(cmd, "Desks", func() {
		flags.Var(mailboxValue("list", func(_, address string) { s.To = append(s.To, address) }), "to", "write to this `ADDRESS` in place of the contacts found")
		flags.BoolVar(&s.AllContacts, "all-contacts", false, "write to mail and DNS hosts too, not only to the primary contacts")
		flags.Var(&funcValue{kind: "list", set: s.OptOut.Add}, "opt-out", "never write to this `ADDRESS|DOMAIN`")
		flags.Var(&funcValue{kind: "list", set: c.addOptOutFile}, "opt-out-file", "never write to the addresses and domains in `FILE`, one a line")
		flags.Uint16Var(&c.dailyLimit, "daily-limit", defaultDailyLimit, "send one desk at most `N` mails in 24 hours; 0 is no limit")
		flags.BoolVar(&c.bcc, "bcc", false, "send a blind copy to the --from address")
		flags.Var(mailboxValue("ADDRESS", func(_, address string) { s.Bcc = address }), "bcc-to", "send a blind copy to this `ADDRESS` instead")
	})
	config.FlagOnly(flags, "to", "skip", "resend")
	config.PerCommand(flags, "dry-run", "min-level")
	config.MarkList(flags, "to", "opt-out", "opt-out-file")
	config.MarkPath(flags, "out", "forms", "opt-out-file")
}

// mailboxValue checks an address, and passes it on as it was given and bare.
func mailboxValue(kind string, set func(given, address string)) *funcValue {
	return &funcValue{kind: kind, set: func(s string) error {
		mailbox, err := entity.ParseMailbox(s)
		if err == nil {
			set(s, mailbox.Address)
		}
		return err
	}}
}

func (c *sendCommand) addOptOutFile(path string) error {
	data, err := config.ReadFile(path)
	if err != nil {
		return err
	}
	return c.sender.OptOut.AddFile(data)
}

func (c *sendCommand) run(cmd *cobra.Command, paths []string) error {
	ctx, a := cmd.Context(), c.app
	if a.needsInput(paths) {
		return withHint(usageErrorf("no message to report"), "name a saved message, or pipe one in: "+program+" send --dry-run < spam.eml")
	}
	if err := c.configure(cmd); err != nil {
		return err
	}
	if c.sender.Reviewed && !c.dryRun {
		terminal, err := send.OpenTerminal()
		if err != nil {
			return usageErrorf("-i needs a terminal: %w", err)
		}
		defer terminal.Close()
		c.sender.Ask = terminal.Ask
	}
	session, err := c.analysis.open(ctx)
	if err != nil {
		return err
	}
	defer session.close()
	if c.sender.Ledger, err = c.openLedger(); err != nil {
		return err
	}
	defer c.sender.Ledger.Close()

	results := session.results(ctx, paths)
	if len(c.sender.Skip) > 0 {
		if results, err = c.checkSkip(results); err != nil {
			return err
		}
	}
	return c.sendAll(ctx, results)
}

// configure completes the sender from the flags that are not its own fields.
func (c *sendCommand) configure(cmd *cobra.Command) error {
	s := &c.sender
	s.Out, s.Warn = c.app.stdout, c.app.warnf
	s.MaxAge, s.TakeWrappers = c.analysis.maxAge, given(cmd, "enclosed")
	s.NullSender, s.DumpFile = c.transport.nullSender, os.Getenv(dumpVariable)
	s.Policy.DailyLimit = int(c.dailyLimit)
	if c.resend {
		s.Policy.ResendBefore = time.Now()
	}
	if s.Report.From == "" && c.dryRun {
		s.Report.From = noReporter
	}
	from, err := entity.ParseMailbox(s.Report.From)
	if err != nil {
		return withHint(usageErrorf("--from is required"), "give an address that takes replies, or look first with --dry-run")
	}
	if c.bcc && s.Bcc == "" {
		s.Bcc = from.Address
	}
	if !c.dryRun && s.OutDir == "" {
		s.Transport, err = c.transport.open(cmd, c.analysis.timeout)
	}
	return err
}

func (c *sendCommand) openLedger() (*ledger.Ledger, error) {
	path, err := c.ledger.path()
	if err != nil {
		return nil, err
	}
	open := ledger.Open
	if c.sender.Transport == nil {
		open = ledger.OpenExisting
	}
	l, err := open(cmp.Or(path, ledger.Off))
	if err != nil {
		return nil, usageError(err)
	}
	return l, nil
}

type resultSeq = iter.Seq2[*investigator.Result, error]

// checkSkip investigates everything before anything is sent.
func (c *sendCommand) checkSkip(results resultSeq) (resultSeq, error) {
	var all []*investigator.Result
	var failures []error
	for result, err := range results {
		all, failures = append(all, result), append(failures, err)
	}
	if err := c.sender.CheckSkip(all); err != nil {
		return nil, withHint(usageError(err), "see the indicators with '"+program+" --format csv'")
	}
	return func(yield func(*investigator.Result, error) bool) {
		for i := 0; i < len(all) && yield(all[i], failures[i]); i++ {
		}
	}, nil
}

func (c *sendCommand) sendAll(ctx context.Context, results resultSeq) error {
	var stopped, unread error
	for result, err := range results {
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			c.app.complain(err)
			unread = exitWith(statusFailed)
		} else if err := c.sender.Send(ctx, result); err != nil {
			stopped = fmt.Errorf("%s: %w", result.Source, err)
			break
		}
	}
	failed := c.sender.Finish()
	return cmp.Or(context.Cause(ctx), stopped, failed, unread)
}

package investigator_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/abuse-investigator/investigator"
)

var (
	owensTrace = line("mail.joinery.example", "45.4.0.4", "mx.desk.example")
	forward    = mail{trace: owensTrace, from: "owen@joinery.example", to: "abuse@desk.example", subject: "Fwd: Hello", text: "Spam?"}
	enclosed   = mail{text: "Pay at https://pay.example/fee"}.String()
)

func TestWhichMessageIsInvestigated(t *testing.T) {
	says := func(text string) mail { m := forward; m.text = text; return m }
	forged := forward
	forged.trace = results("mx.desk.example", "dmarc=fail header.from=joinery.example") + owensTrace
	bounce := forward
	bounce.from = "MAILER-DAEMON@joinery.example"
	const pasted = "From: Ann <ann@spam.example>\nSubject: Hello\nTo: Owen <owen.home@gmail.com>\n\nWrite to owen.home@gmail.com, and pay at https://pay.example/fee"
	dressed := forged
	dressed.text = pasted
	always, never := with(investigator.WithEnclosedRule(investigator.EnclosedAlways)), with(investigator.WithEnclosedRule(investigator.EnclosedNever))
	runOffline(t, []scenario{
		{name: "a plain forward", mail: forward.attaching("message/rfc822", "a.eml", enclosed), origin: "45.1.0.1", accused: "pay.example", spared: "45.4.0.4 owen@joinery.example"},
		{name: "an .eml as octet-stream", mail: forward.attaching("application/octet-stream", "a.eml", enclosed), origin: "45.1.0.1"},
		{name: "a forward of a forward", mail: forward.attaching("message/rfc822", "b.eml", forward.attaching("message/rfc822", "a.eml", enclosed).String()), origin: "45.1.0.1"},
		{name: "a cover note with a signature", mail: says("Spam?\n-- \nhttps://joinery.example/").attaching("message/rfc822", "a.eml", enclosed), origin: "45.1.0.1"},
		{name: "a short pitch of its own", mail: says("Pay: https://other.example/x").attaching("message/rfc822", "a.eml", enclosed), origin: "45.4.0.4", accused: "other.example", spared: "pay.example"},
		{name: "a drop box of its own", mail: says("Reply to box@gmail.com to claim it.").attaching("message/rfc822", "a.eml", enclosed), origin: "45.4.0.4", accused: "box@gmail.com"},
		{name: "a cover note that names the spammer", mail: says("From ann@spam.example again. Ask it@joinery.example").attaching("message/rfc822", "a.eml", enclosed), origin: "45.1.0.1"},
		{name: "a drop box at the sender's provider", mail: says("Reply to box@joinery.example").attaching("message/rfc822", "a.eml", enclosed), options: with(investigator.WithProviders(strings.NewReader("Joinery\tmailbox\tjoinery.example"))), origin: "45.4.0.4"},
		{name: "a pitch, opened anyway", mail: says("Pay: https://other.example/x").attaching("message/rfc822", "a.eml", enclosed), options: always, origin: "45.1.0.1"},
		{name: "a forged forwarder", mail: forged.attaching("message/rfc822", "a.eml", enclosed), origin: "45.4.0.4", review: "pay.example"},
		{name: "a bounce", mail: bounce.attaching("message/rfc822", "a.eml", enclosed), origin: "45.4.0.4"},
		{name: "pasted", mail: says("See https://joinery.example/faq\n\n" + pasted), origin: "none", accused: "pay.example", spared: "45.4.0.4 owen.home@gmail.com", noFlags: "missing_date", noDesks: "google"},
		{name: "pasted in Portuguese", mail: says("De: Ann <ann@gmail.com>\nEnviado: segunda-feira\nAssunto: Olá\n\nhttps://pay.example/fee"), origin: "none", flags: "free_webmail_sender", spared: "ann@gmail.com"},
		{name: "pasted, never opened", mail: says(pasted), options: never, origin: "45.4.0.4"},
		{name: "spam dressed as pasted", mail: dressed, origin: "45.4.0.4", spared: "owen.home@gmail.com"},
		{name: "a long letter above a quoted one", mail: says(strings.Repeat("Here is my answer. ", 20) + "\n" + pasted), origin: "45.4.0.4"},
	})
}

func TestSeveralEnclosedMessages(t *testing.T) {
	second := mail{subject: "Second"}.String()
	source := strings.Replace(forward.attaching("message/rfc822", "a", enclosed).String(), "--cuta--", "--cuta\nContent-Type: message/rfc822\n\n"+second+"\n--cuta--", 1)
	a := analyze(t, source, investigator.WithOffline())
	r := resultOf(t, a)
	if w := r.Message.Wrapper; !r.Message.Enclosed || w.From != "owen@joinery.example" || w.Index != 1 || w.Count != 2 || !strings.HasPrefix(string(r.Raw), handOff[:30]) {
		t.Errorf("wrapper %+v, raw %.60q", w, r.Raw)
	}
	if !slices.Contains(r.Hidden, "owen@joinery.example") || len(a.Enclosed()) != 2 {
		t.Errorf("hidden %q, %d enclosed", r.Hidden, len(a.Enclosed()))
	}
	each := a.Split()
	if len(each) != 2 || resultOf(t, each[1]).Message.Subject != "Second" || len(each[1].Split()) != 1 {
		t.Errorf("split into %d", len(each))
	}
}

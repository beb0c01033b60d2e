package send

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/arf"
	"github.com/abuse-investigator/investigator/internal/text"
)

// maxShown bounds a line of output, and leaves room for a long URL.
const maxShown = 4000

// line prints a labelled line, and each of more below it.
func (s *Sender) line(label, first string, more ...string) {
	clean := func(s string) string {
		return text.Truncate(strings.NewReplacer("\n", " ", "\t", " ").Replace(text.Block(text.Valid(s))), maxShown)
	}
	fmt.Fprintf(s.Out, "%-7s: %s\n", label, clean(first))
	for _, line := range more {
		fmt.Fprintf(s.Out, "%9s%s\n", "", clean(line))
	}
}

// quote prints text that package arf has cleaned.
func (s *Sender) quote(block string) {
	for line := range strings.Lines(block) {
		fmt.Fprintln(s.Out, strings.TrimRight("    | "+line, " \n"))
	}
}

func (s *Sender) skip(what, reason string) { s.line("Skipped", what+": "+reason) }

func (s *Sender) fail(desk string, err error) {
	if s.failed++; s.firstFailure == nil {
		s.firstFailure = err
	}
	s.line("FAILED", desk+": "+err.Error())
}

func (s *Sender) introduce(r *investigator.Result) {
	const maxSubject = 80
	subject := text.Defang(text.Truncate(text.Line(r.Message.Subject), maxSubject))
	s.line("Message", fmt.Sprintf("%s  %s %s  %s", r.Source, r.Risk.Level, r.Risk.Category, subject))
	if w := r.Message.Wrapper; w != nil {
		s.line("Wrapper", "from "+w.From, w.Note)
	}
	for _, note := range r.Notes {
		s.line("Note", note)
	}
}

func preview(r *arf.Report) string {
	return fmt.Sprintf("To: %s\nSubject: %s\n\n%s", r.To, text.Defang(r.Subject), r.Text)
}

// warnOfTraces says, before a run's first report, what redaction cannot hide.
func (s *Sender) warnOfTraces(r *investigator.Result, report *arf.Report) {
	if s.warned || s.Report.NoRedact {
		return
	}
	s.warned = true
	s.line("Note", "Recipients are hidden, but an opaque token in a link or a header may still identify them.")
	if slices.ContainsFunc(r.Message.Recipients, func(to string) bool { return strings.EqualFold(to, report.From) }) {
		s.line("Note", "--from is the address that got the message, and is not hidden.")
	}
}

// listUnreached says why there are fewer desks than there might be.
func (s *Sender) listUnreached(r *investigator.Result) {
	for _, u := range r.UnresolvedContacts {
		s.line("No desk", text.Defang(u.Domain))
	}
	failed := 0
	for _, p := range r.Problems {
		if p.Stage == investigator.StageDNS || p.Stage == investigator.StageRegistry {
			failed++
		}
	}
	if failed > 0 {
		s.line("Note", fmt.Sprintf("failed look-ups: %d; a later run may find more desks", failed))
	}
	switch {
	case len(r.AbuseContacts)+len(r.FormContacts)+len(s.To) > 0:
	case r.Risk.Drill != "":
		s.skip("this message", "it is a phishing drill by "+r.Risk.Drill)
	default:
		s.skip("this message", "no abuse contact was found (--to names one)")
	}
}

// nameForms lists the web forms of a message that is not reported.
func (s *Sender) nameForms(r *investigator.Result) {
	for _, form := range r.FormContacts {
		s.line("Form", form.Form+"  "+form.Role+", should you report it after all")
	}
}

// listForms lists the web forms, which a person must fill in.
func (s *Sender) listForms(j *job) error {
	for n, form := range j.result.FormContacts {
		title := form.Form + "  " + form.Role
		body, err := j.builder.Form(form)
		if err != nil {
			s.skip(title, nothingToSay(err))
			continue
		}
		var steps []string
		for _, step := range [][2]string{{"Domain", form.Domain}, {"Paste", form.Paste}, {"Upload", form.Upload}} {
			if step[1] != "" {
				steps = append(steps, step[0]+": "+step[1])
			}
		}
		// A form's fields want the exact values, which the text defangs.
		for _, value := range body.Values {
			steps = append(steps, "Enter: "+value)
		}
		if s.FormsDir == "" {
			s.line("Form", title, steps...)
			s.quote(body.Text)
			continue
		}
		sheet := strings.Join(append([]string{form.Form}, steps...), "\n") + "\n\n" + body.Text
		sheetPath, err := writeFile(s.FormsDir, j.message.Key, fmt.Sprintf("form%d.txt", n+1), []byte(text.Block(sheet)))
		if err != nil {
			return err
		}
		messagePath, err := writeFile(s.FormsDir, j.message.Key, "message.eml", j.builder.Evidence())
		if err != nil {
			return err
		}
		s.line("Form", title, append(steps, "Text: "+sheetPath, "Message: "+messagePath)...)
	}
	return nil
}

// fileMode keeps reports, which hold a person's mail, from other users.
const fileMode = 0o600

// writeFile writes a file whose name starts with the message's key. It appears
// whole or not at all, since another program may be watching the folder.
func writeFile(dir, key, name string, data []byte) (path string, err error) {
	const keyLength, maxName = 12, 200
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	path = filepath.Join(dir, key[:keyLength]+"-"+name[max(len(name)-maxName, 0):])
	partial := filepath.Join(dir, fmt.Sprintf(".partial-%d", os.Getpid()))
	if err = os.WriteFile(partial, data, fileMode); err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		os.Remove(partial)
	}
	return path, err
}

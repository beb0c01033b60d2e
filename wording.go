package investigator

import (
	"slices"
	"strings"
	"unicode"

	"github.com/abuse-investigator/investigator/internal/known"
)

// wording is what the message says to its reader.
type wording struct {
	// all has the phrases of the subject, the sender's name and the text;
	// headline has those of the first two.
	all, headline known.Phrases
	// words counts the visible words of the longest part.
	words int
	// hidden counts words of hidden filler, and disguise says how visible ones are disguised.
	hidden   int
	disguise string
}

func readWording(e *evidence) wording {
	var w wording
	headline := e.subject + "\n" + clip(e.from.Name, maxSubject)
	w.headline.Scan(headline)
	for topic, found := range w.headline {
		w.all[topic] = slices.Clone(found)
	}
	for _, doc := range e.documents {
		if doc.quoted {
			continue
		}
		w.all.Scan(doc.Text[doc.start:])
		if doc.file == "" {
			w.words = max(w.words, countWords(doc.Text))
			w.hidden = max(w.hidden, hiddenWords(&doc))
			if w.disguise == "" {
				w.disguise = disguiseOf(doc.Text[doc.start:], 3)
			}
		}
	}
	return w
}

// countWords counts the runs of letters, so that spacers and rules are no words.
func countWords(s string) (n int) {
	inWord := false
	for _, r := range s {
		isLetter := unicode.IsLetter(r)
		if isLetter && (!inWord || r >= '\u3040' && r <= '\u9fff') {
			n++
		}
		inWord = isLetter || inWord && !unicode.IsSpace(r)
	}
	return n
}

// short reports whether the text is one pitch. In a longer one, a phrase is more likely a passing mention.
func (w *wording) short() bool { return w.words < 350 }

// offersFortune reports the advance-fee pattern: money offered, and an answer or details asked.
func (w *wording) offersFortune() bool {
	return w.all.Has(known.Fortune) && w.all.Has(known.Details) && len(w.all[known.Fortune])+len(w.all[known.Details]) > 2
}

// claimsCharge reports the callback pattern, short of its number: a charge, and a reason to dispute it.
func (w *wording) claimsCharge() bool { return w.all.Has(known.Charge) && w.all.Has(known.Dispute) }

// before returns up to n bytes of the document's text before offset.
func (d *document) before(offset, n int) string {
	offset = min(offset, len(d.Text))
	return d.Text[max(offset-n, 0):offset]
}

// inFooter reports whether offset lies in the document's footer or signature:
// from a signature's dashes, a sign-off or a legal line on.
func (d *document) inFooter(offset int) bool {
	if d.footer == 0 {
		d.footer = len(d.Text) + 1
		// A footer is short, and follows something. "Unsubscribe" at the very top starts none.
		from := max(d.start+min(len(d.Text)/8, 200), len(d.Text)-maxFooter, 1)
		position := 0
		for line := range strings.Lines(d.Text) {
			if position >= from && (strings.TrimSpace(line) == "--" || strings.Contains(line, "©") || known.Mentions(line, known.Footer)) {
				d.footer = position
				break
			}
			position += len(line)
		}
	}
	return offset >= d.footer
}

const maxFooter = 4000

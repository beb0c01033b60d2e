package investigator

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/known"
)

const (
	// maxCandidates bounds the addresses and numbers whose surroundings are read.
	maxCandidates = 20_000
	// maxMentions bounds the addresses, numbers and wallets that are listed,
	// for those that the text offers and for the others apart.
	maxMentions = 40
)

// A mention is an address, a phone number or a wallet in the body.
type mention struct {
	value string
	doc   *document
	// offset is where it stands in the document's text.
	offset int
	// linked is set for a mailto: or tel: link, and unsubscribe if that is for leaving a list.
	linked, unsubscribe bool
	// offered is set if the text or a link invites the reader to use it.
	offered bool
	// greeted is set if the text speaks to the reader by it.
	greeted bool
}

type mentions struct {
	addresses, phones, wallets mentionList
	// recipient is a To or Cc address that stands in the body, and recipientUpFront
	// says that one stands above the footer. sender is set if the From address stands anywhere.
	recipient        string
	recipientUpFront bool
	sender           bool
	candidates       int
}

// examines counts a candidate, and reports whether there is still room for it.
func (m *mentions) examines() bool {
	m.candidates++
	return m.candidates <= maxCandidates
}

type mentionList struct {
	items  []mention
	seen   map[string]int
	counts [2]int
}

// add keeps the first mention of a value, or the one that tells most about its use.
func (l *mentionList) add(m mention) {
	if i, ok := l.seen[m.value]; ok {
		if kept := &l.items[i]; !kept.greeted && (m.greeted || m.offered && !kept.offered || m.offered && m.linked) {
			*kept = m
		}
		return
	}
	class := 0
	if m.offered {
		class = 1
	}
	if l.counts[class]++; l.counts[class] > maxMentions {
		return
	}
	if l.seen == nil {
		l.seen = map[string]int{}
	}
	l.seen[m.value] = len(l.items)
	l.items = append(l.items, m)
}

// cueReach is how many bytes before a mention its invitation may stand.
const cueReach = 160

func findMentions(e *evidence) mentions {
	var m mentions
	var addressed orderedSet
	for _, a := range e.addressed() {
		addressed.add(a.Key())
	}
	for i := range e.documents {
		doc := &e.documents[i]
		if doc.quoted {
			continue
		}
		for offset, address := range addressesIn(doc.Text[doc.start:]) {
			offset += doc.start
			m.sender = m.sender || address == e.from.Key()
			if addressed.has(address) {
				m.recipient, m.recipientUpFront = address, m.recipientUpFront || doc.file == "" && !doc.inFooter(offset)
			}
			if m.examines() && domain.Site(domain.OfAddress(address)) != "" {
				greeted := greets(doc.before(offset, 40))
				m.addresses.add(mention{value: address, doc: doc, offset: offset, greeted: greeted, offered: !greeted && known.Mentions(doc.before(offset, cueReach), known.Reply)})
			}
		}
		for _, l := range doc.Links {
			for _, address := range addressesIn(l.URL) {
				if m.recipient == "" && addressed.has(address) {
					m.recipient = address
				}
			}
		}
		m.addTargets(doc, e.from.Key())
		m.addNumbers(doc)
	}
	return m
}

// greets reports whether the address after these words is the reader's.
func greets(before string) bool {
	words := " " + strings.Join(strings.FieldsFunc(known.Fold(before), func(r rune) bool { return !unicode.IsLetter(r) }), " ")
	return slices.ContainsFunc([]string{
		" dear", " hello", " hi", " hallo", " ola", " hola", " bonjour", " ciao", " prezado", " attention", " attn", " congratulations",
		" was sent to", " been sent to", " is sent to", " intended for", " enviado para", " enviado a", " envoye a",
		" your account", " your email", " your email address", " your e mail", " your mailbox", " password for", " account of", " user", " recipient",
	}, func(cue string) bool { return strings.HasSuffix(words, cue) })
}

func (m *mentions) addTargets(doc *document, from string) {
	for _, target := range doc.Mailto {
		for _, address := range addressesIn(target.Value) {
			if m.sender = m.sender || address == from; target.Offset >= doc.start && domain.Site(domain.OfAddress(address)) != "" {
				m.addresses.add(mention{value: address, doc: doc, offset: target.Offset, linked: true, unsubscribe: target.Unsubscribe, offered: !target.Unsubscribe})
			}
		}
	}
	for _, target := range doc.Tel {
		if number := phoneNumber(target.Value); number != "" && target.Offset >= doc.start {
			m.phones.add(mention{value: number, doc: doc, offset: target.Offset, linked: true, offered: true})
		}
	}
}

// addressesIn yields the offset and the lower-case form of each whole mail address in s.
func addressesIn(s string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for position := 0; ; {
			at := strings.IndexByte(s[position:], '@')
			if at < 0 {
				return
			}
			at += position
			start, end := at, at+1
			for start > position && (isAlphanumeric(s[start-1]) || strings.IndexByte("._+-", s[start-1]) >= 0) {
				start--
			}
			for end < len(s) && (isAlphanumeric(s[end]) || s[end] == '.' || s[end] == '-') {
				end++
			}
			address := strings.Trim(s[start:end], ".-")
			isUserInfo := strings.HasSuffix(s[:start], "//")
			if i := strings.IndexByte(address, '@'); i > 0 && i <= 64 && i < len(address)-1 && !isUserInfo && !yield(start, strings.ToLower(address)) {
				return
			}
			position = end
		}
	}
}

func isAlphanumeric(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }
func isDigit(c byte) bool        { return '0' <= c && c <= '9' }

// addNumbers finds the phone numbers and wallets in a document's text.
func (m *mentions) addNumbers(doc *document) {
	s := doc.Text
	for i := doc.start; i < len(s); i++ {
		if !isAlphanumeric(s[i]) && s[i] != '+' {
			continue
		}
		start := i
		inURL := start > 0 && strings.IndexByte("/=?&#-_.@", s[start-1]) >= 0
		if end := endOfNumber(s, start); end-start >= 10 && !inURL && m.examines() {
			if number := phoneNumber(s[start:end]); number != "" && known.Mentions(doc.before(start, cueReach/2), known.Call) {
				m.phones.add(mention{value: number, doc: doc, offset: start, offered: true})
				i = end
				continue
			}
		}
		for i+1 < len(s) && isAlphanumeric(s[i+1]) {
			i++
		}
		if word := s[start : i+1]; !inURL && len(word) >= minWallet && m.examines() && isWallet(word) {
			m.wallets.add(mention{value: word, doc: doc, offset: start, offered: known.Mentions(doc.before(start, 2*cueReach), known.Payment)})
		}
	}
}

// endOfNumber returns where the digits and separators from start end.
func endOfNumber(s string, start int) int {
	end := start
	for i := start; i < len(s) && i-start < 30 && i-end < 4; i++ {
		if isDigit(s[i]) {
			end = i + 1
		} else if strings.IndexByte(" ()-.", s[i]) < 0 && (s[i] != '+' || i > start) {
			break
		}
	}
	if end < len(s) && isAlphanumeric(s[end]) {
		return start
	}
	return end
}

// phoneNumber returns the digits of a number of 10 to 15 (E.164), after its "+" if it has one.
func phoneNumber(written string) string {
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, written)
	switch {
	case len(digits) < 10 || len(digits) > 15:
		return ""
	case strings.HasPrefix(written, "+"):
		return "+" + digits
	}
	return digits
}

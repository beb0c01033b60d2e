package links

import (
	"fmt"
	"strings"
)

// maxTargets bounds the mailto: links of a part, and its tel: links.
const maxTargets = 10_000

// isTarget reports whether ref offers an address or a telephone number.
func isTarget(ref string) bool {
	return hasPrefixFold(ref, "mailto:") || hasPrefixFold(ref, "tel:") || hasPrefixFold(ref, "callto:") || hasPrefixFold(ref, "sms:")
}

// addTargets adds what a mailto: or tel: reference offers (RFC 6068, RFC 3966).
func (d *Document) addTargets(ref string, use Target) {
	list := &d.Tel
	if hasPrefixFold(ref, "mailto:") {
		list = &d.Mailto
	}
	_, rest, _ := strings.Cut(ref, ":")
	values, query, _ := strings.Cut(strings.TrimLeft(rest, "/"), "?")
	if list == &d.Mailto {
		header := webURL{query: query}
		values = unescape(values) + "," + header.param("to") + "," + header.param("cc") + "," + header.param("bcc")
		use.Unsubscribe = use.Unsubscribe || asksToLeave(values, header.param("subject", "Subject", "body"))
	} else {
		values, _ = cutBefore(unescape(values), ";,")
	}
	for value := range strings.FieldsFuncSeq(values, func(r rune) bool { return r == ',' || r == ';' }) {
		if use.Value = targetValue(value, list == &d.Mailto); use.Value == "" {
			continue
		}
		if len(*list) >= maxTargets {
			d.cut(cutTargets)
			break
		}
		*list = append(*list, use)
	}
}

var cutTargets = fmt.Sprintf("mailto: and tel: links past %d", maxTargets)

// targetValue returns the address or number in s, or "".
func targetValue(s string, mail bool) string {
	const longest = 254 // RFC 5321, section 4.5.3.1.3
	if _, inner, ok := strings.Cut(s, "<"); ok {
		s, _, _ = strings.Cut(inner, ">")
	}
	s = strings.TrimSpace(strings.ToValidUTF8(s, ""))
	if len(s) > longest || mail && strings.IndexByte(s, '@') < 1 || !mail && !strings.ContainsAny(s, "0123456789") {
		return ""
	}
	return s
}

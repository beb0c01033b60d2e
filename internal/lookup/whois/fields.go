package whois

import (
	"slices"
	"strings"
)

// A field is one value of a reply.
type field struct {
	key, value string // key is in lower case, with spaces between its words
	section    string // the heading above it in its paragraph, written like a key
	paragraph  int
}

type fields []field

// maxKey is longer than any real key, and shorter than most sentences with a colon.
const maxKey = 48

// parseFields reads the layouts that registries use:
//
//	Key: value          key......: value      a. [Key]  value
//
//	Key:                Heading               Record created on 2000-01-18
//	    value               Key: value
func parseFields(reply string) fields {
	var all fields
	var section string
	paragraph, opening := 0, true
	for line := range strings.Lines(reply) {
		line = strings.TrimSpace(strings.TrimPrefix(line, "**"))
		if line == "" {
			paragraph, section, opening = paragraph+1, "", true
			continue
		}
		if line[0] == '%' || line[0] == '#' || line[0] == '>' {
			continue
		}
		key, value, ok := splitField(line)
		switch {
		case ok && value == "":
			section = key
		case ok:
			all = append(all, field{key, value, section, paragraph})
		case section != "":
			all = append(all, field{section, line, section, paragraph})
		case opening && len(line) <= maxKey:
			section = normalizeKey(line)
		}
		opening = false
	}
	return all
}

// sentenceKeys are the keys that some registries write without a colon.
var sentenceKeys = []string{"record created on", "record expires on", "registered on", "created on", "expires on"}

func splitField(line string) (key, value string, ok bool) {
	if len(line) > 3 && line[1:4] == ". [" { // JPRS and JPNIC number their keys.
		line = line[3:]
	}
	if rest, bracketed := strings.CutPrefix(line, "["); bracketed {
		key, value, ok = strings.Cut(rest, "]")
		return normalizeKey(key), strings.TrimSpace(value), ok
	}
	for _, key := range sentenceKeys {
		if n := len(key); len(line) > n+1 && strings.EqualFold(line[:n], key) && line[n] == ' ' && '0' <= line[n+1] && line[n+1] <= '9' {
			return key, line[n+1:], true
		}
	}
	key, value, ok = strings.Cut(line, ":")
	key = normalizeKey(key)
	return key, strings.TrimSpace(value), ok && key != "" && len(key) <= maxKey && !strings.HasPrefix(value, "//")
}

// normalizeKey also drops a translation and a note: "Data / Creation Date (dd/mm/yyyy)".
func normalizeKey(key string) string {
	key, _, _ = strings.Cut(key, " (")
	if _, english, ok := strings.Cut(key, " / "); ok {
		key = english
	}
	return strings.Join(strings.FieldsFunc(strings.ToLower(key), func(r rune) bool {
		return strings.ContainsRune(" \t.-_", r)
	}), " ")
}

// where returns the fields that keep accepts.
func (fs fields) where(keep func(field) bool) (kept fields) {
	for _, f := range fs {
		if keep(f) {
			kept = append(kept, f)
		}
	}
	return kept
}

// values returns the values of these keys, in the order of the reply.
func (fs fields) values(keys ...string) (values []string) {
	for _, f := range fs {
		if slices.Contains(keys, f.key) {
			values = append(values, f.value)
		}
	}
	return values
}

// first returns the first value of the earliest of keys that has one, or "".
func (fs fields) first(keys ...string) string {
	for _, key := range keys {
		if i := slices.IndexFunc(fs, func(f field) bool { return f.key == key }); i >= 0 {
			return fs[i].value
		}
	}
	return ""
}

// paragraphsWith returns the numbers of the paragraphs that have one of keys.
func (fs fields) paragraphsWith(keys ...string) map[int]bool {
	numbers := map[int]bool{}
	for _, f := range fs {
		if slices.Contains(keys, f.key) {
			numbers[f.paragraph] = true
		}
	}
	return numbers
}

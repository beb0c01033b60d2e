package links

import (
	"encoding/base64"
	"iter"
	"net/netip"
	"strings"
	"unicode/utf8"

	"github.com/abuse-investigator/investigator/internal/domain"
)

// base64HTTP is how "http" begins in base64.
const base64HTTP = "aHR0c"

// carried yields the whole URLs that u carries, as an unknown redirector
// would: escaped or not in its query or fragment, or in base64 in any part.
func carried(u *webURL) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, part := range []string{u.query, u.fragment} {
			for part != "" {
				var pair string
				pair, part, _ = strings.Cut(part, "&")
				inner := escapedURL(pair)
				if _, value, ok := strings.Cut(pair, "="); ok && inner == "" {
					inner = escapedURL(value)
				}
				if inner != "" && !yield(inner) {
					return
				}
			}
		}
		for rest := u.href[len(u.origin):]; ; {
			i := strings.Index(rest, base64HTTP)
			if i < 0 {
				return
			}
			rest = rest[i:]
			n := base64Set.span(rest)
			inner := base64URL(unescape(rest[:n]))
			if rest = rest[n:]; inner != "" && !yield(inner) {
				return
			}
		}
	}
}

var base64Set = setOf(alphanumerics + "+/-_%")

// escapedURL returns the URL that value is, escaped up to twice, or "".
func escapedURL(value string) string {
	if !hasPrefixFold(value, "http") && !strings.HasPrefix(value, "%") {
		return ""
	}
	for range 3 {
		if scheme, rest := cutScheme(value); scheme != "" && strings.HasPrefix(rest, "//") {
			return value
		}
		value = unescape(value)
	}
	return ""
}

// base64URL returns the URL that encoded begins with, or "". A slash may be
// a digit of the encoding, or the end of a path segment.
func base64URL(encoded string) string {
	if url := fromBase64(encoded); utf8.ValidString(url) && !strings.ContainsFunc(url, func(r rune) bool { return r < ' ' }) && url != "" {
		return url
	}
	if first, _, ok := strings.Cut(encoded, "/"); ok {
		return base64URL(first)
	}
	return ""
}

// plausible returns url if its host could be on the internet, else "".
func plausible(url string) string {
	_, rest := cutScheme(url)
	host, _ := cutBefore(strings.TrimLeft(rest, "/"), `/\?#`)
	if u, ok := parse("http://" + host); !ok || domain.Site(u.host) == "" && !isAddress(u.host) {
		return ""
	}
	return url
}

func isAddress(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil
}

// fromBase64 decodes either alphabet, padded or not. It returns "" on failure.
func fromBase64(s string) string {
	s = strings.ReplaceAll(strings.ReplaceAll(strings.TrimRight(s, "="), "+", "-"), "/", "_")
	data, err := base64.RawURLEncoding.DecodeString(s)
	if err != nil {
		return ""
	}
	return string(data)
}

package registry

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Which of the day and the month comes first in 02/11/2019 depends on the
// registry. Elsewhere such a date counts only if it can be read in one way.
var (
	dayFirstTLDs   = []string{"pt", "fr", "re", "pm", "tf", "wf", "yt", "hk", "il", "im", "tn", "gr", "bg", "ve", "mk", "es", "sm"}
	monthFirstTLDs = []string{"tk", "ml", "ga", "cf", "gq"}
)

const monthName = `(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`

// A dateLayout is a pattern, and the order of the year, month and day in its
// groups. "?" is a day or a month.
type dateLayout struct {
	order   string
	pattern *regexp.Regexp
}

var dateLayouts = sync.OnceValue(func() []dateLayout {
	layout := func(order, pattern string) dateLayout {
		return dateLayout{order, regexp.MustCompile(`^(?:[a-z]{3,9},? +)??` + pattern)} // after any weekday
	}
	return []dateLayout{
		layout("ymd", `(\d{4})[-./] ?(\d\d?)[-./] ?(\d\d?)`),
		layout("ymd", `(\d{4})(\d\d)(\d\d)`),
		layout("ymd", `(\d{4})[-./ ]`+monthName+`[-./ ](\d\d?)`),
		layout("dmy", `(\d\d?)\.(\d\d?)\.(\d{4})`),
		layout("??y", `(\d\d?)[-/](\d\d?)[-/](\d{4})`),
		layout("dmy", `(\d\d?)(?:st|nd|rd|th)?[-./ ]`+monthName+`,?[-./ ](\d{4})`),
		layout("mdy", monthName+` +(\d\d?)(?:st|nd|rd|th)?,? (?:[\d:]{8} (?:[a-z]+ )?)?(\d{4})`),
		layout("my", `before `+monthName+`-(\d{4})`), // Nominet's oldest domains
	}
})

var clockPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?:t| +| at )(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?(?:([-+])(\d\d):?(\d\d)?)?`)
})

// ParseDate reads a date as the registry of tld writes it, and returns it in
// UTC, or the zero Time. A time without a numeric zone is taken for UTC.
func ParseDate(s, tld string) time.Time {
	s = strings.ToLower(strings.TrimSpace(s))
	for _, layout := range dateLayouts() {
		match := layout.pattern.FindStringSubmatch(s)
		if match == nil {
			continue
		}
		order := layout.order
		if order == "??y" {
			order = numericOrder(number(match[1]), number(match[2]), tld)
		}
		part := map[rune]int{'d': 1}
		for i, name := range order {
			part[name] = number(match[i+1])
		}
		day := time.Date(part['y'], time.Month(part['m']), part['d'], 0, 0, 0, 0, time.UTC)
		// The first domains date from 1985; 0001, 1970 and 9999 stand for "unknown" and "never".
		if day.Day() != part['d'] || int(day.Month()) != part['m'] || day.Year() < 1985 || day.Year() > 2200 {
			break
		}
		return day.Add(timeOfDay(s[len(match[0]):]))
	}
	return time.Time{}
}

func numericOrder(first, second int, tld string) string {
	switch {
	case slices.Contains(dayFirstTLDs, tld):
		return "dmy"
	case slices.Contains(monthFirstTLDs, tld), second > 12:
		return "mdy"
	case first > 12, first == second:
		return "dmy"
	}
	return ""
}

// timeOfDay returns how long after midnight UTC the time at the start of s is.
func timeOfDay(s string) time.Duration {
	m := clockPattern().FindStringSubmatch(s)
	if m == nil {
		return 0
	}
	offset := number(m[5])*60 + number(m[6])
	if m[4] == "-" {
		offset = -offset
	}
	return time.Duration(number(m[1])*60+number(m[2])-offset)*time.Minute + time.Duration(number(m[3]))*time.Second
}

// number returns the value of digits or of a month's abbreviation, or 0.
func number(s string) int {
	if n, err := strconv.Atoi(s); err == nil {
		return n
	}
	return 1 + slices.Index([]string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}, s)
}

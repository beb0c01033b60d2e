package tagged

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// DefaultLifetime is how long a dated tag is good for, by custom.
const DefaultLifetime = 5 * day

// ParseLifetime reads whole numbers with units, such as "2w" or "1h30m". The
// units are Y (365 days), M (30 days), w, d, h, m and s. A bare number is seconds.
func ParseLifetime(s string) (time.Duration, error) {
	units := map[byte]time.Duration{
		'Y': 365 * day, 'M': 30 * day, 'w': 7 * day, 'd': day, 'h': time.Hour, 'm': time.Minute, 's': time.Second,
	}
	rest := s
	if isDigits(s) {
		rest += "s"
	}
	var total time.Duration
	for {
		digits := len(rest) - len(strings.TrimLeft(rest, "0123456789"))
		if digits == 0 || digits == len(rest) || units[rest[digits]] == 0 {
			return 0, fmt.Errorf("%q is not a lifetime: write a whole number and one of Y, M, w, d, h, m, s, such as 2w", s)
		}
		unit := units[rest[digits]]
		n, err := strconv.ParseInt(rest[:digits], 10, 64)
		if err != nil || time.Duration(n) > (math.MaxInt64-total)/unit {
			return 0, fmt.Errorf("the lifetime %q is too long", s)
		}
		total += time.Duration(n) * unit
		if rest = rest[digits+1:]; rest == "" {
			return total, nil
		}
	}
}

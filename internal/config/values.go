package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/spf13/pflag"
)

const (
	listKey  = "config.list"
	pairsKey = "config.pairs"
	pathKey  = "config.path"
)

// MarkList marks flags that can be repeated, and so take a TOML array, or a
// variable with commas or spaces. pflag's own slices and arrays need no mark.
func MarkList(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		annotate(flags.Lookup(name), listKey)
	}
}

// MarkPairs marks lists of NAME=VALUE, which the file may give as a table.
func MarkPairs(flags *pflag.FlagSet, names ...string) {
	MarkList(flags, names...)
	for _, name := range names {
		annotate(flags.Lookup(name), pairsKey)
	}
}

// MarkPath marks flags that name a file or folder. In the settings file, a
// relative one starts from that file's folder; there and in a variable, "~/" works.
func MarkPath(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		annotate(flags.Lookup(name), pathKey)
	}
}

func isPairs(f *pflag.Flag) bool { return has(f, pairsKey) }
func isPath(f *pflag.Flag) bool  { return has(f, pathKey) }

func isList(f *pflag.Flag) bool {
	_, slice := f.Value.(pflag.SliceValue)
	return slice || has(f, listKey)
}

func splitList(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// set gives f a value from a variable or the file.
func set(f *pflag.Flag, value string) error {
	switch {
	case isPath(f):
		value = ExpandHome(value)
	case f.Value.Type() == "bool":
		switch strings.ToLower(value) {
		case "1", "true", "yes", "on":
			value = "true"
		case "0", "false", "no", "off":
			value = "false"
		default:
			return fmt.Errorf("%q is not true or false", value)
		}
	}
	return Plain(f.Value.Set(value))
}

// Plain rewords the error of one of pflag's own values for a user.
func Plain(err error) error {
	bad, ok := errors.AsType[*strconv.NumError](err)
	switch {
	case !ok:
		return err
	case bad.Func == "ParseBool":
		return fmt.Errorf("%q is not true or false", bad.Num)
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%q is out of range", bad.Num)
	case bad.Func == "ParseFloat":
		return fmt.Errorf("%q is not a number", bad.Num)
	}
	return fmt.Errorf("%q is not a whole number", bad.Num)
}

const (
	day  = 24 * time.Hour
	week = 7 * day
)

var durationTerm = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\d+\.?\d*|\.\d+) *(ms|s|m|h|d|w) *`)
})

var durationUnits = map[string]time.Duration{
	"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": day, "w": week,
}

// ParseDuration reads a duration such as "500ms", "1.5h" or "1w2d". A bare
// number is seconds. It is never negative.
func ParseDuration(s string) (time.Duration, error) {
	rest := strings.TrimSpace(s)
	if strings.Trim(rest, "0123456789.") == "" {
		rest += "s"
	}
	var total float64
	for rest != "" {
		term := durationTerm().FindStringSubmatch(rest)
		if term == nil {
			return 0, fmt.Errorf("%q is not a duration: use seconds, or a form such as 500ms, 10s, 5m, 12h, 7d or 2w", s)
		}
		n, _ := strconv.ParseFloat(term[1], 64) // At worst infinite, which is refused below.
		total += n * float64(durationUnits[term[2]])
		rest = rest[len(term[0]):]
	}
	if total >= math.MaxInt64 {
		return 0, fmt.Errorf("%q is too long a time", s)
	}
	return time.Duration(math.Round(total)), nil
}

// A Duration is a flag's value in the form of [ParseDuration]. Zero is allowed.
type Duration time.Duration

// DurationVar defines a flag that stores a [Duration] in p.
func DurationVar(flags *pflag.FlagSet, p *time.Duration, name string, value time.Duration, usage string) {
	*p = value
	flags.Var((*Duration)(p), name, usage)
}

// Set implements [pflag.Value].
func (d *Duration) Set(s string) error {
	parsed, err := ParseDuration(s)
	if err == nil {
		*d = Duration(parsed)
	}
	return err
}

// String gives the duration in the largest unit that keeps it whole.
func (d Duration) String() string {
	if d == 0 {
		return "0"
	}
	for _, unit := range []string{"d", "h", "m", "s", "ms"} {
		if size := Duration(durationUnits[unit]); d%size == 0 {
			return strconv.FormatInt(int64(d/size), 10) + unit
		}
	}
	return strconv.FormatFloat(time.Duration(d).Seconds(), 'f', -1, 64) + "s"
}

// Type implements [pflag.Value].
func (Duration) Type() string { return "DURATION" }

// A Size is a flag's value that counts bytes: "150MB", "1.5G", "64KiB" or a bare number.
type Size int64

var sizeUnits = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30,
}

// Set implements [pflag.Value].
func (z *Size) Set(s string) error {
	lower := strings.ToLower(strings.TrimSpace(s))
	unit := strings.TrimLeft(lower, "0123456789.")
	n, err := strconv.ParseFloat(strings.TrimSuffix(lower, unit), 64)
	bytes := n * sizeUnits[strings.TrimSuffix(strings.TrimSpace(unit), "b")]
	if err != nil || bytes < 1 || bytes > 1<<50 {
		return fmt.Errorf("%q is not a size: use bytes, or a form such as 500KB, 150MB or 1GB", s)
	}
	*z = Size(bytes)
	return nil
}

// String gives the size in the largest decimal unit that keeps it whole.
func (z Size) String() string {
	for _, unit := range []string{"g", "m", "k"} {
		if size := Size(sizeUnits[unit]); z >= size && z%size == 0 {
			return fmt.Sprintf("%d%sB", z/size, strings.ToUpper(unit))
		}
	}
	return strconv.FormatInt(int64(z), 10)
}

// Type implements [pflag.Value].
func (Size) Type() string { return "SIZE" }

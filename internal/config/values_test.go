package config

import (
	"testing"
	"time"
)

func TestDuration(t *testing.T) {
	for given, want := range map[string]time.Duration{
		"0": 0, "15": 15 * time.Second, "0.5": 500 * time.Millisecond, " 250ms ": 250 * time.Millisecond,
		"1h30m": 90 * time.Minute, "1.5d": 36 * time.Hour, "2w": 336 * time.Hour, "1w 2d": 216 * time.Hour,
		"0.0015": 1500 * time.Microsecond,
	} {
		var d, again Duration
		if err := d.Set(given); err != nil || time.Duration(d) != want {
			t.Errorf("%q: got %v, %v; want %v", given, time.Duration(d), err, want)
		}
		if err := again.Set(d.String()); err != nil || again != d {
			t.Errorf("%q prints as %q, which reads as %v, %v", given, d, again, err)
		}
	}
	for _, given := range []string{"", ".", "-1", "s", "1h30", "1M", "1y", "1,5", "1.2.3", "1e3", "NaN", "99999999w"} {
		if got, err := ParseDuration(given); err == nil {
			t.Errorf("%q: got %v, want an error", given, got)
		}
	}
}

func TestSize(t *testing.T) {
	for given, want := range map[string]Size{
		"1234": 1234, "10B": 10, "500k": 500_000, "150MB": 150_000_000, "1.5 gb": 1_500_000_000, "64KiB": 65536,
	} {
		var z, again Size
		if err := z.Set(given); err != nil || z != want {
			t.Errorf("%q: got %d, %v; want %d", given, z, err, want)
		}
		if err := again.Set(z.String()); err != nil || again != z {
			t.Errorf("%q prints as %q, which reads as %d, %v", given, z, again, err)
		}
	}
	for _, given := range []string{"", "0", "-1", "MB", "1TB", "1,5MB", "99999999999GB"} {
		if err := new(Size).Set(given); err == nil {
			t.Errorf("%q: want an error", given)
		}
	}
}

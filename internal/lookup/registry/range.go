package registry

import (
	"net/netip"
	"strconv"
	"strings"
)

// A Range is the addresses from First to Last. The zero Range is unknown, and holds none.
type Range struct {
	First netip.Addr `json:"first"`
	Last  netip.Addr `json:"last"`
}

// ParseRange reads "first - last" or a prefix. It takes the registries' own
// spellings too: 074.125.000.000, 200.57.128/19, and an end with "/32" appended.
func ParseRange(s string) Range {
	if from, to, ok := strings.Cut(s, "-"); ok {
		first, _ := parseBound(from)
		last, _ := parseBound(to)
		if !first.IsValid() || first.BitLen() != last.BitLen() || last.Less(first) {
			return Range{}
		}
		return Range{first, last}
	}
	first, length := parseBound(s)
	bits, err := strconv.Atoi(length)
	prefix := netip.PrefixFrom(first, bits)
	if err != nil || !prefix.IsValid() {
		return Range{}
	}
	return rangeOf(prefix)
}

func parseBound(s string) (ip netip.Addr, length string) {
	s, _, _ = strings.Cut(strings.TrimSpace(s), " ")
	s, length, abbreviated := strings.Cut(s, "/")
	if !strings.Contains(s, ":") {
		octets := strings.Split(s, ".")
		for i, octet := range octets {
			if n, err := strconv.ParseUint(octet, 10, 8); err == nil {
				octets[i] = strconv.FormatUint(n, 10)
			}
		}
		for abbreviated && len(octets) < 4 {
			octets = append(octets, "0")
		}
		s = strings.Join(octets, ".")
	}
	ip, _ = netip.ParseAddr(s)
	return ip.WithZone(""), length
}

func rangeOf(prefix netip.Prefix) Range {
	first := prefix.Masked().Addr()
	b := first.AsSlice()
	for bit := prefix.Bits(); bit < first.BitLen(); bit++ {
		b[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(b)
	return Range{first, last}
}

// IsValid reports whether r is known.
func (r Range) IsValid() bool { return r.First.IsValid() }

// Contains reports whether r holds ip.
func (r Range) Contains(ip netip.Addr) bool {
	return r.IsValid() && !ip.Less(r.First) && !r.Last.Less(ip)
}

// Covers reports whether r holds all of other.
func (r Range) Covers(other Range) bool { return r.Contains(other.First) && r.Contains(other.Last) }

// enclosing returns the longest prefix that holds all of a valid r.
func (r Range) enclosing() netip.Prefix {
	bits := r.First.BitLen()
	for bits > 0 && !netip.PrefixFrom(r.First, bits).Contains(r.Last) {
		bits--
	}
	return netip.PrefixFrom(r.First, bits).Masked()
}

// Above returns the longest prefix that holds more than all of a valid r.
func (r Range) Above() netip.Prefix {
	prefix := r.enclosing()
	if rangeOf(prefix) != r {
		return prefix
	}
	return netip.PrefixFrom(r.First, max(prefix.Bits()-1, 0)).Masked()
}

// String returns r as a prefix if it is one, else as "first-last".
func (r Range) String() string {
	if !r.IsValid() {
		return ""
	}
	if prefix := r.enclosing(); rangeOf(prefix) == r {
		return prefix.String()
	}
	return r.First.String() + "-" + r.Last.String()
}

package investigator

// An orderedSet keeps distinct, non-empty strings in first-seen order. Its zero value is empty.
type orderedSet struct {
	items []string
	index map[string]bool
}

// add reports whether item was new.
func (s *orderedSet) add(item string) bool {
	if item == "" || s.index[item] {
		return false
	}
	if s.index == nil {
		s.index = map[string]bool{}
	}
	s.index[item] = true
	s.items = append(s.items, item)
	return true
}

func (s *orderedSet) has(item string) bool { return s.index[item] }

// list returns a copy that is never nil.
func (s *orderedSet) list() []string { return copyOf(s.items) }

// copyOf returns a copy of items that is never nil, so that JSON has [] for it.
func copyOf[T any](items []T) []T { return append([]T{}, items...) }

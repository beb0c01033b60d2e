package senderbase

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// fields is a Record without its JSON methods.
type fields Record

// MarshalJSON writes the known fields in the order of their numbers, then
// each of [Record.Other] as "key_N".
func (r Record) MarshalJSON() ([]byte, error) {
	object, err := json.Marshal(fields(r))
	if err != nil {
		return nil, err
	}
	object = object[:len(object)-1] // never empty: raw_data is always there
	for _, number := range slices.Sorted(maps.Keys(r.Other)) {
		value, err := json.Marshal(r.Other[number])
		if err != nil {
			return nil, err
		}
		object = fmt.Appendf(object, `,"key_%d":%s`, number, value)
	}
	return append(object, '}'), nil
}

// UnmarshalJSON reads what [Record.MarshalJSON] writes.
func (r *Record) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, (*fields)(r)); err != nil {
		return err
	}
	var object map[string]json.RawMessage
	if err := json.Unmarshal(data, &object); err != nil {
		return err
	}
	for key, raw := range object {
		digits, ok := strings.CutPrefix(key, "key_")
		number, err := strconv.Atoi(digits)
		if !ok || err != nil {
			continue
		}
		var value string
		if err := json.Unmarshal(raw, &value); err != nil {
			return fmt.Errorf("senderbase: %s: %w", key, err)
		}
		r.keep(number, value)
	}
	return nil
}

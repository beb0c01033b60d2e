package rdap

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	openrdap "github.com/openrdap/rdap"

	"github.com/abuse-investigator/investigator/internal/lookup/registry"
)

// maxDepth is twice as deep as ARIN nests a customer's provider's contacts.
const maxDepth = 6

// decode reads an object of class. It returns nil and no error if there is no
// such object. Some servers send their errors with status 200.
func decode[T any](body []byte, class string) (*T, error) {
	if body == nil {
		return nil, nil
	}
	members, ok := bytes.CutPrefix(bytes.TrimLeft(body, "\ufeff \t\r\n"), []byte("{"))
	if !ok {
		return nil, registry.ErrMalformed
	}
	// Older servers name no class. Where one is named, it comes later and wins.
	object, err := openrdap.NewDecoder(append([]byte(`{"objectClassName":"`+class+`",`), members...)).Decode()
	if err != nil {
		return nil, registry.ErrMalformed
	}
	switch object := object.(type) {
	case *T:
		return object, nil
	case *openrdap.Error:
		if object.ErrorCode == nil {
			break
		}
		switch *object.ErrorCode {
		case http.StatusNotFound:
			return nil, nil
		case http.StatusTooManyRequests, http.StatusForbidden:
			return nil, &registry.Refusal{}
		}
		return nil, errors.New("it answered with an error")
	}
	return nil, registry.ErrMalformed
}

// empty returns the error for an object that says nothing. LACNIC has told of
// its rate limit in a notice.
func empty(notices []openrdap.Notice) error {
	for _, notice := range notices {
		if strings.Contains(strings.ToLower(notice.Title), "rate limit") {
			return &registry.Refusal{}
		}
	}
	return registry.ErrMalformed
}

// flatten returns entities and those nested in them, the outermost first.
func flatten(entities []openrdap.Entity) []openrdap.Entity {
	var all []openrdap.Entity
	for depth := 0; depth < maxDepth && len(entities) > 0; depth++ {
		all = append(all, entities...)
		var next []openrdap.Entity
		for _, e := range entities {
			next = append(next, e.Entities...)
		}
		entities = next
	}
	return all
}

func hasRole(e openrdap.Entity, role string) bool {
	return containsFold(e.Roles, role)
}

func containsFold(list []string, s string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return strings.EqualFold(item, s) })
}

// properties returns those of e's jCard that have this name.
func properties(e openrdap.Entity, name string) []*openrdap.VCardProperty {
	card := e.VCard
	if card == nil && e.DecodeData != nil { // One bad property makes the decoder drop them all.
		if raw, err := json.Marshal(e.DecodeData.Value("vcardArray")); err == nil {
			card, _ = openrdap.NewVCardWithOptions(raw, openrdap.VCardOptions{IgnoreInvalidProperties: true})
		}
	}
	if card == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(card.Properties), func(p *openrdap.VCardProperty) bool {
		return !strings.EqualFold(p.Name, name)
	})
}

// property returns the first text that e's jCard has under one of names.
func property(e openrdap.Entity, names ...string) string {
	for _, name := range names {
		for _, p := range properties(e, name) {
			if s := registry.Name(strings.Join(p.Values(), " ")); s != "" {
				return s
			}
		}
	}
	return ""
}

// emails returns e's addresses, first any that is marked for abuse (by RIPE)
// or as preferred (by APNIC).
func emails(e openrdap.Entity) []string {
	var marked, preferred, others []string
	for _, p := range properties(e, "email") {
		switch {
		case containsFold(p.Parameters["type"], "abuse"):
			marked = append(marked, p.Values()...)
		case slices.Contains(p.Parameters["pref"], "1"):
			preferred = append(preferred, p.Values()...)
		default:
			others = append(others, p.Values()...)
		}
	}
	return slices.Concat(marked, preferred, others)
}

package rdap

import (
	"cmp"
	"net/url"
	"strings"

	openrdap "github.com/openrdap/rdap"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/lookup/registry"
)

// ParseDomain reads the body of a [Reply] to a query for name. related is the
// registrar's own record, if the answer points to one.
func ParseDomain(body []byte, name string) (d registry.Domain, related *url.URL, err error) {
	object, err := decode[openrdap.Domain](body, "domain")
	if object == nil {
		return d, nil, err
	}
	about, named := domain.Normalize(cmp.Or(object.LDHName, object.UnicodeName))
	switch {
	case named && about != name:
		return d, nil, registry.ErrOtherSubject
	case !named && len(object.Events) == 0 && len(object.Entities) == 0:
		return d, nil, empty(object.Notices)
	}

	d.Found = true
	for _, event := range object.Events {
		date := registry.ParseDate(event.Date, "")
		switch strings.ToLower(event.Action) {
		case "registration":
			d.Created = cmp.Or(d.Created, date)
		case "expiration":
			d.Expires = cmp.Or(date, d.Expires)
		case "registrar expiration":
			d.Expires = cmp.Or(d.Expires, date)
		}
	}
	d.Registrar, d.Abuse = registrarOf(object.Entities)
	return d, relatedRecord(object.Links), nil
}

// registrarOf looks for the abuse contact inside the registrar, where ICANN's
// profile has it, and then beside it. One inside another contact is the
// holder's own, and the registrar's general address is not for abuse.
func registrarOf(entities []openrdap.Entity) (name, abuse string) {
	var places []openrdap.Entity
	var d registry.Desks
	for _, e := range flatten(entities) {
		if hasRole(e, "registrar") {
			name = cmp.Or(property(e, "fn", "org"), registry.Name(e.Handle))
			places, d.Contacts = append(flatten(e.Entities), e), emails(e)
			break
		}
	}
	for _, e := range entities {
		if !hasRole(e, "registrant") && !hasRole(e, "administrative") && !hasRole(e, "technical") {
			places = append(places, e)
		}
	}
	for _, e := range places {
		if hasRole(e, "abuse") {
			d.Registered = append(d.Registered, emails(e)...)
		}
	}
	return name, d.Best()
}

func relatedRecord(links []openrdap.Link) *url.URL {
	for _, link := range links {
		u, err := url.Parse(link.Href)
		if err == nil && u.IsAbs() && link.Rel == "related" && strings.Contains(strings.ToLower(u.Path), "/domain/") &&
			!strings.Contains(link.Type, "html") {
			return u
		}
	}
	return nil
}

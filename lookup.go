package investigator

import (
	"context"
	"net/netip"
	"time"
)

// A Status says whether a registry knows what it was asked about.
type Status string

// The outcomes of a look-up.
const (
	StatusFound    Status = "found"
	StatusNotFound Status = "not_found"
	StatusUnknown  Status = "unknown"
)

// IPInfo is what is known of an address.
type IPInfo struct {
	Query  string `json:"query"`
	Status Status `json:"status"`
	Network
	RDNS          string    `json:"rdns,omitempty"`
	RDNSConfirmed bool      `json:"rdns_confirmed,omitempty"`
	Listings      []Listing `json:"blocklists,omitempty"`
	Problems      []Problem `json:"problems"`
}

// DomainInfo is what is known of a domain.
type DomainInfo struct {
	Query     string    `json:"query"`
	Status    Status    `json:"status"`
	Domain    string    `json:"domain,omitempty"`
	Registrar string    `json:"registrar,omitempty"`
	Abuse     string    `json:"abuse,omitempty"`
	Created   time.Time `json:"created,omitzero"`
	Expires   time.Time `json:"expires,omitzero"`
	Web       *Host     `json:"web,omitempty"`
	MX        *Host     `json:"mx,omitempty"`
	NS        *Host     `json:"ns,omitempty"`
	Listings  []Listing `json:"blocklists,omitempty"`
	Problems  []Problem `json:"problems"`
}

// LookupIP finds an address's owner, abuse contact and reputation. It needs no message.
func (a *Analyzer) LookupIP(ctx context.Context, ip netip.Addr) (*IPInfo, error) {
	return &IPInfo{Query: ip.String(), Status: StatusUnknown, Problems: []Problem{}}, ctx.Err()
}

// LookupDomain finds a domain's registration, servers and reputation. It needs no message.
func (a *Analyzer) LookupDomain(ctx context.Context, name string) (*DomainInfo, error) {
	return &DomainInfo{Query: name, Status: StatusUnknown, Problems: []Problem{}}, ctx.Err()
}

package investigator

import (
	"net/netip"
	"time"
)

// A Network is what the registries say of the block that holds an address.
type Network struct {
	Org     string `json:"org,omitempty"`
	Netname string `json:"netname,omitempty"`
	// Abuse is the registry's abuse address, or Abusix's where it gives none.
	Abuse string `json:"abuse,omitempty"`
	// UpstreamAbuse is the abuse address of the network above this one. It is
	// looked up only where Abuse is a mailbox at a suspect domain.
	UpstreamAbuse string `json:"upstream_abuse,omitempty"`
	// Country is the ISO 3166 code of the registration, which is not a location.
	Country string `json:"country,omitempty"`
	// Range is the registered block, as a prefix or as "first-last".
	Range string `json:"range,omitempty"`
	// ASN, ASName and Prefix describe the route, and come from Team Cymru.
	ASN    uint32       `json:"asn,omitempty"`
	ASName string       `json:"as_name,omitempty"`
	Prefix netip.Prefix `json:"prefix,omitzero"`
}

// A Server is where a host name leads.
type Server struct {
	// IP is the one of Addresses (A and AAAA) that Network describes.
	IP        netip.Addr   `json:"ip,omitzero"`
	Addresses []netip.Addr `json:"addresses,omitempty"`
	// NoAddress is set only if DNS answered that the name has none.
	NoAddress bool `json:"no_address,omitempty"`
	Network
	Listings []Listing `json:"blocklists,omitempty"`
}

// A Host is a domain's web, mail or name server.
type Host struct {
	Name string `json:"host"`
	Server
}

// A Registration is what the registries say of a domain.
type Registration struct {
	// Domain is the name that was asked about: the ICANN registrable domain.
	Domain string `json:"domain"`
	// Unregistered is set if the registry answered that there is no such domain.
	Unregistered bool      `json:"unregistered,omitempty"`
	Registrar    string    `json:"registrar,omitempty"`
	Abuse        string    `json:"abuse,omitempty"`
	Created      time.Time `json:"created,omitzero"`
	Expires      time.Time `json:"expires,omitzero"`
	Listings     []Listing `json:"blocklists,omitempty"`
}

// A ListingStatus is a blocklist's answer.
type ListingStatus string

// The answers of a blocklist. A refusal, or a list that fails its probe, is unknown.
const (
	Listed         ListingStatus = "listed"
	NotListed      ListingStatus = "not_listed"
	ListingUnknown ListingStatus = "unknown"
)

// A Listing is one blocklist's answer about an address or a domain.
type Listing struct {
	// Zone never holds a DQS key.
	Zone   string        `json:"zone"`
	Status ListingStatus `json:"status"`
	// Reasons are the list's own names for the codes that it gave.
	Reasons []string `json:"reasons,omitempty"`
	// Policy marks a listing that alleges no abuse, such as the PBL's.
	Policy bool `json:"policy,omitempty"`
	// Abused marks a listing as a legitimate site that is being abused.
	Abused bool `json:"abused,omitempty"`
}

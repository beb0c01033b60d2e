package investigator

import (
	"context"
	"net/netip"
)

// questions is a share of one message's look-ups. Each list has suspects first.
type questions struct {
	origin        netip.Addr // PTR, network, route and blocklists
	hosts         []string   // link hosts, names or addresses: where they lead
	domains       []string   // contact domains: their web, mail and name servers
	registrations []string   // ICANN registrable domains: registration and blocklists
}

// answers holds what the questions found. What is missing is unknown.
type answers struct {
	origin        originAnswer
	hosts         map[string]Server
	domains       map[string]domainAnswer
	registrations map[string]*Registration
	problems      []Problem
}

type originAnswer struct {
	rdns      string
	confirmed bool // rdns leads back to the address
	noPTR     bool // DNS answered that there is no name
	network   Network
	listings  []Listing
}

type domainAnswer struct {
	web, mx, ns *Host
	nullMX      bool // the domain takes no mail (RFC 7505)
}

// A surveyor makes the look-ups of one Analyzer.
type surveyor struct{}

func newSurveyor(*config) (*surveyor, error) { return &surveyor{}, nil }

// A survey asks one message's questions, each once, under one deadline.
type survey struct{}

func (*surveyor) newSurvey() *survey { return &survey{} }

// ask returns an error only if ctx ended.
func (*survey) ask(ctx context.Context, _ questions) (answers, error) { return answers{}, ctx.Err() }

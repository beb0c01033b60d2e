package investigator

import (
	"fmt"
	"strings"
)

// A Level is a flag's severity or a message's risk.
type Level string

// The levels, lowest first.
const (
	LevelInfo   Level = "INFO"
	LevelLow    Level = "LOW"
	LevelMedium Level = "MEDIUM"
	LevelHigh   Level = "HIGH"
)

// ParseLevel reads a level's name in any case.
func ParseLevel(s string) (Level, error) {
	switch l := Level(strings.ToUpper(strings.TrimSpace(s))); l {
	case LevelInfo, LevelLow, LevelMedium, LevelHigh:
		return l, nil
	}
	return "", fmt.Errorf("%q is not a level: use INFO, LOW, MEDIUM or HIGH", s)
}

// AtLeast reports whether l is floor or above.
func (l Level) AtLeast(floor Level) bool { return l.weight() >= floor.weight() }

// weight is what a flag of this severity adds to the score.
func (l Level) weight() int {
	switch l {
	case LevelHigh:
		return 3
	case LevelMedium:
		return 2
	case LevelLow:
		return 1
	default:
		return 0
	}
}

// A Category is the kind of abuse that the evidence points to.
type Category string

// The categories.
const (
	CategorySpam       Category = "spam"
	CategoryPhishing   Category = "phishing"
	CategoryAdvanceFee Category = "advance-fee"
	CategoryCallback   Category = "callback"
	CategoryMalware    Category = "malware"
)

// Risk is the verdict on a message. Score is the sum of the flags' weights
// (HIGH 3, MEDIUM 2, LOW 1); Level is HIGH from 9, MEDIUM from 5 and LOW from 2.
type Risk struct {
	Level    Level    `json:"level"`
	Score    int      `json:"score"`
	Category Category `json:"category"`
	// Flags are ordered by severity, highest first.
	Flags []Flag `json:"flags"`
	// KnownSpam is set where the user's word makes the message spam whatever
	// its level: see [WithKnownSpam] and [WithJunkFolder].
	KnownSpam bool `json:"known_spam,omitempty"`
	// Drill names the phishing-drill service that sent the message. Nothing
	// in a drill is reportable.
	Drill string `json:"drill,omitempty"`
}

// IsSpam reports whether the verdict, from MEDIUM on, or the user's word calls the message spam.
func (r Risk) IsSpam() bool { return r.KnownSpam || r.Level.AtLeast(LevelMedium) }

// A Flag is one reason for a verdict. docs/flags.md lists them all.
type Flag struct {
	Severity Level  `json:"severity"`
	Name     string `json:"flag"`
	// Detail names the evidence.
	Detail string `json:"detail"`
}

// An IndicatorType says what an indicator's value is.
type IndicatorType string

// The types of indicator.
const (
	IndicatorIP      IndicatorType = "ip"
	IndicatorDomain  IndicatorType = "domain"
	IndicatorURL     IndicatorType = "url"
	IndicatorAddress IndicatorType = "address" // a mailbox
	IndicatorPhone   IndicatorType = "phone"
	IndicatorWallet  IndicatorType = "wallet"
)

// An Indicator is something that the message names, with the decision whether
// it is to blame. Contacts, submissions and exports all derive from these.
type Indicator struct {
	Type  IndicatorType `json:"type"`
	Value string        `json:"value"`
	// Reportable means that someone who can act should hear of it. What is
	// not reportable is spared.
	Reportable bool `json:"reportable"`
	// Blockable is the stricter mark, for blocklists.
	Blockable bool `json:"blockable"`
	// NeedsReview marks a suspect that may be the user's own, or that rests on
	// the sender's word. It is never blockable.
	NeedsReview bool `json:"needs_review"`
	// Shared marks a suspect that many innocent parties use too: a provider's
	// outbound address, or a URL on a shortener, tracker or platform.
	Shared bool `json:"shared,omitempty"`
	// Compromised marks a domain that is probably a victim, and its URLs.
	Compromised bool `json:"compromised,omitempty"`
	// Reason says why, for a person.
	Reason string `json:"reason"`
}

// Via says where a contact came from.
type Via string

// The sources of a contact. RDAP counts as WHOIS.
const (
	ViaProviderTable Via = "provider-table"
	ViaIPWhois       Via = "ip-whois"
	ViaDomainWhois   Via = "domain-whois"
)

// A Desk is what a mailbox and a web form that take reports have in common.
type Desk struct {
	// Name is the organisation's, where it is known.
	Name string `json:"name,omitempty"`
	// Role joins Roles, shortened to "N routes: ..." past 80 characters.
	Role  string   `json:"role"`
	Roles []string `json:"roles"`
	Note  string   `json:"note,omitempty"`
	Via   Via      `json:"via"`
	// Primary marks a desk that can stop the abuse.
	Primary bool `json:"primary"`
	// Sending marks the desk of the network or service that sent the message,
	// which can use [Result.Account].
	Sending bool `json:"sending,omitempty"`
	// Indicators has the values of the reportable indicators that it can act on.
	Indicators []string `json:"indicators"`
}

// An AbuseContact is a mailbox that takes reports.
type AbuseContact struct {
	Address string `json:"address"`
	Desk
	// HeadersOnly marks a desk that asks not to be sent the message's body.
	HeadersOnly bool `json:"headers_only,omitempty"`
}

// A FormContact is a web form that takes reports.
type FormContact struct {
	Form string `json:"form"`
	Desk
	// Paste says what to paste, Upload what to upload, and Domain is the name to enter.
	Paste  string `json:"form_paste,omitempty"`
	Upload string `json:"form_upload,omitempty"`
	Domain string `json:"form_domain,omitempty"`
}

// An UnresolvedContact is a suspect for which no desk was found.
type UnresolvedContact struct {
	Domain string `json:"domain"`
	// Type is "url_host" or "domain".
	Type   string `json:"type"`
	Source string `json:"source"`
}

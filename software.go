package investigator

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abuse-investigator/investigator/internal/ipaddr"
)

// softwareHeaders says what each header tells of the program that sent a message.
var softwareHeaders = map[string]string{
	"user-agent":               "the mail client, as it names itself",
	"x-mailer":                 "the mail client or library, as it names itself",
	"x-mailer-version":         "the version of the mail client or library",
	"x-mimeole":                "the Microsoft mail library, often forged by spamware",
	"x-newsreader":             "the news client, as it names itself",
	"x-php-originating-script": "the Unix user ID and the PHP script that sent it: the host can find the account",
	"x-php-script":             "the PHP script's URL, and the client that called it",
	"x-php-filename":           "the path of the PHP script that sent it",
	"x-source":                 "the program that sent it, on a cPanel server",
	"x-source-args":            "the command line of the program that sent it",
	"x-source-dir":             "the site and folder of the script that sent it",
	"x-source-host":            "the host that the script ran on",
}

// accountHeaders says how each header lets a provider find the sending account.
var accountHeaders = map[string]string{
	"feedback-id":                  "the sender and campaign, for the provider's feedback loop",
	"x-feedback-id":                "the sender and campaign, for the provider's feedback loop",
	"x-authenticated-sender":       "the account that logged in to send",
	"x-authenticated-user":         "the account that logged in to send",
	"x-auth-user":                  "the account that logged in to send",
	"x-auth-id":                    "the account that logged in to send",
	"x-get-message-sender-via":     "the cPanel account that sent it",
	"x-php-originating-script":     "the Unix user ID and script that sent it",
	"x-originating-ip":             "the client that submitted it",
	"x-originatororg":              "the Microsoft 365 tenant's domain",
	"x-ms-exchange-crosstenant-id": "the Microsoft 365 tenant ID",
	"x-sg-eid":                     "SendGrid's message and account ID",
	"x-entity-id":                  "SendGrid's account ID",
	"x-ses-outgoing":               "the Amazon SES server and day",
	"x-mailgun-sid":                "Mailgun's account ID",
	"x-mc-user":                    "Mailchimp's account ID",
	"x-mandrill-user":              "Mandrill's account ID",
	"x-campaignid":                 "the campaign ID",
	"x-campaign-id":                "the campaign ID",
	"x-mj-mid":                     "Mailjet's message ID",
	"x-msfbl":                      "SparkPost's message and account ID",
	"x-pm-message-id":              "Postmark's message ID",
	"x-sfmc-stack":                 "the Salesforce Marketing Cloud stack",
	"x-google-group-id":            "the Google group's ID",
}

// maxClues bounds each of the two lists.
const maxClues = 30

func (e *evidence) sendingSoftware() []Software {
	all := []Software{}
	for _, f := range e.header {
		if name := strings.ToLower(f.Name); softwareHeaders[name] != "" && f.Value != "" && len(all) < maxClues {
			all = append(all, Software{name, clip(f.Value, maxSubject), softwareHeaders[name]})
		}
	}
	slices.SortStableFunc(all, func(a, b Software) int { return cmp.Compare(a.Header, b.Header) })
	return all
}

// sentByWebScript reports whether a web site's script sent the message.
func (e *evidence) sentByWebScript() bool {
	return e.header.Get("X-PHP-Originating-Script") != "" || e.header.Get("X-PHP-Script") != "" || strings.HasPrefix(e.from.Key(), "wordpress@")
}

// accountClues returns what identifies the sender's account. All of it is a
// claim to us, but the provider can tell whether it wrote it.
func (e *evidence) accountClues() []AccountClue {
	all := []AccountClue{}
	r := e.journey
	start := 0
	if r.boundary >= 0 {
		start = r.hops[r.boundary].field
	}
	receiver := r.receiverAt(r.boundary)
	for _, f := range e.header[start:] {
		name := strings.ToLower(f.Name)
		receivers := receiver != nil && slices.Contains(receiver.Overwrites, name)
		if note := accountHeaders[name]; note != "" && f.Value != "" && !receivers && len(all) < maxClues {
			all = append(all, AccountClue{name, clip(f.Value, 998), note, true})
		}
	}
	for _, h := range r.claimed() {
		if h.Submitted() && ipaddr.IsPublic(h.Peer) {
			if h.User != "" {
				all = append(all, AccountClue{"received", clip(h.User, maxAddress), "the account that logged in to send", true})
			}
			return append(all, AccountClue{"received", h.Peer.String(), "the client that submitted it", true})
		}
	}
	return all
}

package whois

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/abuse-investigator/investigator/internal/lookup/registry"
)

func anyOf(patterns ...string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)` + strings.Join(patterns, "|")) })
}

// The patterns are matched against [statusLines].
var (
	refused = anyOf(
		`limit (is |has been |was )?(exceeded|reached)`, `quota .*exceeded`, `quota exceeded`,
		`exceeded .*\b(limit|quota|maximum|allowed|allowable)`, `(queries|requests|rate|connections) exceeded`,
		`^(error.*|sorry.*|your? .*)?too many (requests|queries|connections|simultaneous)`,
		`^(error.*)?(access|request|permission|query) (is |was )?denied`, `query_status: 4\d\d`, `^error:(201|306)`,
		`connection refused`, `excessive querying`, `still in grace period`, `requests? per \w+ allowed`,
		`requests of this client are not permitted`, `maximum .*(rate|queries|requests) reached`,
		`(client|you|ip|address) (is|are|has been|have been) (temporarily )?(blocked|banned|blacklisted)`, `^blacklisted`,
		`look ?up refused`,
	)
	unavailable = anyOf(
		`(is|are) (currently|temporarily) (down|unavailable)`, `service (is )?(unavailable|not available)`,
		`try again`, `(server|system) (is )?(too )?busy`, `internal (server )?error`,
	)
	notFound = anyOf(
		`^(error.{0,12})?no (match|entries|data|object|objects|records?|information|such domain|domain|results?|found)\b`,
		`^no matching`, `^(error.{0,12})?(domain |object |domain name )?(\S+ )?not (be )?found`, `^nothing found`, `^error:101`,
		`^(the )?(queried |requested )?(domain|object)( name)? (\S+ )?(does not exist|was not found|is not registered|not registered|has not been registered)`,
		`^(this|the) domain( name)? (has not been|is not) registered`, `^\S+:? (is free|is available|no match|no entries found)`,
		`^(this |the )?domain (name )?(\S+ )?is (free|available)`, `^available$`, `we do not have an entry in our database`,
		`^(domain |registration )?status[ .]*:\s*(free|available|not registered|no object found)`, `query_status: 220`,
		`^the requested domain was not found`, `returned 0 objects`, `^unallocated (and unassigned|resource)`,
		`^invalid query or domain name not known`, `object_not_found`, ` [-/] no match$`, `^not registered`,
		`^(error.{0,12}|above )domain (name )?is not registered`, `no se encuentra registrado`,
	)
	waitSeconds = anyOf(`(?:wait|replenished in|try again in) (\d{1,4}) seconds`)
)

// maxStatusLine is longer than any line that tells a status. Longer ones are legal text.
const maxStatusLine = 200

// statusLines returns reply in lower case, without comment marks or the legal
// text that can be told apart, which speaks of limits in every reply.
func statusLines(reply string) string {
	reply, _, _ = strings.Cut(strings.ToLower(reply), ">>> last update")
	var b strings.Builder
	for line := range strings.Lines(reply) {
		line = strings.Trim(line, "%#* \t\n")
		if len(line) <= maxStatusLine && !strings.HasPrefix(line, "if ") && !strings.Contains(line, " if ") {
			b.WriteString(line + "\n")
		}
	}
	return b.String()
}

// explainNoRecord returns nil if a reply without a record says that there is
// none. Refusals are tested first: AFNIC's also says "No entries found".
func explainNoRecord(reply string) error {
	lines := statusLines(reply)
	switch {
	case refused().MatchString(lines):
		refusal := &registry.Refusal{}
		if m := waitSeconds().FindStringSubmatch(lines); m != nil {
			seconds, _ := strconv.Atoi(m[1]) // The pattern has only digits.
			refusal.RetryAfter = time.Duration(seconds) * time.Second
		}
		return refusal
	case notFound().MatchString(lines):
		return nil
	case unavailable().MatchString(lines):
		return errors.New("it says that it is out of service")
	}
	return registry.ErrMalformed
}

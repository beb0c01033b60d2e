package investigator_test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/miekg/dns"

	"github.com/abuse-investigator/investigator"
)

// sendersLines are what a sender might write to pass for a receiver, a gateway or a forwarder.
var sendersLines = []string{
	forgedHop, line("x", "10.0.0.1", "mx.home.example"), line("mail.bank.example", "45.9.0.9", "mx.google.com"), line("mail.bank.example", "45.9.0.9", "mx0a-1.pphosted.com"),
	microsoft("mail.bank.example", "45.9.0.9", "spf=pass (sender IP is 45.9.0.9) smtp.mailfrom=bank.example"),
	"Received: from imap.example [45.8.0.8] by pc with IMAP (fetchmail)" + when,
	results("mx.home.example", "arc=pass; spf=pass smtp.mailfrom=bank.example smtp.remote-ip=45.9.0.9"), results("mx.google.com", "spf=pass (designates 45.9.0.9) smtp.mailfrom=SRS0=a=b@bank.example"),
	"Received-SPF: pass (mx.home.example: domain of x@bank.example designates 45.9.0.9) client-ip=45.9.0.9\n", "Return-Path: <SRS0=a=b=c=d@bank.example>\n",
	"X-Originating-IP: [45.9.0.9]\n", "X-Forwarded-For: a@gmail.com b@home.example\n", "List-Post: <mailto:talk@bank.example>\n", "ARC-Seal: i=1; cv=none; d=google.com\n", "Delivered-To: x@bank.example\n",
}

func TestLinesBelowTheBoundaryNeverChangeTheOrigin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	spam := func(by string) string { return line("mail.spam.example", "45.1.0.1", by) }
	for _, trusted := range []string{
		handOff, verified, microsoft("mail.spam.example", "45.1.0.1", "spf=none"), spam("mx.google.com") + results("mx.google.com", "spf=pass (designates 45.1.0.1) smtp.mailfrom=spam.example"),
		results("mailin1.protonmail.ch", "spf=none smtp.remote-ip=45.1.0.1") + spam("mailin1.protonmail.ch"), line("mx0a-1.pphosted.com", "148.163.151.208", "mx.home.example") + spam("mx0a-1.pphosted.com"),
	} {
		for range 100 {
			trace := trusted
			for range 1 + random.IntN(8) {
				trace += sendersLines[random.IntN(len(sendersLines))]
			}
			if r := offline(t, mail{trace: trace}.String()); r.Origin == nil || r.Origin.IP.String() != "45.1.0.1" {
				t.Fatalf("origin %+v for\n%s", r.Origin, trace)
			}
		}
	}
}

func TestFailedLookupsAddNoFlagAndNoBlame(t *testing.T) {
	_, healthy := newWorld(t)
	w, faulty := newWorld(t)
	// About half of the questions fail, the same ones on every try.
	fails := func(question string) bool {
		sum := 0
		for _, c := range []byte(question) {
			sum = sum*31 + int(c)
		}
		return sum>>3&1 == 0
	}
	w.HandleDNS(func(out dns.ResponseWriter, query *dns.Msg) bool {
		return fails(query.Question[0].String()) && out.WriteMsg(new(dns.Msg).SetRcode(query, dns.RcodeServerFailure)) == nil
	})
	w.HandleRDAP(func(out http.ResponseWriter, r *http.Request) bool {
		if fails(r.URL.Path) {
			_, _ = out.Write([]byte("{"))
		}
		return fails(r.URL.Path)
	})
	w.HandleWHOIS(func(net.Conn, string) bool { return true })
	problems := 0
	for _, s := range flagScenarios(t) {
		source, options := s.mail.String(), append(s.options, investigator.WithKnownSpam())
		all := resultOf(t, analyze(t, source, slices.Concat(healthy, options)...))
		for _, some := range []*investigator.Result{resultOf(t, analyze(t, source, slices.Concat(faulty, options)...)), offline(t, source, options...)} {
			problems += len(some.Problems)
			for _, f := range some.Risk.Flags {
				if severity(all, f.Name) == "" {
					t.Errorf("%s: a failure raised %s", s.name, f.Name)
				}
			}
			for _, i := range some.Indicators {
				if full := indicator(all, i.Value); i.Reportable && !full.Reportable || i.Blockable && !full.Blockable {
					t.Errorf("%s: a failure added blame: %+v, not %+v", s.name, i, full)
				}
			}
		}
	}
	if problems == 0 {
		t.Error("no look-up failed")
	}
}

func TestSameInputGivesSameOutput(t *testing.T) {
	for _, path := range append(storedMail(t), "testdata/phish.eml") {
		source := readFile(t, path)
		render := func(source string) string {
			r := offline(t, source)
			return toJSON(t, r) + r.Report(investigator.TextOptions{})
		}
		want := render(source)
		if strings.Contains(want, ":null,") != strings.Contains(want, `"origin":null,`) {
			t.Errorf("%s has a null list", path)
		}
		for range 3 {
			if render(source) != want {
				t.Errorf("%s gives different results", path)
			}
		}
	}
}

func TestPaddingHidesNothing(t *testing.T) {
	var links, hops strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&links, `<a href="https://site%d.example/p">x</a>`, i)
		hops.WriteString(forgedHop)
	}
	r := offline(t, mail{trace: handOff + hops.String(), html: links.String() + anchor("https://paypa1.com/go", "x") + strings.ReplaceAll(links.String(), "site", "more") + anchor("https://last.example/", "x")}.String())
	(&scenario{origin: "45.1.0.1", accused: "https://paypa1.com/go", flags: "lookalike_domain"}).check(t, r)
	if first, last := r.URLs[0].Host, r.URLs[len(r.URLs)-1].Host; first != "site0.example" || last != "last.example" {
		t.Errorf("the links run from %s to %s", first, last)
	}
	for _, cut := range []string{"links", "Received lines"} {
		if !slices.ContainsFunc(r.Problems, func(p investigator.Problem) bool { return p.Stage == investigator.StageLimit && p.Subject == cut }) {
			t.Errorf("nothing says that %s were cut: %v", cut, r.Problems)
		}
	}
}

func FuzzInvestigation(f *testing.F) {
	for _, path := range storedMail(f) {
		f.Add(readFile(f, path))
	}
	f.Fuzz(func(t *testing.T, source string) {
		a, err := investigator.New(investigator.WithOffline(), investigator.WithKnownSpam(), investigator.WithClock(func() time.Time { return receipt }))
		if err != nil {
			t.Fatal(err)
		}
		if a.ParseEmail(strings.NewReader(source)) != nil {
			return
		}
		r := resultOf(t, a)
		toJSON(t, r)
		for _, i := range r.Indicators {
			if i.Reason == "" || i.Blockable && (!i.Reportable || i.NeedsReview) {
				t.Errorf("inconsistent: %+v", i)
			}
		}
		text := r.Report(investigator.TextOptions{}) + r.AbuseReportText(investigator.TextOptions{})
		if strings.ContainsFunc(text, func(c rune) bool { return c != '\n' && c != '\t' && unicode.In(c, unicode.Cc, unicode.Cf) }) {
			t.Errorf("a control character in %q", text)
		}
	})
}

// A program in another module, which calls every method of an Analyzer.
package main

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"os"

	"github.com/abuse-investigator/investigator"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx := context.Background()
	a := must(investigator.New(investigator.WithOffline()))
	if err := a.ParseEmail(must(os.Open(os.Args[1]))); err != nil {
		log.Fatal(err)
	}
	must(a.EmbeddedURLs(ctx))
	must(a.MailtoDomains(ctx))
	must(a.AllDomains(ctx))
	must(a.AbuseContacts(ctx))
	must(a.FormContacts(ctx))
	must(a.UnresolvedContacts(ctx))
	must(a.Indicators(ctx))
	must(a.Report(ctx))
	must(a.AbuseReportText(ctx))
	must(a.Result(ctx))
	must(a.LookupIP(ctx, netip.MustParseAddr("45.1.0.1")))
	must(a.LookupDomain(ctx, "pay.example"))
	a.SendingSoftware()
	a.ReceivedTrail()
	a.Enclosed()
	a.Split()
	fmt.Println(must(a.OriginatingIP(ctx)).IP, must(a.RiskAssessment(ctx)).Level)
}

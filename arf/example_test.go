package arf_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/arf"
)

const spam = `Received: from mail-sor-f41.google.com (mail-sor-f41.google.com [209.85.220.41])
	by mx.example.org with ESMTPS id 4F2A for <jane@example.org>; Mon, 2 Mar 2026 09:04:05 +0000
From: Barrister Cole <cole@example.net>
Reply-To: no.such.mailbox.made.up.for.this.example@outlook.com
To: jane@example.org
Subject: Funds for jane@example.org
Date: Mon, 2 Mar 2026 09:04:00 +0000

Reply with your full name and bank details to receive $4,500,000.
`

func investigate() *investigator.Result {
	analyzer, err := investigator.New(investigator.WithOffline())
	if err != nil {
		log.Fatal(err)
	}
	if err := analyzer.ParseEmail(strings.NewReader(spam)); err != nil {
		log.Fatal(err)
	}
	result, err := analyzer.Result(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// Build a report for each desk that can stop the abuse.
func Example() {
	result := investigate()
	builder, err := arf.New(result, arf.Options{From: "postmaster@example.org"})
	if err != nil {
		log.Fatal(err)
	}
	for _, contact := range result.AbuseContacts {
		if !contact.Primary {
			continue
		}
		report, err := builder.Build(contact)
		if err != nil {
			fmt.Println(contact.Address, "gets none:", err)
			continue
		}
		// To send it: smtp.SendMail(server, auth, report.From, []string{report.To}, report.Data)
		fmt.Println(report.To, "-", report.Subject)
	}
	// Output:
	// abuse@google.com - FW: Funds for redacted1@example.org
	// abuse@microsoft.com - FW: Funds for redacted1@example.org
}

// Some desks take reports only by a web form.
func ExampleBuilder_Form() {
	result := investigate()
	builder, err := arf.New(result, arf.Options{From: "postmaster@example.org"})
	if err != nil {
		log.Fatal(err)
	}
	for _, contact := range result.FormContacts {
		if form, err := builder.Form(contact); err == nil {
			fmt.Println(contact.Name, "-", form.Values)
		}
	}
	// Output:
	// Gmail - [209.85.220.41]
}

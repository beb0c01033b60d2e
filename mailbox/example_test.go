package mailbox_test

import (
	"fmt"
	"strings"

	"github.com/abuse-investigator/investigator/mailbox"
)

func ExampleRead() {
	mbox := strings.NewReader(`From desk@example.net Mon Mar  2 10:00:00 2026
Subject: Your parcel

From prize@example.com Mon Mar  2 11:00:00 2026
Subject: You have won
`)
	for m, err := range mailbox.Read(mbox, "Junk", mailbox.Options{}) {
		if err != nil {
			fmt.Printf("%s: %v\n", m.Source, err)
			continue
		}
		fmt.Printf("%s: %s", m.Source, m.Data)
	}
	// Output:
	// Junk#1: Subject: Your parcel
	// Junk#2: Subject: You have won
}

package tagged_test

import (
	"fmt"
	"log"
	"time"

	"github.com/abuse-investigator/investigator/tagged"
)

func ExampleKey_Dated() {
	key := tagged.Key("secret")
	now := time.Unix(1700000000, 0)
	address, err := key.Dated("foo@example.com", now.Add(tagged.DefaultLifetime))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(address)
	fmt.Println(key.Verify(address, "", now))
	fmt.Println(key.Verify(address, "", now.AddDate(0, 0, 6)))
	// Output:
	// foo-dated-1700432000.22fd82@example.com
	// <nil>
	// the tag has expired
}

func ExampleKey_MadeFor() {
	address, err := tagged.Parse("foo-sender-e24289@example.com")
	if err != nil {
		log.Fatal(err)
	}
	leaker, ok := tagged.Key("secret").MadeFor(address, "shop@example.net", "bar@example.org")
	fmt.Println(leaker, ok)
	// Output: bar@example.org true
}

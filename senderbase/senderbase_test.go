package senderbase_test

import (
	"encoding/json"
	"fmt"
	"log"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/abuse-investigator/investigator/senderbase"
)

var ip = netip.MustParseAddr("192.0.2.1")

const everyField = "0=1|1=Example Networks|2=7.2|3=7.3|4=4004|5=ISP|6=1060085863|7=80|8=12288|9=129|10=N|" +
	"20=mail.|21=example.com|22=Y|23=6.5|24=6.1|25=1080071572|26=AA|40=4.1|41=4.4|43=4.3|44=5.6|45=Y+|46=18|47=0|" +
	"50=Springfield|51=MA|52=01101|53=US|54=-72.5|55=42.1|57=x=y|48=24"

// fieldsOf returns the JSON of the record raw, from the key after raw_data.
func fieldsOf(t *testing.T, raw string) string {
	t.Helper()
	r, err := senderbase.Parse(ip, raw)
	if err != nil {
		t.Fatal(err)
	}
	if r.IP != ip || r.RawData != raw {
		t.Errorf("the record is of %v, from %q", r.IP, r.RawData)
	}
	r.RawData = ""
	data, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimPrefix(string(data), `{"ip":"192.0.2.1","raw_data":""`)
}

func TestParse(t *testing.T) {
	for raw, want := range map[string]string{
		everyField: `,"version_number":1,"org_name":"Example Networks","org_daily_magnitude":7.2,"org_monthly_magnitude":7.3,` +
			`"org_id":4004,"org_category":"ISP","org_first_message":"2003-08-05T12:17:43Z","org_domains_count":80,` +
			`"org_ip_controlled_count":12288,"org_ip_used_count":129,"org_fortune_1000":false,"hostname":"mail.",` +
			`"domain_name":"example.com","hostname_matches_ip":true,"domain_daily_magnitude":6.5,"domain_monthly_magnitude":6.1,` +
			`"domain_first_message":"2004-03-23T19:52:52Z","domain_rating":"AA","ip_daily_magnitude":4.1,"ip_monthly_magnitude":4.4,` +
			`"ip_average_magnitude":4.3,"ip_30_day_volume_percent":5.6,"ip_in_bonded_sender":"Y+","ip_cidr_range":"18",` +
			`"ip_blacklist_score":0,"ip_city":"Springfield","ip_state":"MA","ip_postal_code":"01101","ip_country":"US",` +
			`"ip_longitude":-72.5,"ip_latitude":42.1,"key_48":"24","key_57":"x=y"}`,
		"6=0|2=|99=|":                       `}`,
		"1=Old|1= New\x1b\u202e \r\n":       `,"org_name":"New"}`,
		"2=NaN|6=99999999999999|7=few|22=?": `,"key_2":"NaN","key_6":"99999999999999","key_7":"few","key_22":"?"}`,
	} {
		if got := fieldsOf(t, raw); got != want {
			t.Errorf("%q gives\n%s, want\n%s", raw, got, want)
		}
	}
	for raw, want := range map[string]string{"": "empty", " | ": "empty", "0=1|oops": `"oops"`, "a=1": `"a=1"`, "0-0=1": `"0-0=1"`} {
		if _, err := senderbase.Parse(ip, raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: the error %v lacks %s", raw, err, want)
		}
	}
}

func TestJoin(t *testing.T) {
	for records, want := range map[string]string{
		"10-k 2-c 1-b 0-a- 3-d 4-e 5-f 6-g 7-h 8-i 9-j": "a-bcdefghijk",
		"0-a 0-a": "a",
		"":        "senderbase: the answer has no TXT record",
		"0-a 2-c": "senderbase: TXT record 1 is missing",
		"0-a 0-b": "senderbase: two TXT records have the number 0",
		"v=spf1":  `senderbase: TXT record "v=spf1" does not start with a number and "-"`,
	} {
		got, err := senderbase.Join(strings.Fields(records))
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("Join(%q) gives %q, want %q", records, got, want)
		}
	}
}

// FuzzParse checks that each record comes back whole from its JSON.
func FuzzParse(f *testing.F) {
	for _, s := range []string{"0-" + everyField, "1-=\xff\"|2=1e999\n0-1", "0-54=-0|6=253402300799|007=+1"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, answer string) {
		raw, err := senderbase.Join(strings.Split(answer, "\n"))
		if err != nil {
			raw = answer
		}
		r, err := senderbase.Parse(ip, raw)
		if err != nil {
			return
		}
		var back senderbase.Record
		data, err := json.Marshal(r)
		if err == nil {
			err = json.Unmarshal(data, &back)
		}
		if err != nil || !reflect.DeepEqual(*r, back) {
			t.Errorf("%+v came back from %s as %+v: %v", *r, data, back, err)
		}
	})
}

func Example() {
	raw, err := senderbase.Join([]string{"1-works|40=4.1|48=24", "0-0=1|1=Example Net"})
	if err != nil {
		log.Fatal(err)
	}
	record, err := senderbase.Parse(netip.MustParseAddr("192.0.2.1"), raw)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(record.OrgName, *record.IPDailyMagnitude, record.Other[48])
	// Output: Example Networks 4.1 24
}

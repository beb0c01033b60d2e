package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func testCommands() Commands {
	commands := Commands{}
	for _, name := range []string{MainCommand, "send", "tag.make"} {
		flags := pflag.NewFlagSet(name, pflag.ContinueOnError)
		flags.String("dns-server", "default", "")
		flags.Bool("offline", false, "")
		flags.Int("jobs", 0, "")
		flags.StringArray("allow", nil, "")
		flags.StringArray("rate", nil, "")
		flags.String("cache", "", "")
		flags.String("comment", "", "")
		flags.String("format", "text", "")
		flags.Bool("json", false, "")
		DurationVar(flags, new(time.Duration), "deadline", time.Second, "")
		if name == "send" {
			flags.String("smtp", "", "")
			NewSecret(flags, "password", "")
			flags.Bool("dry-run", false, "")
			PerCommand(flags, "dry-run")
		}
		PerCommand(flags, "deadline")
		FlagOnly(flags, "comment")
		StandsFor(flags, "json", "format")
		MarkPairs(flags, "rate")
		MarkPath(flags, "cache")
		commands[name] = flags
	}
	return commands
}

// apply runs a command line such as "send --offline", after variables such as "JOBS=2".
func apply(t *testing.T, toml, line string, variables ...string) (*pflag.FlagSet, error) {
	t.Helper()
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(Prefix+name, value)
	}
	commands, args := testCommands(), strings.Fields(line)
	if err := commands[args[0]].Parse(args[1:]); err != nil {
		t.Fatal(err)
	}
	file, err := parse(filepath.Join("etc", "c.toml"), []byte(toml))
	if err == nil {
		err = Apply(commands, args[0], file)
	}
	return commands[args[0]], err
}

func TestApply(t *testing.T) {
	const both = "dns-server = 'top'\n[send]\ndns-server = 'table'"
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for _, tt := range []struct {
		name, toml, line string
		variables        []string
		flag, want       string
		source           Source
	}{
		{"default", "", "send", nil, "dns-server", "default", FromDefault},
		{"top", both, "investigate", nil, "dns-server", "top", FromFile},
		{"table", both, "send", nil, "dns-server", "table", FromFile},
		{"variable", both, "send", []string{"DNS_SERVER=all"}, "dns-server", "all", FromEnvironment},
		{"empty variable", both, "send", []string{"DNS_SERVER="}, "dns-server", "table", FromFile},
		{"command's variable", both, "send", []string{"DNS_SERVER=all", "SEND_DNS_SERVER=own"}, "dns-server", "own", FromEnvironment},
		{"flag", both, "send --dns-server=flag", []string{"SEND_DNS_SERVER=own"}, "dns-server", "flag", FromFlag},
		{"false flag", "offline = true", "send --offline=false", nil, "offline", "false", FromFlag},
		{"yes", "", "send", []string{"OFFLINE=Yes"}, "offline", "true", FromEnvironment},
		{"underscore", "dns_server = 'a'", "send", nil, "dns-server", "a", FromFile},
		{"number", "jobs = 1_000", "send", nil, "jobs", "1000", FromFile},
		{"dotted key", "send.smtp = 'a'", "send", nil, "smtp", "a", FromFile},
		{"parent's table", "[tag]\njobs = 2", "tag.make", nil, "jobs", "2", FromFile},
		{"child's table", "[tag]\njobs = 2\n[tag.make]\njobs = 3", "tag.make", nil, "jobs", "3", FromFile},
		{"per command, main", "deadline = 30", "investigate", nil, "deadline", "30s", FromFile},
		{"per command, other", "deadline = 30", "send", []string{"DEADLINE=40"}, "deadline", "1s", FromDefault},
		{"per command, own", "[send]\ndeadline = '1w'", "send", nil, "deadline", "7d", FromFile},
		{"list", "allow = ['a', 'b']", "send", nil, "allow", "[a,b]", FromFile},
		{"list of one", "allow = 'a'", "send", nil, "allow", "[a]", FromFile},
		{"list in a variable", "allow = ['a']", "send", []string{"ALLOW=b, c d"}, "allow", "[b,c,d]", FromEnvironment},
		{"list emptied", "allow = ['a']\n[send]\nallow = []", "send", nil, "allow", "[]", FromFile},
		{"pairs", "[rate]\n'a.example' = 2\nb.example = 0.5", "send", nil, "rate", "[a.example=2,b.example=0.5]", FromFile},
		{"inline pairs", "[send]\nrate = {a = 1}", "send", nil, "rate", "[a=1]", FromFile},
		{"short form loses", "json = true", "send --format=csv", nil, "json", "false", FromDefault},
		{"long form loses", "format = 'csv'", "send --json", nil, "format", "text", FromDefault},
		{"relative path", "cache = 'c.db'", "send", nil, "cache", filepath.Join("etc", "c.db"), FromFile},
		{"home", "", "send", []string{"CACHE=~/c.db"}, "cache", filepath.Join(home, "c.db"), FromEnvironment},
		{"off", "cache = 'off'", "send", nil, "cache", "off", FromFile},
		{"URL", "cache = 'redis://a/1'", "send", nil, "cache", "redis://a/1", FromFile},
	} {
		t.Run(tt.name, func(t *testing.T) {
			flags, err := apply(t, tt.toml, tt.line, tt.variables...)
			if err != nil {
				t.Fatal(err)
			}
			if got, source := flags.Lookup(tt.flag).Value.String(), SourceOf(flags, tt.flag); got != tt.want || source != tt.source {
				t.Errorf("%s = %q from source %d, want %q from %d", tt.flag, got, source, tt.want, tt.source)
			}
		})
	}
}

func TestErrorsNameKeyAndLine(t *testing.T) {
	for toml, want := range map[string]string{
		"\n\nofline = true":              "c.toml:3: ofline: unknown key: did you mean offline?",
		"[send]\n# a\nzzz = 1":           "c.toml:3: send.zzz: unknown key",
		"[sned]\nsmtp = 'a'":             "c.toml:2: sned.smtp: unknown key here: it belongs under [send]",
		"comment = 'a'":                  "c.toml:1: comment: can be given only on the command line",
		"[send]\npassword = 'hunter2'":   "c.toml:2: send.password: a secret is not kept in this file: use password-file or password-command",
		"allow = [\n'a',\n]\njobs = 'x'": `c.toml:4: jobs: "x" is not a whole number`,
		"offline = 'maybe'":              `c.toml:1: offline: "maybe" is not true or false`,
		"deadline = -1":                  `c.toml:1: deadline: "-1" is not a duration`,
		"[send]\nsmtp = ['a', 'b']":      "c.toml:2: send.smtp: takes one value, not a list",
		"allow = [['a']]":                "c.toml:1: allow: a list can hold only strings and numbers",
		"\n[[send]]":                     "c.toml:2: write [send], with single brackets",
		"jobs = 1\ncache = off":          "c.toml:2: not valid TOML",
		"jobs = 1\njobs = 2":             "c.toml:2: not valid TOML",
	} {
		if _, err := apply(t, toml, MainCommand); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q:\n got %v\nwant %s", toml, err, want)
		}
	}
}

func TestBadVariables(t *testing.T) {
	for variable, want := range map[string]string{
		"JOBS=many": `JOBS: "many" is not a whole number`,
		"DRY_RUN=1": "DRY_RUN: this setting differs by command: use ABUSE_INVESTIGATE_SEND_DRY_RUN",
		"COMMENT=a": "COMMENT: --comment can be given only on the command line",
	} {
		t.Run(variable, func(t *testing.T) {
			if _, err := apply(t, "", "send", variable); err == nil || err.Error() != Prefix+want {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestFileAsPeopleSaveIt(t *testing.T) {
	const clean = "# é\n[send]\nsmtp = 'café'\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	latin, _ := charmap.Windows1252.NewEncoder().String(clean)
	for _, saved := range []string{
		"\ufeff" + clean, utf16, latin, clean + "\x1a", strings.TrimSpace(clean), "[send]\nsmtp\u00a0= “café”",
		strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", "\r"), strings.ReplaceAll(clean, "\n", "\r\r\n"),
	} {
		if flags, err := apply(t, saved, "send"); err != nil || flags.Lookup("smtp").Value.String() != "café" {
			t.Errorf("%q: got %q, %v", saved, flags.Lookup("smtp").Value, err)
		}
	}
}

func TestEndlessFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big")
	if err := os.WriteFile(path, make([]byte, maxFileSize+1), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %v", err)
	}
}

func TestUnusedVariables(t *testing.T) {
	for _, name := range []string{"CONFIG", "SMTP", "TAG_MAKE_JOBS", "PASSWORD", "PASSWORD_FILE", "OFLINE", "COMMENT"} {
		t.Setenv(Prefix+name, "1")
	}
	if got, want := UnusedVariables(testCommands()), []string{Prefix + "COMMENT", Prefix + "OFLINE"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzFile(f *testing.F) {
	f.Add("allow = ['a', 1]\n[send]\nrate = {a.b = 1}\n[tag.make]\n\"\" = 2026-01-01")
	f.Add("[rate]\n'a' = [1]\n[[b]]")
	f.Fuzz(func(t *testing.T, toml string) {
		if _, err := apply(t, toml, "send"); err != nil && !strings.Contains(err.Error(), "c.toml") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

//go:build unix

package config

import (
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func readSecret(t *testing.T, toml string, variables []string, args ...string) (string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"key": "\ufeff from file \r\nsecond line\r\n", "empty": "\n"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	secret := NewSecret(flags, "token", "the token", "OTHER")
	file, err := parse("c.toml", []byte(toml))
	if err == nil {
		err = flags.Parse(args)
	}
	if err == nil {
		err = Apply(Commands{"send": flags}, "send", file)
	}
	if err != nil {
		t.Fatal(err)
	}
	value, err := secret.Value(t.Context())
	if want := value != "" || err != nil; secret.Given() != want {
		t.Errorf("Given is not %t", want)
	}
	return value, err
}

func TestSecretSources(t *testing.T) {
	for _, tt := range []struct {
		toml            string
		variables, args []string
		want            string
	}{
		{"", nil, nil, ""},
		{"token-file = 'key'", nil, nil, " from file "},
		{"token-command = 'echo a; echo b'", nil, nil, "a"},
		{"token-file = 'key'", []string{"OTHER=other"}, nil, "other"},
		{"", []string{"OTHER_FILE=key"}, nil, " from file "},
		{"", []string{"OTHER_COMMAND=printf other"}, nil, "other"},
		{"token-file = 'key'", []string{Prefix + "TOKEN_COMMAND=echo ours", "OTHER=other"}, nil, "ours"},
		{"token-file = 'key'", []string{Prefix + "TOKEN=ours", "OTHER=other"}, nil, "ours"},
		{"token-file = 'key'", []string{Prefix + "TOKEN=ours"}, []string{"--token-command=echo flag"}, "flag"},
	} {
		t.Run(tt.want, func(t *testing.T) {
			if got, err := readSecret(t, tt.toml, tt.variables, tt.args...); got != tt.want || err != nil {
				t.Errorf("%+v: got %q, %v", tt, got, err)
			}
		})
	}
}

func TestSecretStaysOutOfErrors(t *testing.T) {
	for arg, want := range map[string]string{
		"--token-file=hunter2": "token: cannot read the file: no such file or directory",
		"--token-file=empty":   "token: the file's first line is empty",
		"--token-command=echo hunter2; echo hunter2 >&2; exit 3": "token: the command failed (exit status 3): run it by hand to see why",
		"--token-command=true hunter2":                           "token: the command printed nothing",
	} {
		if _, err := readSecret(t, "", nil, arg); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", arg, err, want)
		}
	}
}

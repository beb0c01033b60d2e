//go:build unix

package mailbox_test

import (
	"errors"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"

	"github.com/abuse-investigator/investigator/mailbox"
)

func TestFolderWithLinksAndPipes(t *testing.T) {
	folder(t, map[string]string{"in/z.eml": one, "elsewhere/a.eml": two})
	if err := errors.Join(
		os.Symlink(".", "in/loop"), os.Symlink("../elsewhere", "in/more"), os.Symlink("gone", "in/broken"),
		unix.Mkfifo("in/pipe", 0o600),
	); err != nil {
		t.Fatal(err)
	}
	want := []string{"in/broken! no such file or directory", "in/more/a.eml: " + two, "in/z.eml: " + one}
	if diff := cmp.Diff(want, collect(mailbox.Open("in/", mailbox.Options{}))); diff != "" {
		t.Error(diff)
	}

	// A pipe that is named is read, as for the shell's <(command).
	written := make(chan error)
	go func() { written <- os.WriteFile("in/pipe", []byte(one), 0o600) }()
	got := collect(mailbox.Open("in/pipe", mailbox.Options{}))
	if err := <-written; err != nil || !cmp.Equal(got, []string{"in/pipe: " + one}) {
		t.Errorf("got %q, %v", got, err)
	}
}

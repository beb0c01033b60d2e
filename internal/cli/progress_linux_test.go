package cli

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// openTerminal returns the two ends of a new pseudo-terminal.
func openTerminal(t *testing.T) (screen, terminal *os.File) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	must(err)
	t.Cleanup(func() { _ = screen.Close() })
	fd := int(screen.Fd())
	must(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	must(unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	n, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	must(err)
	terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|syscall.O_NOCTTY, 0)
	must(err)
	return screen, terminal
}

func TestProgressBarStaysOffTheResults(t *testing.T) {
	screen, terminal := openTerminal(t)
	cmd := process(t, "--offline", "--json")
	var results bytes.Buffer
	cmd.Stdout, cmd.Stderr = &results, terminal
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	_ = terminal.Close()
	// The input stays open until the bar is seen, or is not going to be.
	defer time.AfterFunc(time.Minute, func() { _ = stdin.Close() }).Stop()
	if _, err := io.WriteString(stdin, numberedMbox(t, 200)); err != nil {
		t.Fatal(err)
	}
	shown := bufio.NewReader(screen)
	if line, _ := shown.ReadString('\n'); !strings.Contains(line, " done") {
		t.Errorf("the terminal shows %q, want a count", line)
	}
	_ = stdin.Close()
	_, _ = io.Copy(io.Discard, shown) // It ends in an error once the process has gone.
	if status := statusOf(t, cmd.Wait()); status != 0 || strings.Count(results.String(), "\n") != 200 || strings.Contains(results.String(), "\x1b") {
		t.Errorf("status %d, and the results end in %q", status, results.Bytes()[max(results.Len()-200, 0):])
	}
}

func TestOutlook(t *testing.T) {
	for read, want := range map[int64]string{0: "", 25: "25%, 30s left", 150: "100%, 0s left"} {
		if got := outlook(read, 100, 10*time.Second); got != want {
			t.Errorf("at %d of 100: got %q, want %q", read, got, want)
		}
	}
}

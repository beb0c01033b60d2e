package attach

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestPanicIsAnError(t *testing.T) {
	// More than there are turns, to show that each is given back.
	for range maxDecoders + 1 {
		y := isolate(func(*budget) yield { panic("broken") }, new(budget), patience)
		if y.err == nil || !strings.Contains(y.err.Error(), "broken") {
			t.Fatalf("got %v", y.err)
		}
	}
}

func TestEndlessDecoderIsGivenUp(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	y := isolate(func(*budget) yield { <-release; return yield{} }, new(budget), time.Millisecond)
	if !errors.Is(y.err, errStalled) {
		t.Errorf("got %v", y.err)
	}
}

func TestDecodersTakeTurns(t *testing.T) {
	release := make(chan struct{})
	var started, ended sync.WaitGroup
	for range cap(turns()) {
		started.Add(1)
		ended.Go(func() {
			isolate(func(*budget) yield { started.Done(); <-release; return yield{} }, new(budget), patience)
		})
	}
	started.Wait()
	y := isolate(func(*budget) yield { return yield{} }, new(budget), 20*time.Millisecond)
	close(release)
	ended.Wait()
	if !errors.Is(y.err, errStalled) {
		t.Errorf("a decoder ran without a turn: %v", y.err)
	}
}

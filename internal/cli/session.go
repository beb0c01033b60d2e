package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"runtime"
	"slices"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/ordered"
)

const (
	// onlineJobs is the default of --jobs. A message spends its time waiting
	// for turns at a few registries, so it takes this many to keep them all busy.
	onlineJobs = 48
	// maxJobs keeps a slip of the finger from using up the file descriptors.
	maxJobs = 1024
	// bytesInFlight bounds the messages that are held at once. A larger one goes alone.
	bytesInFlight = 64 << 20
)

// A session is the analysis flags made ready for use.
type session struct {
	// options are for [investigator.New]. Appending to them makes a copy.
	options []investigator.Option
	flags   *analysisFlags
}

// open reads the files and secrets that the flags name, and opens the cache.
// extra options come after those of the flags. The error is a [usageError];
// without one, the caller must close the session.
func (f *analysisFlags) open(ctx context.Context, extra ...investigator.Option) (*session, error) {
	s := &session{flags: f}
	s.options = slices.Concat(f.app.baseOptions, f.options, []investigator.Option{
		investigator.WithLogger(f.app.log),
		investigator.WithTimeout(f.timeout),
		investigator.WithDeadline(f.deadline),
		investigator.WithMaxSize(int64(f.maxSize)),
		investigator.WithOriginRule(f.origin),
		investigator.WithEnclosedRule(f.enclosed),
	})
	if f.knownSpam {
		s.options = append(s.options, investigator.WithKnownSpam())
	}
	if f.offline {
		s.options = append(s.options, investigator.WithOffline())
	} else if given(f.cmd, "blocklists") {
		key, err := f.dqsKey.Value(ctx)
		if err != nil {
			return nil, usageError(err)
		}
		if key != "" {
			s.options = append(s.options, investigator.WithSpamhausDQSKey(key))
		}
	}
	s.options = slices.Clip(append(s.options, extra...))
	if _, err := investigator.New(s.options...); err != nil {
		return nil, usageError(err)
	}
	return s, nil
}

// close closes the cache.
func (s *session) close() {}

func (s *session) jobs() int {
	switch {
	case s.flags.jobs > 0:
		return s.flags.jobs
	case s.flags.offline:
		return runtime.GOMAXPROCS(0)
	}
	return onlineJobs
}

// needsInput reports whether the command was given no file and would wait for
// a person to type a message. It should then give its usage.
func (a *app) needsInput(paths []string) bool { return len(paths) == 0 && isTerminal(a.stdin) }

type input struct {
	source string
	data   []byte
	err    error
}

type outcome struct {
	results []*investigator.Result
	err     error
}

// results investigates each message of the files and folders at paths, or of
// standard input if there are none, and yields the results in input order,
// with their Source set. What cannot be read yields an [inputError], for
// [app.complain], and the rest goes on.
//
// When ctx ends it yields what is finished and stops, so check ctx.Err()
// before acting on a result, and after the loop.
func (s *session) results(ctx context.Context, paths []string) iter.Seq2[*investigator.Result, error] {
	inputs := func(yield func(input) bool) {
		if len(paths) == 0 {
			data, err := io.ReadAll(s.flags.app.stdin)
			yield(input{"-", data, err})
		}
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if !yield(input{path, data, err}) {
				return
			}
		}
	}
	pool := ordered.Pool[input]{Jobs: s.jobs(), Budget: bytesInFlight, Weight: func(in input) int64 { return int64(len(in.data)) }}
	return func(yield func(*investigator.Result, error) bool) {
		for out := range ordered.Map(ctx, pool, inputs, s.investigate) {
			for _, result := range out.results {
				if !yield(result, nil) {
					return
				}
			}
			if out.err != nil && !yield(nil, out.err) {
				return
			}
		}
	}
}

// investigate gives neither a result nor an error for what ctx cut short.
func (s *session) investigate(ctx context.Context, in input) (out outcome) {
	defer func() {
		if p := recover(); p != nil {
			out.err = fmt.Errorf("internal error: %v", p)
		}
		if out.err != nil {
			out.err = &inputError{in.source, out.err}
		}
	}()
	if in.err != nil {
		return outcome{err: in.err}
	}
	analyzer, err := investigator.New(s.options...)
	if err == nil {
		err = analyzer.ParseEmail(bytes.NewReader(in.data))
	}
	if err != nil {
		return outcome{err: err}
	}
	for _, part := range analyzer.Split() {
		result, err := part.Result(ctx)
		if err != nil {
			if ctx.Err() == nil {
				out.err = err
			}
			break
		}
		result.Source = in.source
		out.results = append(out.results, result)
	}
	return out
}

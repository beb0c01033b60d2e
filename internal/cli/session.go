package cli

import (
	"context"
	"runtime"
	"slices"

	"github.com/abuse-investigator/investigator"
)

const (
	// onlineJobs is the default of --jobs. A message spends its time waiting
	// for turns at a few registries, so it takes this many to keep them all busy.
	onlineJobs = 48
	// maxJobs keeps a slip of the finger from using up the file descriptors.
	maxJobs = 1024
)

// A session is the analysis flags made ready for use.
type session struct {
	// options are for [investigator.New]. Appending to them makes a copy.
	options []investigator.Option
	flags   *analysisFlags
	// progress, if set, follows [session.results].
	progress *progress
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
	if f.tagKeyFile != "" || f.correspondents != "" {
		option, err := f.tagOption()
		if err != nil {
			return nil, usageError(err)
		}
		s.options = append(s.options, option)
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

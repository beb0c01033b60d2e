package lookup

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/maypok86/otter/v2"
)

// memoryCacheBytes holds about 100,000 answers, and keeps a long bulk run
// from growing with its mailbox.
const memoryCacheBytes = 32 << 20

// A MemoryCache is a [Cache] of bounded size that lives as long as the process.
type MemoryCache struct {
	entries *otter.Cache[string, memoryEntry]
}

type memoryEntry struct {
	value   []byte
	expires time.Time
}

// NewMemoryCache returns an empty cache.
func NewMemoryCache() *MemoryCache {
	const overhead = 150 // bytes of bookkeeping for each entry
	return &MemoryCache{otter.Must(&otter.Options[string, memoryEntry]{
		MaximumWeight: memoryCacheBytes,
		Weigher:       func(key string, e memoryEntry) uint32 { return uint32(overhead + len(key) + len(e.value)) },
	})}
}

// Get implements [Cache].
func (c *MemoryCache) Get(_ context.Context, key string) ([]byte, bool, error) {
	e, ok := c.entries.GetIfPresent(key)
	if !ok || !time.Now().Before(e.expires) {
		return nil, false, nil
	}
	return slices.Clone(e.value), true, nil
}

// Set implements [Cache].
func (c *MemoryCache) Set(_ context.Context, key string, value []byte, ttl time.Duration) error {
	c.entries.Set(key, memoryEntry{slices.Clone(value), time.Now().Add(ttl)})
	return nil
}

// A MemoryPacer is a [Pacer] for one process.
type MemoryPacer struct {
	mu      sync.Mutex
	servers map[string]schedule
}

// A schedule is the state of the generic cell rate algorithm.
type schedule struct {
	due    time.Time // when the turns granted so far will have been paid for
	paused time.Time // the end of a pause whose next turn is yet to be taken
}

// NewMemoryPacer returns a pacer that has granted no turns.
func NewMemoryPacer() *MemoryPacer { return &MemoryPacer{servers: map[string]schedule{}} }

// Take implements [Pacer].
func (p *MemoryPacer) Take(_ context.Context, server string, interval time.Duration, burst int) (time.Duration, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s, now := p.servers[server], time.Now()
	credit := interval * time.Duration(max(burst, 1)-1)
	due := later(s.due, s.paused.Add(credit)) // A pause uses up the burst.
	if wait := due.Add(-credit).Sub(now); wait > 0 {
		return wait, nil
	}
	p.servers[server] = schedule{due: later(due, now).Add(interval)}
	return 0, nil
}

// Pause implements [Pacer].
func (p *MemoryPacer) Pause(_ context.Context, server string, d time.Duration) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.servers[server]
	s.paused = later(s.paused, time.Now().Add(d))
	p.servers[server] = s
	return nil
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

package investigator

import (
	"context"
	"time"
)

// A Cache keeps the answers to look-ups. It must be safe for concurrent use.
// An error costs only the caching: the look-up is still made.
//
// Packages sqlitestore and redisstore have caches that outlive a process.
type Cache interface {
	// Get returns the value of key. ok is false if there is none or it has expired.
	Get(ctx context.Context, key string) (value []byte, ok bool, err error)
	// Set keeps value for at most ttl.
	Set(ctx context.Context, key string, value []byte, ttl time.Duration) error
}

// A Pacer spaces out the requests to each registry server, among all who
// share it. It must be safe for concurrent use. After an error, the process
// paces itself alone.
type Pacer interface {
	// Take asks for a turn at server, which allows one every interval and up
	// to burst at once. It returns 0 if it granted one. Otherwise it takes
	// nothing, and returns how long to wait before asking again.
	Take(ctx context.Context, server string, interval time.Duration, burst int) (wait time.Duration, err error)
	// Pause grants nobody a turn at server for d, and no burst right after
	// it. It never shortens an earlier pause.
	Pause(ctx context.Context, server string, d time.Duration) error
}

package lookup

import (
	"context"
	"time"
)

// A Cache keeps answers. The root package's Cache has the contract.
type Cache interface {
	Get(ctx context.Context, key string) (value []byte, ok bool, err error)
	Set(ctx context.Context, key string, value []byte, ttl time.Duration) error
}

// A Pacer spaces out requests. The root package's Pacer has the contract.
type Pacer interface {
	Take(ctx context.Context, server string, interval time.Duration, burst int) (wait time.Duration, err error)
	Pause(ctx context.Context, server string, d time.Duration) error
}

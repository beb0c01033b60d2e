package redisstore

import (
	"cmp"
	"context"
	"errors"
	"net"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

// errURL stands in for the parsers' errors, which quote the URL. Where a
// password has an unescaped "/", they cannot even tell which part it is.
var errURL = errors.New("the Redis URL is not of the form redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]; " +
	"in a password, write / ? # and % as %2F %3F %23 and %25")

func clientOptions(url string, options Options) (*redis.Options, error) {
	_, rest, _ := strings.Cut(url, "://")
	userinfo := rest[:max(strings.LastIndexByte(rest, '@'), 0)]
	config, err := redis.ParseURL(url)
	if err != nil || rest == "" || strings.ContainsAny(userinfo, "/?#") {
		return nil, errURL
	}
	config.Password = cmp.Or(config.Password, options.Password)
	if config.Password == "" && !strings.Contains(userinfo, ":") {
		config.Username, config.Password = "", config.Username // redis://PASSWORD@HOST, as redis-cli reads it
	}

	// One deadline, from the context, covers a call. A retry could take a turn twice.
	config.ContextTimeoutEnabled = true
	config.DialTimeout, config.ReadTimeout, config.WriteTimeout = options.Timeout, options.Timeout, options.Timeout
	config.MaxRetries = -1
	// A process may live for one message, so a connection makes no small talk.
	config.Protocol = 2
	config.DisableIdentity = true
	config.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}

	dial := redis.NewDialer(config)
	config.Dialer = func(ctx context.Context, network, addr string) (net.Conn, error) {
		conn, err := dial(ctx, network, addr)
		if err != nil {
			return failedConn{err}, nil
		}
		return conn, nil
	}
	return config, nil
}

// A failedConn hands a dial's error to the command that needed the connection.
// Given the error itself, go-redis would retry and write to standard error,
// through a logger that only the whole program may set.
type failedConn struct{ err error }

func (c failedConn) Read([]byte) (int, error)       { return 0, c.err }
func (c failedConn) Write([]byte) (int, error)      { return 0, c.err }
func (failedConn) Close() error                     { return nil }
func (failedConn) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (failedConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (failedConn) SetDeadline(time.Time) error      { return nil }
func (failedConn) SetReadDeadline(time.Time) error  { return nil }
func (failedConn) SetWriteDeadline(time.Time) error { return nil }

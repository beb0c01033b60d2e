// Package spamhaus is a client of the Spamhaus submission API
// (https://submit.spamhaus.org/api).
package spamhaus

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/abuse-investigator/investigator/internal/text"
)

// DefaultURL is the base of the live API.
const DefaultURL = "https://submit.spamhaus.org/portal/api/v1/"

const (
	requestTimeout = 30 * time.Second
	// maxAnswer leaves room for an answer that echoes a whole message.
	maxAnswer = 4 << 20
	// maxPause is the longest Retry-After that is waited out within a pass.
	maxPause = 15 * time.Minute
	// minPause keeps "Retry-After: 0" from using up the tries at once.
	minPause = time.Second
)

// pauses are the waits after each 429 that names none. The API publishes no
// rate, but clients count by the minute, so these span several.
var pauses = []time.Duration{5 * time.Second, 15 * time.Second, 40 * time.Second, time.Minute, time.Minute, 2 * time.Minute}

// An Error is an answer other than success.
type Error struct {
	Status  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("HTTP %d: %s", e.Status, e.Message) }

// Status returns the HTTP status behind err, or 0 if there was no answer.
func Status(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Status
	}
	return 0
}

// Refused reports whether the API turned down the submission itself, so that
// sending it again is of no use.
func Refused(err error) bool {
	status := Status(err)
	return status == http.StatusBadRequest || status == http.StatusRequestEntityTooLarge || status == http.StatusUnprocessableEntity
}

// A Client calls the API with one token, which is in none of its errors.
type Client struct {
	// Pause waits out a 429, and may tell the user. It is [Sleep] at first.
	Pause func(context.Context, time.Duration) error

	base             *url.URL
	token, userAgent string
	http             *http.Client
}

// New returns a client of the API at baseURL. Plain HTTP would give the token
// away, so it is refused except on loopback.
func New(baseURL, token, userAgent string) (*Client, error) {
	base, err := url.Parse(strings.TrimSpace(baseURL))
	if err != nil || base.Host == "" || (base.Scheme != "https" && (base.Scheme != "http" || !isLoopback(base.Hostname()))) {
		return nil, errors.New("the Spamhaus API's address must be an https URL, or an http one on loopback")
	}
	token = strings.TrimSpace(token)
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, errors.New("the Spamhaus token holds a space or a character that no token has")
	}
	// A redirect would turn a submission into a GET, whose 200 proves nothing.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{Pause: Sleep, base: base, token: token, userAgent: userAgent, http: &http.Client{CheckRedirect: stay}}, nil
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// Sleep waits for d, or returns the context's error if that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}

// A request is a GET, or a POST if it has a body.
type request struct {
	path  string
	query url.Values
	body  []byte
	// limit and timeout replace maxAnswer and requestTimeout for a long answer.
	limit   int64
	timeout time.Duration
}

// call decodes the answer to r into out, and returns its status: 200 or 208.
func (c *Client) call(ctx context.Context, r request, out any) (int, error) {
	if r.limit == 0 {
		r.limit, r.timeout = maxAnswer, requestTimeout
	}
	for try := 0; ; try++ {
		status, header, body, err := c.exchange(ctx, r)
		if err != nil {
			return 0, err
		}
		// An outcome is repeated in the body, and may stand there alone.
		var outcome struct {
			Status  int
			Message string
		}
		if len(body) < maxAnswer && json.Unmarshal(body, &outcome) == nil && status/100 == 2 && outcome.Status >= http.StatusAlreadyReported {
			status = outcome.Status
		}
		switch {
		case status == http.StatusAlreadyReported && r.body != nil:
			return status, nil
		case status/100 == 2:
			if json.Unmarshal(body, out) != nil {
				return 0, fmt.Errorf("the answer to %s is not the API's JSON", r.path)
			}
			return http.StatusOK, nil
		case status == http.StatusTooManyRequests && try < len(pauses):
			if pause := retryAfter(header, pauses[try]); pause <= maxPause {
				if err := c.Pause(ctx, pause); err != nil {
					return 0, err
				}
				continue
			}
		}
		if outcome.Message == "" {
			outcome.Message = http.StatusText(status)
		}
		return 0, &Error{status, c.clean(outcome.Message)}
	}
}

func (c *Client) exchange(ctx context.Context, r request) (status int, header http.Header, body []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	target := c.base.JoinPath(r.path)
	target.RawQuery = r.query.Encode()
	method := http.MethodGet
	if r.body != nil {
		method = http.MethodPost
	}
	req, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(r.body))
	if err != nil {
		return 0, nil, nil, err
	}
	req.Header.Set("Authorization", "Bearer "+c.token)
	req.Header.Set("User-Agent", c.userAgent)
	req.Header.Set("Accept", "application/json")
	if r.body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	resp, err := c.http.Do(req)
	if err == nil {
		defer resp.Body.Close()
		body, err = io.ReadAll(io.LimitReader(resp.Body, r.limit))
	}
	if err != nil {
		return 0, nil, nil, errors.New(c.clean(err.Error()))
	}
	return resp.StatusCode, resp.Header, body, nil
}

// clean makes a server's words fit for a log. They may quote the request.
func (c *Client) clean(s string) string {
	if c.token != "" {
		s = strings.ReplaceAll(s, c.token, "[token]")
	}
	return text.Truncate(text.Line(s), 300)
}

// retryAfter reads seconds or a date (RFC 9110, section 10.2.3).
func retryAfter(header http.Header, otherwise time.Duration) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return max(time.Duration(seconds)*time.Second, minPause)
	}
	if date, err := http.ParseTime(value); err == nil {
		return max(time.Until(date), minPause)
	}
	return otherwise
}

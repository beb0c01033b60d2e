package send

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/text"
)

// A TLSMode says how the connection to a server is protected. Wherever TLS is
// used, the certificate is verified.
type TLSMode string

// The modes.
const (
	// TLSAuto is implicit on port 465, and elsewhere STARTTLS if it is offered.
	// It spares this machine's own port 25, which seldom has a valid certificate.
	TLSAuto     TLSMode = "auto"
	TLSStart    TLSMode = "starttls"
	TLSImplicit TLSMode = "implicit"
	TLSOff      TLSMode = "off"
)

const (
	portSMTP        = 25
	portSubmissions = 465 // RFC 8314
	// maxReply bounds what is shown of a server's or a program's words.
	maxReply = 300
)

// SMTP hands mail to a server.
type SMTP struct {
	Host string
	Port int
	TLS  TLSMode
	// Roots replaces the system's certificate authorities.
	Roots *x509.CertPool
	// User, if set, logs in with Password.
	User, Password string
	// Hello is our name in EHLO. It defaults to the machine's.
	Hello string
	// Timeout limits each step.
	Timeout time.Duration

	// dial is replaced by tests.
	dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// SetServer reads HOST[:PORT]. Its errors leave s out, which may hold a password.
func (t *SMTP) SetServer(s string) error {
	if strings.ContainsAny(s, "@/") {
		return errors.New("give the server as HOST or HOST:PORT, with no scheme, user or password")
	}
	host, port, err := net.SplitHostPort(s)
	if err != nil {
		host, port = strings.Trim(s, "[]"), strconv.Itoa(portSMTP)
		if t.TLS == TLSImplicit {
			port = strconv.Itoa(portSubmissions)
		}
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || number == 0 {
		return errors.New("the port is not a number from 1 to 65535")
	}
	t.Host, t.Port = host, int(number)
	if _, err := netip.ParseAddr(host); err == nil {
		return nil
	}
	var ok bool
	if t.Host, ok = domain.Normalize(host); !ok {
		return errors.New("the host is neither a name nor an IP address")
	}
	return nil
}

func (t *SMTP) address() string { return net.JoinHostPort(t.Host, strconv.Itoa(t.Port)) }

// An smtpChannel is a connection that is greeted, secured and logged in.
type smtpChannel struct {
	server *SMTP
	conn   net.Conn
	client *smtp.Client
}

func (t *SMTP) open(ctx context.Context) (channel, error) {
	mode := t.TLS
	if mode == TLSAuto && t.Port == portSubmissions {
		mode = TLSImplicit
	}
	c, err := t.greet(ctx, mode)
	if err == nil && mode == TLSAuto && c.has("STARTTLS") && (t.Port != portSMTP || !c.local() || t.User != "") {
		// go-smtp starts TLS only on a connection of its own.
		c.close()
		c, err = t.greet(ctx, TLSStart)
	}
	if err == nil && t.User != "" {
		if err = c.login(ctx); err != nil {
			c.close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.address(), err)
	}
	return c, nil
}

func (t *SMTP) greet(ctx context.Context, mode TLSMode) (*smtpChannel, error) {
	dial := t.dial
	if dial == nil {
		dial = (&net.Dialer{Timeout: t.Timeout}).DialContext
	}
	conn, err := dial(ctx, "tcp", t.address())
	if opErr, ok := errors.AsType[*net.OpError](err); ok {
		err = opErr.Err // Without the address, which open adds.
	}
	if err != nil {
		return nil, err
	}
	c := &smtpChannel{server: t, conn: conn}
	config := &tls.Config{ServerName: t.Host, RootCAs: t.Roots}
	err = c.step(ctx, t.Timeout, func() (err error) {
		switch mode {
		case TLSImplicit:
			c.client = smtp.NewClient(tls.Client(conn, config))
		case TLSStart:
			if c.client, err = smtp.NewClientStartTLS(conn, config); err != nil {
				return err
			}
		default:
			c.client = smtp.NewClient(conn)
		}
		return c.client.Hello(t.hello())
	})
	if err != nil {
		conn.Close()
		return nil, err
	}
	return c, nil
}

func (t *SMTP) hello() string {
	if t.Hello != "" {
		return t.Hello
	}
	machine, _ := os.Hostname()
	if name, ok := domain.Normalize(machine); ok {
		return name
	}
	return "localhost"
}

// step runs one exchange, and closes the connection if it takes over limit or
// ctx ends. Its error keeps nothing of the password, which a server may echo.
func (c *smtpChannel) step(ctx context.Context, limit time.Duration, exchange func() error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("no answer in %v", limit))
	defer cancel()
	defer context.AfterFunc(ctx, func() { c.conn.Close() })()
	err := exchange()
	if reply, ok := errors.AsType[*smtp.SMTPError](err); ok {
		return &refusal{reply.Code, c.server.withoutSecrets(reply.Message)}
	}
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return errors.New(c.server.withoutSecrets(err.Error()))
}

// A refusal is a server's no.
type refusal struct {
	code int
	text string
}

func (r *refusal) Error() string { return fmt.Sprintf("refused with %d %s", r.code, r.text) }

func (t *SMTP) withoutSecrets(s string) string {
	if t.Password != "" {
		encode := func(s string) string { return base64.RawStdEncoding.EncodeToString([]byte(s)) }
		quoted := strconv.Quote(t.Password)
		for _, secret := range []string{encode("\x00" + t.User + "\x00" + t.Password), encode(t.Password), quoted[1 : len(quoted)-1], t.Password} {
			s = strings.ReplaceAll(s, secret, "[password]")
		}
	}
	return text.Truncate(text.Line(text.Valid(s)), maxReply)
}

// local goes by the address that was reached, which a name cannot fake.
func (c *smtpChannel) local() bool {
	peer, ok := c.conn.RemoteAddr().(*net.TCPAddr)
	return ok && peer.IP.IsLoopback()
}

func (c *smtpChannel) has(extension string) bool {
	ok, _ := c.client.Extension(extension)
	return ok
}

func (c *smtpChannel) login(ctx context.Context) error {
	t := c.server
	var mechanism sasl.Client
	switch _, secure := c.client.TLSConnectionState(); {
	case !secure && !c.local():
		return fmt.Errorf("%w: the connection has no TLS, and the password is never sent in the clear", errLogin)
	case c.client.SupportsAuth(sasl.Plain):
		mechanism = sasl.NewPlainClient("", t.User, t.Password)
	case c.client.SupportsAuth(sasl.Login):
		mechanism = &loginClient{answers: []string{t.User, t.Password}}
	default:
		return fmt.Errorf("%w: the server offers neither AUTH PLAIN nor AUTH LOGIN", errLogin)
	}
	err := c.step(ctx, t.Timeout, func() error { return c.client.Auth(mechanism) })
	if _, refused := errors.AsType[*refusal](err); refused {
		return fmt.Errorf("%w: %w", errLogin, err)
	}
	return err
}

// A loginClient speaks AUTH LOGIN. go-sasl's insists on the prompt
// "Password:", which servers word as they like.
type loginClient struct{ answers []string }

func (*loginClient) Start() (string, []byte, error) { return sasl.Login, nil, nil }

func (l *loginClient) Next([]byte) ([]byte, error) {
	if len(l.answers) == 0 {
		return nil, sasl.ErrUnexpectedServerChallenge
	}
	answer := l.answers[0]
	l.answers = l.answers[1:]
	return []byte(answer), nil
}

func (c *smtpChannel) eightBit() bool { return c.has("8BITMIME") }

func (c *smtpChannel) send(ctx context.Context, m envelope) error {
	limit := c.server.Timeout
	if err := c.step(ctx, limit, func() error { return c.client.Mail(m.from, &smtp.MailOptions{Size: int64(len(m.data))}) }); err != nil {
		return fmt.Errorf("MAIL FROM: %w", err)
	}
	if err := c.step(ctx, limit, func() error { return c.client.Rcpt(m.to, nil) }); err != nil {
		return fmt.Errorf("RCPT TO: %w", err)
	}
	var noCopy error
	if m.bcc != "" && !strings.EqualFold(m.bcc, m.to) {
		if err := c.step(ctx, limit, func() error { return c.client.Rcpt(m.bcc, nil) }); err != nil {
			noCopy = fmt.Errorf("%w: %s: %w", errNoCopy, m.bcc, err)
		}
	}
	ended := false
	err := c.step(ctx, submissionSteps*limit, func() error {
		w, err := c.client.Data()
		if err != nil {
			return err
		}
		if _, err := w.Write(m.data); err != nil {
			return err
		}
		ended = true
		return w.Close()
	})
	// Once the final dot may be out, only an answer tells whether the server
	// has taken the mail (RFC 1047).
	switch _, refused := errors.AsType[*refusal](err); {
	case err == nil:
		return noCopy
	case ended && !refused:
		return fmt.Errorf("%w: %w", errUnconfirmed, err)
	}
	return fmt.Errorf("DATA: %w", err)
}

// quitWait is brief, since the answer to QUIT changes nothing.
const quitWait = 2 * time.Second

func (c *smtpChannel) close() {
	_ = c.step(context.Background(), min(quitWait, c.server.Timeout), c.client.Quit)
	c.conn.Close()
}

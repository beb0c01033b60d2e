package ledger

import (
	"database/sql"
	"errors"
	"fmt"
	"time"
)

// limitWindow is the "day" of the daily limit. It rolls, so that midnight
// does not let a desk get twice the limit at once.
const limitWindow = 24 * time.Hour

// A Policy says which mails may go.
type Policy struct {
	// DailyLimit is the most mails to one desk in 24 hours, unconfirmed ones
	// included. Zero is no limit.
	DailyLimit int
	// ResendBefore lets a mail go again whose claim was made by this time and
	// never confirmed. Give the time at which the run started, so that two runs
	// do not both resend it. The zero time resends nothing.
	ResendBefore time.Time
}

// A Decision is the ledger's answer to a claim.
type Decision int

// The decisions. Only Granted lets a mail go.
const (
	Granted     Decision = iota + 1
	AlreadySent          // the desk has this message
	InDoubt              // an earlier claim was never confirmed
	OverLimit            // the desk has had its mails for the day
)

// A Claim is the right to send one mail, or the reason why there is none.
type Claim struct {
	Decision Decision
	// At is the time of the earlier mail for [AlreadySent] and [InDoubt], and
	// the time from which the desk may have another for [OverLimit].
	At time.Time

	id int64
}

// Claim asks for the right to mail r. Of all the processes that ask for one
// message and desk, one is granted it. That one sends the mail and then calls
// [Ledger.Confirm] or, if the mail surely did not go, [Ledger.Release]. If it
// calls neither, the report stays [Unconfirmed].
func (l *Ledger) Claim(r Report, policy Policy) (Claim, error) {
	var claim Claim
	err := l.update(func(tx *sql.Tx) (err error) {
		now := l.Now()
		if claim, err = decide(tx, r, policy, now); err != nil {
			return err
		}
		if claim.Decision != Granted {
			return insertSightings(tx, r.Message, r.Indicators, now)
		}
		// Only the latest refusal is kept: cron would add one with every run.
		_, err = tx.Exec(`DELETE FROM reports WHERE message = ? AND desk = lower(?) AND state = ?`, r.Message.Key, r.Desk, Refused)
		if err == nil {
			claim.id, err = insertReport(tx, r, Unconfirmed, "", now)
		}
		return err
	})
	if err != nil {
		return Claim{}, err
	}
	return claim, nil
}

// Check says what [Ledger.Claim] would decide, and changes nothing.
func (l *Ledger) Check(r Report, policy Policy) (Claim, error) {
	claim, err := decide(l.db, r, policy, l.Now())
	if err != nil {
		return Claim{}, fmt.Errorf("reading the ledger: %w", err)
	}
	return claim, nil
}

// A rowQuerier is a database or a transaction.
type rowQuerier interface {
	QueryRow(query string, args ...any) *sql.Row
}

func decide(db rowQuerier, r Report, policy Policy, now time.Time) (Claim, error) {
	var sent, doubtful sql.NullInt64
	err := db.QueryRow(`SELECT max(at) FILTER (WHERE state = ?), max(at) FILTER (WHERE state = ?)
		FROM reports WHERE message = ? AND desk = lower(?)`, Sent, Unconfirmed, r.Message.Key, r.Desk).Scan(&sent, &doubtful)
	switch {
	case err != nil:
		return Claim{}, err
	case sent.Valid:
		return Claim{Decision: AlreadySent, At: time.UnixMilli(sent.Int64)}, nil
	case doubtful.Valid && doubtful.Int64 > policy.ResendBefore.UnixMilli():
		return Claim{Decision: InDoubt, At: time.UnixMilli(doubtful.Int64)}, nil
	case policy.DailyLimit <= 0:
		return Claim{Decision: Granted}, nil
	}
	// There is room again once the mail that is DailyLimit back leaves the window.
	var blocking int64
	err = db.QueryRow(`SELECT at FROM reports WHERE desk = lower(?) AND at > ? AND state != ? ORDER BY at DESC LIMIT 1 OFFSET ?`,
		r.Desk, now.Add(-limitWindow).UnixMilli(), Refused, policy.DailyLimit-1).Scan(&blocking)
	if errors.Is(err, sql.ErrNoRows) {
		return Claim{Decision: Granted}, nil
	}
	return Claim{Decision: OverLimit, At: time.UnixMilli(blocking).Add(limitWindow)}, err
}

// Confirm records that the claimed mail was accepted.
func (l *Ledger) Confirm(c Claim) error { return l.finish(c, Sent, "") }

// Release records why the claimed mail did not go, and lets the next run try again.
func (l *Ledger) Release(c Claim, reason string) error { return l.finish(c, Refused, reason) }

func (l *Ledger) finish(c Claim, state State, detail string) error {
	return l.update(func(tx *sql.Tx) error {
		err := tx.QueryRow(`UPDATE reports SET state = ?, detail = ? WHERE id = ? AND state = ? RETURNING id`,
			state, short(detail), c.id, Unconfirmed).Scan(&c.id)
		if errors.Is(err, sql.ErrNoRows) {
			return errors.New("the claim is not open")
		}
		return err
	})
}

package ledger

import (
	"database/sql"
	"time"

	"github.com/abuse-investigator/investigator"
	"github.com/abuse-investigator/investigator/internal/text"
)

// maxText bounds what the ledger keeps of a header or of a server's answer.
const maxText = 300

func short(s string) string { return text.Truncate(text.Line(s), maxText) }

// A Message is what the ledger keeps of a message: enough to recognise it.
type Message struct {
	// Key is the result of [Key].
	Key       string             `json:"key"`
	Subject   string             `json:"subject,omitempty"`
	From      string             `json:"from,omitempty"`
	MessageID string             `json:"message_id,omitempty"`
	Origin    string             `json:"origin,omitempty"`
	Level     investigator.Level `json:"level,omitempty"`
}

// MessageOf describes the investigated message. It hashes all of it, so call it once.
func MessageOf(r *investigator.Result) Message {
	m := Message{
		Key:       Key(r.Raw),
		Subject:   short(r.Message.Subject),
		From:      short(r.Message.From),
		MessageID: short(r.Message.MessageID),
		Level:     r.Risk.Level,
	}
	if r.Origin != nil {
		m.Origin = r.Origin.IP.String()
	}
	return m
}

// An Indicator is something that a report blames.
type Indicator struct {
	Type  investigator.IndicatorType `json:"type"`
	Value string                     `json:"value"`
}

// A Report tells one desk of one message.
type Report struct {
	Message Message `json:"message"`
	// Desk is a mail address, or a service's name. Its case does not matter.
	Desk       string      `json:"desk"`
	Indicators []Indicator `json:"indicators"`
}

// A State says what became of a report.
type State string

// The states of a report.
const (
	// Unconfirmed is a mail that is under way, or was cut off: it may have arrived.
	Unconfirmed State = "unconfirmed"
	Sent        State = "sent"
	// Duplicate is a submission that the service already had.
	Duplicate State = "duplicate"
	Refused   State = "refused"
)

// Record notes a report whose outcome is known. It is for a service that
// recognises repeats itself, so that nothing need be claimed first.
func (l *Ledger) Record(r Report, state State, detail string) error {
	return l.update(func(tx *sql.Tx) error {
		_, err := insertReport(tx, r, state, detail, l.Now())
		return err
	})
}

// Sight notes that m names these suspects, though no report tells of them
// again. It is what lets [Ledger.Suspects] count every message.
func (l *Ledger) Sight(m Message, suspects []Indicator) error {
	return l.update(func(tx *sql.Tx) error { return insertSightings(tx, m, suspects, l.Now()) })
}

func insertReport(tx *sql.Tx, r Report, state State, detail string, now time.Time) (id int64, err error) {
	if err := insertSightings(tx, r.Message, r.Indicators, now); err != nil {
		return 0, err
	}
	err = tx.QueryRow(`INSERT INTO reports (message, desk, state, at, detail) VALUES (?, lower(?), ?, ?, ?) RETURNING id`,
		r.Message.Key, r.Desk, state, now.UnixMilli(), short(detail)).Scan(&id)
	if err != nil {
		return 0, err
	}
	for _, in := range r.Indicators {
		if _, err := tx.Exec(`INSERT OR IGNORE INTO report_indicators VALUES (?, ?, ?)`, id, in.Type, in.Value); err != nil {
			return 0, err
		}
	}
	return id, nil
}

func insertSightings(tx *sql.Tx, m Message, suspects []Indicator, now time.Time) error {
	_, err := tx.Exec(`INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?, ?, ?)`,
		m.Key, m.Subject, m.From, m.MessageID, m.Origin, m.Level)
	if err != nil {
		return err
	}
	for _, in := range suspects {
		if _, err := tx.Exec(`INSERT OR IGNORE INTO sightings VALUES (?, ?, ?, ?)`, in.Type, in.Value, m.Key, now.UnixMilli()); err != nil {
			return err
		}
	}
	return nil
}

// Package ledger records what was reported, to whom and when, in an SQLite
// file that any number of processes share.
//
// Its methods take no context. Each is one short transaction, and a mail that
// went out must be recorded even while the program is being stopped.
package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/abuse-investigator/investigator/internal/sqlitedb"
)

// Off is the path of a ledger that is kept in memory.
const Off = "off"

// Times are Unix milliseconds. A row of reports is one attempt.
var format = sqlitedb.Format{
	ApplicationID: 0x41496c67, // "AIlg"
	Migrations: []string{`
CREATE TABLE messages (
	key        TEXT PRIMARY KEY,
	subject    TEXT NOT NULL,
	sender     TEXT NOT NULL,
	message_id TEXT NOT NULL,
	origin     TEXT NOT NULL,
	level      TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE reports (
	id      INTEGER PRIMARY KEY AUTOINCREMENT,
	message TEXT NOT NULL REFERENCES messages,
	desk    TEXT NOT NULL,
	state   TEXT NOT NULL,
	at      INTEGER NOT NULL,
	detail  TEXT NOT NULL DEFAULT ''
);
CREATE INDEX reports_by_message ON reports (message, desk);
CREATE INDEX reports_by_desk ON reports (desk, at);

CREATE TABLE report_indicators (
	report INTEGER NOT NULL REFERENCES reports ON DELETE CASCADE,
	type   TEXT NOT NULL,
	value  TEXT NOT NULL,
	PRIMARY KEY (report, type, value)
) WITHOUT ROWID;

CREATE TABLE sightings (
	type    TEXT NOT NULL,
	value   TEXT NOT NULL,
	message TEXT NOT NULL REFERENCES messages,
	at      INTEGER NOT NULL,
	PRIMARY KEY (type, value, message)
) WITHOUT ROWID;

CREATE TABLE progress (
	account      TEXT NOT NULL,
	folder       TEXT NOT NULL,
	uid_validity INTEGER NOT NULL,
	uid          INTEGER NOT NULL,
	settled      INTEGER NOT NULL,
	passes       INTEGER NOT NULL,
	crashes      INTEGER NOT NULL,
	PRIMARY KEY (account, folder, uid_validity, uid)
) WITHOUT ROWID;`},
}

// A Ledger is safe for concurrent use.
type Ledger struct {
	// Now is the clock. Replace it only before the first use.
	Now func() time.Time

	db       *sql.DB
	inMemory bool
}

// Open opens the ledger at path, and creates it if it is missing. The path
// [Off], or none, gives an empty one that ends with the process.
func Open(path string) (*Ledger, error) {
	l := &Ledger{Now: time.Now, inMemory: path == Off || path == ""}
	var err error
	if l.inMemory {
		l.db, err = sqlitedb.OpenMemory(format)
	} else {
		// No write-ahead log: mail hosts often keep home folders on NFS.
		l.db, err = sqlitedb.Open(context.Background(), path, format, sqlitedb.Options{Synchronous: sqlitedb.SyncFull})
	}
	if err != nil {
		return nil, fmt.Errorf("opening the ledger: %w", err)
	}
	return l, nil
}

// OpenExisting is like [Open], but where there is no file it creates none and
// gives an empty ledger in memory. It is for dry runs and for reading.
func OpenExisting(path string) (*Ledger, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		path = Off
	}
	return Open(path)
}

// InMemory reports whether the ledger ends with the process.
func (l *Ledger) InMemory() bool { return l.inMemory }

// Close closes the ledger.
func (l *Ledger) Close() error { return l.db.Close() }

// update runs change with the write lock held, and keeps all of it or none.
func (l *Ledger) update(change func(*sql.Tx) error) error {
	tx, err := l.db.Begin()
	if err == nil {
		defer tx.Rollback() //nolint:errcheck // It does nothing after Commit.
		if err = change(tx); err == nil {
			err = tx.Commit()
		}
	}
	if err != nil {
		return fmt.Errorf("writing to the ledger: %w", err)
	}
	return nil
}

// each calls scan for every row of a query.
func (l *Ledger) each(scan func(*sql.Rows) error, query string, args ...any) error {
	rows, err := l.db.Query(query, args...)
	if err == nil {
		defer rows.Close()
		for err == nil && rows.Next() {
			err = scan(rows)
		}
		err = errors.Join(err, rows.Err())
	}
	if err != nil {
		return fmt.Errorf("reading the ledger: %w", err)
	}
	return nil
}

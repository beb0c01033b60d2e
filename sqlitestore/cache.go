package sqlitestore

import (
	"context"
	"database/sql"
	"errors"
	"hash/crc32"
	"time"
)

const (
	// sweepEvery is how many answers are stored between sweeps for expired ones.
	sweepEvery = 64
	// deleteBatch bounds one deletion, during which other processes wait.
	deleteBatch = 256
	// maxValueShare is the part of the file, one in so many, that a value may take.
	maxValueShare = 16
)

// Get returns the value of key. ok is false if there is none or it has expired.
func (s *Store) Get(ctx context.Context, key string) (value []byte, ok bool, err error) {
	err = s.use(ctx, &s.reads, func() error {
		var sum int64
		err := s.db.QueryRow("SELECT checksum, value FROM answers WHERE key = ? AND expires > ?", key, time.Now().UnixMicro()).Scan(&sum, &value)
		if ok = err == nil && sum == checksum(key, value); errors.Is(err, sql.ErrNoRows) {
			return nil
		}
		return err
	})
	if !ok {
		value = nil
	}
	return value, ok, err
}

// checksum guards an answer, as SQLite does not notice damage inside a value
// and a changed abuse address would send a report to a stranger.
func checksum(key string, value []byte) int64 {
	return int64(crc32.Update(crc32.ChecksumIEEE([]byte(key)), crc32.IEEETable, value))
}

// Set keeps value for at most ttl. When the file is full, expired answers go
// first and then the oldest. A value over a sixteenth of its size is not kept.
func (s *Store) Set(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		maxValue := s.options.MaxBytes / maxValueShare
		if ttl <= 0 || int64(len(key)+len(value)) > maxValue {
			_, err := tx.Exec("DELETE FROM answers WHERE key = ?", key)
			return err
		}
		now := time.Now().UnixMicro()
		if s.sets++; s.sets%sweepEvery == 1 {
			if err := errors.Join(deleteExpired(tx, now), deleteIdleServers(tx, now)); err != nil {
				return err
			}
		}
		// A key is stored twice, in the table and in its index.
		if err := shrink(tx, now, s.options.MaxBytes-2*maxValue); err != nil {
			return err
		}
		_, err := tx.Exec("REPLACE INTO answers VALUES (?, ?, ?, ?)", key, now+ttl.Microseconds(), checksum(key, value), value)
		return err
	})
}

func deleteExpired(tx *sql.Tx, now int64) error {
	_, err := tx.Exec("DELETE FROM answers WHERE rowid IN (SELECT rowid FROM answers WHERE expires <= ? LIMIT ?)", now, deleteBatch)
	return err
}

// shrink deletes answers until the pages in use take at most limit bytes. The
// file keeps its size, and SQLite uses the freed pages again.
func shrink(tx *sql.Tx, now, limit int64) error {
	for batch := 0; ; batch = min(2*batch+1, deleteBatch) {
		var used int64
		err := tx.QueryRow("SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size").Scan(&used)
		if err != nil || used <= limit {
			return err
		}
		if batch == 0 {
			if err := deleteExpired(tx, now); err != nil {
				return err
			}
			continue
		}
		result, err := tx.Exec("DELETE FROM answers WHERE rowid IN (SELECT rowid FROM answers ORDER BY rowid LIMIT ?)", batch)
		if err != nil {
			return err
		}
		if n, err := result.RowsAffected(); n == 0 {
			return err
		}
	}
}

package sqlitestore

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// A schedule is a server's state in the generic cell rate algorithm, in Unix microseconds.
type schedule struct {
	due    int64 // when the turns granted so far will have been paid for
	paused int64 // the end of a pause whose next turn is yet to be taken
}

// Take asks for a turn at server, which allows one every interval and up to
// burst at once. It returns 0 if it granted one. Otherwise it takes nothing,
// and returns how long to wait before asking again.
func (s *Store) Take(ctx context.Context, server string, interval time.Duration, burst int) (wait time.Duration, err error) {
	err = s.reschedule(ctx, server, func(old schedule, now int64) schedule {
		credit := interval.Microseconds() * int64(max(burst, 1)-1)
		due := max(old.due, old.paused+credit) // A pause uses up the burst.
		if wait = time.Duration(max(due-credit-now, 0)) * time.Microsecond; wait > 0 {
			return old
		}
		return schedule{due: max(due, now) + interval.Microseconds()}
	})
	return wait, err
}

// Pause grants nobody a turn at server for d, and no burst right after it. It
// never shortens an earlier pause.
func (s *Store) Pause(ctx context.Context, server string, d time.Duration) error {
	return s.reschedule(ctx, server, func(old schedule, now int64) schedule {
		return schedule{old.due, max(old.paused, now+d.Microseconds())}
	})
}

// reschedule changes a server's schedule in one step for all processes.
func (s *Store) reschedule(ctx context.Context, server string, change func(old schedule, now int64) schedule) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		// A row from the future means that the clock was set back. Obeying it
		// would stop all requests until the clock caught up.
		now := time.Now().UnixMicro()
		var old schedule
		err := tx.QueryRow("SELECT due, paused FROM pacing WHERE server = ? AND written <= ?",
			server, now+time.Second.Microseconds()).Scan(&old.due, &old.paused)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		next := change(old, now)
		if next == old {
			return nil
		}
		_, err = tx.Exec("REPLACE INTO pacing VALUES (?, ?, ?, ?)", server, next.due, next.paused, now)
		return err
	})
}

// deleteIdleServers forgets the schedules that have had an hour to earn their burst back.
func deleteIdleServers(tx *sql.Tx, now int64) error {
	_, err := tx.Exec("DELETE FROM pacing WHERE max(due, paused) < ?", now-time.Hour.Microseconds())
	return err
}

package engine

import (
	"context"
	"errors"
	"time"
)

// grace is how long past its time budget a query may go on to have something to show.
const grace = 75 * time.Millisecond

var errOutOfTime = errors.New("the time budget has run out")

// deadline cancels a query that is past its time budget. It is suspended while the loop
// has a partial answer, which it returns by itself when the time is up. Nil is no deadline.
type deadline struct {
	end   time.Time
	timer *time.Timer
}

func newDeadline(budget time.Duration, cancel context.CancelCauseFunc) *deadline {
	if budget == 0 {
		return nil
	}
	return &deadline{time.Now().Add(budget), time.AfterFunc(budget+grace, func() { cancel(errOutOfTime) })}
}

func (d *deadline) suspend() {
	if d != nil {
		d.timer.Stop()
	}
}

func (d *deadline) resume() {
	if d != nil {
		d.timer.Reset(max(time.Until(d.end), 0) + grace)
	}
}

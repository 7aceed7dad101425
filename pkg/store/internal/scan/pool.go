package scan

import (
	"context"
	"sync/atomic"
	"time"
)

// Waking a sleeping core takes about as long as a light round does. So a helper
// that has finished stays awake for a moment, in case its query has another round.
const linger = 150 * time.Microsecond

var (
	// lingering counts the helpers that are awake and not yet promised an offer.
	lingering atomic.Int32
	offers    = make(chan offer, cap(seats))
)

type offer struct {
	ctx  context.Context
	work func()
}

// enlist has another goroutine do some work of a query.
func enlist(ctx context.Context, work func()) {
	if claimLingering() {
		offers <- offer{ctx, work}
	} else {
		go help(offer{ctx, work})
	}
}

func claimLingering() bool {
	for n := lingering.Load(); n > 0; n = lingering.Load() {
		if lingering.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

func help(o offer) {
	for {
		o.work()
		lingering.Add(1)
		spinUntil(func() bool { return len(offers) > 0 || o.ctx.Err() != nil })
		select {
		case o = <-offers:
		default:
			if claimLingering() {
				return
			}
			o = <-offers // it has been promised one
		}
	}
}

// spinUntil waits for a moment at most, and not at all if a query wants a seat.
func spinUntil(done func() bool) {
	for began := time.Now(); !done() && waiting.Load() == 0 && time.Since(began) < linger; {
	}
}

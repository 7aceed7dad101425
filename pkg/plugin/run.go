package plugin

import (
	"context"
	"crypto/rand"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/frames"
)

const (
	// subscribeWithin is how long a run goes on with nobody listening.
	subscribeWithin = 3 * time.Second
	streamPrefix    = "query/"
)

// run is a query that may outlive the request that started it. Whoever holds it
// must cancel it or hand it on.
type run struct {
	question
	cancel context.CancelFunc
	latest atomic.Pointer[answer]

	done  chan struct{}
	final answer
	err   error
}

func (in *instance) start(ctx context.Context, q question) *run {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	r := &run{question: q, cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(r.done)
		defer recoverInto(&r.err)
		r.final, r.err = in.execute(ctx, q, func(partial answer) { r.latest.Store(&partial) })
	}()
	return r
}

// finalFrames waits for the answer, or gives the run up when ctx ends.
func (r *run) finalFrames(ctx context.Context) (data.Frames, error) {
	defer r.cancel()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-r.done:
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.draw(r.final, "")
}

// respondEarly gives the final answer if it comes soon, and otherwise a partial
// one that names the Live path on which the run goes on.
func (in *instance) respondEarly(ctx context.Context, q question) (data.Frames, error) {
	r := in.start(ctx, q)
	if in.firstPaint > 0 {
		timer := time.NewTimer(in.firstPaint)
		defer timer.Stop()
		select {
		case <-r.done:
			return r.finalFrames(ctx)
		case <-ctx.Done():
			return r.finalFrames(ctx)
		case <-timer.C:
		}
	}
	path := streamPrefix + rand.Text()
	in.pending.park(path, r)
	return r.partialFrames(r.latest.Load(), path)
}

// partialFrames draws a round, which is nil before the first.
func (r *run) partialFrames(round *answer, path string) (data.Frames, error) {
	// A panel would call a round without rows "No data".
	if round == nil || len(round.result.Rows) == 0 {
		return frames.Waiting(path), nil
	}
	return r.draw(*round, path)
}

// pendingRuns holds, by Live path, the runs that wait to be taken over.
type pendingRuns struct {
	mu   sync.Mutex
	runs map[string]parkedRun
}

type parkedRun struct {
	*run
	expiry *time.Timer
}

// park keeps a run for a while, and cancels it if nobody takes it.
func (p *pendingRuns) park(path string, r *run) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.runs == nil {
		p.runs = map[string]parkedRun{}
	}
	p.runs[path] = parkedRun{r, time.AfterFunc(subscribeWithin, func() {
		if abandoned := p.take(path); abandoned != nil {
			abandoned.cancel()
		}
	})}
}

// take hands over the run parked at path, or nil.
func (p *pendingRuns) take(path string) *run {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.remove(path)
}

// takeEqual hands over a run of the same question, or nil. It serves a panel
// that has no Live connection, and so asks again.
func (p *pendingRuns) takeEqual(q question) *run {
	p.mu.Lock()
	defer p.mu.Unlock()
	for path, parked := range p.runs {
		// The repeated request holds only this query, so the parked one knows better how to draw it.
		if parked.env == q.env && parked.drawing.RefID == q.drawing.RefID && reflect.DeepEqual(parked.query, q.query) {
			return p.remove(path)
		}
	}
	return nil
}

func (p *pendingRuns) remove(path string) *run {
	parked, ok := p.runs[path]
	if !ok {
		return nil
	}
	parked.expiry.Stop()
	delete(p.runs, path)
	return parked.run
}

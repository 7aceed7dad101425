package scan

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// seats bounds the workers of all queries together. Go serves a channel's
// waiters in turn, and workers give up their seat often when others wait, so a
// heavy query cannot starve a light one.
var (
	seats   = make(chan struct{}, runtime.GOMAXPROCS(0))
	waiting atomic.Int32
)

// turnRows is about how many rows a worker reads before it offers its seat.
const turnRows = 1 << 17

const yieldEvery = 500 * time.Microsecond

// worker is the scratch memory of one seat.
type worker struct {
	ctx context.Context
	// err, once set, makes the worker drop what it is doing.
	err       error
	sinceTurn int
	yielded   time.Time
	// blocksSeen numbers the present block.
	blocksSeen uint64

	jobs                        []job
	pieces                      []piece
	runs, blockRuns, keptRuns   []kernel.Run
	columns                     []*segment.Column
	sums                        sums
	masks                       []kernel.Mask
	codes                       kernel.Codes
	slots                       [2][blockRows]uint32
	wide                        [blockRows]uint64
	identities, keyCodes        []uint64
	passing, selected, slotEnds []uint32
	batch                       expr.Batch
	combinations                combinations
}

var workers = sync.Pool{New: func() any {
	return &worker{codes: kernel.MakeCodes(8, blockRows)}
}}

// The uses of a worker's masks. A filter takes one more for each level it nests.
const (
	nullMask = iota
	stepMask
	windowMask
	runMask
	filterMask
)

func (w *worker) mask(use, rows int) kernel.Mask {
	for len(w.masks) <= use {
		w.masks = append(w.masks, kernel.MakeMask(blockRows))
	}
	return w.masks[use][:rows]
}

// takeSeat waits for a seat, unless the work is done first.
func takeSeat(done <-chan struct{}) bool {
	select {
	case seats <- struct{}{}:
		return true
	default:
	}
	waiting.Add(1)
	defer waiting.Add(-1)
	select {
	case seats <- struct{}{}:
		return true
	case <-done:
		return false
	}
}

// worked notes some rows done, and now and then checks for cancellation and rivals.
func (w *worker) worked(rows int) {
	w.sinceTurn += rows
	if w.sinceTurn < turnRows {
		return
	}
	w.sinceTurn = 0
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	if waiting.Load() > 0 {
		<-seats
		takeSeat(nil)
	}
	// Other queries also have work that needs no seat. Yielding wakes a thread, so it is rare.
	if time.Since(w.yielded) > yieldEvery {
		runtime.Gosched()
		w.yielded = time.Now()
	}
}

// inOrder does n tasks on all cores and merges their outcomes one at a time, in
// the tasks' order. When it returns, no task is running.
func inOrder[T any](ctx context.Context, n int, task func(*worker, int) (T, error), merge func(T) error) error {
	if n == 0 {
		return ctx.Err()
	}
	q := &queue[T]{ctx: ctx, task: task, merge: merge, outcomes: make([]outcome[T], n), done: make(chan struct{})}
	for range min(n, cap(seats)) - 1 {
		enlist(ctx, q.work)
	}
	q.work()
	spinUntil(q.ended.Load)
	<-q.done
	return q.err
}

type queue[T any] struct {
	ctx   context.Context
	task  func(*worker, int) (T, error)
	merge func(T) error

	started       atomic.Int64
	failed, ended atomic.Bool
	done          chan struct{}

	mu       sync.Mutex
	outcomes []outcome[T]
	merged   int
	merging  bool
	err      error
}

type outcome[T any] struct {
	value T
	err   error
	ready bool
}

func (q *queue[T]) work() {
	if !takeSeat(q.done) {
		return
	}
	w := workers.Get().(*worker)
	w.ctx, w.err, w.yielded = q.ctx, nil, time.Now()
	for {
		i := int(q.started.Add(1)) - 1
		if i >= len(q.outcomes) {
			break
		}
		o := outcome[T]{err: q.ctx.Err(), ready: true}
		if o.err == nil && !q.failed.Load() {
			o.value, o.err = q.task(w, i)
		}
		q.finish(i, o)
		w.worked(turnRows / 16)
	}
	w.ctx, w.batch.Context = nil, nil
	workers.Put(w)
	<-seats
}

// finish files an outcome and merges all that are due, unless another worker is at it.
func (q *queue[T]) finish(i int, o outcome[T]) {
	if o.err != nil {
		q.failed.Store(true)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.outcomes[i] = o
	if q.merging {
		return
	}
	q.merging = true
	for q.merged < len(q.outcomes) && q.outcomes[q.merged].ready {
		due := q.outcomes[q.merged]
		q.outcomes[q.merged], q.merged = outcome[T]{}, q.merged+1
		q.mu.Unlock()
		if due.err == nil && !q.failed.Load() {
			due.err = q.mergeSafely(due.value)
		}
		q.mu.Lock()
		if q.err == nil && due.err != nil {
			q.err = due.err
			q.failed.Store(true)
		}
	}
	q.merging = false
	if q.merged == len(q.outcomes) {
		close(q.done)
		q.ended.Store(true)
	}
}

// mergeSafely keeps a fault in one query from ending the process, which no caller could do from another goroutine.
func (q *queue[T]) mergeSafely(value T) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("unexpected failure: %v\n%s", cause, debug.Stack())
		}
	}()
	return q.merge(value)
}

func resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n)
	}
	return s[:n]
}

func zeroed[T any](s []T, n int) []T {
	s = resize(s, n)
	clear(s)
	return s
}

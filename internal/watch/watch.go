// Package watch keeps a table equal to the files that globs match. No row counts twice or goes
// missing, however the files are rotated and whenever the process is stopped.
//
// Loaded rows go only when they expire, or when their file is deleted and Keep is off.
// A file that cannot be read keeps its rows, and does not hold up the others.
//
// The unit is a source: the content of one file, which is recognised by its checksums under
// whatever name rotation, copying or compression gives it. A source's rows carry its number, the
// origin. Every few seconds the watch takes a look, in four steps. Say that the glob is app.log,
// and that the table has the first 900 bytes of it as origin 1. The logger writes 100 more, the
// file is rotated, and 50 bytes go to the new one.
//
//  1. List (listing.go). The folder has app.log, of 50 bytes, and app.log.1, of 1,000. The glob
//     does not match app.log.1, but it is listed because its name is a rotation of one that does.
//  2. Survey (survey.go). The first 900 bytes of app.log.1 have the checksum of source 1, so that
//     source has moved there. No source starts like app.log, which is thus a new one.
//  3. Plan (plan.go). Read app.log.1 from byte 900 as origin 1, then app.log from 0 as origin 2.
//  4. Apply (apply.go). The new rows and the new positions, 1,000 and 50, are one commit.
//
// The positions are kept in the table's own note (state.go). So a process that dies before the
// commit leaves the old rows with the old positions, and the next look makes the same plan.
package watch

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"time"

	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	defaultInterval = 2 * time.Second
	// A table is current enough for a panel this long after its next look was due.
	slack = 3 * time.Second
	// A look that somebody waits for comes no sooner than this after the one before.
	shortestPause = 5 * time.Millisecond
)

// Options says how to run a watch.
type Options struct {
	// Interval is the pause between two looks at the files.
	Interval time.Duration
	// OnChange is called after a look that changed the status.
	OnChange func(Status)
	// Prefix goes before the names of files in messages.
	Prefix string
	// Flags makes messages name the command line's flags rather than settings.
	Flags bool
	// Verify checks the table for damage now and then, where no query would report it.
	Verify bool
	// ID names the data source, and Saved is when it got its settings.
	ID    string
	Saved time.Time
}

// Watcher mirrors a table in the background.
type Watcher struct {
	mirror  *mirror
	cancel  context.CancelFunc
	wake    chan struct{}
	stopped chan struct{}
}

// Start returns at once. It fails only for a bad Config.
func Start(st *store.Store, files fs.FS, config Config, options Options) (*Watcher, error) {
	m, err := newMirror(st, files, config, options)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	w := &Watcher{mirror: m, cancel: cancel, wake: make(chan struct{}, 1), stopped: make(chan struct{})}
	go w.run(ctx)
	return w, nil
}

// Once brings a table up to date with its files, and returns.
func Once(ctx context.Context, st *store.Store, files fs.FS, config Config, options Options) (Status, error) {
	m, err := newMirror(st, files, config, options)
	if err != nil {
		return Status{}, err
	}
	m.look(ctx)
	return m.snapshot(), ctx.Err()
}

// Status describes the table.
func (w *Watcher) Status() Status { return w.mirror.snapshot() }

// Suspect has the table verified, and rebuilt if it is damaged.
func (w *Watcher) Suspect() {
	w.mirror.suspect.Store(true)
	w.hurry()
}

// Stop abandons any load in progress, and waits until the store is no longer used.
func (w *Watcher) Stop() {
	w.cancel()
	<-w.stopped
}

// CatchUp waits until the table has all that the files held when it was called,
// or the status has an Error. If ctx ends or the watcher stops first, it has Behind.
func (w *Watcher) CatchUp(ctx context.Context) Status { return w.await(ctx, time.Now()) }

// Settle is CatchUp for those to whom the regular looks are enough. It waits
// only while files are being read, or a look is overdue.
func (w *Watcher) Settle(ctx context.Context) Status {
	m := w.mirror
	since := time.Now().Add(-w.interval() - slack)
	m.mu.Lock()
	if m.status.Loading && m.lookBegan.After(since) {
		since = m.lookBegan
	}
	m.mu.Unlock()
	return w.await(ctx, since)
}

func (w *Watcher) await(ctx context.Context, since time.Time) Status {
	m := w.mirror
	for waiting := true; ; {
		m.mu.Lock()
		status, complete, began, unread, ended := m.status, m.complete, m.lookBegan, m.unread, m.ended
		m.mu.Unlock()
		if !complete.Before(since) {
			status.Behind = ""
			return status
		}
		if !waiting {
			status.Behind = describeLag(status, complete, unread)
			return status
		}
		if began.Before(since) || !status.Loading {
			w.hurry()
		}
		select {
		case <-ended:
		case <-ctx.Done():
			waiting = false
		case <-w.stopped:
			waiting = false
		}
	}
}

func describeLag(status Status, complete time.Time, unread int64) string {
	lag := cmp.Or(status.Behind, "they are being looked at")
	if unread > 0 {
		lag = fmt.Sprintf("%.1f MB are still to be loaded (%.0f%% done)", float64(unread)/1e6, 100*status.Progress)
	}
	if complete.IsZero() {
		return lag + ", and it has not caught up since watching began"
	}
	return fmt.Sprintf("%s, and it last caught up %s ago", lag, time.Since(complete).Round(time.Second))
}

func (w *Watcher) hurry() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

func (w *Watcher) interval() time.Duration { return cmp.Or(w.mirror.options.Interval, defaultInterval) }

func (w *Watcher) run(ctx context.Context) {
	defer close(w.stopped)
	for ctx.Err() == nil {
		started := time.Now()
		ok := w.mirror.look(ctx)
		// Neither many alerts nor a long load that keeps failing, as on a full disk, may take a whole core.
		took := time.Since(started)
		rest := min(max(took, shortestPause), w.interval()/2)
		if !ok {
			rest = 4 * took
		}
		sleep(ctx, rest, nil)
		sleep(ctx, w.interval()-rest, w.wake)
	}
}

func sleep(ctx context.Context, pause time.Duration, wake <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(pause):
	}
}

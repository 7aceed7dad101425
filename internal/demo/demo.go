// Package demo makes synthetic tables of flights and of web requests, and keeps them for next time.
//
// The same Spec always gives the same rows. A table that was kept is used only if it
// was made from that Spec and is undamaged; otherwise it is made again.
package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// The demo tables.
const (
	Flights  = "flights"
	Requests = "requests"
)

const (
	// revision changes whenever a generator does, to retire tables kept from before.
	revision  = 2
	worldSeed = 0x666c6967687473
	batchRows = 1 << 16
)

// generator makes the rows of one table.
type generator interface {
	// day emits one day's rows in time order. They depend on the date alone, so a
	// table that is made again later keeps its past.
	day(start time.Time, rows int64, emit func(*table.Batch) error) error
}

var recipes = map[string]struct {
	start   func() generator
	time    string
	cluster []string
}{
	Flights:  {newTimetable, "date", []string{"origin", "destination"}},
	Requests: {newRequestLog, "ts", []string{"service", "status"}},
}

// Spec says which table to make: so many Rows, shared evenly among the Days before End.
type Spec struct {
	Table string
	Rows  int64
	Days  int
	End   time.Time
}

// note marks a table as made from the spec.
func (s Spec) note() string {
	return fmt.Sprintf("synthetic %s %d: %d rows in %d days to %d", s.Table, revision, s.Rows, s.Days, s.End.Unix())
}

// Present reports, cheaply, whether the store holds the table.
func Present(st *store.Store, spec Spec) bool {
	return holds(st, spec, func(*store.Snapshot) error { return nil })
}

func holds(st *store.Store, spec Spec, check func(*store.Snapshot) error) bool {
	snapshot, err := st.Snapshot(spec.Table)
	if err != nil {
		return false
	}
	defer snapshot.Close()
	return string(snapshot.Note()) == spec.note() && check(snapshot) == nil
}

// Ensure makes the table unless it is there and undamaged. onProgress, which may
// be nil, is told the share that is made.
func Ensure(ctx context.Context, st *store.Store, spec Spec, onProgress func(float64)) error {
	verify := func(snapshot *store.Snapshot) error { return snapshot.Verify(ctx) }
	if holds(st, spec, verify) {
		return nil
	}
	recipe := recipes[spec.Table]
	writer, err := st.Begin(ctx, spec.Table, store.WriteOptions{Replace: true, Time: recipe.time, Cluster: recipe.cluster})
	if err != nil {
		return err
	}
	defer writer.Abort()
	if holds(st, spec, verify) {
		return nil // Whoever held the lock made it.
	}

	var written int64
	emit := func(batch *table.Batch) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		written += int64(batch.Rows)
		if onProgress != nil {
			onProgress(float64(written) / float64(spec.Rows))
		}
		return writer.Append(batch)
	}
	rows, days := recipe.start(), int64(spec.Days)
	for day := range days {
		start := spec.End.UTC().AddDate(0, 0, int(day-days))
		if err := rows.day(start, spec.Rows*(day+1)/days-spec.Rows*day/days, emit); err != nil {
			return err
		}
	}
	writer.SetNote([]byte(spec.note()))
	return writer.Commit()
}

// flush emits a batch that has rows, and empties it.
func flush(batch *table.Batch, emit func(*table.Batch) error) error {
	if batch.Rows == 0 {
		return nil
	}
	err := emit(batch)
	batch.Rows = 0
	for i := range batch.Vectors {
		v := &batch.Vectors[i]
		v.Ints, v.Floats, v.Codes, v.Nulls = v.Ints[:0], v.Floats[:0], v.Codes[:0], v.Nulls[:0]
	}
	return err
}

// Dir returns a private folder of the given name in which to keep a demo store.
// Grafana gives plugins neither HOME nor TMPDIR, so the system's temporary folder is the fallback.
func Dir(name string) (string, error) {
	var places []string
	if cache, err := os.UserCacheDir(); err == nil && os.MkdirAll(cache, 0o700) == nil {
		places = append(places, filepath.Join(cache, "ifocus"))
	}
	places = append(places, filepath.Join(os.TempDir(), "ifocus-"+strconv.Itoa(os.Getuid())))

	var failures error
	for _, place := range places {
		dir := filepath.Join(place, name)
		err := makePrivate(place)
		if err == nil {
			err = makePrivate(dir)
		}
		if err == nil {
			return dir, nil
		}
		failures = errors.Join(failures, err)
	}
	return "", fmt.Errorf("the demo table needs a cache or temporary folder that it can write to: %w", failures)
}

// makePrivate makes sure that dir is a real folder that only this user can enter. The
// temporary folder is shared, and only a folder's owner can change its mode.
func makePrivate(dir string) error {
	if err := os.Mkdir(dir, 0o700); !errors.Is(err, os.ErrExist) {
		return err
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%s is not a folder", dir)
	}
	return os.Chmod(dir, 0o700)
}

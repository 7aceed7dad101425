// Package demo makes a synthetic table of flights, and keeps it for next time.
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

// Table is the demo table's name.
const Table = "flights"

// revision changes whenever the generator does, to retire tables kept from before.
const revision = 1

// Spec says which table to make: Rows flights, spread evenly over the Days before End.
type Spec struct {
	Rows int64
	Days int
	End  time.Time
}

// note marks a table as made from the spec.
func (s Spec) note() string {
	return fmt.Sprintf("synthetic flights %d: %d rows in %d days to %d", revision, s.Rows, s.Days, s.End.Unix())
}

// Present reports, cheaply, whether the store holds the table.
func Present(st *store.Store, spec Spec) bool {
	return holds(st, spec, func(*store.Snapshot) error { return nil })
}

func holds(st *store.Store, spec Spec, check func(*store.Snapshot) error) bool {
	snapshot, err := st.Snapshot(Table)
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
	writer, err := st.Begin(ctx, Table, store.WriteOptions{
		Replace: true, Time: "date", Cluster: []string{"origin", "destination"},
	})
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
		if written += int64(batch.Rows); onProgress != nil {
			onProgress(float64(written) / float64(spec.Rows))
		}
		return writer.Append(batch)
	}
	flights, days := newGenerator(), int64(spec.Days)
	for day := range days {
		start := spec.End.UTC().AddDate(0, 0, int(day-days))
		if err := flights.day(start, spec.Rows*(day+1)/days-spec.Rows*day/days, emit); err != nil {
			return err
		}
	}
	writer.SetNote([]byte(spec.note()))
	return writer.Commit()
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
		err := claim(place)
		if err == nil {
			err = claim(dir)
		}
		if err == nil {
			return dir, nil
		}
		failures = errors.Join(failures, err)
	}
	return "", fmt.Errorf("the demo table needs a cache or temporary folder that it can write to: %w", failures)
}

// claim makes sure that dir is a real folder that only this user can enter. The
// temporary folder is shared, and only a folder's owner can change its mode.
func claim(dir string) error {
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

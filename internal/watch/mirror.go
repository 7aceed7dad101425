package watch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// compactAfter is how many segments appends may add before they are merged.
const compactAfter = 16

// mirror keeps one table. All but its board and suspect belong to one goroutine.
type mirror struct {
	store     *store.Store
	files     fs.FS
	config    Config
	options   Options
	retention time.Duration
	now       func() time.Time

	current stored
	// unsaved is the state while there is no table to keep it in.
	unsaved state
	// owned says that the table has had this mirror's settings.
	owned bool
	// compacted is the number of segments that the last compaction left.
	compacted int
	// crowded is when a rebuild last failed to make room for more columns.
	crowded time.Time

	found *survey
	// lastFiles spares reading the files that have not changed.
	lastFiles map[string]*file
	failures  map[string]failure
	// moving has the files that changed while this look read them.
	moving  map[*file]bool
	remarks []string

	// suspect asks for the table to be verified, and damage is what that found.
	suspect    atomic.Bool
	damage     error
	nextVerify time.Time

	statusBoard
}

func newMirror(st *store.Store, files fs.FS, config Config, options Options) (*mirror, error) {
	check := config.Validate
	if options.Flags {
		check = config.check
	}
	if err := check(); err != nil {
		return nil, err
	}
	retention, err := ParseAge(config.Retention)
	m := &mirror{
		store: st, files: files, config: config, options: options, retention: retention, now: time.Now,
		failures: map[string]failure{}, moving: map[*file]bool{},
	}
	m.status, m.ended = Status{Table: config.Table, Loading: true}, make(chan struct{})
	return m, err
}

// look brings the table up to date. It reports whether all went well apart from single files.
func (m *mirror) look(ctx context.Context) bool {
	began := m.beginLook()
	err := m.sync(ctx)
	if err == nil {
		err = m.maintain(ctx)
	}
	if ctx.Err() != nil {
		return false
	}
	m.publish(m.describe(err), began)
	return err == nil || errors.Is(err, errUnsettled)
}

// cutoff is the time before which rows have expired, or zero. If it moved all
// the time, the oldest segment would be rewritten at every look.
func (m *mirror) cutoff() time.Time {
	if m.retention == 0 {
		return time.Time{}
	}
	return m.now().Add(-m.retention).Truncate(min(m.retention/24, time.Hour))
}

// maintain compacts the table when appends have piled up or rows have expired.
func (m *mirror) maintain(ctx context.Context) (err error) {
	info, options := m.current.info, store.CompactOptions{Before: m.cutoff()}
	if m.retention > 0 && info.Time == "" && info.Rows > 0 {
		return table.Invalidf("a retention needs a time column, and the files have none: name it, or remove the retention")
	}
	m.compacted = min(m.compacted, m.current.segments)
	expired := !info.From.IsZero() && info.From.Before(options.Before)
	if !expired && m.current.segments < m.compacted+compactAfter {
		return nil
	}
	err = m.store.Compact(ctx, m.config.Table, options)
	if errors.Is(err, store.ErrDamaged) {
		m.suspect.Store(true)
		return m.sync(ctx)
	} else if err != nil {
		return err
	}
	m.current, err = readStored(ctx, m.store, m.config.Table)
	m.compacted = m.current.segments
	return err
}

// retentionNote tells of a change of the retention that costs rows for good.
func (m *mirror) retentionNote() []string {
	old, _ := ParseAge(m.current.Retention) // it was valid when it was stored
	if from := m.current.info.From; m.retention == 0 || old != 0 && old <= m.retention || from.IsZero() || !from.Before(m.cutoff()) {
		return nil
	}
	return []string{fmt.Sprintf("the retention is now %s, so of the %s those before %s are dropped for good",
		m.config.Retention, label.Quantity(m.current.info.Rows, "row"), m.cutoff().UTC().Format(time.RFC3339))}
}

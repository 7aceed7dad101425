package watch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	// compactAfter is how many segments appends may add before they are merged.
	compactAfter = 16
	// retryAfter is when an unchanged file that failed is tried again: the
	// fault may have passed, or other files may have settled an ambiguity.
	retryAfter = 5 * time.Minute
	keptNotes  = 20
)

// mirror keeps one table. All but its status belongs to one goroutine.
type mirror struct {
	store     *store.Store
	files     fs.FS
	config    Config
	options   Options
	retention time.Duration
	now       func() time.Time

	current  stored
	found    listing
	failures map[string]failure
	notes    []string
	// compacted is the number of segments that the last compaction left.
	compacted int

	mu       sync.Mutex
	status   Status
	reported Status
}

// failure is why one version of a file could not be read.
type failure struct {
	stamp
	err error
	at  time.Time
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
	return &mirror{
		store: st, files: files, config: config, options: options, retention: retention, now: time.Now,
		failures: map[string]failure{}, status: Status{Table: config.Table, Loading: true},
	}, err
}

// look brings the table up to date. It reports whether all went well apart from single files.
func (m *mirror) look(ctx context.Context) bool {
	err := m.sync(ctx)
	if err == nil {
		err = m.maintain(ctx)
	}
	if ctx.Err() != nil {
		return false
	}
	status := Status{
		Table: m.config.Table, Progress: 1, Rows: m.current.info.Rows, Files: len(m.current.Files),
		Skipped: m.current.Skipped, Info: m.current.info, Notes: m.allNotes(),
	}
	if problem := m.problem(err); problem != nil {
		status.Error = m.worded(problem.Error())
	}
	m.mu.Lock()
	m.status = status
	m.mu.Unlock()
	if m.options.OnChange != nil && !reflect.DeepEqual(status, m.reported) {
		m.options.OnChange(status)
	}
	m.reported = status
	return err == nil
}

func (m *mirror) snapshot() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.status
}

func (m *mirror) setProgress(progress float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Loading, m.status.Progress = true, progress
}

func (m *mirror) worded(message string) string {
	if m.options.Flags {
		return message
	}
	return settingNames.Replace(message)
}

// problem picks what the user most needs to hear.
func (m *mirror) problem(err error) error {
	failed := slices.Sorted(maps.Keys(m.failures))
	switch {
	case err != nil:
		return err
	case len(failed) > 1:
		return fmt.Errorf("%d files cannot be loaded; the first is %w", len(failed), m.failures[failed[0]].err)
	case len(failed) == 1:
		return m.failures[failed[0]].err
	case len(m.found.stamps) == 0:
		return fmt.Errorf("no file matches %q yet", m.options.Prefix+m.config.Globs[0])
	case !m.current.exists:
		return errors.New("the files have no complete line yet")
	}
	return nil
}

func (m *mirror) addNotes(notes []string) {
	for _, note := range notes {
		if note = m.worded(note); !slices.Contains(m.notes, note) {
			m.notes = append(m.notes, note)
		}
	}
	m.notes = m.notes[max(0, len(m.notes)-keptNotes):]
}

// allNotes adds that a row is being held back, unless that is the daily life of a log.
func (m *mirror) allNotes() []string {
	notes := slices.Clone(m.notes)
	for _, name := range slices.Sorted(maps.Keys(m.current.Files)) {
		if f := m.current.Files[name]; f.Unfinished && !f.Grew {
			return append(notes, ingest.Printable(m.options.Prefix+name)+": the last line has no line end, and is loaded once the file stops changing")
		}
	}
	return notes
}

// maintain compacts the table when appends have piled up or rows have expired.
func (m *mirror) maintain(ctx context.Context) (err error) {
	var options store.CompactOptions
	info := m.current.info
	if m.retention > 0 && m.current.exists {
		if info.Time == "" && info.Rows > 0 {
			return table.Invalidf("a retention needs a time column, and the files have none: name it, or remove the retention")
		}
		// A cutoff that moved all the time would have the oldest segment rewritten at every look.
		options.Before = m.now().Add(-m.retention).Truncate(min(m.retention/24, time.Hour))
	}
	m.compacted = min(m.compacted, m.current.segments)
	expired := !info.From.IsZero() && info.From.Before(options.Before)
	if !expired && m.current.segments < m.compacted+compactAfter {
		return nil
	}
	if err := m.store.Compact(ctx, m.config.Table, options); err != nil {
		return err
	}
	m.current, err = readStored(m.store, m.config.Table)
	m.compacted = m.current.segments
	return err
}

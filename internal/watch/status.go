package watch

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	keptRemarks = 20
	// So many bad rows without a good one are no torn lines, but another format.
	longBadRun = 100
)

// Status is the state of one mirrored table.
type Status struct {
	Table string `json:"table"`
	// Loading is true until the first look has ended, and whenever files are being read.
	Loading bool `json:"loading"`
	// Progress runs from 0 to 1 while Loading.
	Progress float64 `json:"progress"`
	// Error is empty once everything is loaded.
	Error string `json:"error,omitempty"`
	Rows  int64  `json:"rows"`
	Files int    `json:"files"`
	// Skipped counts the bad rows that were left out.
	Skipped int64 `json:"skipped,omitempty"`
	// Notes are those of the latest loads.
	Notes []string `json:"notes,omitempty"`
	// Info describes the table, if it exists.
	Info table.Info `json:"-"`
	// Behind says why the table lacks some of what its files hold, if that should pass by itself.
	Behind string `json:"-"`
}

// statusBoard is what a mirror shares with those who wait for it.
type statusBoard struct {
	mu       sync.Mutex
	status   Status
	reported Status
	// lookBegan is when the latest look began, and complete when the last one that left nothing behind did.
	lookBegan, complete time.Time
	// unread is the number of bytes that the look has yet to read.
	unread int64
	// ended is closed and replaced at the end of each look.
	ended chan struct{}
}

func (b *statusBoard) snapshot() Status {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.status
}

func (b *statusBoard) beginLook() time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.lookBegan = time.Now()
	return b.lookBegan
}

func (b *statusBoard) setProgress(done, total int64) {
	const beforeCommit = 0.99
	b.mu.Lock()
	defer b.mu.Unlock()
	b.status.Loading, b.status.Progress = true, min(float64(done)/float64(max(total, 1)), beforeCommit)
	b.unread = max(0, total-done)
}

func (m *mirror) publish(status Status, began time.Time) {
	m.mu.Lock()
	m.status, m.unread = status, 0
	if status.Behind == "" {
		m.complete = began
	}
	close(m.ended)
	m.ended = make(chan struct{})
	m.mu.Unlock()
	if m.options.OnChange != nil && !reflect.DeepEqual(status, m.reported) {
		m.options.OnChange(status)
	}
	m.reported = status
}

// describe sums up a look that ended with the given error.
func (m *mirror) describe(err error) Status {
	status := Status{
		Table: m.config.Table, Progress: 1, Rows: m.current.info.Rows, Skipped: m.current.Skipped,
		Info: m.current.info, Notes: m.notes(),
	}
	for _, s := range m.current.Sources {
		status.Skipped += s.Position.Skipped
		if s.File != "" && s.Origin != 0 {
			status.Files++
		}
		if s.OpenQuote && s.File != "" {
			status.Behind = fmt.Sprintf("%s, line %d has a quote that is not closed yet", m.printable(s.File), s.Position.Lines+1)
		}
	}
	if errors.Is(err, errUnsettled) {
		status.Behind, err = err.Error(), nil
	}
	if problem := m.problem(err, status); problem != nil {
		status.Error, status.Behind = m.worded(problem.Error()), ""
	}
	return status
}

func (m *mirror) printable(name string) string { return ingest.Printable(m.options.Prefix + name) }

func (m *mirror) worded(message string) string {
	if m.options.Flags {
		return message
	}
	return settingNames.Replace(message)
}

// problem picks what the user most needs to hear.
func (m *mirror) problem(err error, status Status) error {
	if err != nil || m.found == nil {
		return err
	}
	if err := cmp.Or(m.found.folders.fault(m.options.Prefix), m.fileProblem()); err != nil {
		return err
	}
	switch {
	case status.Behind != "":
	case len(m.found.matches) == 0 && !slices.ContainsFunc(m.current.Sources, m.found.isCounted):
		return fmt.Errorf("no file matches %q yet", m.options.Prefix+m.config.Globs[0])
	case !m.current.exists:
		return errors.New("the files have no complete line yet")
	}
	return nil
}

// isCounted reports whether a source has rows, and came from a name that is still watched.
func (l *listing) isCounted(s source) bool { return s.Rows > 0 && l.watched(s.Home) }

func (m *mirror) fileProblem() error {
	switch failed := slices.Sorted(maps.Keys(m.failures)); {
	case len(failed) > 1:
		return fmt.Errorf("%d files cannot be loaded; the first is %w", len(failed), m.failures[failed[0]].err)
	case len(failed) == 1:
		return m.failures[failed[0]].err
	}
	for _, s := range m.current.Sources {
		if s.BadRun >= longBadRun && s.File == s.Home && !m.config.SkipBadRows {
			return fmt.Errorf("the last %d lines of %s were all bad, so its format may have changed: "+
				"see the notes, or accept that with --skip-bad-rows", s.BadRun, m.printable(s.File))
		}
	}
	return nil
}

func (m *mirror) addRemarks(notes []string) {
	for _, note := range notes {
		note = m.worded(note)
		if !slices.Contains(m.remarks, note) {
			m.remarks = append(m.remarks, note)
		}
	}
	m.remarks = m.remarks[max(0, len(m.remarks)-keptRemarks):]
}

// notes adds to the remarks of the latest loads those that hold for now.
func (m *mirror) notes() []string {
	notes := slices.Clone(m.remarks)
	if m.found != nil {
		notes = append(notes, m.found.notes[:min(len(m.found.notes), keptRemarks)]...)
	}
	sources := m.current.Sources
	// A folder's notes would call a rotated file left out.
	if m.found != nil && !slices.ContainsFunc(sources, func(s source) bool { return s.Origin != 0 && s.File != "" && !m.found.matches[s.File] }) {
		notes = append(notes, m.found.leftOut...)
	}
	// A held-back line is the daily life of a log, and needs no note there.
	if at := slices.IndexFunc(sources, func(s source) bool { return s.Position.Unfinished && !s.Grew && s.File != "" }); at >= 0 {
		notes = append(notes, m.printable(sources[at].File)+": the last line has no line end, and is loaded once the file stops changing")
	}
	if !m.config.Keep && (m.current.Orphans || slices.ContainsFunc(sources, func(s source) bool { return s.File == "" })) {
		notes = append(notes, m.worded("rows whose files went while --keep was on stay until the retention ends; drop the table to start afresh"))
	}
	return notes
}

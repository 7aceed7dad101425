package watch

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	// screenAfter is the number of bad files after which the rest are checked one
	// by one, rather than beginning the load again for each.
	screenAfter = 3
	// retryAfter is when an unchanged file that failed is tried again: the
	// fault may have passed, or other files may have settled an ambiguity.
	retryAfter = 5 * time.Minute
	// syncAttempts bounds how often one look starts over because files or the table changed under it.
	syncAttempts = 4
)

var (
	errOvertaken = errors.New("another writer changed the table")
	errNoColumns = errors.New("the files are empty")
)

// failure is why one version of a file could not be read.
type failure struct {
	stamp
	err error
	at  time.Time
}

// sync commits all that changed in the files at once, leaving out those that fail.
func (m *mirror) sync(ctx context.Context) error {
	for range syncAttempts {
		if err := m.refresh(ctx); err != nil {
			return err
		}
		next, err := m.nextOwner()
		if err != nil {
			return err
		}
		s, err := m.steadySurvey()
		if err != nil {
			return err
		}
		m.found = s
		m.reviewFailures()
		err = m.commitSurvey(ctx, s, next)
		if errors.Is(err, store.ErrDamaged) && !m.suspect.Load() {
			m.suspect.Store(true)
			continue
		}
		if !errors.Is(err, errOvertaken) && (err != nil || len(m.moving) == 0) {
			return m.explainDamage(err)
		}
	}
	return errUnsettled
}

// rebuilding says whether to start from an empty table.
type rebuilding int

const (
	ifUseful rebuilding = iota
	always
	// forRoom leaves out the columns of rows that are gone.
	forRoom
	never
)

func (m *mirror) commitSurvey(ctx context.Context, s *survey, next owner) error {
	reader, mode, failed := m.newReader(), ifUseful, 0
	for {
		p := m.choosePlan(s, next, mode)
		err := m.apply(ctx, reader, p)
		fileErr, ofFile := errors.AsType[*readError](err)
		switch {
		case errors.Is(err, ingest.ErrRestart):
			if reader.NeedsRebuild() && mode != forRoom {
				mode = always
			}
		case errors.Is(err, errNoColumns):
			if !m.current.exists || m.damage != nil {
				m.unsaved = m.newPlan(s, next, false).state()
				return m.damage
			}
			mode = never
		case ofFile && errors.Is(err, ingest.ErrTooManyColumns) && !p.rebuild && m.now().Sub(m.crowded) >= retryAfter:
			mode = forRoom
		case ofFile:
			if errors.Is(err, ingest.ErrTooManyColumns) && p.rebuild {
				m.crowded = m.now()
			}
			m.fail(fileErr)
			failed++
			if failed == screenAfter {
				m.screen(ctx, m.choosePlan(s, next, mode))
			}
			reader = m.newReader() // it may have learned from the bad file
			if mode != never {
				mode = ifUseful
			}
		default:
			return err
		}
	}
}

func (m *mirror) choosePlan(s *survey, next owner, mode rebuilding) *plan {
	p := m.newPlan(s, next, false)
	needed := m.damage != nil || m.current.Settings != m.config.readingFingerprint()
	if mode == never || mode == ifUseful && !needed && !m.worthRebuilding(p) {
		return p
	}
	before := m.config
	before.Retention = m.current.Retention
	sameReading := m.current.Settings == before.readingFingerprint()
	rebuild := m.newPlan(s, next, true)
	rebuild.keepsTypes = sameReading && mode != forRoom && m.current.LayoutRows > 0 && !p.replacesAll()
	return rebuild
}

func (m *mirror) newReader() *ingest.Reader {
	reader, _ := ingest.NewReader(m.readOptions()) // newMirror has checked them
	return reader
}

func (m *mirror) readOptions() ingest.Options {
	options := m.config.ReadOptions()
	options.FirstRelease = m.current.FirstRelease
	return options
}

// reviewFailures gives files that changed, or that failed long ago, another try.
func (m *mirror) reviewFailures() {
	clear(m.moving)
	maps.DeleteFunc(m.failures, func(name string, f failure) bool {
		now := m.found.byName[name]
		return now == nil || now.stamp != f.stamp || m.now().Sub(f.at) >= retryAfter
	})
	for _, f := range m.found.unreadable {
		// Without a time it is tried again at the next look, which costs nothing.
		m.failures[f.name] = failure{err: m.readError(f, f.err)}
	}
}

func (m *mirror) fail(err *readError) {
	if f := err.file; errors.Is(err, errChanged) {
		m.moving[f] = true
	} else {
		m.failures[f.name] = failure{stamp: f.stamp, err: err, at: m.now()}
	}
}

// isBlocked reports whether a file must be left out of this commit.
func (m *mirror) isBlocked(f *file) bool {
	_, failed := m.failures[f.name]
	return failed || m.moving[f]
}

// screen reads each file of a plan by itself, and records those that fail.
func (m *mirror) screen(ctx context.Context, p *plan) {
	for _, t := range p.reads {
		alone := *p
		alone.reads = []*track{t}
		l := &loading{mirror: m, plan: &alone, reader: m.newReader()}
		var fields []table.Field
		if !p.rebuild {
			fields = m.current.info.Fields()
		}
		if err, ok := errors.AsType[*readError](l.readAll(ctx, fields, func(*table.Batch) error { return nil })); ok {
			m.fail(err)
		}
	}
}

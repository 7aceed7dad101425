package store

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/scan"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// The types that the store shares with the rest of the module.
type (
	// Info describes a table.
	Info = table.Info
	// Batch is some rows to append, as a Vector per Column.
	Batch = table.Batch
	// Vector is one column of a Batch.
	Vector = table.Vector
	// Column is a name and a type: "integer", "float", "text", "boolean" or "time".
	Column = table.Column
)

// Snapshot is a table as it was at one moment. It is safe for concurrent use,
// but it and its scans must not be used once it is closed.
type Snapshot struct {
	name  string
	state *state
	close sync.Once
}

// Snapshot returns the present state of a table, whichever process wrote it.
func (s *Store) Snapshot(name string) (*Snapshot, error) {
	state, err := s.current(name)
	if err != nil {
		return nil, err
	}
	return &Snapshot{name: name, state: state}, nil
}

// Close lets go of the snapshot's files.
func (s *Snapshot) Close() error {
	s.close.Do(s.state.release)
	return nil
}

// Info describes the table.
func (s *Snapshot) Info() Info { return s.state.manifest.info(s.name) }

// Note returns what a writer stored with SetNote.
func (s *Snapshot) Note() []byte { return slices.Clone(s.state.manifest.Note) }

// Segments returns the number of segment files.
func (s *Snapshot) Segments() int { return len(s.state.mappings) }

func (s *Snapshot) files() []*segment.File {
	files := make([]*segment.File, len(s.state.mappings))
	for i, m := range s.state.mappings {
		files[i] = m.File
	}
	return files
}

// Scan lists the groups of a plan, ready to be read. It serves this module's
// engine: other programs cannot name its types.
func (s *Snapshot) Scan(ctx context.Context, plan access.Plan) (access.Scan, error) {
	return scan.New(ctx, s.files(), s.state.index, s.state.numbers, plan)
}

// Read pushes rows into sinks. Like Scan, it serves this module's engine.
func (s *Snapshot) Read(ctx context.Context, read access.Read, newSink func() access.Sink) (rowsRead int64, err error) {
	return scan.Read(ctx, s.files(), read, newSink)
}

// Survey finds the heaviest keys. Like Scan, it serves this module's engine.
func (s *Snapshot) Survey(ctx context.Context, survey access.Survey) (*access.Contenders, error) {
	return scan.Survey(ctx, s.files(), survey)
}

// Number gives a column's texts as numbers. Like Scan, it serves this module's engine.
func (s *Snapshot) Number(ctx context.Context, column *expr.Column) (*access.Number, error) {
	return s.state.numbers.Number(ctx, s.files(), column)
}

// GroupByNumber sums by a numbered column. Like Scan, it serves this module's engine.
func (s *Snapshot) GroupByNumber(ctx context.Context, key *access.Number, plan access.Plan) (*access.Sums, error) {
	return scan.GroupByNumber(ctx, s.files(), key, plan)
}

// Values lists, in order, up to limit distinct values of a column whose text
// contains search in any letter case. A list shorter than limit is complete.
// A full one has the value that is search itself, if there is one.
func (s *Snapshot) Values(ctx context.Context, column, search string, limit int) ([]any, error) {
	c, ok := s.Info().Column(column)
	if !ok {
		return nil, table.Invalidf("table %q has no column %q", s.name, column)
	}
	return scan.Values(ctx, s.files(), c, search, limit)
}

// Verify checks every byte of the table, and reports each damaged file.
func (s *Snapshot) Verify(ctx context.Context) error {
	var damage []error
	for _, m := range s.state.mappings {
		if err := ctx.Err(); err != nil {
			return err
		}
		damage = append(damage, m.Verify())
	}
	return errors.Join(damage...)
}

package ingest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// lookahead is how many pieces are still read once a pass is lost, to tell a
	// stray bad value from a change of type and to spare further passes.
	lookahead = 64
	// listedRows is how many skipped rows the notes describe.
	listedRows = 5
)

var errSeenEnough = errors.New("seen enough")

// fileReader reads one file of a pass. Workers use only rules and what is set before they start.
type fileReader struct {
	fileVersion
	reader     *Reader
	emit       func(*table.Batch) error
	onProgress func(int64)
	// typed says that the file is Parquet. Any other has a layout.
	typed      bool
	layout     format.Layout
	partitions []Partition
	// resumed says that the file's earlier rows are not being read.
	resumed bool

	fields []*field
	byKey  map[any]*field
	taken  map[*column]bool
	rules  sync.Map // *rule by the key of a field
	pairs  atomic.Pointer[[]clockPair]
	shows  notation.Convention

	// lines and rows count what lies before the piece being consumed.
	lines, rows int64
	brackets    int
	skipped     int64
	totals      totals
	firstBad    error
	piecesLost  int
}

func newFileReader(r *Reader, in Input, emit func(*table.Batch) error) *fileReader {
	f := &fileReader{
		fileVersion: fileVersion{in.Name, in.Size}, reader: r, emit: emit, onProgress: in.OnProgress,
		partitions: in.Partitions, resumed: in.From.Offset > 0, byKey: map[any]*field{}, taken: map[*column]bool{},
	}
	if r.FirstRelease {
		f.partitions = nil
	} else if f.partitions == nil {
		f.partitions = hivePartitions(in.Name)
	}
	return f
}

func (f *fileReader) read(ctx context.Context, in Input) (Position, error) {
	if !f.isParquet(in) {
		return f.readText(ctx, in)
	}
	if in.From.Offset > 0 {
		return Position{}, ErrNotResumable
	}
	return Position{}, f.readParquet(ctx, in)
}

func (f *fileReader) consume(p *piece) error {
	if err := f.checkPiece(p); err != nil {
		return err
	}
	f.dropTotals(p)
	f.pairClocks(p)
	batch := table.Batch{Rows: p.rows}
	fields := make([]*field, len(p.Names))
	for i := range p.Names {
		fd := f.fieldOf(p.Names, i)
		if len(f.reader.columns) > MaxColumns {
			return f.fail("", f.tooManyColumns())
		}
		fields[i] = fd
		if fd.Type == skipped {
			continue
		}
		if err := f.readColumn(fd, p, i); err != nil {
			return err
		}
		if !fd.unnamed || fd.Type != table.Unknown {
			batch.Vectors = append(batch.Vectors, tidy(p.columns[i].Vector, fd.Name))
		}
	}
	f.addToTotals(p, fields)
	f.dropBadRows(p, fields, &batch)
	f.lines, f.rows, f.brackets = f.lines+p.lines, f.rows+int64(p.rows), f.brackets+p.Brackets
	if f.firstBad != nil || f.reader.restart {
		f.piecesLost++
		if f.piecesLost > lookahead {
			return errSeenEnough
		}
		return nil
	}
	return f.handOut(&batch, p.consumed)
}

func (f *fileReader) tooManyColumns() error {
	if !f.layout.Keyed {
		return format.ErrTooManyColumns
	}
	return format.TooManyKeys(slices.Collect(maps.Keys(f.reader.byName)))
}

func (f *fileReader) handOut(batch *table.Batch, consumed int64) error {
	if len(batch.Vectors) > 0 {
		f.reader.summary.Rows += int64(batch.Rows)
		if err := f.emit(batch); err != nil {
			return err
		}
	}
	if f.onProgress != nil {
		f.onProgress(consumed)
	}
	return nil
}

// tidy names a vector and leaves it only the slices of its type.
func tidy(v table.Vector, name string) table.Vector {
	out := table.Vector{Column: table.Column{Name: name, Type: v.Type}, Traits: v.Traits, Nulls: v.Nulls}
	switch v.Type {
	case table.Unknown:
	case table.Text:
		out.Codes, out.Dict = v.Codes, v.Dict
	case table.Float:
		out.Floats = v.Floats
	default:
		out.Ints = v.Ints
	}
	return out
}

// checkPiece takes the piece's notes, and fails if reading cannot go on.
func (f *fileReader) checkPiece(p *piece) error {
	if p.err != nil {
		return f.fail(f.where(p, -1), p.err)
	}
	if p.crowdedMap != "" {
		return f.reader.leaveOutMap(p.crowdedMap)
	}
	if p.NeedsBackslash {
		f.reader.escaped[f.name], f.reader.restart = true, true
		return ErrRestart
	}
	for _, fault := range p.Faults {
		if fault.Fatal {
			return f.fail(f.lineAt(p, fault.Offset), fault.Err)
		}
	}
	if p.repaired {
		f.note(repairNote)
	}
	for _, note := range p.Notes {
		f.note(note)
	}
	return nil
}

// dropBadRows removes the rows with a bad value, and reports those and the rows
// that could not be taken apart, in the order of the file.
func (f *fileReader) dropBadRows(p *piece, fields []*field, batch *table.Batch) {
	var culprits []int // for each row, 1 + its first bad column
	for i, v := range slices.Backward(p.columns) {
		for _, row := range v.bad {
			if culprits == nil {
				culprits = make([]int, p.rows)
			}
			culprits[row] = i + 1
		}
	}
	faults := p.Faults
	reportFaults := func(before int) {
		for ; len(faults) > 0 && faults[0].Offset < before; faults = faults[1:] {
			f.reportBad(func() (string, error) { return f.lineAt(p, faults[0].Offset), faults[0].Err })
		}
	}
	for row, culprit := range culprits {
		if culprit == 0 {
			continue
		}
		if !f.typed {
			reportFaults(int(p.Starts[row]))
		}
		batch.Rows--
		f.reportBad(func() (string, error) {
			fd := fields[culprit-1]
			return f.where(p, row), f.explain(fd, p.Text(p.Columns[culprit-1][row]))
		})
	}
	reportFaults(p.Size + 1)
	for i := 0; culprits != nil && i < len(batch.Vectors); i++ {
		v := &batch.Vectors[i]
		v.Ints, v.Floats = keepGood(v.Ints, culprits), keepGood(v.Floats, culprits)
		v.Codes, v.Nulls = keepGood(v.Codes, culprits), keepGood(v.Nulls, culprits)
	}
}

func keepGood[T any](values []T, culprits []int) []T {
	kept := values[:0]
	for row, value := range values {
		if culprits[row] == 0 {
			kept = append(kept, value)
		}
	}
	return kept
}

// reportBad calls describe only if the row will be mentioned, as finding its line is slow.
func (f *fileReader) reportBad(describe func() (where string, err error)) {
	r := f.reader
	if r.SkipBadRows {
		f.skipped++
		r.summary.Skipped++
		if r.summary.Skipped <= listedRows {
			where, err := describe()
			problem, _, _ := strings.Cut(err.Error(), "; ")
			r.note(fmt.Sprintf("skipped %s, %s: %s", Printable(f.name), where, problem))
		}
	} else if f.firstBad == nil {
		where, err := describe()
		f.firstBad = f.fail(where, fmt.Errorf("%w; --skip-bad-rows skips and counts such rows", err))
	}
}

// conclude turns the end of the stages into the file's outcome.
func (f *fileReader) conclude(err error) error {
	var ofFile *FileError
	if err != nil && !errors.Is(err, errSeenEnough) && !errors.As(err, &ofFile) {
		return err
	}
	if err == nil && f.settleTotals(!f.resumed) {
		return ErrRestart // before the row's label makes text of a column
	}
	for _, fd := range f.fields {
		if f.reader.mayRetype(fd.column) && fd.provesText() && !f.reader.awaitsUnit(fd.column) {
			f.reader.makeText(fd.column, fmt.Sprintf("it holds values such as %s (%s)", format.Excerpt(fd.misfits.first), fd.misfits.origin))
		}
	}
	switch {
	case f.reader.restart:
		return ErrRestart
	case f.firstBad != nil:
		return f.firstBad
	}
	return err
}

// where names a row of the piece, or for -1 the start of the piece.
func (f *fileReader) where(p *piece, row int) string {
	switch {
	case f.typed:
		return fmt.Sprintf("row %d", f.rows+int64(max(row, 0))+1)
	case row < 0:
		return lineName(f.lines)
	}
	return f.lineAt(p, int(p.Starts[row]))
}

func (f *fileReader) lineAt(p *piece, offset int) string {
	return lineName(f.lines + format.CountLines(p.Data[:offset]))
}

func (f *fileReader) fail(where string, err error) error {
	return &FileError{File: f.name, Where: where, Err: err}
}

func (f *fileReader) note(text string) { f.reader.noteOnce(text, Printable(f.name)+": "+text) }

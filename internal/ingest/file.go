package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// lookahead is how many pieces are still read once a pass is lost, to tell a
	// stray bad cell from a change of type and to spare further passes.
	lookahead = 64
	// listedRows is how many skipped rows the notes describe.
	listedRows = 5
)

var errSeenEnough = errors.New("seen enough")

// fileReader reads one file of a pass. Workers use only rules and what is set before they start.
type fileReader struct {
	reader     *Reader
	name       string
	emit       func(*table.Batch) error
	onProgress func(int64)
	// typed, keyed and semicolons say that the file is Parquet, JSON, or separated by semicolons.
	typed, keyed, semicolons bool

	fields []*field
	byKey  map[any]*field
	taken  map[*column]bool
	rules  sync.Map // *rule by the key of a field
	shows  cell.Convention

	// lines and rows count what lies before the piece being consumed.
	lines, rows int64
	brackets    int
	arrays      bool
	totals      string
	firstBad    error
	piecesLost  int
}

func newFileReader(r *Reader, in Input, emit func(*table.Batch) error) *fileReader {
	return &fileReader{reader: r, name: in.Name, emit: emit, onProgress: in.OnProgress, byKey: map[any]*field{}, taken: map[*column]bool{}}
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
	batch := table.Batch{Rows: p.rows}
	fields := make([]*field, len(p.names))
	for i := range p.names {
		fd := f.fieldOf(p.names, i)
		if len(f.reader.columns) > MaxColumns {
			return f.fail("", errTooManyColumns)
		}
		if fields[i] = fd; fd.Type == skipped {
			continue
		}
		if err := f.readColumn(fd, p, i); err != nil {
			return err
		}
		if !fd.unnamed || fd.Type != table.Unknown {
			batch.Vectors = append(batch.Vectors, tidy(p.columns[i].Vector, fd.Name))
		}
	}
	f.dropBadRows(p, fields, &batch)
	f.watchForTotals(p)
	f.lines, f.rows, f.brackets = f.lines+p.lines, f.rows+int64(p.rows), f.brackets+p.brackets
	if f.firstBad != nil || f.reader.restart {
		if f.piecesLost++; f.piecesLost > lookahead {
			return errSeenEnough
		}
		return nil
	}
	return f.handOut(&batch, p.consumed)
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
	for _, fault := range p.faults {
		if fault.fatal {
			return f.fail(f.lineAt(p, fault.offset), fault.err)
		}
	}
	if p.repaired {
		f.note(repairNote)
	}
	for _, note := range p.notes {
		f.arrays = f.keyed
		f.note(note)
	}
	return nil
}

// dropBadRows removes the rows with a bad cell, and reports those and the rows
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
	faults := p.faults
	reportFaults := func(before int) {
		for ; len(faults) > 0 && faults[0].offset < before; faults = faults[1:] {
			f.reportBad(func() (string, error) { return f.lineAt(p, faults[0].offset), faults[0].err })
		}
	}
	for row, culprit := range culprits {
		if culprit == 0 {
			continue
		}
		if !f.typed {
			reportFaults(int(p.starts[row]))
		}
		batch.Rows--
		f.reportBad(func() (string, error) {
			fd := fields[culprit-1]
			return f.where(p, row), fd.explain(p.text(p.grid.columns[culprit-1][row]), fd.rule)
		})
	}
	reportFaults(p.size + 1)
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
		if r.summary.Skipped++; r.summary.Skipped <= listedRows {
			where, err := describe()
			problem, _, _ := strings.Cut(err.Error(), "; ")
			r.note(fmt.Sprintf("skipped %s, %s: %s", Printable(f.name), where, problem))
		}
	} else if f.firstBad == nil {
		where, err := describe()
		f.firstBad = f.fail(where, fmt.Errorf("%w; --skip-bad-rows skips and counts such rows", err))
	}
}

// watchForTotals remembers whether the last row so far is the only one labelled Total.
func (f *fileReader) watchForTotals(p *piece) {
	if f.typed || f.keyed || p.rows == 0 {
		return
	}
	labelled := func(s span) bool { return totalsLabel.Match(p.text(s)) }
	labels := p.grid.columns[0]
	if f.totals = ""; labelled(labels[p.rows-1]) && !slices.ContainsFunc(labels[:p.rows-1], labelled) {
		f.totals = f.where(p, p.rows-1)
	}
}

// conclude turns the end of the stages into the file's outcome.
func (f *fileReader) conclude(err error) error {
	var ofFile *FileError
	if err != nil && !errors.Is(err, errSeenEnough) && !errors.As(err, &ofFile) {
		return err
	}
	for _, fd := range f.fields {
		if fd.provesText() {
			f.reader.makeText(fd.column, fmt.Sprintf("it holds values such as %s (%s)", excerpt(fd.misfits.first), fd.misfits.origin))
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
	return f.lineAt(p, int(p.starts[row]))
}

func (f *fileReader) lineAt(p *piece, offset int) string {
	return lineName(f.lines + countLines(p.data[:offset]))
}

func (f *fileReader) fail(where string, err error) error {
	return &FileError{File: f.name, Where: where, Err: err}
}

func (f *fileReader) note(text string) { f.reader.noteOnce(text, Printable(f.name)+": "+text) }

package expr

import (
	"context"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Batch is the rows that expressions are evaluated on, and the memory for their
// results. The zero Batch is ready for use, by one goroutine at a time.
type Batch struct {
	Rows int
	// Columns need hold only the vectors that an expression uses.
	Columns []table.Vector
	// Context, if it is set, stops slow work on text with its error.
	Context context.Context

	ints     pool[int64]
	floats   pool[float64]
	codes    pool[uint32]
	bools    pool[bool]
	strings  pool[string]
	operands pool[operand]
	frames   pool[frame]

	// ignored marks the rows whose results nobody will read. It may be nil.
	ignored []bool
	// work counts steps of a few nanoseconds since Context was last checked.
	work int
	// checks counts the chances to check an invariant.
	checks int
	// buffer is where one text is built, and chunk is where it is then kept.
	buffer    []byte
	chunk     *strings.Builder
	textBytes int
	// folding says that a constant is being worked out, which nothing can cancel.
	folding bool
}

// Limits on the text that functions make.
const (
	maxText      = 16 << 20
	maxBatchText = 128 << 20
)

var errTooMuchText = table.Invalidf("a function made too much text, over %d MiB in one value or %d MiB in one batch of rows: "+
	"shorten its input with left() or substring(), or repeat and pad less", maxText>>20, maxBatchText>>20)

const maxFoldingSteps = 1 << 20

var errSlowConstant = table.Invalidf("a constant takes too long to work out: shorten it")

// pool hands out slices, and after a reset the same ones again.
type pool[T any] struct {
	slices [][]T
	used   int
}

func (p *pool[T]) take(n int) []T {
	if p.used == len(p.slices) {
		p.slices = append(p.slices, nil)
	}
	if held := p.slices[p.used]; held == nil || cap(held) < n {
		p.slices[p.used] = make([]T, max(n, 2*cap(held)))
	}
	p.used++
	return p.slices[p.used-1][:n]
}

// Reset recycles the slices of all results so far. The strings in them stay valid.
func (b *Batch) Reset() {
	b.release(mark{})
	b.textBytes = 0
}

// mark is how much scratch memory is in use.
type mark struct{ ints, floats, codes, bools, strings, operands, frames int }

func (b *Batch) mark() mark {
	return mark{b.ints.used, b.floats.used, b.codes.used, b.bools.used, b.strings.used, b.operands.used, b.frames.used}
}

// release recycles what was handed out since a mark.
func (b *Batch) release(m mark) {
	b.ints.used, b.floats.used, b.codes.used, b.bools.used = m.ints, m.floats, m.codes, m.bools
	b.strings.used, b.operands.used, b.frames.used = m.strings, m.operands, m.frames
}

// releaseAllBut is release, except for one vector. With it, memory grows with an expression's depth and not its size.
func (b *Batch) releaseAllBut(m mark, v *table.Vector) {
	m.ints, m.floats = b.ints.moveTo(m.ints, v.Ints), b.floats.moveTo(m.floats, v.Floats)
	m.codes, m.bools = b.codes.moveTo(m.codes, v.Codes), b.bools.moveTo(m.bools, v.Nulls)
	m.strings = b.strings.moveTo(m.strings, v.Dict)
	b.release(m)
}

// moveTo makes a slice, if it was handed out at or after a position, the one at
// that position. It returns the first position that is then free.
func (p *pool[T]) moveTo(at int, kept []T) int {
	for i := at; i < p.used && cap(kept) > 0; i++ {
		if held := p.slices[i]; len(held) > 0 && &held[0] == &kept[:1][0] {
			p.slices[at], p.slices[i] = held, p.slices[at]
			return at + 1
		}
	}
	return at
}

// Ints returns scratch memory, not cleared, that is valid until Reset.
func (b *Batch) Ints(n int) []int64 { return b.ints.take(n) }

// Floats is like Ints.
func (b *Batch) Floats(n int) []float64 { return b.floats.take(n) }

// Codes is like Ints.
func (b *Batch) Codes(n int) []uint32 { return b.codes.take(n) }

// Bools is like Ints.
func (b *Batch) Bools(n int) []bool { return b.bools.take(n) }

// Strings is like Ints.
func (b *Batch) Strings(n int) []string { return b.strings.take(n) }

// Gather copies some rows of a vector to scratch memory. Text keeps its Dict.
func (b *Batch) Gather(v table.Vector, rows []uint32) table.Vector {
	v.Ints = gather(&b.ints, v.Ints, rows)
	v.Floats = gather(&b.floats, v.Floats, rows)
	v.Codes = gather(&b.codes, v.Codes, rows)
	v.Nulls = gather(&b.bools, v.Nulls, rows)
	return v
}

func gather[T any](p *pool[T], values []T, rows []uint32) []T {
	if len(values) == 0 {
		return nil
	}
	out := p.take(len(rows))
	for i, row := range rows {
		out[i] = values[row]
	}
	return out
}

// EvalWhere is Eval for the rows that are kept, or for all if keep is nil. The
// others may hold anything, and raise no error.
func EvalWhere(e Expr, b *Batch, keep []bool) (table.Vector, error) {
	if keep == nil {
		return e.Eval(b)
	}
	outer := b.ignored
	b.ignored = b.Bools(b.Rows)
	for i := range b.ignored {
		b.ignored[i] = !keep[i] || marked(outer, i)
	}
	v, err := e.Eval(b)
	b.ignored = outer
	return v, err
}

func marked(marks []bool, row int) bool { return marks != nil && marks[row] }

// copyMarks returns marks that can be changed. Nil marks no row.
func (b *Batch) copyMarks(marks []bool, rows int) []bool {
	out := b.Bools(rows)
	if marks == nil {
		clear(out)
	}
	copy(out, marks)
	return out
}

// vector returns room for values of a type, with no nulls. Text gets no Dict.
func (b *Batch) vector(kind table.Type, rows int) table.Vector {
	v := table.Vector{Column: table.Column{Type: kind}}
	switch kind {
	case table.Unknown:
	case table.Float:
		v.Floats = b.Floats(rows)
	case table.Text:
		v.Codes = b.Codes(rows)
	case Duration:
		v.Ints, v.Floats, v.Codes = b.Ints(rows), b.Floats(rows), b.Codes(rows)
	default:
		v.Ints = b.Ints(rows)
	}
	return v
}

// repeated returns a vector with one value in every row.
func (b *Batch) repeated(value table.Value, kind table.Type, rows int) table.Vector {
	v := b.vector(kind, rows)
	if kind == table.Text {
		clear(v.Codes)
		v.Dict = b.Strings(1)
		v.Dict[0], _ = value.(string)
	}
	switch value := value.(type) {
	case nil:
		if kind != table.Unknown {
			v.Nulls = b.Bools(rows)
			fill(v.Nulls, true)
		}
	case string:
	case float64:
		fill(v.Floats, value)
	case span:
		for row := range rows {
			value.store(&v, row)
		}
	default:
		fill(v.Ints, intOf(value))
	}
	return v
}

func fill[T any](values []T, value T) {
	for i := range values {
		values[i] = value
	}
}

// spend accounts for work, and checks Context after about a millisecond of it at most.
func (b *Batch) spend(steps int) error {
	const stepsPerCheck = 1 << 15
	b.work += steps
	if b.folding && b.work > maxFoldingSteps {
		return errSlowConstant
	}
	if b.work < stepsPerCheck || b.Context == nil {
		return nil
	}
	b.work = 0
	return b.Context.Err()
}

// roomFor says whether a function may make a text of so many bytes.
func (b *Batch) roomFor(size int) error {
	if size > maxText || b.textBytes+size > maxBatchText {
		return errTooMuchText
	}
	return nil
}

// keep turns what was appended to b.buffer[:0] into a string. Strings share
// chunks that are never reused, so callers may hold on to them.
func (b *Batch) keep(text []byte) (string, error) {
	const chunkSize = 16 << 10
	b.buffer = text
	if err := b.roomFor(len(text)); err != nil {
		return "", err
	}
	b.textBytes += len(text)
	b.work += len(text)
	if b.Rows == 1 || len(text) > chunkSize/8 {
		return string(text), nil
	}
	if b.chunk == nil || b.chunk.Cap()-b.chunk.Len() < len(text) {
		b.chunk = new(strings.Builder)
		b.chunk.Grow(chunkSize)
	}
	start := b.chunk.Len()
	b.chunk.Write(text)
	return b.chunk.String()[start:], nil
}

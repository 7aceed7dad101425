package expr

import (
	"errors"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// operand is a vector, or a constant held as a single row.
type operand struct {
	table.Vector
	// mask turns a row into a position: it has every bit set, or for a constant none.
	mask int
}

func (o *operand) null(row int) bool     { return o.Nulls != nil && o.Nulls[row&o.mask] }
func (o *operand) int(row int) int64     { return o.Ints[row&o.mask] }
func (o *operand) float(row int) float64 { return o.Floats[row&o.mask] }
func (o *operand) text(row int) string   { return o.Dict[o.Codes[row&o.mask]] }
func (o *operand) span(row int) span     { return spanAt(&o.Vector, row&o.mask) }

// operand evaluates an expression, ignoring the marked rows, without expanding a constant.
func (b *Batch) operand(e Expr, ignored []bool) (operand, error) {
	if e.Type() == table.Unknown {
		return operand{Vector: b.repeated(nil, table.Int, 1)}, nil
	}
	if c, ok := e.(*Const); ok {
		return operand{Vector: b.repeated(c.Value, c.Kind, 1)}, nil
	}
	if err := b.spend(b.Rows); err != nil {
		return operand{}, err
	}
	outer := b.ignored
	b.ignored = ignored
	v, err := e.Eval(b)
	b.ignored = outer
	return operand{Vector: v, mask: -1}, err
}

// operation is what a Call or a Cast does to its operands.
type operation struct {
	kind   table.Type
	kernel kernel
	// seesNulls says that a null operand does not make the result null by itself.
	seesNulls bool
	// try makes a row null where it would fail.
	try  bool
	zone *time.Location
	// source is what kind of time the operands are.
	source clock
	// pattern is a constant pattern, compiled ahead.
	pattern *pattern
}

// kernel fills f.out from f.in.
type kernel func(f *frame) error

// frame is one run of a kernel.
type frame struct {
	*Batch
	*operation
	rows int
	in   []operand
	out  table.Vector
	// unread marks rows whose results nobody will read. It may be nil.
	unread []bool
	// ownsNulls says that out.Nulls is not an operand's.
	ownsNulls bool
	// compiled is the pattern of the last row.
	compiled *pattern
}

// skips reports whether a row must raise no error, and may hold garbage.
func (f *frame) skips(row int) bool { return marked(f.out.Nulls, row) || marked(f.unread, row) }

func (f *frame) setNull(row int) {
	if !f.ownsNulls {
		f.out.Nulls, f.ownsNulls = f.copyMarks(f.out.Nulls, f.rows), true
	}
	f.out.Nulls[row] = true
}

// addNulls makes the result null wherever an operand is.
func (f *frame) addNulls(o *operand) {
	switch {
	case o.Nulls == nil:
	case f.out.Nulls == nil && o.mask != 0:
		f.out.Nulls = o.Nulls
	default:
		either := f.copyMarks(f.out.Nulls, f.rows)
		for i := range either {
			either[i] = either[i] || o.Nulls[i&o.mask]
		}
		f.out.Nulls, f.ownsNulls = either, true
	}
}

func (f *frame) int(arg, row int) int64     { return f.in[arg].int(row) }
func (f *frame) float(arg, row int) float64 { return f.in[arg].float(row) }
func (f *frame) span(arg, row int) span     { return f.in[arg].span(row) }

func (f *frame) text(arg, row int) string {
	text := f.in[arg].text(row)
	f.work += len(text)
	return text
}

// textOr reads an argument that may have been left out.
func (f *frame) textOr(arg, row int, otherwise string) string {
	if arg < len(f.in) {
		return f.text(arg, row)
	}
	return otherwise
}

func (f *frame) intOr(arg, row int, otherwise int64) int64 {
	if arg < len(f.in) {
		return f.int(arg, row)
	}
	return otherwise
}

func (op *operation) eval(b *Batch, args []Expr) (table.Vector, error) {
	start := b.mark()
	in := b.operands.take(len(args))
	for i, arg := range args {
		var err error
		if in[i], err = b.operand(arg, b.ignored); err != nil {
			return table.Vector{}, err
		}
	}
	textBytes := b.textBytes
	v, done, err := op.runOnFewer(b, in)
	// What failed may be something that no row needs, so then the rows decide.
	if !done || errors.Is(err, table.ErrInvalid) {
		b.textBytes = textBytes
		v, err = op.run(b, in, b.Rows, b.ignored)
	}
	b.releaseAllBut(start, &v)
	return v, err
}

// runOnFewer runs once if no operand varies, or once for each entry of a small Dict if only its operand does.
func (op *operation) runOnFewer(b *Batch, in []operand) (v table.Vector, done bool, err error) {
	varying, last := 0, 0
	for i := range in {
		if in[i].mask != 0 {
			varying, last = varying+1, i
		}
	}
	switch {
	case varying == 0 && b.Rows > 1:
		if v, err = op.run(b, in, 1, nil); err == nil {
			v = b.spread(v, b.Rows)
		}
		return v, true, err
	case varying == 1 && hasSmallDict(&in[last].Vector, b.Rows) && (!op.seesNulls || in[last].Nulls == nil):
		v, err = op.runOnDict(b, in, last)
		return v, true, err
	}
	return v, false, nil
}

// spread repeats a vector's only row.
func (b *Batch) spread(v table.Vector, rows int) table.Vector {
	first := b.Codes(rows)
	clear(first)
	return b.Gather(v, first)
}

func hasSmallDict(v *table.Vector, rows int) bool {
	return v.Type == table.Text && 0 < len(v.Dict) && len(v.Dict) < rows
}

func (op *operation) run(b *Batch, in []operand, rows int, unread []bool) (table.Vector, error) {
	f := &b.frames.take(1)[0]
	*f = frame{Batch: b, operation: op, rows: rows, in: in, unread: unread, out: b.vector(op.kind, rows), compiled: op.pattern}
	if !op.seesNulls {
		for i := range in {
			f.addNulls(&in[i])
		}
	}
	err := op.kernel(f)
	return f.out, err
}

func (op *operation) runOnDict(b *Batch, in []operand, varying int) (table.Vector, error) {
	text := in[varying]
	entries := len(text.Dict)
	in[varying].Codes, in[varying].Nulls = b.Codes(entries), nil
	countUp(in[varying].Codes)
	results, err := op.run(b, in, entries, nil)
	in[varying] = text
	if err != nil {
		return table.Vector{}, err
	}
	codes := b.Codes(b.Rows)
	for i, code := range text.Codes[:b.Rows] {
		codes[i] = min(code, uint32(entries-1))
	}
	f := frame{Batch: b, rows: b.Rows, out: b.Gather(results, codes)}
	f.addNulls(&text)
	return f.out, nil
}

func countUp(codes []uint32) {
	for i := range codes {
		codes[i] = uint32(i)
	}
}

// errNull is how a function of one row says that its result is null.
var errNull = errors.New("null")

// eachRow computes the rows that matter, one at a time.
func eachRow[T any](f *frame, out []T, compute func(f *frame, row int) (T, error)) error {
	const stepsPerRow = 8
	clear(out)
	for row := range out {
		if f.skips(row) {
			continue
		}
		value, err := compute(f, row)
		switch {
		case err == nil:
			out[row] = value
		case errors.Is(err, errNull), f.try && errors.Is(err, table.ErrInvalid):
			f.setNull(row)
		default:
			return err
		}
		if err := f.spend(stepsPerRow); err != nil {
			return err
		}
	}
	return nil
}

// intRows makes a kernel for integers, booleans or times from a function of one row.
func intRows(compute func(f *frame, row int) (int64, error)) kernel {
	return func(f *frame) error { return eachRow(f, f.out.Ints, compute) }
}

func floatRows(compute func(f *frame, row int) (float64, error)) kernel {
	return func(f *frame) error { return eachRow(f, f.out.Floats, compute) }
}

func textRows(compute func(f *frame, row int) (string, error)) kernel {
	return func(f *frame) error {
		countUp(f.out.Codes)
		f.out.Dict = f.Strings(f.rows)
		return eachRow(f, f.out.Dict, compute)
	}
}

func spanRows(compute func(f *frame, row int) (span, error)) kernel {
	return intRows(func(f *frame, row int) (int64, error) {
		s, err := compute(f, row)
		if err != nil {
			return 0, err
		}
		s.store(&f.out, row)
		return s.micros, s.check()
	})
}

package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// program is some expressions prepared for one segment. Their columns are its inputs.
type program struct {
	roots  []expr.Expr
	inputs []input
}

// input is a column, or an expression of one that has been evaluated once for each code.
type input struct {
	decoder // its Column is nil if all rows are null
	column  *expr.Column
	// byCode, if set, has the value of each code, and bounds their range.
	byCode *table.Vector
	bounds expr.Interval
	// numbers, if set, has the number of each code's text.
	numbers []uint32
}

// rowsPerEntry is how many rows must share a code, on average, for a value per code to pay.
const rowsPerEntry = 4

// newProgram prepares expressions for about so many rows.
func (w *worker) newProgram(file *segment.File, rows int, exprs ...expr.Expr) *program {
	p, bare := &program{}, map[string]*expr.Column{}
	add := func(in input, e expr.Expr) *expr.Column {
		p.inputs = append(p.inputs, in)
		return &expr.Column{Index: len(p.inputs) - 1, Name: in.column.Name, Kind: e.Type()}
	}
	replace := func(e expr.Expr) expr.Expr {
		columns := expr.Columns(e)
		if len(columns) != 1 || !storable(e.Type()) {
			return nil
		}
		in := input{decoder: newDecoder(file.Column(columns[0].Name), columns[0].Kind), column: columns[0]}
		if number, isNumber := e.(*access.Number); isNumber {
			in.columnType, in.numbers = table.Int, number.Index.(codeNumbers)[in.Column]
			return add(in, e)
		}
		if _, isColumn := e.(*expr.Column); isColumn {
			if bare[in.column.Name] == nil {
				in.keepShortDictionary(rows)
				bare[in.column.Name] = add(in, e)
			}
			return bare[in.column.Name]
		}
		if in.Column == nil || in.Encoding == segment.Floats || in.LastCode() >= uint64(rows/rowsPerEntry) {
			return nil
		}
		// A code that fails may be in no row that counts, so that is left to the rows.
		values, err := w.evalCodes(e, &in.decoder, int(in.LastCode())+1, func(i int) uint64 { return uint64(i) })
		if err != nil {
			return nil
		}
		in.byCode, in.bounds = &values, rangeOf(&values)
		return add(in, e)
	}
	for _, e := range exprs {
		p.roots = append(p.roots, expr.Rewrite(e, replace))
	}
	return p
}

// storable reports whether values of a type can be kept in a vector of the store's.
func storable(kind table.Type) bool { return kindOf(kind) != nullValue }

// evalCodes evaluates an expression of one column for some of its codes.
func (w *worker) evalCodes(e expr.Expr, d *decoder, count int, codeAt func(i int) uint64) (table.Vector, error) {
	e = onFirstColumn(e)
	numbers, ids := vec.NewNumbering([]table.Type{table.Text}), []uint32(nil)
	results := vec.NewBuilder(e.Type())
	for first := 0; first < count && w.err == nil; first += blockRows {
		codes := w.wide[:min(blockRows, count-first)]
		for i := range codes {
			codes[i] = codeAt(first + i)
		}
		batch := w.startBatch(len(codes), 1)
		batch.Columns[0] = d.vector(batch, codes)
		values, err := e.Eval(batch)
		if err != nil {
			return values, err
		}
		if e.Type() == table.Text { // equal texts get one entry, which their users look up once
			ids = vec.Extend(ids, first+len(codes))
			numbers.Number([]table.Vector{values}, ids[first:])
		} else {
			for row := range codes {
				results.Append(&values, row)
			}
		}
		w.worked(8 * len(codes))
	}
	if e.Type() == table.Text {
		return numbers.Rows(ids)[0], w.err
	}
	return withoutIdleNulls(results.Vector), w.err
}

func onFirstColumn(e expr.Expr) expr.Expr {
	return expr.Rewrite(e, func(node expr.Expr) expr.Expr {
		if column, ok := node.(*expr.Column); ok {
			return &expr.Column{Name: column.Name, Kind: column.Kind}
		}
		return nil
	})
}

func withoutIdleNulls(v table.Vector) table.Vector {
	for _, null := range v.Nulls {
		if null {
			return v
		}
	}
	v.Nulls = nil
	return v
}

var unbounded = expr.Interval{Low: math.Inf(-1), High: math.Inf(1), MayBeNull: true}

func rangeOf(v *table.Vector) expr.Interval {
	if v.Type == table.Text {
		return unbounded
	}
	r := expr.Interval{Low: math.Inf(1), High: math.Inf(-1), MayBeNull: v.Nulls != nil}
	for row := range max(len(v.Ints), len(v.Floats)) {
		switch {
		case vec.Null(v, row):
		case v.Type != table.Float:
			r.Low, r.High = min(r.Low, float64(v.Ints[row])), max(r.High, float64(v.Ints[row]))
		case math.IsNaN(v.Floats[row]):
			return unbounded
		default:
			r.Low, r.High = min(r.Low, v.Floats[row]), max(r.High, v.Floats[row])
		}
	}
	return r.Outward()
}

// bound returns the range of the first root in the rows of a node that pass some conjuncts.
func (p *program) bound(node uint32, limits []limit) expr.Interval {
	return p.roots[0].Range(func(column *expr.Column) expr.Interval {
		switch in := &p.inputs[column.Index]; {
		case in.byCode != nil:
			return in.bounds
		case in.kind == textValue:
			return unbounded
		}
		b := limits[column.Index].of(node)
		return expr.Interval{Low: b.low, High: b.high, MayBeNull: b.nulls}.Outward()
	})
}

func (p *program) limits(conjuncts []*predicate) []limit {
	limits := make([]limit, len(p.inputs))
	for i := range p.inputs {
		limits[i] = newLimit(p.inputs[i].Column, conjuncts)
	}
	return limits
}

func (p *program) appendColumns(columns []*segment.Column) []*segment.Column {
	for i := range p.inputs {
		columns = append(columns, p.inputs[i].Column)
	}
	return columns
}

func (w *worker) startBatch(rows, columns int) *expr.Batch {
	w.batch.Reset()
	w.batch.Context, w.batch.Rows, w.batch.Columns = w.ctx, rows, resize(w.batch.Columns, columns)
	return &w.batch
}

// load returns a batch of the inputs for some rows of a block, or for all if that list is nil.
func (w *worker) load(p *program, b block, selected []uint32) *expr.Batch {
	rows := b.rows
	if selected != nil {
		rows = len(selected)
	}
	return w.loadCodes(p, rows, func(c *segment.Column, codes []uint64) { pick(codes, c.Read(b.runs, w.codes.Bytes), selected) })
}

// loadCodes returns a batch of the inputs, given a way to fill in each column's codes.
func (w *worker) loadCodes(p *program, rows int, fill func(*segment.Column, []uint64)) *expr.Batch {
	batch, codes := w.startBatch(rows, len(p.inputs)), w.wide[:rows]
	for i := range p.inputs {
		in := &p.inputs[i]
		if in.Column != nil {
			fill(in.Column, codes)
		}
		if in.numbers != nil {
			batch.Columns[i] = in.numbered(batch, codes)
			continue
		}
		if in.byCode == nil {
			batch.Columns[i] = in.vector(batch, codes)
			continue
		}
		entries := batch.Codes(rows)
		for row, code := range codes {
			entries[row] = uint32(code)
		}
		batch.Columns[i] = batch.Gather(*in.byCode, entries)
	}
	return batch
}

func pick(dst []uint64, codes kernel.Codes, selected []uint32) {
	if selected == nil {
		codes.Unpack(dst)
		return
	}
	for i, row := range selected {
		dst[i] = codes.At(int(row))
	}
}

// evalFirst evaluates the first root on a block. It fails only for a row that counts.
func (w *worker) evalFirst(p *program, b block, counts func(row int) bool) table.Vector {
	batch := w.load(p, b, nil)
	values, err := p.roots[0].Eval(batch)
	if err != nil {
		keep := make([]bool, b.rows)
		for row := range keep {
			keep[row] = counts(row)
		}
		values, err = expr.EvalWhere(p.roots[0], batch, keep)
	}
	if err != nil {
		segment.Abort(err)
	}
	return values
}

package exec

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// windows is the source whose rows are those of another that pass a filter, with a column for each window.
func (x *execution) windows(windows []*plan.Window, rows source, filter expr.Expr) source {
	return func(read access.Read, newSink func() access.Sink) error {
		// All rows are held, as the inputs of the windows and the columns that the read uses.
		var inputs []expr.Expr
		position := func(e expr.Expr) int {
			inputs = append(inputs, e)
			return len(inputs) - 1
		}
		var framed []*window
		for _, w := range windows {
			framed = append(framed, newWindow(x, w, position))
		}
		read, columns := renumber(read)
		at := make([]int, len(columns))
		for i, column := range columns {
			if column.Index >= 0 {
				at[i] = position(column)
			}
		}
		all := &sorter{ctx: x.ctx, keep: 1 << 60, held: x.memory.hold()}
		defer all.held.release()
		err := rows(access.Read{Filter: filter, Values: inputs}, func() access.Sink {
			return &sorter{ctx: x.ctx, keep: all.keep, held: x.memory.hold(), all: all}
		})
		held, vectors := all.rows.Vectors(), make([]table.Vector, len(columns))
		for i := 0; i < len(columns) && err == nil && all.rows.Len > 0; i++ {
			if columns[i].Index >= 0 {
				vectors[i] = held[at[i]]
			} else {
				vectors[i], err = framed[plan.WindowColumn(columns[i].Index)].compute(held, all.rows.Len)
			}
		}
		if err != nil {
			return err
		}
		return x.push(read, newSink(), func(to emit) error { return emitBatches(all.rows.Len, vectors, to) })
	}
}

// renumber makes a read use columns 0, 1, 2 and so on, and lists what those were.
func renumber(read access.Read) (dense access.Read, columns []*expr.Column) {
	move := func(column *expr.Column) expr.Expr {
		at := slices.IndexFunc(columns, func(other *expr.Column) bool { return other.Index == column.Index })
		if at < 0 {
			at, columns = len(columns), append(columns, column)
		}
		return &expr.Column{Index: at, Name: column.Name, Kind: column.Kind}
	}
	dense.Filter = plan.Substitute(read.Filter, move)
	for _, value := range read.Values {
		dense.Values = append(dense.Values, plan.Substitute(value, move))
	}
	return dense, columns
}

// window computes one window function.
type window struct {
	*execution
	*plan.Window
	// sortBy and args are positions among the inputs. The first sort terms are the partition's.
	sortBy, args []int
	order        []vec.Order
	call         callInputs

	inputs, terms []table.Vector
	result        *vec.Builder
}

func newWindow(x *execution, planned *plan.Window, position func(expr.Expr) int) *window {
	w := &window{execution: x, Window: planned}
	for _, e := range w.Partition {
		w.sortBy, w.order = append(w.sortBy, position(e)), append(w.order, vec.Order{})
	}
	for _, term := range w.Order {
		w.sortBy, w.order = append(w.sortBy, position(term.Expr)), append(w.order, term.Order)
	}
	for _, e := range w.Args {
		w.args = append(w.args, position(e))
	}
	if w.Agg != nil {
		w.call = inputsOf(w.Agg, position)
	}
	return w
}

func (w *window) compute(inputs []table.Vector, count int) (table.Vector, error) {
	w.inputs, w.result = inputs, vec.NewBuilder(w.Type)
	for _, at := range w.sortBy {
		w.terms = append(w.terms, inputs[at])
	}
	w.result.Grow(count)
	if err := w.memory.Charge(w.result.Bytes()); err != nil {
		return table.Vector{}, err
	}
	for rows := sortRows(w.ctx, w.order, w.terms, count); len(rows) > 0; {
		size := w.tied(rows, len(w.Partition))
		if err := w.computePartition(rows[:size]); err != nil {
			return table.Vector{}, err
		}
		rows = rows[size:]
	}
	return w.result.Vector, nil
}

// tied counts the rows that tie with the first in so many terms.
func (w *window) tied(rows []uint32, terms int) int {
	n := 1
	for n < len(rows) && vec.CompareRows(w.order[:terms], w.terms, int(rows[0]), w.terms, int(rows[n])) == 0 {
		n++
	}
	return n
}

// place is where a row stands in its partition. Its peers are the rows that tie with it.
type place struct {
	row, firstPeer, endPeer, rank int
}

func (w *window) computePartition(rows []uint32) error {
	frames := frameAggregate{window: w, rows: rows, held: w.memory.hold()}
	defer frames.held.release()
	var at place
	for ; at.row < len(rows); at.row++ {
		if at.row == at.endPeer {
			at.firstPeer, at.endPeer, at.rank = at.row, at.row+w.tied(rows[at.row:], len(w.order)), at.rank+1
		}
		err := w.ctx.Err()
		switch {
		case err != nil:
		case w.Agg != nil:
			err = frames.set(at)
		default:
			w.setByPlace(rows, at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// frame returns the first row of a row's frame, and its end.
func (w *window) frame(at place, size int) (from, to int) {
	within := func(row int, distance int64) int {
		return min(max(row+int(min(max(distance, -int64(size)), int64(size))), 0), size)
	}
	first, end := at.row, at.row+1
	if w.Frame.Range {
		first, end = at.firstPeer, at.endPeer
	}
	from, to = 0, size
	if w.Frame.From != nil {
		from = within(first, *w.Frame.From)
	}
	if w.Frame.To != nil {
		to = within(end, *w.Frame.To)
	}
	return from, max(from, to)
}

func (w *window) setByPlace(rows []uint32, at place) {
	row, size := int(rows[at.row]), len(rows)
	take := func(other int, exists bool) {
		if exists {
			w.result.Set(row, &w.inputs[w.args[0]], int(rows[other]))
		} else {
			w.result.Set(row, &w.inputs[w.args[1]], row)
		}
	}
	from, to := w.frame(at, size)
	w.result.Nulls[row] = false
	switch w.Name {
	case "row_number":
		w.result.Ints[row] = int64(at.row + 1)
	case "rank":
		w.result.Ints[row] = int64(at.firstPeer + 1)
	case "dense_rank":
		w.result.Ints[row] = int64(at.rank)
	case "percent_rank":
		w.result.Floats[row] = float64(at.firstPeer) / float64(max(size-1, 1))
	case "cume_dist":
		w.result.Floats[row] = float64(at.endPeer) / float64(size)
	case "ntile":
		w.result.Ints[row] = int64(tile(at.row, size, min(w.Distance, size)))
	case "lag":
		take(at.row-w.Distance, at.row >= w.Distance)
	case "lead":
		take(at.row+w.Distance, at.row+w.Distance < size)
	case "first_value":
		take(from, from < to)
	case "last_value":
		take(to-1, from < to)
	default:
		panic("BUG: there is no window function " + w.Name)
	}
}

// tile deals rows into buckets, of which the first may have one more than the rest.
func tile(row, size, buckets int) int {
	small, larger := size/buckets, size%buckets
	if row < larger*(small+1) {
		return row/(small+1) + 1
	}
	return (row-larger)/small + 1
}

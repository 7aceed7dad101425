package scan

import (
	"context"
	"math/bits"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// A dense grouping has no hash table and no list of groups. Each segment is summed in
// arrays indexed by the key's codes, and those are added to arrays indexed by its numbers.

// denseSegment is the sums of one segment by code. A last slot takes the rows that do not count.
type denseSegment struct {
	numbers  []uint32
	null     uint64
	measures []denseMeasure
	// rows has the rows of each code, unless the measure at counter has a value in every row.
	rows     []uint32
	counter  int
	rowsRead int64
}

type denseMeasure struct {
	measure
	sums   []kernel.CountAndSum
	floats []vec.Sum
}

var denseSegments = sync.Pool{New: func() any { return new(denseSegment) }}

// denseTotal is what the segments so far had of one measure in one group.
type denseTotal struct {
	count, integer int64
	float          vec.Sum
}

// GroupByNumber counts and sums a plan's measures for each number of a text column.
func GroupByNumber(ctx context.Context, files []*segment.File, key *access.Number, plan access.Plan) (*access.Sums, error) {
	null := len(key.Texts)
	rows, totals := make([]int64, null+1), make([][]denseTotal, len(plan.Measures))
	for i := range totals {
		totals[i] = make([]denseTotal, null+1)
	}
	var rowsRead int64
	err := inOrder(ctx, len(files), func(w *worker, i int) (d *denseSegment, err error) {
		err = files[i].Guard(func() error {
			d, err = w.sumByCode(files[i], key, &plan)
			return err
		})
		return d, err
	}, func(d *denseSegment) error {
		if d == nil {
			return nil
		}
		defer denseSegments.Put(d)
		rowsRead += d.rowsRead
		return d.addTo(rows, totals, plan.Measures)
	})
	if err != nil {
		return nil, declineInvalid(err)
	}
	return listSums(rows, totals, plan.Measures, rowsRead), nil
}

// sumByCode returns nil if no row of a segment can pass.
func (w *worker) sumByCode(file *segment.File, key *access.Number, plan *access.Plan) (*denseSegment, error) {
	source, err := w.planRows(file, plan.Filter)
	if source == nil || err != nil {
		return nil, err
	}
	d, column := denseSegments.Get().(*denseSegment), file.Column(key.Column.Name)
	d.numbers, d.null, d.counter, d.rowsRead = key.Index.(codeNumbers)[column], 0, -1, 0
	if column != nil {
		d.null = column.NullCode()
	}
	slots, columns := int(d.null)+2, []*segment.Column{column}
	d.measures = resize(d.measures, len(plan.Measures))
	for i, asked := range plan.Measures {
		m := &d.measures[i]
		m.prepare(w.newMeasure(asked, file, nil), asked.Summed, slots, file.Rows)
		columns = m.appendColumns(columns)
		if m.Column != nil && m.dense() {
			d.counter = i
		}
	}
	d.rows = zeroed(d.rows, slots)
	if len(d.measures) == 0 && !plan.NoTotals && source.isWhole() && d.copyValueCounts(column) {
		return d, nil
	}
	w.maskedBlocks(chunk{rowSource: source, end: uint32(file.Rows)}, columns, &d.rowsRead, func(b block, passing kernel.Mask) {
		w.addByCode(d, column, b, passing)
	})
	return d, w.err
}

func (m *denseMeasure) prepare(codes measure, summed bool, slots, rows int) {
	m.measure, m.sums, m.floats = codes, zeroed(m.sums, slots), m.floats[:0]
	switch {
	case m.Column == nil || !summed:
	case m.Encoding == segment.Floats:
		m.floats = zeroed(m.floats, slots)
	case bits.Len64(m.MaxCode)+bits.Len(uint(rows)) > 63 || max(-float64(m.Base), float64(m.Int(m.MaxCode)))*float64(rows) >= 1<<62:
		segment.Abort(errLargeSum)
	}
}

var errLargeSum = access.Declinef("a sum may need more than 64 bits")

func (d *denseSegment) copyValueCounts(column *segment.Column) bool {
	if column == nil {
		return false
	}
	counts := column.ValueCounts()
	for i, rows := range counts.Counts {
		d.rows[counts.Code(i)] = rows
	}
	return len(counts.Counts) > 0
}

func (w *worker) addByCode(d *denseSegment, column *segment.Column, b block, passing kernel.Mask) {
	slots, dropped := w.slots[0][:b.rows], uint32(d.null)+1
	if column == nil {
		clear(slots)
	} else {
		column.Read(b.runs, w.codes.Bytes).Widen(slots)
	}
	if passing != nil {
		kernel.Divert(slots, slots, passing, dropped)
	}
	if d.counter < 0 {
		for _, slot := range slots {
			d.rows[slot]++
		}
	}
	for i := range d.measures {
		m, own := &d.measures[i], slots
		if m.Column == nil {
			continue
		}
		codes, present := w.read(&m.measure, b, func(row int) bool { return slots[row] != dropped })
		if present != nil {
			own = w.slots[1][:b.rows]
			kernel.Divert(own, slots, present, dropped)
		}
		kernel.ScatterCounted(m.sums, own, codes)
		for row := 0; row < len(own) && len(m.floats) > 0; row++ {
			m.floats[own[row]] = m.floats[own[row]].Plus(kernel.CodeFloat(codes.At(row)))
		}
	}
}

func (d *denseSegment) addTo(rows []int64, totals [][]denseTotal, asked []access.Measure) error {
	group := func(code int) int {
		if uint64(code) == d.null {
			return len(rows) - 1
		}
		return int(d.numbers[code])
	}
	if d.counter < 0 {
		for code, count := range d.rows[:d.null+1] {
			rows[group(code)] += int64(count)
		}
	}
	for i := range d.measures {
		m, isFloat := &d.measures[i], isFloat(asked[i])
		for code, sum := range m.sums[:d.null+1] {
			if sum.Count == 0 {
				continue
			}
			g := group(code)
			total := &totals[i][g]
			total.count += int64(sum.Count)
			if i == d.counter {
				rows[g] += int64(sum.Count)
			}
			switch exact := int64(sum.Count*uint64(m.Base) + sum.Sum*m.Step); {
			case !asked[i].Summed:
			case len(m.floats) > 0:
				total.float = total.float.Merge(m.floats[code])
			case isFloat:
				total.float = total.float.Plus(float64(exact) / segment.PowersOfTen[m.Digits])
			case max(total.integer, -total.integer) >= 1<<62:
				return errLargeSum
			default:
				total.integer += exact
			}
		}
	}
	return nil
}

// listSums leaves out the groups that have no rows.
func listSums(rows []int64, totals [][]denseTotal, asked []access.Measure, rowsRead int64) *access.Sums {
	sums := &access.Sums{Numbers: vec.Of(table.Int), RowsRead: rowsRead}
	groups := make([]int64, 0, len(rows))
	for g, count := range rows {
		if count > 0 {
			rows[len(groups)], groups = count, append(groups, int64(g))
		}
	}
	sums.Rows = rows[:len(groups)]
	for i, own := range totals {
		m := access.MeasureSums{Counts: make([]int64, len(groups))}
		if isFloat(asked[i]) {
			m.Floats = make([]float64, len(groups))
		} else {
			m.Ints = make([]int64, len(groups))
		}
		for at, g := range groups {
			m.Counts[at] = own[g].count
			if m.Floats != nil {
				m.Floats[at] = own[g].float.Value()
			} else {
				m.Ints[at] = own[g].integer
			}
		}
		sums.Measures = append(sums.Measures, m)
	}
	if last := len(groups) - 1; last >= 0 && groups[last] == int64(len(rows)-1) {
		sums.Numbers.Nulls = make([]bool, len(groups))
		sums.Numbers.Nulls[last], groups[last] = true, 0
	}
	sums.Numbers.Ints = groups
	return sums
}

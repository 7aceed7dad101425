package clickhouse

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// moments is what a statement found for one group.
type moments struct {
	// drawn counts the rows read, and rows those of them that passed the filter.
	drawn, rows int64
	measures    []measureMoments
}

type measureMoments struct {
	count                  int64
	sum, squares, min, max float64
	// total is the sum of integers, without a shift.
	integers bool
	total    int64
}

// momentsQuery is a select of moments. Its positions are among the Aggs, and -1 for what is not asked for.
type momentsQuery struct {
	request
	drawn, rows int
	measures    []measurePositions
}

type measurePositions struct{ count, sum, total, squares, min, max int }

func (q *momentsQuery) add(name string, arg, filter expr.Expr) int {
	c := &agg.Call{Name: name, Filter: filter}
	if arg != nil {
		c.Args = []expr.Expr{arg}
	}
	if err := c.Bind(); err != nil {
		panic("BUG: " + err.Error())
	}
	q.Aggs = append(q.Aggs, c)
	return len(q.Aggs) - 1
}

// addCensus asks for what a projection can hold: no filters, and no squares.
func (q *momentsQuery) addCensus(measures []access.Measure) {
	q.drawn = q.add("count", nil, nil)
	q.rows = q.drawn
	for _, m := range measures {
		at := q.addMeasure(m.Arg, nil, true)
		if m.Arg != nil && m.Arg.Type() == table.Float {
			at.sum = q.add("sum", m.Arg, nil)
		}
		q.measures = append(q.measures, at)
	}
}

// addSample asks for the moments of the rows that pass a filter, which may be nil.
func (q *momentsQuery) addSample(measures []access.Measure, filter expr.Expr, shifts []float64, bounds bool) {
	q.drawn, q.rows = q.add("count", nil, nil), q.add("count", nil, filter)
	for i, m := range measures {
		taken := plan.Both(filter, m.Filter)
		at := q.addMeasure(m.Arg, taken, bounds)
		if isNumber(m.Arg) {
			shifted := mustApply("-", m.Arg, expr.Literal(shifts[i]))
			at.squares = q.add("sum", mustApply("*", shifted, shifted), taken)
			if at.total < 0 || shifts[i] != 0 {
				at.sum = q.add("sum", shifted, taken)
			}
		}
		q.measures = append(q.measures, at)
	}
}

func (q *momentsQuery) addMeasure(arg, filter expr.Expr, bounds bool) measurePositions {
	at := measurePositions{count: q.add("count", arg, filter), sum: -1, total: -1, squares: -1, min: -1, max: -1}
	if isNumber(arg) && arg.Type() != table.Float {
		at.total = q.add("sum", arg, filter)
	}
	if bounds && (isNumber(arg) || (arg != nil && arg.Type() == table.Time)) {
		at.min, at.max = q.add("min", arg, filter), q.add("max", arg, filter)
	}
	return at
}

func isNumber(e expr.Expr) bool {
	return e != nil && (e.Type() == table.Int || e.Type() == table.Float || e.Type() == table.Bool)
}

func mustApply(operator string, x, y expr.Expr) expr.Expr {
	x, err := expr.NewCast(expr.Env{}, x, "DOUBLE", nil, false)
	if err == nil {
		x, err = expr.Apply(expr.Env{}, operator, x, y)
	}
	if err != nil {
		panic("BUG: " + err.Error())
	}
	return x
}

// listColumns asks for every key and aggregate.
func (q *momentsQuery) listColumns() {
	for key := range q.Keys {
		q.columns = append(q.columns, q.KeyColumn(key))
	}
	for a := range q.Aggs {
		q.columns = append(q.columns, q.AggColumn(a))
	}
}

func (q *momentsQuery) each(found *fetched, visit func(key []table.Value, m moments)) error {
	for row := range found.rows {
		key := make([]table.Value, len(q.Keys))
		for k := range key {
			key[k] = found.vectors[k].Value(row)
		}
		number := func(at int) (float64, int64) {
			if at < 0 {
				return 0, 0
			}
			v := &found.vectors[len(q.Keys)+at]
			if v.Type == table.Float {
				return v.Floats[row], 0
			}
			return float64(v.Ints[row]), v.Ints[row]
		}
		m := moments{measures: make([]measureMoments, len(q.measures))}
		_, m.drawn = number(q.drawn)
		_, m.rows = number(q.rows)
		for i, at := range q.measures {
			if !m.measures[i].read(at, number) {
				return access.Declinef("a value is not a finite number")
			}
		}
		visit(key, m)
	}
	return nil
}

// read reports whether the moments are finite.
func (m *measureMoments) read(at measurePositions, number func(at int) (float64, int64)) bool {
	_, m.count = number(at.count)
	m.sum, m.total = number(at.total)
	m.integers = at.total >= 0
	if at.sum >= 0 {
		m.sum, _ = number(at.sum)
	}
	m.squares, _ = number(at.squares)
	m.min, _ = number(at.min)
	m.max, _ = number(at.max)
	return !math.IsNaN(0*m.sum + 0*m.squares + 0*m.min + 0*m.max)
}

// addTo counts the moments as read.
func (m moments) addTo(g *ifocus.Group) {
	g.Drawn += m.drawn
	g.Rows += m.rows
	for i, found := range m.measures {
		measure := &g.Measures[i]
		if found.count == 0 {
			continue
		}
		if measure.Count == 0 {
			measure.Min, measure.Max = found.min, found.max
		}
		measure.Count += found.count
		measure.Integers, measure.Residue = found.integers, measure.Residue+uint64(found.total)
		measure.Sum += found.sum
		measure.Squares += found.squares
		measure.Min, measure.Max = min(measure.Min, found.min), max(measure.Max, found.max)
	}
}

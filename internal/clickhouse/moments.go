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
	key   []table.Value
	label string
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
	window   windowValues
}

// momentsQuery is a select of moments. Its positions are among the Aggs, of which the first counts the rows read.
type momentsQuery struct {
	request
	rows     int
	measures []measurePositions
}

// measurePositions has -1 for what is not asked for. window is among the request's extras, after the label.
type measurePositions struct{ count, sum, total, squares, min, max, window int }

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

// addTotals asks for what a projection can hold: no filters, and no squares.
func (q *momentsQuery) addTotals(measures []access.Measure) {
	for _, m := range measures {
		at := q.addMeasure(m, nil, true)
		if m.Summed && at.total < 0 {
			at.sum = q.add("sum", m.Arg, nil)
		}
		q.measures = append(q.measures, at)
	}
}

// addSample asks for the moments of a scan's rows that pass a filter, which may be nil.
func (q *momentsQuery) addSample(s *sampledScan, filter expr.Expr, bounds bool) {
	q.rows = q.add("count", nil, filter)
	if s.ranked {
		q.extras = append(q.extras, (*statement).label)
	}
	for i, m := range s.plan.Measures {
		taken := plan.Both(filter, m.Filter)
		at := q.addMeasure(m, taken, bounds)
		if m.Summed {
			shifted := mustApply("-", m.Arg, expr.Literal(s.shifts[i]))
			at.squares = q.add("sum", mustApply("*", shifted, shifted), taken)
			if at.total < 0 || s.shifts[i] != 0 {
				at.sum = q.add("sum", shifted, taken)
			}
		}
		if m.Ranked {
			at.window = len(q.extras)
			q.extras = append(q.extras, func(st *statement) *term { return st.window(s.members, i, m.Arg, taken) })
		}
		q.measures = append(q.measures, at)
	}
}

func (q *momentsQuery) addMeasure(m access.Measure, filter expr.Expr, bounds bool) measurePositions {
	at := measurePositions{count: q.add("count", m.Arg, filter), sum: -1, total: -1, squares: -1, min: -1, max: -1, window: -1}
	if m.Summed && m.Arg.Type() != table.Float {
		at.total = q.add("sum", m.Arg, filter)
	}
	if bounds && needsValues(m) {
		at.min, at.max = q.add("min", m.Arg, filter), q.add("max", m.Arg, filter)
	}
	return at
}

func needsValues(m access.Measure) bool { return m.Summed || m.Extremes || m.Ranked }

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

func (q *momentsQuery) decode(found *fetched) (all []moments, err error) {
	aggs, extras := found.vectors[len(q.Keys):], found.vectors[len(q.Keys)+len(q.Aggs):]
	all = make([]moments, found.rows)
	for row := range all {
		number := func(at int) (float64, int64) {
			switch {
			case at < 0:
				return 0, 0
			case aggs[at].Type == table.Float:
				return aggs[at].Floats[row], 0
			}
			return float64(aggs[at].Ints[row]), aggs[at].Ints[row]
		}
		m := moments{drawn: aggs[0].Ints[row], rows: aggs[q.rows].Ints[row], measures: make([]measureMoments, len(q.measures))}
		for k := range q.Keys {
			m.key = append(m.key, found.vectors[k].Value(row))
		}
		for i, at := range q.measures {
			if !m.measures[i].read(at, number) {
				return nil, access.Declinef("a value is not a finite number")
			}
			if at.window < 0 {
				continue
			}
			m.label = extras[0].Value(row).(string)
			m.measures[i].window, err = parseWindow(extras[at.window].Value(row).(string))
			if err != nil {
				return nil, err
			}
		}
		all[row] = m
	}
	return all, nil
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
		if found.window != nil {
			found.window.addTo(measure.Window)
		}
		measure.Count += found.count
		measure.Integers, measure.Residue = found.integers, measure.Residue+uint64(found.total)
		measure.Sum += found.sum
		measure.Squares += found.squares
		measure.Min, measure.Max = min(measure.Min, found.min), max(measure.Max, found.max)
	}
}

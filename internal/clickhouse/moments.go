package clickhouse

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// wanted says which moments a query computes. The others come back as zeros.
type wanted struct {
	// filter narrows the rows that the query reads down to the group's.
	filter string
	// shifts has an entry per measure; nil leaves the values as they are.
	shifts []float64

	sums, squares bool
	// bounds asks for extremes even where the plan does not.
	bounds bool
}

// moments is what a query found for one group.
type moments struct {
	// drawn counts the rows read, and rows those of them that passed the filter.
	drawn, rows int64
	measures    []measureMoments
}

type measureMoments struct {
	count                  int64
	sum, squares, min, max float64
	// low and high also cover the values as they are summed, which for a Float32 is in binary.
	low, high float64
	// residue is the sum of an integer column, modulo 2⁶⁴.
	integers bool
	residue  uint64
}

const momentsPerMeasure = 7

// momentsSQL is one array, so that the branches of a UNION agree in type whatever they compute.
func (p *plan) momentsSQL(w wanted) string {
	count := func(condition string) string { return "toFloat64(" + aggregate("count", "", condition) + ")" }
	terms := []string{count(always), count(w.filter)}
	decimalExtremes := map[int]string{}
	for i, c := range p.measures {
		condition := allOf(w.filter, c.present())
		add := func(needed bool, function, argument string) {
			if needed && c.Type.Numeric() {
				terms = append(terms, "toFloat64("+aggregate(function, argument, condition)+")")
			} else {
				terms = append(terms, "0")
			}
		}
		shifted := c.number()
		if w.shifts != nil && w.shifts[i] != 0 {
			shifted = fmt.Sprintf("(%s - %s)", shifted, floatLiteral(w.shifts[i]))
		}
		terms = append(terms, count(condition))
		add(w.sums, "sum", shifted)
		add(w.squares, "sum", shifted+" * "+shifted)
		add(w.bounds || p.Measures[i].Extremes, "min", c.raw())
		add(w.bounds || p.Measures[i].Extremes, "max", c.raw())
		if p.Measures[i].Extremes && c.roundsTwice() {
			decimalExtremes[len(terms)-2] = aggregate("min", c.raw(), condition)
			decimalExtremes[len(terms)-1] = aggregate("max", c.raw(), condition)
		}
		high, low := "0", "0"
		if w.sums && c.Type == table.Int { // in halves, which floats can carry
			residue := "toUInt64(" + aggregate("sum", "toInt64("+c.raw()+")", condition) + ")"
			high, low = "toFloat64(bitShiftRight("+residue+", 32))", "toFloat64(toUInt32("+residue+"))"
		}
		terms = append(terms, high, low)
	}
	if len(decimalExtremes) > 0 { // only text carries all their digits
		for i, term := range terms {
			terms[i] = "toString(" + cmp.Or(decimalExtremes[i], term) + ")"
		}
	}
	return "[" + strings.Join(terms, ", ") + "]"
}

func aggregate(function, argument, condition string) string {
	switch {
	case condition == always:
		return function + "(" + argument + ")"
	case argument == "":
		return function + "If(" + condition + ")"
	}
	return function + "If(" + argument + ", " + condition + ")"
}

// array is the elements of a field that holds an array of numbers.
func (r *record) array(at int) record {
	return record{fields: strings.Split(strings.Trim(strings.ReplaceAll(r.text(at), "'", ""), "[]"), ",")}
}

func (p *plan) parseMoments(r *record, at int) moments {
	a := r.array(at)
	m := moments{drawn: int64(a.float(0)), rows: int64(a.float(1)), measures: make([]measureMoments, len(p.measures))}
	for i := range m.measures {
		first := 2 + i*momentsPerMeasure
		m.measures[i] = measureMoments{
			count: int64(a.float(first)), sum: a.float(first + 1), squares: a.float(first + 2), min: a.float(first + 3), max: a.float(first + 4),
			integers: p.measures[i].Type == table.Int, residue: uint64(a.float(first+5))<<32 | uint64(a.float(first+6)),
		}
		m.measures[i].readExtremes(p.measures[i])
	}
	r.fail(a.err)
	return m
}

func (m *measureMoments) readExtremes(c *column) {
	m.low, m.high = m.min, m.max
	if c.isFloat32() {
		m.min, m.max = asPrinted(float32(m.min)), asPrinted(float32(m.max))
		m.low, m.high = min(m.low, m.min), max(m.high, m.max)
	}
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
		measure.Integers, measure.Residue = found.integers, measure.Residue+found.residue
		measure.Sum += found.sum
		measure.Squares += found.squares
		measure.Min, measure.Max = min(measure.Min, found.min), max(measure.Max, found.max)
	}
}

// addToFrame makes the rows that the moments describe part of a group's frame.
// The moments must have bounds, and no filter.
func (m moments) addToFrame(g *ifocus.Group, mayMatch bool) {
	g.Frame += m.drawn
	if !mayMatch {
		return
	}
	for i, found := range m.measures {
		measure := &g.Measures[i]
		measure.NoNulls = measure.NoNulls && found.count == m.drawn
		if found.count > 0 {
			measure.Low, measure.High = min(measure.Low, found.low), max(measure.High, found.high)
		}
	}
}

package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// measure is a value to aggregate, as codes of one segment. A computed value gets
// codes too, so that the same kernels sum both.
type measure struct {
	// Column says what the codes stand for. It is nil if no row has a value.
	*segment.Column
	// The codes are stored, or come from a program, or else are all 0.
	stored  bool
	program *program
	filter  *predicate
	// limit bounds a stored column, and limits the inputs of a program.
	limit  limit
	limits []limit
	// scale turns the integer behind a code into the unit of a residue. It is 0 if there is none.
	scale uint64
	// ranked says that the values go to windows, and not into moments.
	ranked bool
	// sampled has the stored codes that count as values.
	sampled segment.Zone
	// exactRows has the rows that split took out, in the measure of those and in one that has lost its tails.
	exactRows []uint32
}

// ones is the column of a measure that only counts.
var ones = segment.IntegerCodes(1, 1)

// newMeasure prepares a measure for the rows that pass some conjuncts.
func (w *worker) newMeasure(asked access.Measure, file *segment.File, conjuncts []*predicate) measure {
	m := measure{filter: w.compile(file, asked.Filter), ranked: asked.Ranked}
	if m.filter != always {
		conjuncts = append(m.filter.conjuncts(), conjuncts...)
	}
	column, isColumn := asked.Arg.(*expr.Column)
	switch {
	case m.filter == never:
	case asked.Arg == nil:
		m.Column = ones
	case isColumn:
		m.Column, m.stored = file.Column(column.Name), true
		m.limit = newLimit(m.Column, conjuncts)
	default:
		// Only a value for each code bounds a function of text, so small segments get that whatever it costs.
		m.program = w.newProgram(file, max(file.Rows, rowsPerEntry*min(file.Rows+1, smallSegment)), asked.Arg)
		m.limits = m.program.limits(conjuncts)
		m.Column = codesFor(asked.Arg, m.program.bound(0, m.limits))
	}
	if m.Column != nil {
		m.sampled, m.scale = segment.Zone{Low: m.MinCode, High: m.MaxCode}, scaleOf(m.Column, asked)
	}
	return m
}

// Residues of floats count millionths, so that sums of decimals are exact too.
var floatScale = segment.PowersOfTen[segment.MaxDigits]

func isFloat(asked access.Measure) bool { return asked.Arg != nil && asked.Arg.Type() == table.Float }

func scaleOf(c *segment.Column, asked access.Measure) uint64 {
	switch {
	case !isFloat(asked):
		return 1
	case c.Encoding == segment.Floats || max(-c.Float(c.MinCode), c.Float(c.MaxCode)) > 1<<52:
		return 0
	}
	return uint64(segment.PowersOfTen[segment.MaxDigits-c.Digits])
}

// residue turns the sum of so many codes into that of their values, modulo 2⁶⁴.
func (m *measure) residue(count, codes uint64) uint64 {
	return (count*uint64(m.Base) + codes*m.Step) * m.scale
}

// split takes out of a measure the values that are better read exactly than sampled: all of
// them if its filter is rare, or else its tails. It returns the measure of those, or nil.
func (m *measure) split(asked access.Measure, file *segment.File) *measure {
	if m.Column == nil || asked.Ranked {
		return nil
	}
	exact := *m
	if rare := m.filter.rareRows(file); rare != nil {
		exact.exactRows, m.Column = rare.ToArray(), nil
		return &exact
	}
	if !m.stored || !asked.Summed || asked.Extremes || m.Tails[1] == 0 {
		return nil
	}
	m.exactRows, m.sampled = m.TailRows().ToArray(), m.BulkZone()
	exact.exactRows = m.exactRows
	m.limit.allowed = segment.Zone{Low: max(m.limit.allowed.Low, m.sampled.Low), High: min(m.limit.allowed.High, m.sampled.High)}
	return &exact
}

// trimmed reports whether the measure's tails have been taken out.
func (m *measure) trimmed() bool { return m.sampled != segment.Zone{Low: m.MinCode, High: m.MaxCode} }

// codesFor returns codes for the values of an expression, or nil if it has none.
func codesFor(e expr.Expr, r expr.Interval) *segment.Column {
	switch size := max(-r.Low, r.High); {
	case r.Low > r.High || e.Type() == table.Unknown:
		return nil
	case e.Type() == table.Float && size <= math.MaxFloat64:
		return segment.FloatCodes(r.Low, r.High)
	case size < 1<<62:
		return segment.IntegerCodes(int64(math.Floor(r.Low)), int64(math.Ceil(r.High)))
	}
	segment.Abort(access.Declinef("the values of %s have no bound that is known without reading them", e))
	return nil
}

// hasEveryRow reports whether every row has a stored value.
func (m *measure) hasEveryRow() bool { return m.stored && m.Nulls == 0 && m.filter == always }

// dense reports whether every row's stored value is summed.
func (m *measure) dense() bool { return m.hasEveryRow() && !m.ranked && !m.trimmed() }

// bound bounds the values in the rows of a node that pass the scan's filter.
func (m *measure) bound(node uint32) bound {
	b, v := noRows, m.filter.judge(node)
	switch {
	case m.Column == nil || v&mayPass == 0:
		b.nulls = true
		return b
	case m.stored:
		b = m.limit.of(node)
	case m.program == nil:
		b = bound{low: 1, high: 1}
	default:
		r := m.program.bound(node, m.limits)
		b = bound{low: max(r.Low, m.Float(m.MinCode)), high: min(r.High, m.Float(m.MaxCode)), nulls: r.MayBeNull, loose: true}
	}
	if v != mayPass || m.trimmed() {
		b.nulls, b.loose = true, true
	}
	return b
}

func (m *measure) appendColumns(columns []*segment.Column) []*segment.Column {
	switch {
	case m.Column == nil:
		return columns
	case m.stored:
		columns = append(columns, m.Column)
	case m.program != nil:
		columns = m.program.appendColumns(columns)
	}
	return m.filter.appendColumns(columns)
}

var zeroCodes = kernel.MakeCodes(1, blockRows)

// read returns a block's codes, and the rows that have a value, or nil if all do.
// Only a row that counts can make it fail.
func (w *worker) read(m *measure, b block, counts func(row int) bool) (codes kernel.Codes, present kernel.Mask) {
	if m.filter != always {
		present = m.filter.selectRows(w, b, filterMask+1)
	}
	switch {
	case m.program != nil:
		values := w.evalFirst(m.program, b, func(row int) bool { return counts(row) && (present == nil || present[row] != 0) })
		return w.encode(m, &values), both(w.notNull(values.Nulls), present)
	case !m.stored:
		return zeroCodes, present
	}
	codes = m.Read(b.runs, w.codes.Bytes)
	if m.Nulls == 0 && !m.trimmed() {
		return codes, present
	}
	notNull := w.mask(nullMask, b.rows)
	notNull.SelectRange(codes, m.sampled.Low, m.sampled.High)
	return codes, both(notNull, present)
}

// both narrows the first of two masks, either of which may be nil for all rows, by the other.
func both(a, b kernel.Mask) kernel.Mask {
	if a == nil {
		return b
	}
	if b != nil {
		a.And(b)
	}
	return a
}

func (w *worker) notNull(nulls []bool) kernel.Mask {
	if nulls == nil {
		return nil
	}
	mask := w.mask(nullMask, len(nulls))
	for row, null := range nulls {
		mask[row] = uint8(table.BoolInt(null) - 1)
	}
	return mask
}

// encode turns computed values into codes. Those of rows that do not count may be
// out of bounds, and are brought within them.
func (w *worker) encode(m *measure, values *table.Vector) kernel.Codes {
	codes := kernel.Codes{Width: m.Width, Bytes: w.codes.Bytes}
	wide, low, high := kernel.View[uint64](codes.Bytes), m.MinCode, m.MaxCode
	for row, x := range values.Floats {
		wide[row] = min(max(kernel.FloatCode(x), low), high)
	}
	for row, n := range values.Ints {
		codes.Set(row, min(uint64(n-m.Base), high))
	}
	return codes
}

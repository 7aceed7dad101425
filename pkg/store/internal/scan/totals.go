package scan

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// knownPart is what a segment's totals say: for each entry its keys, its rows and its measures.
// Several entries may have the same keys.
type knownPart struct {
	keys     []value
	rows     []int64
	measures []ifocus.Known
}

// lookup answers as much of one segment's plan as it can from a cube.
//
// For hourly averages by region from 10:17, it takes the cube of regions by five minutes. The
// slices from 10:20 on are added up by hour, and the rows from 10:17 to 10:20 are left to be read.
type lookup struct {
	*planner
	readers []keyReader
	// dimensions are the columns that the cube must be cut by.
	dimensions []*segment.Column
	// times, unless nil, must be cut into slices, of which those in wanted count.
	times  *segment.Column
	wanted codeSet
	filter *predicate
	cube   *segment.Cube
}

// useTotals fills the planner's known part, and returns the filter of the rows that it leaves out.
func (w *worker) useTotals(d *planner, readers []keyReader, filter *predicate) *predicate {
	l := lookup{planner: d, readers: readers}
	if len(d.file.Cubes()) == 0 || !l.findDimensions(filter) {
		return filter
	}
	runs, rest := l.chooseCube()
	if l.cube == nil {
		return filter
	}
	if err := w.addUp(&l, runs); err != nil {
		d.known = d.known.emptied()
		return filter // it may be a value that no row has
	}
	if len(rest) == 0 {
		return never
	}
	d.edge = leaf(l.times, rest)
	return allOf(append([]*predicate{d.edge}, l.filter.conjuncts()...))
}

// chooseCube takes the smallest cube that leaves no rows to read, or else the one with the
// finest slices. It returns what cover does for that cube.
func (l *lookup) chooseCube() (runs []sliceRun, rest codeSet) {
	for _, cube := range l.file.Cubes() {
		if !l.fits(cube) || (l.cube != nil && cube.Slices <= l.cube.Slices) {
			continue
		}
		ownRuns, ownRest, ok := l.cover(cube)
		if !ok {
			continue
		}
		l.cube, runs, rest = cube, ownRuns, ownRest
		if len(rest) == 0 {
			break
		}
	}
	return runs, rest
}

func (k knownPart) emptied() knownPart { return knownPart{k.keys[:0], k.rows[:0], k.measures[:0]} }

// findDimensions reports whether a cube could answer at all.
func (l *lookup) findDimensions(filter *predicate) bool {
	times, conjuncts := l.file.Column(l.file.Totals.Time), filter.conjuncts()
	if times != nil {
		l.wanted = codeSet{{High: times.LastCode()}}
		if at := leafOn(conjuncts, times); at >= 0 {
			l.times, l.wanted = times, conjuncts[at].set
			conjuncts = slices.Delete(conjuncts, at, at+1)
		}
	}
	l.filter = allOf(conjuncts)
	l.dimensions = l.filter.appendColumns(nil)
	for i := range l.readers {
		switch r := &l.readers[i]; {
		case r.constant():
		case r.Column == times:
			l.times = times
		default:
			l.dimensions = append(l.dimensions, r.Column)
		}
	}
	byCodes := !l.filter.hasProgram()
	for i := range l.measures {
		m := &l.measures[i]
		switch {
		case m.Column == nil:
			continue
		case m.program != nil:
			l.dimensions = m.program.appendColumns(l.dimensions)
		case m.stored && !m.Totalled() && !countsRows(m, l.plan.measures[i]):
			l.dimensions = append(l.dimensions, m.Column)
		}
		l.dimensions, byCodes = m.filter.appendColumns(l.dimensions), byCodes && !m.ranked && !m.filter.hasProgram()
	}
	l.dimensions = slices.DeleteFunc(l.dimensions, func(c *segment.Column) bool { return c == nil || c.MinCode == c.LastCode() })
	return byCodes
}

// countsRows reports whether all that is needed of a stored measure is the number of rows.
func countsRows(m *measure, asked access.Measure) bool {
	return m.Nulls == 0 && !asked.Summed && !asked.Extremes
}

func (l *lookup) fits(cube *segment.Cube) bool {
	missing := func(c *segment.Column) bool { return !slices.Contains(cube.Columns, c) }
	return (l.times == nil || cube.Time != nil) && !slices.ContainsFunc(l.dimensions, missing)
}

// sliceRun is some slices in all of which the keys of time are those of one code.
type sliceRun struct {
	first, end int
	code       uint64
}

// cover finds the slices that are wanted whole and lie within one bucket, and the codes that they
// leave. It reports false if those are more than the slices at the ends of the wanted ranges.
func (l *lookup) cover(cube *segment.Cube) (runs []sliceRun, rest codeSet, ok bool) {
	if l.times == nil {
		return []sliceRun{{end: cube.Slices}}, nil, true
	}
	var steadyUntil uint64
	for slice, cut := 0, 0; slice < cube.Slices; slice++ {
		z := cube.SliceCodes(slice)
		if z.Low > z.High || l.wanted.judge(z) == mayFail {
			continue
		}
		sameKeys := len(runs) > 0 && runs[len(runs)-1].end == slice && z.Low <= steadyUntil
		if !sameKeys {
			steadyUntil = l.steadyUntil(z.Low)
		}
		switch {
		case z.High > steadyUntil || l.wanted.judge(z) != mayPass:
			cut++
			if cut > 2*len(l.wanted) {
				return nil, nil, false
			}
			rest = rest.with(z)
		case sameKeys:
			runs[len(runs)-1].end++
		default:
			runs = append(runs, sliceRun{slice, slice + 1, z.Low})
		}
	}
	return runs, rest.intersect(l.wanted), len(runs) > 0
}

func (l *lookup) steadyUntil(code uint64) uint64 {
	last := uint64(math.MaxUint64)
	for i := range l.readers {
		if r := &l.readers[i]; r.Column == l.times {
			last = min(last, r.stretch(code))
		}
	}
	return last
}

// codeOf returns the code that a column has in a combination.
func (l *lookup) codeOf(counts []segment.ValueCounts, column *segment.Column, combination int) uint64 {
	for i, c := range slices.Backward(l.cube.Columns) {
		values := len(counts[i].Counts)
		if c == column {
			return counts[i].Code(combination % values)
		}
		combination /= values
	}
	return column.MinCode // it has no other
}

// addUp makes an entry of the known part for each run and each combination that passes the filter.
func (w *worker) addUp(l *lookup, runs []sliceRun) error {
	counts := make([]segment.ValueCounts, len(l.cube.Columns))
	for i, c := range l.cube.Columns {
		counts[i] = c.ValueCounts()
	}
	var combinations []int
	for combination := range l.cube.Combinations {
		if l.filter.holds(func(c *segment.Column) uint64 { return l.codeOf(counts, c, combination) }) {
			combinations = append(combinations, combination)
		}
	}
	codeAt := func(c *segment.Column, i int) uint64 { return l.codeOf(counts, c, combinations[i]) }
	sources := make([]totalsSource, len(l.measures))
	for i := range sources {
		if err := w.prepareSource(&sources[i], l, i, len(combinations), codeAt); err != nil {
			return err
		}
	}
	rows, known := l.cube.Rows(), &l.known
	for _, run := range runs {
		for i, combination := range combinations {
			first, end := run.first*l.cube.Combinations+combination, run.end*l.cube.Combinations
			var count int64
			for entry := first; entry < end; entry += l.cube.Combinations {
				count += int64(rows[entry])
			}
			if count == 0 {
				continue
			}
			known.rows = append(known.rows, count)
			for k := range l.readers {
				switch r := &l.readers[k]; r.Column {
				case nil:
					known.keys = append(known.keys, r.keyOfNull())
				case l.times:
					known.keys = append(known.keys, r.keyOf(run.code))
				default:
					known.keys = append(known.keys, r.keyOf(codeAt(r.Column, i)))
				}
			}
			for m := range sources {
				known.measures = append(known.measures, sources[m].known(i, count, first, end, l.cube.Combinations))
			}
		}
	}
	return nil
}

// totalsSource is where a measure's totals come from: the cube, or one code for each combination.
type totalsSource struct {
	*measure
	totals *segment.Totals
	codes  []uint64
	// absent marks the combinations in which it has no value.
	absent []bool
}

func (w *worker) prepareSource(s *totalsSource, l *lookup, position, count int, codeAt func(*segment.Column, int) uint64) error {
	m := &l.measures[position]
	s.measure, s.absent = m, make([]bool, count)
	for i := range s.absent {
		s.absent[i] = m.Column == nil || !m.filter.holds(func(c *segment.Column) uint64 { return codeAt(c, i) })
	}
	switch {
	case m.Column == nil:
		return nil
	case m.stored && m.Totalled():
		s.totals = new(l.cube.Totals(m.Column))
		return nil
	}
	s.codes = make([]uint64, count)
	for i := 0; i < count && m.stored; i++ {
		s.codes[i] = codeAt(m.Column, i)
		s.absent[i] = s.absent[i] || s.codes[i] > m.MaxCode
	}
	for first := 0; first < count && m.program != nil; first += blockRows {
		rows := min(blockRows, count-first)
		values, err := m.program.roots[0].Eval(w.loadCodes(m.program, rows, func(c *segment.Column, codes []uint64) {
			for i := range codes {
				codes[i] = codeAt(c, first+i)
			}
		}))
		if err != nil {
			return err
		}
		w.encode(m, &values).Unpack(s.codes[first:][:rows])
		for i := range rows {
			s.absent[first+i] = s.absent[first+i] || vec.Null(&values, i)
		}
	}
	return nil
}

// known sums up the measure in every stride-th entry from first up to end, which have so many rows.
func (s *totalsSource) known(combination int, rows int64, first, end, stride int) ifocus.Known {
	switch {
	case s.absent[combination]:
		return ifocus.Known{}
	case s.totals == nil:
		code := s.codes[combination]
		x := s.Float(code)
		return ifocus.Known{
			Count: rows, Sum: x * float64(rows), Min: x, Max: x,
			Integers: s.scale > 0, Residue: s.residue(uint64(rows), uint64(rows)*code),
		}
	}
	total := segment.NoTotal
	for entry := first; entry < end; entry += stride {
		total.Add(s.totals.At(entry))
	}
	if total.Count == 0 {
		return ifocus.Known{}
	}
	return ifocus.Known{
		Count: int64(total.Count), Sum: s.sumOf(total), Min: s.Float(total.Low), Max: s.Float(total.High),
		Integers: s.scale > 0, Residue: s.residue(total.Count, total.Codes),
	}
}

func (m *measure) sumOf(total segment.Total) float64 {
	if m.Encoding == segment.Floats {
		return total.Floats.Value()
	}
	sum := float64(total.Count)*float64(m.Base) + float64(total.Codes)*float64(m.Step)
	if math.Abs(sum) < 1<<62 {
		sum = float64(int64(total.Count*uint64(m.Base) + total.Codes*m.Step))
	}
	return sum / segment.PowersOfTen[m.Digits]
}

// knowCounts takes the groups of a segment from the value counts of their one key.
func (d *planner) knowCounts() {
	k := d.rowKeys[0]
	for slot, v := range k.mapper.values {
		if rows := k.mapper.counts[slot].rows; rows > 0 {
			d.fixed[k.index] = v
			d.known.keys, d.known.rows = append(d.known.keys, d.fixed...), append(d.known.rows, int64(rows))
		}
	}
	d.pieces, d.rowKeys = nil, nil
}

// mergeKnown adds a segment's known part to the groups.
func (a *merger) mergeKnown(known *knownPart) {
	keys, width := len(a.key), len(a.plan.measures)
entries:
	for entry, rows := range known.rows {
		for i, v := range known.keys[entry*keys:][:keys] {
			if !a.set(i, v) {
				continue entries
			}
		}
		g := int(a.presentGroup())
		a.groups[g].KnownRows += rows
		a.knownRows += rows
		for m, k := range known.measures[entry*width:][:width] {
			a.addKnown(g*width+m, k)
		}
	}
}

package ingest

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	totalsLabel = regexp.MustCompile(`(?i)(^|[ (])((grand|sub)[ -]?)?(total(s|es?|t)?|totaal|sum|summe|summa|suma|somme|(ins)?gesamt(summe|ergebnis)?|overall|razem|celkem|toplam|yhteensä|итого|всего|合計|合计|总计|총계|합계)($|[ :)(])`)
	// vagueLabel names totals only if the numbers say so too.
	vagueLabel = regexp.MustCompile(`(?i)^\(?(all|alle|combined|summary|world)\b`)
)

// totals looks for a first or last row that adds up the others, and would double every sum.
type totals struct {
	sums        []float64
	rows        int64
	first, last edgeRow
	// passed counts the rows so far, the dropped ones included.
	passed int64
	// inner is a row elsewhere with a label such as Subtotal.
	inner string
}

type edgeRow struct {
	number int64
	where  string
	values []float64
	// labelled, vague and blank describe the row's first values.
	labelled, vague, blank bool
}

// fileVersion identifies a file across passes.
type fileVersion struct {
	name string
	size int64
}

// dropTotals takes out the rows that an earlier pass found.
func (f *fileReader) dropTotals(p *piece) {
	before := f.totals.passed
	f.totals.passed += int64(p.rows)
	for _, number := range slices.Backward(f.reader.totalRows[f.fileVersion]) {
		if number < before || number >= f.totals.passed {
			continue
		}
		row := int(number - before)
		f.note(fmt.Sprintf("skipped %s, whose numbers are the totals of the other rows; --keep-totals loads it", f.where(p, row)))
		p.Starts, p.rows = slices.Delete(p.Starts, row, row+1), p.rows-1
		for i := range p.Columns {
			p.Columns[i], p.columns[i].rule = slices.Delete(p.Columns[i], row, row+1), nil
		}
	}
}

func (f *fileReader) seeksTotals() bool {
	return f.layout.Sheet && !f.reader.KeepTotals && f.reader.totalRows[f.fileVersion] == nil
}

func (f *fileReader) addToTotals(p *piece, fields []*field) {
	t := &f.totals
	if !f.seeksTotals() || p.rows == 0 {
		return
	}
	if t.rows == 0 {
		t.sums, t.first = make([]float64, len(fields)), f.edgeRow(p, fields, 0)
	}
	for i, v := range p.columns {
		if !f.isSummed(fields[i]) {
			continue
		}
		var integers, floats float64 // a null holds 0
		for _, n := range v.Ints {
			integers += float64(n)
		}
		for _, x := range v.Floats {
			floats += x
		}
		t.sums[i] += integers + floats
	}
	t.last = f.edgeRow(p, fields, p.rows-1)
	for row := 1; row < min(p.rows-1, inferredValues) && t.rows == 0 && t.inner == ""; row++ {
		if label := p.Text(p.Columns[0][row]); bytes.Contains(bytes.ToLower(label), []byte("total")) && isLabel(label) {
			t.inner = f.where(p, row)
		}
	}
	t.rows += int64(p.rows)
}

func (f *fileReader) isSummed(fd *field) bool {
	return (fd.Type == table.Int || fd.Type == table.Float) && !fd.role.code && !fd.role.id &&
		!slices.ContainsFunc(f.partitions, func(p Partition) bool { return p.Name == fd.Name })
}

func isLabel(text []byte) bool {
	const longest = 60
	return len(text) <= longest && totalsLabel.Match(text)
}

func (f *fileReader) edgeRow(p *piece, fields []*field, row int) edgeRow {
	e := edgeRow{number: f.totals.rows + int64(row), where: f.where(p, row), values: make([]float64, len(fields))}
	const labelColumns = 3
	for i, v := range p.columns {
		if text := p.Text(p.Columns[i][row]); i < labelColumns {
			e.labelled, e.vague = e.labelled || isLabel(text), e.vague || vagueLabel.Match(text)
		}
		if f.isSummed(fields[i]) && v.Type == table.Int {
			e.values[i] = float64(v.Ints[row])
		} else if f.isSummed(fields[i]) {
			e.values[i] = v.Floats[row]
		}
	}
	isBlank := func(s format.Span) bool { return s.Kind == format.Absent }
	labels := p.Columns[0]
	e.blank = isBlank(labels[row]) && !slices.ContainsFunc(labels[:row], isBlank) && !slices.ContainsFunc(labels[row+1:], isBlank)
	return e
}

// addsUp counts the columns in which a row has a number, and those in which that is the sum of the other rows.
func (t *totals) addsUp(e, twin edgeRow, tolerance float64) (filled, matching int) {
	for i, x := range e.values {
		others := t.sums[i] - x
		if e.labelled && twin.labelled && twin.number != e.number {
			others -= twin.values[i]
		}
		if x != 0 {
			filled++
			matching += int(table.BoolInt(math.Abs(others-x) <= tolerance*math.Abs(x)))
		}
	}
	return filled, matching
}

// settleTotals asks for another pass without a row of totals, and notes one that is in doubt.
func (f *fileReader) settleTotals(whole bool) bool {
	t := &f.totals
	if !f.seeksTotals() {
		return false
	}
	var found []int64
	doubtful := t.inner
	for _, pair := range [][2]edgeRow{{t.first, t.last}, {t.last, t.first}} {
		// Reports round each number by itself.
		const rounded, exact = 1e-3, 1e-9
		e := pair[0]
		_, roughly := t.addsUp(e, pair[1], rounded)
		filled, exactly := t.addsUp(e, pair[1], exact)
		throughout := filled > 0 && exactly == filled && t.rows >= 3
		beyondChance := throughout && (filled > 1 || t.rows > 3 && slices.Max(e.values) >= 20)
		mostly := roughly > 0 && (2*roughly >= filled || t.rows > 3) // the rest may be averages
		switch {
		case whole && (e.labelled && mostly || e.vague && throughout || e.blank && beyondChance):
			found = append(found, e.number)
		case e.labelled || whole && beyondChance:
			doubtful = e.where
		}
	}
	if len(found) > 0 {
		f.reader.totalRows[f.fileVersion], f.reader.restart = slices.Compact(found), true
	} else if doubtful != "" {
		f.note(fmt.Sprintf("%s looks like a row of totals and was loaded like any other; remove it if it is one", doubtful))
	}
	return len(found) > 0
}

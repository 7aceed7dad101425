package ingest

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	// serialDay matches the years 1982 to 2064 as a spreadsheet counts days.
	serialDay = regexp.MustCompile(`^[345]\d{4}([.,]\d+)?$`)
	dateLike  = regexp.MustCompile(`\d{4}|\d[-/. ]\w+[-/. ]\d`)
)

// infer gives a column its type if the piece has a value for it.
func (f *fileReader) infer(c *column, p *piece, i int) error {
	found := f.gatherEvidence(c, p, i)
	typ := found.verdict()
	switch typ {
	case table.Unknown:
		c.marked = c.marked || found.marks+found.nonFinite+found.blanks > 0
		c.worded = c.worded || found.words > 0
		c.missing += int64(found.marks)
		c.nonFinite += int64(found.nonFinite)
	case table.Text:
		c.evidence = found
	case table.Time:
		if err := f.checkYearFirst(c, p, i); err != nil {
			return err
		}
	}
	if doubt := found.doubt(c.Name, typ); doubt != "" {
		f.reader.note(fmt.Sprintf("column %q %s", c.Name, doubt))
	}
	c.takeVerdict(found)
	f.setType(c, typ)
	return nil
}

// takeVerdict gives a column what its evidence found.
func (c *column) takeVerdict(found *evidence) {
	c.Type = found.verdict()
	if c.Type != table.Int {
		return
	}
	c.role.code = c.role.code || found.statuses == found.numbers && found.numbers > 0
	c.guessedUnit = found.hasUnit()
	if c.guessedUnit && !c.converts {
		c.Unit, c.converts = found.unit, found.mixedUnits
	}
}

// doubt words what else a column of this type might have been, and the flag for that.
func (c *evidence) doubt(name string, typ table.Type) string {
	first := format.Excerpt(c.first)
	switch {
	case typ == table.Text && 2*c.clocks > c.values && !c.role.timely:
		return fmt.Sprintf("is text; if values such as %s are durations, %s reads them as seconds", first, format.TypeFlag(name, "float"))
	case typ == table.Text && c.unitsClash && 2*c.quantities > c.values:
		return "is text because its values have different units"
	case typ == table.Text && !c.role.code && c.quantities > 0 && c.quantities+c.numbers == c.values:
		return fmt.Sprintf("is text because only some values have a unit; %s takes them all to be in %s", format.TypeFlag(name, "float"), c.unit)
	case typ == table.Text && !c.role.code && !c.role.id && 2*c.quantities > c.values:
		return "is text because some values are no number with a unit; --null WORD reads such a value as null"
	case typ == table.Text && c.role.timely && dateLike.Match(c.first) && c.clocks == 0:
		return fmt.Sprintf("is text: did not take %s for a time; say how times are written with --time-layout, and what a name such as CST means with --timezone", first)
	case typ != table.Int:
	case c.role.timely && serialDay.Match(c.first):
		return fmt.Sprintf("is read as numbers; if %s is a spreadsheet's date, use --time-layout excel", first)
	case c.epochs.count == c.numbers && c.numbers > 0 && !c.role.duration && !c.role.amount:
		return fmt.Sprintf("is read as numbers; if %s is a time, use %s", first, format.TypeFlag(name, "time"))
	case c.twins != "" && !c.role.amount && !c.role.code:
		return fmt.Sprintf("is read as numbers, so %s are the same; if they are versions or codes, use %s", c.twins, format.TypeFlag(name, "text"))
	case c.exponents == c.values:
		return fmt.Sprintf("is read as numbers; if values such as %s are codes, use %s", first, format.TypeFlag(name, "text"))
	}
	return ""
}

// takeHint gives a new column what its format knows about it.
func (f *fileReader) takeHint(c *column, hint format.Hint) {
	if c.Type != table.Unknown && !c.forced || c.stored {
		return
	}
	if c.Unit == "" && c.Type.Numeric() {
		c.Unit = hint.Unit
	}
	if !c.forced && hint.Type != "" {
		f.setType(c, hint.Type)
	}
}

// recount keeps a bad value in a small first file, or early in a sparse column,
// from making text of a column of numbers or times.
func (f *fileReader) recount(c *column, p *piece, i int) {
	c.evidence.add(p.Data, p.Columns[i], f.timeParser(0, c.role.timely))
	if c.evidence.values == inferredValues {
		f.reader.reconsider(c)
	}
}

// reconsider stops gathering a column's evidence, and asks for another pass if it is against text.
func (r *Reader) reconsider(c *column) {
	fitting := max(c.evidence.numbers, c.evidence.times+c.evidence.epochs.count, c.evidence.bools)
	if c.evidence.verdict() != table.Text && 2*fitting > c.evidence.values && r.outvoted[c.Name] == nil {
		r.outvoted[c.Name], r.restart = c.evidence, true
	}
	c.evidence = nil
}

// setType ends the time in which a column had only nulls.
func (f *fileReader) setType(c *column, typ table.Type) {
	r := f.reader
	c.Type = typ
	if typ == table.Text && c.marked {
		r.makeText(c, "")
		r.rebuild = r.rebuild || r.memory != nil && slices.Contains(r.memory.Marked, c.Name)
	}
}

package ingest

import (
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
)

// measure is how a column of numbers came by its unit.
type measure struct {
	// converts says that values in other units of the same kind are converted.
	converts bool
	// guessedUnit says that the values alone made this a column of numbers, so one that does not fit makes it text.
	guessedUnit bool
}

// learnedUnit is what one pass tells the next.
type learnedUnit struct {
	unit     string
	converts bool
}

// parseQuantity reads a value that is no plain number in the column's unit.
func (c *converted) parseQuantity(text []byte, assume notation.Convention) (notation.Number, bool) {
	q, ok := notation.ParseQuantity(text, assume)
	if !ok {
		return notation.Number{}, false
	}
	if _, convertible := notation.CommonUnit(c.rule.unit, q.Unit); q.Unit == c.rule.unit || convertible && c.rule.converts {
		return q.In(c.rule.unit), true
	}
	if c.otherUnit == "" {
		c.otherUnit = q.Unit
	}
	return notation.Number{}, false
}

// reconsiderUnit asks for another pass if a value's unit shows what the column's should be.
func (r *Reader) reconsiderUnit(c *column, other string) {
	if other == "" || c.stored && (c.Unit != "" || !c.forced) {
		return
	}
	known, learned := r.units[c.Name]
	common, convertible := notation.CommonUnit(c.Unit, other)
	switch {
	case c.Unit == "" && !learned && (c.forced || notation.IsCurrency(other)):
		r.units[c.Name], r.restart = learnedUnit{unit: other}, true
	case convertible && !known.converts:
		r.units[c.Name], r.restart = learnedUnit{unit: common, converts: true}, true
	}
}

func (r *Reader) noteUnit(c *column) {
	switch {
	case c.stored || c.Unit == "" || !c.guessedUnit && r.units[c.Name].unit == "":
	case c.converts:
		r.note(fmt.Sprintf("column %q: converted its values to one unit, %s", c.Name, c.Unit))
	default:
		r.note(fmt.Sprintf("column %q: read as numbers in %s", c.Name, c.Unit))
	}
}

// awaitsUnit reports that a column's misfits may be gone in the next pass.
func (r *Reader) awaitsUnit(c *column) bool {
	learned, ok := r.units[c.Name]
	return ok && !c.stored && learned != learnedUnit{c.Unit, c.converts}
}

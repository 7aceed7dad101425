package ifocus

import (
	"context"
	"errors"
)

// ErrBudget is returned by a Source that cannot make a read within its row limit.
var ErrBudget = errors.New("ifocus: row budget exhausted")

// Source samples the groups of one query.
//
// Every row has been assigned, independently and before the query, to one of a
// few slabs. A group at depth d has had its rows in the first d slabs read.
type Source interface {
	// Fractions gives the chance that a row is within the first 1, 2, ...
	// slabs. The last entry is 1.
	Fractions() []float64
	// Groups lists every group that might have rows. The caller keeps the
	// slice, and the source updates it in place during Read.
	Groups() []Group
	// Read brings each group to at least its entry in depths. It may take any
	// group deeper. If maxRows is positive and the read would take more rows
	// than that, it reads nothing and returns ErrBudget.
	Read(ctx context.Context, depths []int, maxRows int64) error
	// RowsRead counts the rows whose values were read, matching or not.
	RowsRead() int64
}

// Group is what is known of one group: a part that is sampled, and perhaps a part
// that is known exactly from the start. Which rows are in which must not depend on
// the random draw.
//
// The frame is a set of rows of known size that contains the sampled part and does
// not depend on the draw either: that part itself, the part before a filter, or at
// worst the whole table.
type Group struct {
	// Frame is the size of the frame.
	Frame int64
	// Whole says that every row of the frame is in the group.
	Whole bool

	// Depth is the number of slabs read.
	Depth int
	// Drawn counts the frame's rows in those slabs, and Rows the group's.
	Drawn, Rows int64

	Measures []Measure

	// KnownRows counts rows of the group that are outside its frame, and whose
	// values are all in the measures' Known parts.
	KnownRows int64
}

// Measure is what is known of one column within one group.
type Measure struct {
	// Low and High bound every value, read or not. They must be true bounds
	// that do not depend on the draw. Low > High says that there is no value.
	Low, High float64
	// Attained says that Low and High are themselves values of the group.
	Attained bool
	// NoNulls says that every row of the group has a value.
	NoNulls bool

	// Count is the number of values read. Sum and Squares add up x − Shift and
	// its square; Shift should be near the data so that rounding spares the variance.
	Count               int64
	Shift, Sum, Squares float64
	// Min and Max are the extremes read. Only MIN and MAX need them.
	Min, Max float64
	// Integers says that Residue is the sum of the values read, modulo 2⁶⁴. It
	// supplies the digits that Sum has lost, so that SUM and AVG are rounded once.
	Integers bool
	Residue  uint64
	// Scale, if above 1, is a whole number by which the values are multiplied in both
	// residues. It lets decimals be summed exactly.
	Scale float64

	// Known sums up the values that are not left to the sample: those of the group's
	// known rows, and any that the frame's rows hide from it by passing for null.
	// The other fields say nothing of them.
	Known Known
	// Window must be set for a Quantile, and takes the values read. Known must then be empty.
	Window *Window
}

// Known is some values that have all been read.
type Known struct {
	Count         int64
	Sum, Min, Max float64
	// Integers and Residue are as in Measure.
	Integers bool
	Residue  uint64
}

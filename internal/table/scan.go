package table

import (
	"context"
	"errors"
)

// Scan reads a Plan's groups from the store, slab by slab. It is not safe for concurrent use.
type Scan interface {
	// Fractions gives the chance that a row is in the first 1, 2, ... slabs.
	Fractions() []float64
	// Groups lists every group that may have rows. Read updates it in place.
	Groups() []Group
	// Key returns a group's value for each key of the plan.
	Key(group int) []Value
	// Read brings each group to at least its entry in depths. If maxRows is positive
	// and that would read more rows, it returns ErrBudget and changes nothing. After
	// any other error the scan is of no further use.
	Read(ctx context.Context, depths []int, maxRows int64) error
	// RowsRead counts the rows of which any value has been read.
	RowsRead() int64
}

// ErrBudget refuses a read that would take more rows than allowed.
var ErrBudget = errors.New("the read would exceed its row limit")

// Group is what is known of one group.
type Group struct {
	// Frame counts the rows that the group's are known to be among, and Whole
	// says that they all are the group's.
	Frame int64
	Whole bool
	// Depth is the number of slabs read. They held Drawn rows of the frame, of
	// which Rows were the group's.
	Depth       int
	Drawn, Rows int64
	Measures    []Sample
}

// Sample is what is known of one column within one group.
type Sample struct {
	// Low and High bound all its values, and Attained says that they are among them.
	Low, High float64
	Attained  bool
	NoNulls   bool
	// Sum and Squares add up x − Shift and its square over the Count values read.
	Count               int64
	Shift, Sum, Squares float64
	// Min and Max are kept only if the plan asks for extremes.
	Min, Max float64
	// Integers says that Residue is the sum of the values read, modulo 2⁶⁴.
	Integers bool
	Residue  uint64
}

// Package expr has typed SQL expressions with DuckDB's meaning, nulls included.
// It evaluates them on batches of rows, bounds them over zones, and prints them.
//
// Range is sound: it holds every value that Eval gives for inputs within the
// zones, after rounding. The guarantee rests on that. A row that is null, or
// that a CASE, AND or OR has already decided, raises no error.
//
// Every operator and function is one entry in a table; see function.
package expr

import (
	"regexp"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Expr is a typed expression. It never changes, and is safe for concurrent use.
type Expr interface {
	Type() table.Type
	// Args lists the operands, and With returns the same operation on others of the same types.
	Args() []Expr
	With(args []Expr) Expr
	// Eval computes a value per row. The result may share memory with the batch,
	// must not be changed, and is valid until the batch is reset.
	Eval(*Batch) (table.Vector, error)
	// Range bounds the values, given bounds of the columns.
	Range(Zones) Interval
	// String reads as SQL. Expressions on one input are the same just if it is.
	String() string
}

// Env is what expressions take from their query.
type Env struct {
	Zone *time.Location
	Now  table.Instant
}

// Interval bounds numbers, booleans as 0 and 1, and times in microseconds. Low > High
// says that there is no value. Both ends are infinite if nothing is known, as of
// text, or if a value may be NaN. An integer is within it once rounded to a float.
type Interval struct {
	Low, High float64
	MayBeNull bool
}

// Zones bounds a column.
type Zones func(*Column) Interval

// Column is the vector at Index in the batch. A back end finds a table's column by Name.
type Column struct {
	Index int
	Name  string
	Kind  table.Type
	clock
}

// Const is a value, nil for NULL.
type Const struct {
	Value table.Value
	Kind  table.Type
	clock
	// digits spells a number that was written out and that a float may have rounded.
	digits string
	// adapts marks quoted text, which takes the type of what it meets, and
	// the dashboard's times, which are milliseconds where they meet a number.
	adapts bool
}

// Logic is the AND or the OR of its terms. It is true or false if it has none.
type Logic struct {
	Or    bool
	Terms []Expr
}

// TestOp is the kind of a Test.
type TestOp int

// The tests. All but the first two are null for a null.
const (
	IsNull   TestOp = iota
	NotNull         // the value is not null
	Between         // within Low and High
	In              // one of Values
	NotIn           // none of Values
	Match           // text in which Pattern finds a match
	NotMatch        // text in which Pattern finds none
)

// Test compares an expression with constants of its type, none of them null. Indexes
// and zones serve the tests of bare columns, so comparisons take this form where they can.
type Test struct {
	Arg       Expr
	Op        TestOp
	Low, High Bound
	// Values are sorted and distinct.
	Values  []table.Value
	Pattern *regexp.Regexp
	// matcher, if it is set and is Pattern's, is a faster way to the same answer.
	matcher *pattern
}

// Bound is one end of a range. A nil Value leaves that end unlimited.
type Bound struct {
	Value     table.Value
	Exclusive bool
}

// Bucket maps times by a calendar: to the start of their bucket, or to a part such as the hour.
type Bucket struct {
	Arg      Expr
	Calendar table.Calendar
	Kind     table.Type
	clock
}

// Bin is the float64 floor(Arg/Width)*Width, for a positive Width.
type Bin struct {
	Arg   Expr
	Width float64
}

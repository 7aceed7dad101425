package table

import "regexp"

// MaxGroups is the most groups, time buckets included, that one query may have.
const MaxGroups = 500_000

// Plan says what a scan computes: moments of the measures, per combination of
// keys, over the rows that pass the filter. Column names are exact, and every
// Value has the type of its column.
type Plan struct {
	Filter   *Filter // nil keeps every row
	Keys     []Key
	Measures []Measure
	// Budgeted says that the scan may be cut short, so it should start with a sample even if that will not pay.
	Budgeted bool
}

// Measure is a column to aggregate. Of a column that is not numeric only the
// count of values has a meaning.
type Measure struct {
	Column string
	// Extremes asks for the smallest and largest value too.
	Extremes bool
}

// Key is one GROUP BY term: a column, a bin of it, or a calendar bucket of it.
type Key struct {
	Column string
	// Bin, when positive, groups by the float64 floor(x/Bin)*Bin.
	Bin float64
	// Calendar, when set, groups a time column.
	Calendar Calendar
	// Only, when not nil, drops the groups whose key is not listed. Unlike a
	// filter it must not change how any other group is sampled or bounded,
	// because the list may itself come from a sample of the same rows.
	Only []Value
}

// Calendar maps times to group keys.
type Calendar interface {
	// Bucket returns the key of t, an Instant or an int64, and a later time up
	// to which, exclusively, the key stays the same.
	Bucket(t Instant) (key Value, until Instant)
}

// Op is the kind of a Filter.
type Op int

// There is no NOT: negations are pushed down to the leaves, so that SQL's
// unknown can be treated as false. A null passes no leaf but IsNull.
const (
	And      Op = iota // all of Args; true when there are none
	Or                 // any of Args; false when there are none
	IsNull             // the column is null
	NotNull            // the column is not null
	Between            // within Low and High
	In                 // one of Values
	NotIn              // none of Values
	Match              // text in which Pattern finds a match
	NotMatch           // text in which Pattern finds none
)

// Filter is a condition on rows.
type Filter struct {
	Op        Op
	Args      []*Filter
	Column    string
	Low, High Bound
	Values    []Value
	Pattern   *regexp.Regexp
}

// Bound is one end of a range. A nil Value leaves that end unlimited.
type Bound struct {
	Value     Value
	Exclusive bool
}

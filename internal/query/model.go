// Package query is the query JSON: its options, and a statement given as fields or as SQL.
//
// Resolve turns either into one SQL tree. Variables go into that tree as data, so no
// value can become SQL. ParseSQL and Statement.SQL convert between the two spellings
// without changing the meaning. Nothing here knows a table's columns.
package query

// Version is the version of the query JSON.
const Version = 1

// Query is the query JSON: a statement, given as fields or as SQL, and options.
type Query struct {
	Version int `json:"version"`
	// SQL, when not empty, is used in place of the Statement's fields.
	SQL string `json:"sql,omitempty"`
	Statement

	Format Format `json:"format,omitempty"`
	Display
	// Band draws intervals around time series.
	Band bool `json:"band,omitempty"`
	// Other adds one group for all that a limit or the top series leave out.
	Other bool `json:"other,omitempty"`
	// TimeZone is the IANA zone of calendar buckets and zoneless times; UTC if empty.
	TimeZone string `json:"timeZone,omitempty"`
	// IgnoreTimeRange stops the dashboard's range from applying by itself.
	IgnoreTimeRange bool     `json:"ignoreTimeRange,omitempty"`
	Accuracy        Accuracy `json:"accuracy,omitzero"`

	// The front end fills in the rest for each request.

	// Variables are substituted as data, never as SQL text.
	Variables map[string]Variable `json:"variables,omitempty"`
	// AdHocFilters are ANDed to the statement's filter.
	AdHocFilters []AdHocFilter `json:"adHocFilters,omitempty"`
	// AdHocGroupBy lists columns added to the statement's GROUP BY.
	AdHocGroupBy []string `json:"adHocGroupBy,omitempty"`

	// notices tell of fields that Decode passed over.
	notices []string
}

// Statement is the part of a query that SQL can spell. It has either Select or Aggregates.
type Statement struct {
	Table string `json:"table,omitempty"`
	// Select asks for rows, and Distinct for each of them once.
	Select     []Output    `json:"select,omitempty"`
	Distinct   bool        `json:"distinct,omitempty"`
	Aggregates []Aggregate `json:"aggregates,omitempty"`
	GroupBy    []Key       `json:"groupBy,omitempty"`
	Where      *Condition  `json:"where,omitempty"`
	// Having holds thresholds that must all be met.
	Having  []Threshold `json:"having,omitempty"`
	OrderBy []Order     `json:"orderBy,omitempty"`
	Limit   *int        `json:"limit,omitempty"`
	// LimitVariable is a reference such as $n, in place of Limit.
	LimitVariable string `json:"limitVariable,omitempty"`
	Offset        int    `json:"offset,omitempty"`
	// TopSeries keeps the series that rank first over the whole time range.
	TopSeries *TopSeries `json:"topSeries,omitempty"`
}

// Output is an entry of a select list of rows: a column, "*" for all, or an expression in SQL.
type Output struct {
	Column     string `json:"column,omitempty"`
	Expression string `json:"expression,omitempty"`
	Alias      string `json:"alias,omitempty"`
}

// Func is an aggregate function.
type Func string

// The aggregate functions. Count without a column is COUNT(*).
const (
	Avg   Func = "avg"
	Sum   Func = "sum"
	Count Func = "count"
	Min   Func = "min"
	Max   Func = "max"

	Median Func = "median"
	// Quantile lies between two values, and QuantileDisc is one of them.
	Quantile      Func = "quantile"
	QuantileDisc  Func = "quantileDisc"
	CountDistinct Func = "countDistinct"
	Stddev        Func = "stddev"
	Variance      Func = "variance"
	// Share is the rows that match the aggregate's Where, over all of the group's rows.
	Share Func = "share"
	// Expression is no function: the aggregate's Expression has the aggregates in it.
	Expression Func = "expression"
)

// Aggregate is a function of a column.
type Aggregate struct {
	Func   Func   `json:"fn"`
	Column string `json:"column,omitempty"`
	// Expression is SQL, in place of Column.
	Expression string `json:"expression,omitempty"`
	// Quantile, from 0 to 1, serves the functions of that name.
	Quantile *float64 `json:"quantile,omitempty"`
	// Where keeps rows for this aggregate alone.
	Where *Condition `json:"where,omitempty"`
	// PerSecond divides by the length of the time bucket, or without one by that of the range.
	PerSecond bool   `json:"perSecond,omitempty"`
	Alias     string `json:"alias,omitempty"`
}

// Key is a GROUP BY term. At most one of Bin, Bucket and Part is set.
type Key struct {
	// Column may be empty for a Bucket or Part: it is then the table's time column.
	Column string `json:"column,omitempty"`
	// Expression is SQL, in place of Column.
	Expression string  `json:"expression,omitempty"`
	Bin        float64 `json:"bin,omitempty"`
	// BinVariable is a reference in place of Bin.
	BinVariable string `json:"binVariable,omitempty"`
	// Bucket is "auto" (the dashboard's interval), a unit from "second" to
	// "year", or a width such as "5m".
	Bucket string `json:"bucket,omitempty"`
	// TimeZone is the zone of this Bucket, where it is not the query's.
	TimeZone string `json:"timeZone,omitempty"`
	// Part is "hour" or "dayOfWeek" (Sunday is 0).
	Part  string `json:"part,omitempty"`
	Alias string `json:"alias,omitempty"`
}

// Condition is a node of a WHERE clause.
//
// Op is one of: and, or, not (with Args); =, !=, <, <=, >, >=, like, notLike,
// ilike, notIlike, regex, notRegex (one value); between, notBetween (two); in,
// notIn (any number); isNull, isNotNull, timeRange (none); expression (with
// Expression). A regex may match anywhere in the text. Without a Column, timeRange
// is on the table's time column.
type Condition struct {
	Op     string      `json:"op"`
	Args   []Condition `json:"args,omitempty"`
	Column string      `json:"column,omitempty"`
	// Values are strings, numbers, booleans or null, converted to the column's
	// type. Strings may refer to variables.
	Values []any `json:"values,omitempty"`
	// Escape is the character that makes the next one plain in a LIKE pattern.
	Escape string `json:"escape,omitempty"`
	// Expression is a whole condition in SQL.
	Expression string `json:"expression,omitempty"`
}

// Threshold is one HAVING comparison. Op is =, !=, <, <=, > or >=.
type Threshold struct {
	Aggregate
	Op    string  `json:"op"`
	Value float64 `json:"value"`
	// ValueVariable is a reference in place of Value.
	ValueVariable string `json:"valueVariable,omitempty"`
}

// Order is an ORDER BY term: a position in GroupBy, an aggregate, a column of rows, or an expression in SQL.
type Order struct {
	Key        *int       `json:"key,omitempty"`
	Aggregate  *Aggregate `json:"aggregate,omitempty"`
	Column     string     `json:"column,omitempty"`
	Expression string     `json:"expression,omitempty"`
	Desc       bool       `json:"desc,omitempty"`
}

// TopSeries ranks the combinations of the keys other than the time bucket.
type TopSeries struct {
	By    Aggregate `json:"by"`
	Desc  bool      `json:"desc,omitempty"`
	Limit int       `json:"limit"`
	// LimitVariable is a reference in place of Limit.
	LimitVariable string `json:"limitVariable,omitempty"`
}

// Accuracy says what must be guaranteed. Every field has a default.
type Accuracy struct {
	// Exact asks for no estimates.
	Exact bool     `json:"exact,omitempty"`
	Delta *float64 `json:"delta,omitempty"`
	// HeightPx is the saved length of the value axis; MeasuredPx, set by the
	// front end, takes its place when the panel could be measured.
	HeightPx    *float64 `json:"heightPx,omitempty"`
	MeasuredPx  *float64 `json:"measuredPx,omitempty"`
	TolerancePx *float64 `json:"tolerancePx,omitempty"`
	// Resolution, in the aggregates' own units, takes the place of pixels.
	Resolution *float64 `json:"resolution,omitempty"`
	AxisMin    *float64 `json:"axisMin,omitempty"`
	AxisMax    *float64 `json:"axisMax,omitempty"`

	// Compare is "all", "neighbours" or "adjacent". The default is neighbours
	// for time buckets, adjacent when Adjacency is given, and otherwise all.
	Compare string `json:"compare,omitempty"`
	// Adjacency lists each region's neighbours, by the text of the one key.
	Adjacency map[string][]string `json:"adjacency,omitempty"`
	// SeriesOrder, on by default, also orders the series within each bucket.
	SeriesOrder *bool `json:"seriesOrder,omitempty"`
	// SettledShare is the share of pairs that must be settled; 1 by default.
	SettledShare *float64 `json:"settledShare,omitempty"`
	// ValueShare keeps each value within this share of the axis; 0 turns that
	// off. ValueWithin is an absolute distance in its place.
	ValueShare   *float64 `json:"valueShare,omitempty"`
	ValueWithin  *float64 `json:"valueWithin,omitempty"`
	ExactWinners *bool    `json:"exactWinners,omitempty"`

	// StoredTotals answers from the totals that are stored with the rows. See UsesTotals for its default.
	StoredTotals *bool `json:"storedTotals,omitempty"`

	MaxRows   int64 `json:"maxRows,omitempty"`
	MaxMillis int64 `json:"maxMillis,omitempty"`
	// Algorithm is adaptive (the default), ifocus, irefine, roundrobin or scan.
	Algorithm string `json:"algorithm,omitempty"`
}

// Variable is the current choice of a dashboard variable.
type Variable struct {
	Values []string `json:"values,omitempty"`
	// All removes every condition that uses the variable.
	All bool `json:"all,omitempty"`
}

// AdHocFilter is Grafana's ad hoc filter.
type AdHocFilter struct {
	Key      string   `json:"key"`
	Operator string   `json:"operator"`
	Value    string   `json:"value,omitempty"`
	Values   []string `json:"values,omitempty"`
}

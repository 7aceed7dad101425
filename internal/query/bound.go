package query

import (
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Env is what a request brings besides its query.
type Env struct {
	// From and To are the dashboard's time range, both zero outside Grafana.
	From, To time.Time
	// Interval is the width of an "auto" bucket.
	Interval time.Duration
	// Alert selects an alert's defaults and limits; Expression only its shape.
	Alert, Expression bool
}

// Bound describes the result of a query that has been checked against its tables,
// and says how to draw it and what to guarantee.
type Bound struct {
	// Table is the first table that the query reads.
	Table string
	// SQL spells what will run.
	SQL string
	// Columns is the select list.
	Columns []ResultColumn
	// Grouped says that the rows are the groups of a GROUP BY, or of aggregates without one.
	Grouped bool
	// Keys are the GROUP BY terms, and Values the other columns that are numbers. Rows
	// that are not groups have Keys, their other columns, only to be drawn as groups.
	Keys, Values []ResultColumn
	// Keyed says that the rows can be drawn from their keys and values.
	Keyed bool
	// TimeKey is the position in Keys of the one that a time series runs along, or -1.
	TimeKey int
	// Filtered says that a group may be missing though it has rows, whatever the limit.
	Filtered bool
	// Limit is negative when there is none.
	Limit     int
	TopSeries bool
	// Other asks for one more group, or series, of all that the limit or the top series leave out.
	Other bool
	// From and To are the dashboard's range if it was applied, else zero.
	From, To time.Time
	// TimeZone is the query's zone.
	TimeZone *time.Location

	// Format is never Auto.
	Format    Format
	Band      bool
	Display   BoundDisplay
	Guarantee Guarantee
	// Notices tell the user of anything that was asked for and not applied.
	Notices []string
}

// ResultColumn is a column of a result.
type ResultColumn struct {
	table.Column
	// Aliased says that the query gave the name.
	Aliased bool
	// Source is the table's column that this one is, or is a Bin or a Calendar's bucket
	// of, or is an aggregate of in the same Unit. It is empty for anything else.
	Source   string
	Bin      float64
	Calendar table.Calendar
	Unit     string
	// ZeroIfEmpty says that the value is 0, and not null, for a group without rows.
	ZeroIfEmpty bool
}

// Others lists the positions of the columns that are neither keys nor values.
func (b *Bound) Others() (others []int) {
	for at, column := range b.Columns {
		named := func(o ResultColumn) bool { return o.Name == column.Name }
		if !slices.ContainsFunc(b.Keys, named) && !slices.ContainsFunc(b.Values, named) {
			others = append(others, at)
		}
	}
	return others
}

// Present chooses the format and the guarantee, once the outputs are known. ranked
// says that the order starts with something other than a key.
func (b *Bound) Present(q Query, env Env, ranked bool) (err error) {
	s := shape{rows: !b.Keyed, keys: len(b.Keys), values: len(b.Values), bucketed: b.TimeKey >= 0, ranked: ranked, others: len(b.Others()) > 0}
	b.Format, err = chooseFormat(q.Format, s, env)
	if err != nil {
		return err
	}
	b.Band = q.Band && b.Format == TimeSeries && !b.Display.ForExpression
	var notice string
	b.Guarantee, notice, err = q.guarantee(env, len(b.Keys), b.TimeKey >= 0 && (q.Format.AlongTime() || !ranked))
	if notice != "" {
		b.Notices = append(b.Notices, notice)
	}
	return err
}

// The values of Guarantee.Compare.
const (
	CompareAll        = "all"
	CompareNeighbours = "neighbours"
	CompareAdjacent   = "adjacent"
)

// Guarantee is an Accuracy with its defaults filled in.
type Guarantee struct {
	Exact bool
	Delta float64
	// Resolution, when not nil, is used in place of HeightPx and TolerancePx.
	Resolution            *float64
	HeightPx, TolerancePx float64
	// HeightSource is "measured", "saved" or "default"; empty with a Resolution.
	HeightSource     string
	AxisMin, AxisMax *float64

	Compare      string
	Adjacency    map[string][]string
	SeriesOrder  bool
	SettledShare float64
	// ValueShare and ValueWithin are 0 when off; at most one is set.
	ValueShare, ValueWithin float64
	ExactWinners            bool

	MaxRows   int64
	MaxTime   time.Duration
	Algorithm string
}

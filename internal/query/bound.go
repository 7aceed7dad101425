package query

import (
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

// Bound is a query checked against a table, with names resolved, variables
// substituted and defaults filled in.
type Bound struct {
	Table string
	// SQL spells what will run.
	SQL  string
	Plan table.Plan
	// Keys names and types the result's key columns, one per Plan.Keys.
	Keys []table.Column
	// Ordinal says that some key is a bin, a bucket or a part of a time.
	Ordinal bool
	// Aggregates starts with the Shown selected ones. The rest serve only
	// HAVING, ORDER BY or TopSeries.
	Aggregates []BoundAggregate
	Shown      int
	Having     []BoundThreshold
	OrderBy    []BoundOrder
	// Limit is negative when there is none.
	Limit int
	// TimeKey is the position of the first time bucket in Keys, or -1.
	TimeKey   int
	TopSeries *BoundTopSeries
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

// BoundAggregate is an aggregate over Plan.Measures[Measure]; -1 is COUNT(*).
type BoundAggregate struct {
	Name    string
	Func    Func
	Measure int
	// Aliased says that the query gave the name.
	Aliased bool
}

// BoundThreshold compares Aggregates[Aggregate] with Value.
type BoundThreshold struct {
	Aggregate int
	Op        string
	Value     float64
}

// BoundOrder sorts by Keys[Key] or Aggregates[Aggregate]; the other is -1.
type BoundOrder struct {
	Key, Aggregate int
	Desc           bool
}

// BoundTopSeries ranks series by Aggregates[Aggregate].
type BoundTopSeries struct {
	Aggregate int
	Desc      bool
	Limit     int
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

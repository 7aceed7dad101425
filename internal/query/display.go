package query

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Format is the shape of the frames.
type Format string

// The formats. Auto is Plain for rows, TimeSeries for a query with a time bucket
// that is not ordered by an aggregate first, Numeric for alerts and expressions,
// and otherwise Bars.
const (
	Auto Format = ""
	Bars Format = "bars"
	// Grouped has a row per value of the first key, and a field per value of the others.
	Grouped Format = "grouped"
	// Table has each value's bounds, and Plain only the select list.
	Table      Format = "table"
	Plain      Format = "plain"
	TimeSeries Format = "timeseries"
	// Heatmap has a row per time bucket, and a field per value of the other key.
	Heatmap Format = "heatmap"
	Logs    Format = "logs"
	Numeric Format = "numeric"
)

// AlongTime reports whether the format has a row for every time bucket.
func (f Format) AlongTime() bool { return f == TimeSeries || f == Heatmap }

// DrawsGroups reports whether the format, where a query asks for it, needs keys and values.
func (f Format) DrawsGroups(env Env) bool {
	if f == Auto {
		return env.Alert || env.Expression
	}
	return f != Table && f != Plain && f != Logs
}

// Fill says what a time series shows in a bucket without rows.
type Fill string

// The fills. FillAuto is zero for counts and null for anything else.
const (
	FillAuto     Fill = ""
	FillNull     Fill = "null"
	FillZero     Fill = "zero"
	FillPrevious Fill = "previous"
	FillNone     Fill = "none"
)

// Display is the part of the query JSON that says how the answer is drawn.
type Display struct {
	Fill Fill `json:"fill,omitempty"`
	// MinInterval is the least width of an "auto" bucket, such as "1m".
	MinInterval string `json:"minInterval,omitempty"`
	// WholeBuckets leaves out the buckets that the dashboard's range cuts short.
	WholeBuckets bool `json:"wholeBuckets,omitempty"`
	// Legend names each series. {{host}} in it stands for the value of the key host.
	Legend string `json:"legend,omitempty"`
	// Panel is the id of the panel plugin that asks, such as "stat". The front end fills it in.
	Panel string `json:"panel,omitempty"`
}

// BoundDisplay is a Display that has been checked.
type BoundDisplay struct {
	Display
	// ForExpression says that an alert or an expression reads the frames, and not a panel.
	ForExpression bool

	minWidth calendar.Width
}

// fields gives Decode the place of each option.
func (d *Display) fields() map[string]any {
	return map[string]any{
		"fill": &d.Fill, "minInterval": &d.MinInterval, "wholeBuckets": &d.WholeBuckets, "legend": &d.Legend, "panel": &d.Panel,
	}
}

// Bind checks the options.
func (d Display) Bind(env Env) (BoundDisplay, error) {
	const maxLegendBytes = 500
	bound := BoundDisplay{Display: d, ForExpression: env.Alert || env.Expression}
	if !slices.Contains([]Fill{FillAuto, FillNull, FillZero, FillPrevious, FillNone}, d.Fill) {
		return bound, table.Invalidf("fill must be null, zero, previous or none, or left out, not %.60q", d.Fill)
	}
	if len(d.Legend) > maxLegendBytes {
		return bound, table.Invalidf("the legend is longer than %d bytes: shorten it", maxLegendBytes)
	}
	if d.MinInterval == "" {
		return bound, nil
	}
	width, err := calendar.ParseWidth(d.MinInterval)
	if err != nil {
		return bound, table.Invalidf("minInterval must be a width such as 10s, 5m or 1d, not %.60q", d.MinInterval)
	}
	bound.minWidth = width
	return bound, nil
}

// Widen raises the width of an "auto" bucket to the minimum interval.
func (d BoundDisplay) Widen(width calendar.Width) calendar.Width {
	if d.minWidth.Approximate() > width.Approximate() {
		return d.minWidth
	}
	return width
}

// panelsWithoutAxis print values as numbers, in which an estimate would pass for the truth.
var panelsWithoutAxis = []string{"stat", "gauge", "bargauge", "table", "piechart", "canvas"}

// needsExactValues is the default of Accuracy.ExactWinners outside alerts. A
// query that says how close its values must be is taken at its word.
func (d Display) needsExactValues(a Accuracy) bool {
	return slices.Contains(panelsWithoutAxis, d.Panel) && a.ValueShare == nil && a.ValueWithin == nil
}

// shape is what the choice of a format depends on.
type shape struct {
	// rows says that the result is not groups with numbers.
	rows bool
	// keys and values count the GROUP BY terms and the numbers shown for each group.
	keys, values int
	// bucketed says that a key is a time bucket, and ranked that ORDER BY starts with an aggregate.
	bucketed, ranked bool
	// others says that some column is neither, so that only a table would show it.
	others bool
}

// chooseFormat checks the format that a query asks for, and never returns Auto.
func chooseFormat(asked Format, s shape, env Env) (Format, error) {
	if err := s.check(asked); err != nil {
		return "", err
	}
	// A rule that was made from a panel keeps the panel's format, which a threshold cannot read.
	fromPanel := asked == Bars || asked == Grouped || asked == Heatmap || (asked == Table && s.values == 1)
	format, forExpression := asked, env.Alert || env.Expression
	if asked == Auto || (env.Alert && fromPanel) {
		format = s.defaultFormat(forExpression)
	}
	oneNumber := format == Numeric || (format == TimeSeries && (env.Alert || (env.Expression && asked == Auto)))
	if oneNumber && s.values > 1 {
		return "", table.Invalidf("alerts, expressions and the numeric format take one number per group, but the query has %d aggregates: "+
			"keep one, and give each of the others a query of its own; for a SQL expression, choose the plain format", s.values)
	}
	if s.rows && format != Logs {
		return Plain, nil
	}
	return format, nil
}

func (s shape) check(asked Format) error {
	switch {
	case !slices.Contains([]Format{Auto, Bars, Grouped, Table, Plain, TimeSeries, Heatmap, Logs, Numeric}, asked):
		return table.Invalidf("format must be bars, grouped, table, plain, timeseries, heatmap, logs or numeric, or left out, not %.60q", asked)
	case s.rows:
		return nil
	case asked == Logs:
		return table.Invalidf("log lines are rows: select columns without an aggregate, or choose another format")
	case asked == TimeSeries && !s.bucketed:
		return table.Invalidf("a time series needs a time bucket: group by one, such as $__timeGroup($__time, $__interval), or choose another format")
	case asked == Heatmap && (!s.bucketed || s.keys != 2 || s.values != 1):
		return table.Invalidf("a heatmap needs one aggregate, grouped by a time bucket and one more key such as a bin: change the query, or choose another format")
	case asked == Grouped && s.keys < 2:
		return table.Invalidf("grouped bars need two keys: group by another column, or choose the bars format")
	}
	return nil
}

func (s shape) defaultFormat(forExpression bool) Format {
	switch {
	case s.rows:
		return Plain
	case s.bucketed && !s.ranked:
		return TimeSeries
	case forExpression:
		return Numeric
	case s.others:
		return Plain
	default:
		return Bars
	}
}

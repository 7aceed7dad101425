package frames

import (
	"fmt"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A time series has a point for every bucket of every series, with rows or
// without, so it can be far larger than its result.
const (
	maxPoints = 2 * table.MaxGroups
	maxSeries = 10_000
)

var errTooLarge = table.Invalidf("a time series may have at most %d series and %d points, empty buckets included: "+
	"use wider buckets, a shorter time range or only the top series, or choose the table format", maxSeries, maxPoints)

// bandColours are names from Grafana's palette. A band shares its line's colour
// only if both are fixed.
var bandColours = []string{
	"green", "yellow", "blue", "orange", "red", "purple",
	"dark-green", "dark-yellow", "dark-blue", "dark-orange", "dark-red", "dark-purple",
}

// series is the rows that share every key but the time bucket.
type series struct {
	key  []table.Value
	rows []engine.Row
}

func timeSeries(result *engine.Result, options *Options) (*data.Frame, error) {
	bound := result.Query
	rows := slices.DeleteFunc(slices.Clone(result.Rows), func(row engine.Row) bool {
		return row.Key[bound.TimeKey] == nil || !representable(row.Key[bound.TimeKey])
	})
	if len(rows) < len(result.Rows) {
		options.Warnings = append(slices.Clip(options.Warnings),
			"Rows without a time, or with one outside the years 1678 to 2262, are not drawn; the table format shows them.")
	}
	lines := splitSeries(result, rows)
	frame := newFrame(data.FrameTypeTimeSeriesWide)
	if len(lines) == 0 {
		return frame, nil
	}
	buckets, err := allBuckets(bound, rows, maxPoints/len(lines))
	if err != nil || len(lines) > maxSeries {
		return nil, errTooLarge
	}
	if len(buckets) == 0 {
		return frame, nil
	}

	times := make([]time.Time, len(buckets))
	for i, bucket := range buckets {
		times[i] = bucket.Time()
	}
	frame.Meta.PreferredVisualization = data.VisTypeGraph
	frame.Fields = data.Fields{data.NewField(bound.Keys[bound.TimeKey].Name, nil, times)}
	plot := plotter{result: result, buckets: buckets, taken: map[string]bool{}}
	for _, line := range lines {
		for a := range bound.Shown {
			frame.Fields = append(frame.Fields, plot.fields(line, a)...)
		}
	}
	return frame, nil
}

// splitSeries orders the series by rank if they have one, and otherwise by key,
// so that they keep their colours from one refresh to the next.
func splitSeries(result *engine.Result, rows []engine.Row) []*series {
	var lines []*series
	byKey := map[string]*series{}
	find := func(key []table.Value) *series {
		id := label.Identity(key)
		if byKey[id] == nil {
			byKey[id] = &series{key: key}
			lines = append(lines, byKey[id])
		}
		return byKey[id]
	}
	for _, key := range result.Series {
		find(key)
	}
	bound := result.Query
	if len(bound.Keys) == 1 && slices.ContainsFunc(bound.Aggregates[:bound.Shown], isCount) {
		find(nil) // A count of no rows is a line at zero.
	}
	for _, row := range rows {
		line := find(without(row.Key, bound.TimeKey))
		line.rows = append(line.rows, row)
	}
	slices.SortFunc(lines[min(len(result.Series), len(lines)):], func(a, b *series) int {
		return slices.CompareFunc(a.key, b.key, table.Compare)
	})
	return lines
}

func isCount(aggregate query.BoundAggregate) bool { return aggregate.Func == query.Count }

func without[T any](all []T, i int) []T { return slices.Concat(all[:i], all[i+1:]) }

// allBuckets lists, in order, the buckets of the dashboard's range or, without
// one, those from the first row to the last.
func allBuckets(bound *query.Bound, rows []engine.Row, limit int) ([]table.Instant, error) {
	buckets := make([]table.Instant, len(rows))
	for i, row := range rows {
		buckets[i] = row.Key[bound.TimeKey].(table.Instant)
	}
	from, to := table.Instant(bound.From.UnixMicro()), table.Instant(bound.To.UnixMicro())
	if bound.To.IsZero() {
		if len(rows) == 0 {
			return nil, nil
		}
		from, to = slices.Min(buckets), slices.Max(buckets)
	}
	calendar := bound.Plan.Keys[bound.TimeKey].Calendar
	for t, count := from, 0; t <= to; count++ {
		if count == limit {
			return nil, errTooLarge
		}
		key, until := calendar.Bucket(t)
		if representable(key) {
			buckets = append(buckets, key.(table.Instant))
		}
		t = until
	}
	slices.Sort(buckets)
	return slices.Compact(buckets), nil
}

// plotter makes the fields of one frame's lines.
type plotter struct {
	result  *engine.Result
	buckets []table.Instant
	taken   map[string]bool // display names
	lines   int
}

func (p *plotter) fields(line *series, a int) []*data.Field {
	bound := p.result.Query
	name, points := bound.Aggregates[a].Name, p.points(line, a)
	title := name
	if len(line.key) > 0 {
		title = label.Key(line.key)
		if bound.Shown > 1 {
			title += " " + name
		}
	}
	field := func(suffix string, part func(engine.Estimate) float64) *data.Field {
		values := make([]*float64, len(points))
		for i, point := range points {
			values[i] = nullable(point, part)
		}
		config := &data.FieldConfig{DisplayNameFromDS: p.unique(title + suffix)}
		return data.NewField(name+suffix, p.labels(line), values).SetConfig(config)
	}
	fields := []*data.Field{field("", value)}
	if bound.Band {
		fields = append(fields, field(" lower", lower), field(" upper", upper))
		styleBand(fields, bandColours[p.lines%len(bandColours)])
	}
	p.lines++
	return fields
}

func (p *plotter) points(line *series, a int) []engine.Estimate {
	bound := p.result.Query
	// A missing group is known to be empty only if nothing could have left it out.
	zero := isCount(bound.Aggregates[a]) && p.result.Certified && len(bound.Having) == 0 &&
		(bound.Limit < 0 || len(p.result.Rows) < bound.Limit)
	points := slices.Repeat([]engine.Estimate{{Null: !zero}}, len(p.buckets))
	for _, row := range line.rows {
		i, _ := slices.BinarySearch(p.buckets, row.Key[bound.TimeKey].(table.Instant))
		points[i] = row.Values[a]
	}
	return points
}

func (p *plotter) labels(line *series) data.Labels {
	if len(line.key) == 0 {
		return nil
	}
	labels := data.Labels{}
	for k, key := range without(p.result.Query.Keys, p.result.Query.TimeKey) {
		labels[key.Name] = label.Value(line.key[k])
	}
	return labels
}

// unique keeps display names apart, since a band finds its lower edge by name.
func (p *plotter) unique(name string) string {
	candidate := name
	for n := 2; p.taken[candidate]; n++ {
		candidate = fmt.Sprintf("%s (%d)", name, n)
	}
	p.taken[candidate] = true
	return candidate
}

// styleBand fills the space between the lower and upper fields that follow a line.
func styleBand(fields []*data.Field, colour string) {
	for _, field := range fields {
		field.Config.Color = map[string]any{"mode": "fixed", "fixedColor": colour}
	}
	low, high := fields[1].Config, fields[2].Config
	for _, edge := range []*data.FieldConfig{low, high} {
		edge.Custom = map[string]any{
			"lineWidth":   0,
			"fillOpacity": 0,
			"showPoints":  "never",
			"hideFrom":    map[string]bool{"legend": true, "tooltip": false, "viz": false},
		}
	}
	high.Custom["fillBelowTo"] = low.DisplayNameFromDS
	high.Custom["fillOpacity"] = 20
}

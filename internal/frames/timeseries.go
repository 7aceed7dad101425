package frames

import (
	"slices"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// bandColours are names from Grafana's palette. A band shares its line's colour
// only if both are fixed.
var bandColours = []string{
	"green", "yellow", "blue", "orange", "red", "purple",
	"dark-green", "dark-yellow", "dark-blue", "dark-orange", "dark-red", "dark-purple",
}

func (b *builder) timeSeries() (data.Frames, error) {
	rows, ranked := b.plottedRows(), b.result.Series
	if len(b.bound.Keys) == 1 && (b.bound.Display.Fill == query.FillZero || slices.ContainsFunc(b.bound.Values, isCount)) {
		ranked = [][]table.Value{nil} // A count of no rows is a line at zero.
	}
	lines := splitSeries(rows, b.bound.TimeKey, ranked)
	frame, buckets, err := b.timeAxis(data.FrameTypeTimeSeriesWide, rows, len(lines))
	if err != nil || len(buckets) == 0 {
		return data.Frames{frame}, err
	}
	frame.Meta.PreferredVisualization = data.VisTypeGraph
	b.linkBuckets(buckets)
	plot := plotter{builder: b, buckets: buckets, taken: nameSet{}}
	for _, line := range lines {
		for a := range b.bound.Values {
			frame.Fields = append(frame.Fields, plot.fields(line, a)...)
		}
	}
	// One null makes a strict Reduce give NaN for the whole series.
	if b.bound.Display.ForExpression || b.bound.Display.Fill == query.FillNone {
		return withoutNulls(frame), nil
	}
	return data.Frames{frame}, nil
}

// timeAxis starts a frame with a row per bucket. With nothing to draw, it has no fields.
func (b *builder) timeAxis(kind data.FrameType, rows []engine.Row, series int) (*data.Frame, []table.Instant, error) {
	frame := newFrame(kind)
	if series == 0 {
		return frame, nil, nil
	}
	if series > maxSeries {
		return nil, nil, errTooLarge
	}
	buckets, err := b.allBuckets(rows, maxPoints/series)
	if len(buckets) > 0 {
		frame.Fields = data.Fields{column(b.bound.Keys[b.bound.TimeKey].Name, buckets, table.Instant.Time)}
	}
	return frame, buckets, err
}

func isCount(aggregate query.ResultColumn) bool { return aggregate.ZeroIfEmpty }

// plotter makes the fields of one frame's lines.
type plotter struct {
	*builder
	buckets []table.Instant
	taken   nameSet
	lines   int
}

func (p *plotter) fields(line *series, a int) data.Fields {
	keys, points := without(p.bound.Keys, p.bound.TimeKey), p.points(line, a, p.buckets)
	title := p.taken.unique(p.seriesName(keys, line.key, a))
	field := func(suffix, displayName string, part func(engine.Estimate) float64) *data.Field {
		field := column(p.bound.Values[a].Name+suffix, points, func(point engine.Estimate) *float64 { return nullable(point, part) })
		field.Labels = p.seriesLabels(keys, line.key)
		return withUnit(field.SetConfig(&data.FieldConfig{DisplayNameFromDS: displayName}), p.bound.Values[a].Unit)
	}
	fields := data.Fields{field("", title, value)}
	p.linkField(title, line.key)
	if p.bound.Band {
		// A band finds its lower edge by name, among the fields of all the panel's queries.
		edge := func(suffix string) string { return p.taken.unique(title + suffix + p.querySuffix()) }
		fields = append(fields, field(" lower", edge(" lower"), lower), field(" upper", edge(" upper"), upper))
		styleBand(fields, bandColours[(p.firstColour()+p.lines)%len(bandColours)])
	}
	p.lines++
	return fields
}

// firstColour starts each of a panel's queries at another place in the palette.
func (p *plotter) firstColour() int {
	const stride = 5 // shares no factor with the number of colours
	if p.RefID == "" {
		return 0
	}
	return stride * int(p.RefID[0]-'A')
}

// points returns a value for each bucket, with the empty ones filled as the query asks.
func (b *builder) points(line *series, a int, buckets []table.Instant) []engine.Estimate {
	points := slices.Repeat([]engine.Estimate{{Null: true}}, len(buckets))
	found := make([]bool, len(buckets))
	for _, row := range line.rows {
		i, _ := slices.BinarySearch(buckets, row.Key[b.bound.TimeKey].(table.Instant))
		points[i], found[i] = row.Values[a], true
	}
	fill := b.fill(a)
	_, to, applied := b.dashboardRange()
	for i, bucket := range buckets {
		switch {
		case found[i] || (applied && bucket >= to):
		case fill == query.FillZero:
			points[i] = engine.Estimate{}
		case fill == query.FillPrevious && i > 0:
			points[i] = points[i-1]
		}
	}
	return points
}

func (b *builder) fill(a int) query.Fill {
	bound := b.bound
	// Until the answer is certified, a missing group may just not have been read.
	if !b.result.Certified {
		return query.FillNull
	}
	nothingLeftOut := !bound.Filtered && (bound.Limit < 0 || len(b.result.Rows) < bound.Limit)
	if bound.Display.Fill == query.FillAuto && isCount(bound.Values[a]) && nothingLeftOut {
		return query.FillZero
	}
	return bound.Display.Fill
}

// styleBand fills the space between the lower and upper fields that follow a line.
func styleBand(fields data.Fields, colour string) {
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

// withoutNulls leaves out the null points of a wide frame, and the series that
// have no others. Series that are left with different times get a frame each.
func withoutNulls(wide *data.Frame) data.Frames {
	var fields data.Fields
	var present [][]int
	for _, field := range wide.Fields[1:] {
		var rows []int
		for i := range field.Len() {
			if !field.NilAt(i) {
				rows = append(rows, i)
			}
		}
		if len(rows) > 0 {
			fields, present = append(fields, field), append(present, rows)
		}
	}
	if len(fields) == 0 {
		return data.Frames{newFrame(data.FrameTypeTimeSeriesWide)}
	}
	frameOf := func(kind data.FrameType, rows []int, values ...*data.Field) *data.Frame {
		frame := newFrame(kind, pickRows(wide.Fields[0], rows))
		frame.Meta.PreferredVisualization = data.VisTypeGraph
		for _, field := range values {
			frame.Fields = append(frame.Fields, pickRows(field, rows))
		}
		return frame
	}
	if !slices.ContainsFunc(present, func(rows []int) bool { return !slices.Equal(rows, present[0]) }) {
		return data.Frames{frameOf(data.FrameTypeTimeSeriesWide, present[0], fields...)}
	}
	frames := make(data.Frames, len(fields))
	for i, field := range fields {
		frames[i] = frameOf(data.FrameTypeTimeSeriesMulti, present[i], field)
	}
	return frames
}

func pickRows(field *data.Field, rows []int) *data.Field {
	picked := data.NewFieldFromFieldType(field.Type(), len(rows))
	picked.Name, picked.Labels, picked.Config = field.Name, field.Labels, field.Config
	for i, row := range rows {
		picked.Set(i, field.At(row))
	}
	return picked
}

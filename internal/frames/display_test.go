package frames

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// line is one series with a value at each of the given hours after noon.
func line(aggregate query.ResultColumn, from, to table.Instant, hours ...table.Instant) *engine.Result {
	r := result(query.TimeSeries, []table.Column{date}, []query.ResultColumn{aggregate})
	for _, h := range hours {
		r.Rows = append(r.Rows, row(key(noon+h*hour), exactly(float64(10+h))))
	}
	r.Query.From, r.Query.To = from.Time(), to.Time()
	return r
}

func displayNames(frame *data.Frame) (names []string) {
	for _, field := range frame.Fields[1:] {
		names = append(names, field.Config.DisplayNameFromDS)
	}
	return names
}

func TestAlertsGetNoMadeUpPoints(t *testing.T) {
	for aggregate, want := range map[query.ResultColumn][]any{avgDelay: {10.0, 12.0}, countAll: {10.0, 0.0, 12.0}} {
		r := line(aggregate, noon, noon+3*hour, 0, 2)
		r.Query.Display.ForExpression = true
		assert.Equal(t, want, cells(build(t, r).Fields[1]), aggregate.Name)
	}

	r := trend()
	r.Query.Values, r.Query.Display.ForExpression = r.Query.Values[:1], true
	frames := buildWith(t, r, Options{})
	require.Len(t, frames, 2)
	for i, want := range [][]any{{3.0}, {9.0, 8.0}} {
		assert.Equal(t, data.FrameTypeTimeSeriesMulti, frames[i].Meta.Type)
		assert.Equal(t, want, cells(frames[i].Fields[1]))
	}
	assert.Equal(t, []any{noon.Time(), (noon + 2*hour).Time()}, cells(frames[1].Fields[0]))
	assert.Equal(t, data.Labels{"origin": "ORD"}, frames[1].Fields[1].Labels)
}

func TestOneSeriesRowAtTheRangesEndGivesTheOthersNoZero(t *testing.T) {
	r := result(query.TimeSeries, []table.Column{date, origin}, []query.ResultColumn{countAll},
		row(key(noon, "a"), exactly(600)), row(key(noon, "b"), exactly(600)), row(key(noon+hour, "b"), exactly(1)))
	r.Query.From, r.Query.To, r.Query.Display.ForExpression = noon.Time(), (noon + hour).Time(), true
	assert.Equal(t, []any{600.0}, cells(build(t, r).Fields[1]))
}

func TestNaNIsNoPointOfAnAlert(t *testing.T) {
	r := line(avgDelay, noon, noon+2*hour, 0, 1)
	r.Rows[0].Values[0], r.Query.Display.ForExpression = exactly(math.NaN()), true
	assert.Equal(t, []any{11.0}, cells(build(t, r).Fields[1]))
}

func TestFill(t *testing.T) {
	for fill, want := range map[query.Fill][]any{
		query.FillAuto: {nil, 11.0, nil, 13.0}, query.FillNull: {nil, 11.0, nil, 13.0}, query.FillZero: {0.0, 11.0, 0.0, 13.0},
		query.FillPrevious: {nil, 11.0, 11.0, 13.0}, query.FillNone: {11.0, 13.0},
	} {
		r := line(avgDelay, noon, noon+4*hour, 1, 3)
		r.Query.Display.Fill = fill
		assert.Equal(t, want, cells(build(t, r).Fields[1]), fill)
	}
}

func TestPartialBucketsCanBeLeftOut(t *testing.T) {
	const millisecond = 1000
	for _, c := range []struct {
		from, to table.Instant
		hours    []table.Instant
		want     []any
	}{
		{noon + 1, noon + 3*hour + hour/2, []table.Instant{0, 1, 2, 3}, []any{11.0, 12.0}},
		{noon, noon + 2*hour, []table.Instant{0, 1, 2}, []any{10.0, 11.0}},
		{noon, noon + 2*hour - millisecond, []table.Instant{0, 1}, []any{10.0, 11.0}},
		{noon + hour/2, noon + hour + hour/2, []table.Instant{0, 1}, []any{10.0, 11.0}},
	} {
		r := line(countAll, c.from, c.to, c.hours...)
		r.Query.Display.WholeBuckets = true
		assert.Equal(t, c.want, cells(build(t, r).Fields[1]))
		r.Query.Format = query.Bars
		assert.Equal(t, c.want, cells(build(t, r).Fields[1]))
	}
}

func TestSeriesNames(t *testing.T) {
	names := func(legend string, aliased bool, shown int, options Options) []string {
		r := trend()
		r.Query.Display.Legend, r.Query.Values[0].Aliased, r.Query.Values = legend, aliased, r.Query.Values[:shown]
		return displayNames(buildWith(t, r, options)[0])[:2]
	}
	second := Options{RefID: "B", Shared: true}
	assert.Equal(t, []string{"ATL", "ORD"}, names("", true, 1, Options{RefID: "A"}))
	assert.Equal(t, []string{"ATL avg(delay)", "ORD avg(delay)"}, names("", true, 1, second))
	assert.Equal(t, []string{"ATL avg(delay) (B)", "ORD avg(delay) (B)"}, names("", false, 1, second))
	assert.Equal(t, []string{"from ATL {{gate}}", "from ORD {{gate}}"}, names("from {{ origin }} {{gate}}", false, 1, second))
	assert.Equal(t, []string{"ATL avg(delay)", "ATL count(*)"}, names("{{origin}}", false, 2, second))
	assert.Equal(t, []string{"avg(delay): ATL", "count(*): ATL"}, names("{{__name__}}: {{origin}}", false, 2, second))
}

func TestTheBandsOfTwoQueriesShareNeitherNameNorColour(t *testing.T) {
	r := line(avgDelay, noon, noon+hour, 0)
	r.Query.Band, r.Query.Display.Legend = true, "delay"
	first, second := buildWith(t, r, Options{RefID: "A"})[0], buildWith(t, r, Options{RefID: "B"})[0]
	assert.Equal(t, []string{"delay", "delay lower", "delay upper"}, displayNames(first))
	assert.Equal(t, []string{"delay", "delay lower (B)", "delay upper (B)"}, displayNames(second))
	assert.Equal(t, "delay lower (B)", second.Fields[3].Config.Custom["fillBelowTo"])
	assert.NotEqual(t, first.Fields[1].Config.Color, second.Fields[1].Config.Color)
}

func TestIntervalsCannotBecomeLabels(t *testing.T) {
	r := ranked(query.Bars)
	r.Query.Values, r.Certified = r.Query.Values[:1], false
	assert.Len(t, buildWith(t, r, Options{Public: true})[0].Fields, 2)
	r.Query.Display.ForExpression = true
	assert.Len(t, build(t, r).Fields, 2)
}

func TestOnlyAColumnUnderItsOwnNameIsFilterable(t *testing.T) {
	r := ranked(query.Bars)
	assert.Equal(t, &data.FieldConfig{Unit: "string", Filterable: new(true)}, build(t, r).Fields[0].Config)
	r.Query.Keys[0].Name = "airport"
	assert.Equal(t, &data.FieldConfig{Unit: "string"}, build(t, r).Fields[0].Config)
}

func TestGroupedBarsPivotTheSecondKey(t *testing.T) {
	r := result(query.Grouped, []table.Column{origin, {Name: "gate", Type: table.Int}}, []query.ResultColumn{avgDelay},
		row(key("ORD", int64(10)), about(9)), row(key("ATL", int64(2)), about(5)), row(key("ORD", int64(2)), about(1)))
	frame := build(t, r)
	assert.Equal(t, []string{"2", "10"}, displayNames(frame))
	assert.Equal(t, [][]any{{"ORD", "ATL"}, {1.0, 5.0}, {9.0, nil}}, [][]any{cells(frame.Fields[0]), cells(frame.Fields[1]), cells(frame.Fields[2])})
}

func TestAHeatmapHasEveryBin(t *testing.T) {
	r := result(query.Heatmap, []table.Column{date, {Name: "delay", Type: table.Float}}, []query.ResultColumn{countAll},
		row(key(noon, 0.4), exactly(3)), row(key(noon+hour, 0.1), exactly(5)), row(key(noon, nil), exactly(1)))
	r.Query.Keys[1].Bin = 0.1
	frame := build(t, r)
	got := map[string][]any{}
	for _, field := range frame.Fields[1:] {
		got[field.Name] = cells(field)
	}
	assert.Equal(t, map[string][]any{"0.1": {0.0, 5.0}, "0.2": {0.0, 0.0}, "0.3": {0.0, 0.0}, "0.4": {3.0, 0.0}}, got)
	assert.Equal(t, "0.1", frame.Fields[1].Name)
	assert.Contains(t, frame.Meta.Notices[1].Text, "not drawn")
}

func TestLinksNameTheGroupOfEachCell(t *testing.T) {
	linksOf := func(r *engine.Result) string {
		r.Query.Values = r.Query.Values[:1]
		encoded, err := json.Marshal(buildWith(t, r, Options{Links: true})[0].Meta.Custom.(custom).Links)
		require.NoError(t, err)
		return string(encoded)
	}
	assert.JSONEq(t, `{"keys": [{"position": 0, "type": "text", "column": "origin"}],
		"rows": [["ORD"], [null], ["ATL"], [""]], "fields": {"avg(delay)": []}}`, linksOf(ranked(query.Bars)))
	r := trend()
	r.Rows, r.Query.From, r.Query.To = r.Rows[:1], noon.Time(), (noon + hour).Time()
	assert.JSONEq(t, `{"keys": [{"position": 0, "type": "time", "column": "date"}, {"position": 1, "type": "text", "column": "origin"}],
		"rows": [[["2024-03-01T12:00:00Z", "2024-03-01T13:00:00Z"]]], "fields": {"ORD": ["ORD"]}}`, linksOf(r))
}

func TestOtherLinksToWhatTheWinnersLeaveAndHasNoFilter(t *testing.T) {
	bars := result(query.Bars, []table.Column{origin}, []query.ResultColumn{countAll},
		row(key("ORD"), exactly(5)), row(key(table.Other{}), exactly(9)))
	bars.Query.Other = true
	frame := buildWith(t, bars, Options{Links: true})[0]
	assert.Equal(t, [][]any{{"ORD"}, {otherValue}}, frame.Meta.Custom.(custom).Links.Rows)
	onlyOrigin := func(at int) []linkKey { return []linkKey{{Position: at, Type: table.Text, Column: "origin"}} }
	assert.Equal(t, &winners{onlyOrigin(0), [][]any{{"ORD"}}}, frame.Meta.Custom.(custom).Links.Winners)
	assert.Nil(t, frame.Fields[0].Config.Filterable)

	lines := result(query.TimeSeries, []table.Column{date, origin}, []query.ResultColumn{countAll},
		row(key(noon, "Other"), exactly(5)), row(key(noon, table.Other{}), exactly(9)))
	lines.Query.Other, lines.Query.TopSeries = true, true
	lines.Series = [][]table.Value{{"Other"}, {table.Other{}}}
	frame = buildWith(t, lines, Options{Links: true})[0]
	require.Len(t, frame.Fields, 3, "a value that is spelled Other keeps its own series")
	assert.Equal(t, map[string][]any{"Other": {"Other"}, "Other (2)": {otherValue}}, frame.Meta.Custom.(custom).Links.Fields)
	assert.Equal(t, &winners{onlyOrigin(1), [][]any{{"Other"}}}, frame.Meta.Custom.(custom).Links.Winners)
}

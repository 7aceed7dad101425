package frames

import (
	"flag"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/grafana/grafana-plugin-sdk-go/experimental"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var update = flag.Bool("update", false, "rewrite the golden files")

const hour = table.Instant(time.Hour / time.Microsecond)

var (
	noon     = table.Instant(time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC).UnixMicro())
	origin   = table.Column{Name: "origin", Type: table.Text}
	date     = table.Column{Name: "date", Type: table.Time}
	avgDelay = query.ResultColumn{Column: table.Column{Name: "avg(delay)"}}
	countAll = query.ResultColumn{Column: table.Column{Name: "count(*)"}, ZeroIfEmpty: true}
)

type hourly struct{}

func (hourly) Bucket(t table.Instant) (table.Value, table.Instant) {
	return t - t%hour, t - t%hour + hour
}

func about(x float64) engine.Estimate {
	return engine.Estimate{Value: x, Lower: x - 0.25, Upper: x + 0.5}
}
func exactly(x float64) engine.Estimate { return engine.Estimate{Value: x, Lower: x, Upper: x} }

func row(key []table.Value, values ...engine.Estimate) engine.Row {
	return engine.Row{Key: key, Values: values, RowsRead: 100, Settled: true}
}

func key(values ...table.Value) []table.Value { return values }

func result(format query.Format, keys []table.Column, aggregates []query.ResultColumn, rows ...engine.Row) *engine.Result {
	bound := &query.Bound{
		TimeZone: time.UTC, SQL: "SELECT ...", Format: format, Values: slices.Clone(aggregates), Grouped: true, Keyed: true, Limit: -1, TimeKey: -1,
		Guarantee: query.Guarantee{
			Delta: 0.01, HeightPx: 300, TolerancePx: 1, HeightSource: "default", Compare: query.CompareAll, SettledShare: 1,
		},
	}
	for _, key := range keys {
		bound.Keys = append(bound.Keys, query.ResultColumn{Column: key, Source: key.Name})
	}
	if format.AlongTime() {
		bound.TimeKey, bound.Keys[0].Calendar = 0, hourly{}
	}
	return &engine.Result{
		Query: bound, Rows: rows, Certified: true, Resolution: []float64{0.04, 0.5}[:len(aggregates)],
		RowsRead: 400, RowsTotal: 10_000, Rounds: 3, Elapsed: 1500 * time.Microsecond,
	}
}

func ranked(format query.Format) *engine.Result {
	return result(format, []table.Column{origin}, []query.ResultColumn{avgDelay, countAll},
		row(key("ORD"), about(19.271), exactly(50)),
		row(key(nil), exactly(4), exactly(2)),
		row(key("ATL"), about(-1.5), exactly(70)),
		row(key(""), engine.Estimate{Null: true}, exactly(1)))
}

func trend() *engine.Result {
	r := result(query.TimeSeries, []table.Column{date, origin}, []query.ResultColumn{avgDelay, countAll},
		row(key(noon, "ORD"), about(9), exactly(5)),
		row(key(noon+2*hour, "ATL"), about(3), exactly(7)),
		row(key(noon+2*hour, "ORD"), about(8), exactly(6)))
	r.Query.From, r.Query.To = (noon - hour/2).Time(), (noon + 2*hour + hour/2).Time()
	return r
}

func build(t *testing.T, r *engine.Result) *data.Frame {
	t.Helper()
	return buildWith(t, r, Options{})[0]
}

func buildWith(t *testing.T, r *engine.Result, options Options) data.Frames {
	t.Helper()
	frames, err := Build(r, options)
	require.NoError(t, err)
	return frames
}

func cells(field *data.Field) []any {
	values := make([]any, field.Len())
	for i := range values {
		if value, ok := field.ConcreteAt(i); ok {
			values[i] = value
		}
	}
	return values
}

func TestGolden(t *testing.T) {
	band, open, alert := trend(), ranked(query.Bars), ranked(query.Numeric)
	band.Query.Band, band.Query.Values, band.Resolution = true, band.Query.Values[:1], band.Resolution[:1]
	band.Series = [][]table.Value{{"ORD"}, {"ATL"}}
	open.Certified, open.Rows[2].Settled, open.OpenCount = false, false, 1
	open.Open = []engine.OpenPair{{Above: key("ATL"), Below: key("DFW"), Aggregate: "avg(delay)"}}
	alert.Query.Values, alert.Resolution = alert.Query.Values[:1], alert.Resolution[:1]

	for name, r := range map[string]*engine.Result{
		"bars": ranked(query.Bars), "bars-uncertified": open, "table": ranked(query.Table), "numeric": alert,
		"timeseries": trend(), "timeseries-band": band, "plain": ranked(query.Plain),
	} {
		t.Run(name, func(t *testing.T) {
			frame := build(t, r)
			// The sentence's wording is the engine's to test.
			summary := frame.Meta.Custom.(custom)
			require.Equal(t, r.Sentence(), summary.Sentence)
			require.Equal(t, r.Sentence(), frame.Meta.Notices[0].Text)
			summary.Sentence, frame.Meta.Notices[0].Text = "sentence", "sentence"
			frame.Meta.Custom = summary
			experimental.CheckGoldenJSONFrame(t, "testdata", name, frame, *update)
		})
	}
}

func TestAPendingAnswerWarnsThatItIsNotFinal(t *testing.T) {
	r := ranked(query.Bars)
	r.Certified, r.Rows[0].Settled = false, false
	frame := buildWith(t, r, Options{Stream: "query/1"})[0]
	assert.Equal(t, []data.Notice{
		{Severity: data.NoticeSeverityWarning, Text: "Not certified yet: 3 of 4 groups are settled after 400 rows."},
	}, frame.Meta.Notices)
}

func TestAnEmptyAlertIsNoData(t *testing.T) {
	frame := build(t, result(query.Numeric, []table.Column{origin}, []query.ResultColumn{avgDelay}))
	assert.Empty(t, frame.Fields)
	assert.Equal(t, data.FrameTypeNumericLong, frame.Meta.Type)
	assert.False(t, frame.Meta.TypeVersion.IsZero())
}

func TestAlertLabelsAreTextAndDistinct(t *testing.T) {
	frame := build(t, result(query.Numeric, []table.Column{origin, {Name: "gate", Type: table.Int}}, []query.ResultColumn{avgDelay},
		row(key(nil, int64(7)), about(3)), row(key("null", int64(7)), about(2)), row(key("", int64(7)), about(1))))
	assert.Equal(t, []any{"null", `"null"`, ""}, cells(frame.Fields[0]))
	assert.Equal(t, []any{"7", "7", "7"}, cells(frame.Fields[1]))
}

func TestAMissingCountIsZeroOnlyWhenKnownToBeEmpty(t *testing.T) {
	counts := func(change func(*engine.Result)) []any {
		r := trend()
		change(r)
		return cells(build(t, r).Fields[2])
	}
	assert.Equal(t, []any{0.0, 0.0, 0.0, 7.0}, counts(func(*engine.Result) {}))
	unknown := []any{nil, nil, nil, 7.0}
	assert.Equal(t, unknown, counts(func(r *engine.Result) { r.Query.Filtered = true }))
	assert.Equal(t, unknown, counts(func(r *engine.Result) { r.Query.Limit = 3 }))
	assert.Equal(t, unknown, counts(func(r *engine.Result) { r.Certified = false }))
}

func TestACountOfNoRowsIsALineAtZero(t *testing.T) {
	r := result(query.TimeSeries, []table.Column{date}, []query.ResultColumn{countAll})
	assert.Empty(t, build(t, r).Fields, "without a range there are no buckets")
	r.Query.From, r.Query.To = noon.Time(), (noon + hour + 1).Time()
	assert.Equal(t, []any{0.0, 0.0}, cells(build(t, r).Fields[1]))
}

func TestOversizedTimeSeriesAreRefused(t *testing.T) {
	sparse := result(query.TimeSeries, []table.Column{date, origin}, []query.ResultColumn{avgDelay})
	for i := range 100 {
		sparse.Rows = append(sparse.Rows, row(key(noon+table.Instant(i)*200*hour, strconv.Itoa(i)), about(1)))
	}
	_, err := Build(sparse, Options{})
	require.ErrorIs(t, err, table.ErrInvalid)
	assert.ErrorContains(t, err, "wider buckets")

	sparse.Rows = sparse.Rows[:2]
	assert.Equal(t, 201, build(t, sparse).Rows())
}

func TestRowsThatCannotBePlottedAreReported(t *testing.T) {
	year9999 := table.Instant(time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro())
	rows := []engine.Row{row(key(noon), about(1)), row(key(year9999), about(2)), row(key(nil), about(3))}

	frame := build(t, result(query.TimeSeries, []table.Column{date}, []query.ResultColumn{avgDelay}, rows...))
	assert.Equal(t, []any{1.0}, cells(frame.Fields[1]))
	assert.Contains(t, frame.Meta.Notices[1].Text, "not drawn")

	frame = build(t, result(query.Table, []table.Column{date}, []query.ResultColumn{avgDelay}, rows...))
	assert.Equal(t, []any{"2024-03-01T12:00:00Z", "9999-01-01T00:00:00Z", "null"}, cells(frame.Fields[0]))
}

func TestEachBandFillsToItsOwnLowerEdge(t *testing.T) {
	r := result(query.TimeSeries, []table.Column{date, origin}, []query.ResultColumn{avgDelay},
		row(key(noon, "a"), about(1)), row(key(noon, "a lower"), about(2)))
	r.Query.Band = true
	fields := build(t, r).Fields[1:]
	position := map[any]int{}
	for i, field := range fields {
		position[field.Config.DisplayNameFromDS] = i
	}
	require.Len(t, position, 6)
	assert.Equal(t, 1, position[fields[2].Config.Custom["fillBelowTo"]])
	assert.Equal(t, 4, position[fields[5].Config.Custom["fillBelowTo"]])
}

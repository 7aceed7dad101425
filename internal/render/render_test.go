package render

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rivo/uniseg"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const hostile = "\x1b[2Ja\u009b31m\u202e\r\nb\x7f"

func row(key table.Value, value, margin float64) engine.Row {
	return engine.Row{
		Key: []table.Value{key}, Settled: true,
		Values: []engine.Estimate{{Value: value, Lower: value - margin, Upper: value + margin}},
	}
}

func answer(rows ...engine.Row) Answer {
	return Answer{Result: &engine.Result{
		Rows: rows, Certified: true, Resolution: []float64{0.5}, RowsRead: 10, RowsTotal: 100,
		Query: &query.Bound{
			Keys: []query.ResultColumn{{Column: table.Column{Name: "city"}}}, Values: []query.ResultColumn{{Column: table.Column{Name: "avg(x)"}}},
			Grouped: true, Keyed: true, Limit: -1, TimeKey: -1,
			Guarantee: query.Guarantee{Delta: 0.01, HeightPx: 300, TolerancePx: 1, SettledShare: 1, Compare: query.CompareAll},
		},
	}}
}

func TestChart(t *testing.T) {
	unknown := engine.Row{Key: []table.Value{nil}, Values: []engine.Estimate{{Null: true}}}
	a := answer(row("Oslo", 10, 0), row("Lima", 6.5, 2.5), row("Rome", 2.25, 0.25), row("Kyiv", -3.5, 0), unknown, row("Pune", -5, 0))
	assert.Equal(t, []string{
		"city                    avg(x)      interval",
		"Oslo       ██████████    10.00         exact",
		"Lima       ████▓▓▓░░      6.50  4.00 to 9.00",
		"Rome       ██▎            2.25  2.00 to 2.50",
		"Kyiv   ▐███              -3.50         exact",
		"null                      null",
		"Pune  █████              -5.00         exact",
		"",
	}, charts(a, 44))
	assert.Contains(t, Chart(a, 1000), a.Sentence())
}

func TestOnlyACertifiedAnswerIsCalledEmpty(t *testing.T) {
	a := answer()
	assert.Contains(t, Chart(a, 80), "No rows.")
	a.Certified = false
	assert.NotContains(t, Chart(a, 80), "No rows.")
}

func TestChartAlignsWideCharactersAndFits(t *testing.T) {
	a := answer(row("東京", 3, 0), row("e\u0301\U0001F469\u200D\U0001F680", 2, 0), row(strings.Repeat("長", 200), 1, 0))
	lines := charts(a, 80)[:4]
	for _, line := range lines {
		assert.Equal(t, uniseg.StringWidth(lines[0]), uniseg.StringWidth(line), line)
		assert.LessOrEqual(t, uniseg.StringWidth(line), 80)
	}
}

func TestExtremeValuesAreDrawnAndEncoded(t *testing.T) {
	for _, a := range []Answer{
		answer(row("a", math.MaxFloat64, 0), row("b", -math.MaxFloat64, 0)),
		answer(row("a", 1, math.Inf(1)), row("b", math.Inf(1), 0)),
	} {
		assert.True(t, strings.ContainsAny(charts(a, 80)[2], "█▓"), charts(a, 80))
		var out bytes.Buffer
		require.NoError(t, NewScreen(&out).JSON(a))
		assert.True(t, json.Valid(out.Bytes()))
	}
	assert.NotContains(t, charts(answer(row("a", 0, 0)), 80)[1], "█")
}

func TestNoOutputPassesOnControlCodes(t *testing.T) {
	a := answer(row(hostile, 1, 0))
	a.Query.Keys[0].Name, a.Query.Values[0].Name, a.Notices = hostile, hostile, []string{hostile}
	for name, write := range map[string]func(*Screen) error{
		"chart": func(s *Screen) error { return s.Print(Chart(a, 200)...) },
		"json":  func(s *Screen) error { return s.JSON(a) },
		"csv":   func(s *Screen) error { return s.CSV(a) },
	} {
		var out bytes.Buffer
		require.NoError(t, write(&Screen{out: &out, terminal: true}))
		assert.False(t, strings.ContainsAny(out.String(), "\x1b\u009b\u202e\r\x7f"), "%s: %q", name, out.String())
		assert.Contains(t, out.String(), `\u001b[2Ja`, name)
	}
}

func TestJSONKeepsEveryKindOfKey(t *testing.T) {
	a := answer(row(hostile, 1, 0), row(int64(7), 1, 0), row(2.5, 1, 0), row(true, 1, 0), row(table.Instant(1500), 1, 0), row(nil, 1, 0))
	var out bytes.Buffer
	require.NoError(t, NewScreen(&out).JSON(a))
	var decoded struct{ Rows []struct{ Key []any } }
	require.NoError(t, json.Unmarshal(out.Bytes(), &decoded))
	var keys []any
	for _, row := range decoded.Rows {
		keys = append(keys, row.Key...)
	}
	assert.Equal(t, []any{hostile, 7.0, 2.5, true, "1970-01-01T00:00:00.0015Z", nil}, keys)
}

func TestCSVHasNoFormulas(t *testing.T) {
	a := answer(row("=1+1", -2, 1), row(" @x", 1, 0), row("\tx", 1, 0), row("-a,b", 1, 0), row(int64(-5), 1, 0), row(nil, 1, 0))
	a.Query.Keys[0].Name = "+city"
	var out bytes.Buffer
	require.NoError(t, NewScreen(&out).CSV(a))
	assert.Equal(t, "'+city,avg(x),avg(x) lower,avg(x) upper\n'=1+1,-2,-3,-1\n' @x,1,1,1\n'\tx,1,1,1\n\"'-a,b\",1,1,1\n-5,1,1,1\n,1,1,1\n",
		out.String())
}

func TestADraftFitsTheTerminalAndIsErased(t *testing.T) {
	var out bytes.Buffer
	screen := &Screen{out: &out, terminal: true, width: 30, height: 12}
	screen.DraftChart(answer(slices.Repeat([]engine.Row{row("Oslo", 1234.5, 100)}, 50)...))
	lines := strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n")
	require.Len(t, lines, 11)
	for _, line := range lines {
		assert.LessOrEqual(t, uniseg.StringWidth(line), 30)
	}
	out.Reset()
	require.NoError(t, screen.Print("done"))
	assert.Equal(t, "\r\x1b[11A\x1b[Jdone\n", out.String())
}

func TestAPipeGetsNoDrafts(t *testing.T) {
	var out bytes.Buffer
	screen := NewScreen(&out)
	screen.Draft("half")
	require.NoError(t, screen.Print("done"))
	assert.Equal(t, "done\n", out.String())
}

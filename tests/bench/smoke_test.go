package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// The benchmark fails on any wrong answer, so its smallest size is a test of every query.
func TestEveryQueryIsRightAtTheSmallestSize(t *testing.T) {
	var out strings.Builder
	require.NoError(t, runFlights(t.Context(), &out, options{tables: "flights,derived,mixture", runs: 1}, 1))
	for _, d := range datasets {
		for _, q := range d.queries {
			require.Contains(t, out.String(), "| "+q.name+" |")
		}
	}
}

func TestTheCheckCatchesSwappedBars(t *testing.T) {
	frames := data.Frames{data.NewFrame("", data.NewField("k", nil, []string{"a", "b"}), data.NewField("v", nil, []float64{100, 99}))}
	truth := map[point]float64{{label: "a"}: 99, {label: "b"}: 100}
	q := benchQuery{}
	require.NoError(t, q.check(frames, host.Meta{Certified: true, Resolution: []float64{1.5}}, truth))
	require.ErrorContains(t, q.check(frames, host.Meta{Certified: true, Resolution: []float64{0.5}}, truth), "drawn below")
}

func TestEveryPanelIsRightOnASmallLog(t *testing.T) {
	o := options{dir: t.TempDir(), engines: allEngines, modes: "default", parts: "panels", runs: 1, peerRuns: 1, large: 400}
	var out strings.Builder
	require.NoError(t, runRequests(t.Context(), &out, o, 5000))
	for _, p := range panelsOf(false) {
		require.Contains(t, out.String(), "| "+p.name+" |")
	}
	require.Contains(t, out.String(), "geometric mean")

	// A later run needs nothing of the peers but what they left, and says so.
	require.NoError(t, os.RemoveAll(o.dir+"/requests-0.005/duckdb"))
	o.engines, o.modes, o.parts, o.panels = ours, allModes, allParts, "rate,top_hosts"
	out.Reset()
	require.NoError(t, runRequests(t.Context(), &out, o, 5000))
	require.Contains(t, out.String(), "DuckDB's times are from an earlier run")
	require.Contains(t, out.String(), "| IFocus | not built in this run |")
	require.Contains(t, out.String(), "All 2 panels at once")

	o.runs = 2
	require.ErrorContains(t, runRequests(t.Context(), io.Discard, o, 5000), "add duckdb to -engines")
}

func TestTheCheckCatchesWrongPanels(t *testing.T) {
	top := panel{sql: "SELECT k, count(*) FROM requests GROUP BY 1 ORDER BY 2 DESC LIMIT 10"}
	truth := [][]string{{"a", "100"}, {"b", "99"}}
	sampled := host.Meta{Certified: true, Resolution: []float64{0.5}}
	right := [][]string{{"a", "101", "99", "102"}, {"b", "99", "98", "100"}}
	require.NoError(t, top.check(answer{rows: right, meta: sampled}, truth))
	for want, wrong := range map[string]answer{
		"outside":     {rows: [][]string{{"a", "101", "100.5", "102"}, right[1]}, meta: sampled},
		"drawn below": {rows: [][]string{right[1], right[0]}, meta: sampled},
		"1 groups":    {rows: right[:1], meta: sampled},
		"no group":    {rows: [][]string{right[0], {"c", "0", "0", "0"}}, meta: sampled},
		"should be":   {rows: right, meta: host.Meta{Certified: true, Exact: true}},
	} {
		require.ErrorContains(t, top.check(wrong, truth), want)
	}
	latest := panel{sql: "SELECT k, v FROM requests"}
	require.ErrorContains(t, latest.check(answer{rows: truth[:1]}, truth), "rows differ")
}

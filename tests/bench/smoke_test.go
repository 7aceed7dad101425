package main

import (
	"strings"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// The benchmark fails on any wrong answer, so its smallest size is a test of every query.
func TestEveryQueryIsRightAtTheSmallestSize(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out, options{tables: "flights,derived,mixture", runs: 1}, 1))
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

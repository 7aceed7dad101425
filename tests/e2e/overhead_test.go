package e2e

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// BenchmarkQueryData sets a call's whole time beside the engine's share of it.
func BenchmarkQueryData(b *testing.B) {
	for name, progressive := range map[string]bool{"plain": false, "progressive": true} {
		b.Run(name, func(b *testing.B) {
			query := with(sql(sumSQL), "progressive", progressive)
			var engineMs float64
			for b.Loop() {
				frames, err := realFlights.Query(b.Context(), query)
				require.NoError(b, err)
				meta, err := host.MetaOf(frames)
				require.NoError(b, err)
				engineMs += meta.ElapsedMs
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/engineMs, "call/engine")
		})
	}
}

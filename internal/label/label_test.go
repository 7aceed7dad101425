package label

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestDifferentKeysHaveDifferentIdentities(t *testing.T) {
	keys := [][]table.Value{
		{nil, "x"}, {"null", "x"}, {`"null"`, "x"}, {"", "x"}, {"a, b", "c"}, {"a", "b, c"}, {"1:a", ""}, {"", "1:a"},
	}
	seen := map[string]bool{}
	for _, key := range keys {
		seen[Identity(key)] = true
	}
	assert.Len(t, seen, len(keys))
}

func TestTimesAreNoFinerThanNeeded(t *testing.T) {
	zone := time.FixedZone("", -5*3600)
	labels := func(offsets ...time.Duration) []string {
		var rows []engine.Row
		for _, offset := range offsets {
			at := time.Date(2024, 3, 1, 0, 0, 0, 0, zone).Add(offset)
			rows = append(rows, engine.Row{Key: []table.Value{table.Instant(at.UnixMicro())}})
		}
		return Rows(rows, zone)
	}
	assert.Equal(t, []string{"2024-03-01", "2024-03-02"}, labels(0, 24*time.Hour))
	assert.Equal(t, []string{"2024-03-01 00:00", "2024-03-01 01:00"}, labels(0, time.Hour))
	assert.Equal(t, []string{"2024-03-01 01:00:00", "2024-03-01 00:00:01.5"}, labels(time.Hour, 1500*time.Millisecond))
}

func TestIntervalsAreRoundedOutward(t *testing.T) {
	assert.Equal(t, "9.21 to 9.34", Precision(2).Interval(engine.Estimate{Value: 9.27, Lower: 9.219, Upper: 9.331}))
	assert.Equal(t, "-0.01 to 0.00", Precision(2).Interval(engine.Estimate{Lower: -0.002, Upper: -0.001}))
	assert.Equal(t, "-Inf to 1e+300", Precision(0).Interval(engine.Estimate{Lower: math.Inf(-1), Upper: 1e300}))
	assert.Equal(t, "exact", Precision(2).Interval(engine.Estimate{Value: 1, Lower: 1, Upper: 1}))
}

func TestPrecisionTellsValuesApart(t *testing.T) {
	written := func(values ...float64) (texts []string) {
		var rows []engine.Row
		for _, v := range values {
			rows = append(rows, engine.Row{Values: []engine.Estimate{{Value: v, Lower: v, Upper: v}}})
		}
		for _, v := range values {
			texts = append(texts, PrecisionOf(rows, 0).Number(v))
		}
		return texts
	}
	assert.Equal(t, []string{"19.27", "3.00"}, written(19.2712, 3))
	assert.Equal(t, []string{"12", "3"}, written(12, 3))
	assert.Equal(t, []string{"1000000000000.250", "1000000000001.500"}, written(1e12+0.25, 1e12+1.5))
	assert.Equal(t, []string{"1e-20", "3e-20"}, written(1e-20, 3e-20))
}

func TestCount(t *testing.T) {
	for n, want := range map[int64]string{0: "0", 999: "999", 1000: "1,000", -123456: "-123,456", 3_000_000: "3,000,000"} {
		assert.Equal(t, want, Count(n))
	}
}

package parquet

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"

	pq "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/schema"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestAFloatMeansItsShortestSpelling(t *testing.T) {
	const seed = 1
	random := rand.New(rand.NewPCG(seed, 0))
	values := []float32{49.9, 0.7, -0.1, 0, 1e-45, math.MaxFloat32, 16777216, 3e10}
	for exponent := -30; exponent < 30; exponent++ {
		values = append(values, float32(math.Ldexp(1, exponent)))
	}
	for range 100_000 {
		values = append(values, float32(random.IntN(1e7))/100, float32(math.Ldexp(random.NormFloat64(), random.IntN(60)-30)))
	}
	for _, v := range values {
		want, err := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
		if got := widenFloat(v); err != nil || got != want {
			require.Failf(t, "wrong value", "seed %d: %v became %v", seed, v, got)
		}
	}
	assert.Equal(t, []float64{49.9, 0.1, 65504, 0}, []float64{widenHalf(0x523d), widenHalf(0x2e66), widenHalf(0x7bff), widenHalf(0)})
	for bits := range uint16(0x7bff) {
		require.Less(t, widenHalf(bits), widenHalf(bits+1))
	}
}

func TestADecimalIsRoundedOnce(t *testing.T) {
	wide := func(scale int32, numbers ...string) []byte {
		var values []pq.ByteArray
		for _, digits := range numbers {
			n, ok := new(big.Int).SetString(digits, 10)
			require.True(t, ok)
			values = append(values, n.FillBytes(make([]byte, 16)))
		}
		return oneColumn(t, schema.NewDecimalLogicalType(38, scale), pq.Types.ByteArray, -1, values...)
	}
	for name, c := range map[string]struct {
		file []byte
		want []table.Value
	}{
		"18 places":   {wide(18, "590310000000000000000", "1"), []table.Value{nil, 590.31, 1e-18}},
		"30 places":   {wide(30, "7"), []table.Value{nil, 7e-30}},
		"64 bits":     {oneColumn(t, schema.NewDecimalLogicalType(18, 15), pq.Types.Int64, -1, int64(590310000000000001), -590310000000000000), []table.Value{nil, 590.310000000000001, -590.31}},
		"ids":         {wide(2, "766082906720136696300", "500"), []table.Value{nil, int64(7660829067201366963), int64(5)}},
		"large sums":  {wide(2, "766082906720136696300", "550"), []table.Value{nil, 7660829067201366963.0, 5.5}},
		"round value": {wide(2, "100000000000000000000"), []table.Value{nil, 1e18}},
	} {
		got, err := readValues(c.file)
		require.NoError(t, err, name)
		assert.Equal(t, c.want, got, name)
	}
}

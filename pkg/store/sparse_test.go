package store

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// thinned leaves most columns few values, at a rate that changes from stretch to stretch.
func thinned(seed uint64, rows []row) []row {
	random := seeded(seed)
	for _, c := range testColumns[seed%3:] {
		oneIn := 1
		for i, r := range rows {
			if i%700 == 0 {
				oneIn = []int{1, 9, 15, 30, 30, 200, 5000}[random.IntN(7)]
			}
			if random.IntN(oneIn) > 0 {
				r[c.Name] = nil
			}
		}
	}
	return rows
}

func TestSparseColumnsReadAsOthersDo(t *testing.T) {
	for seed := range uint64(6) {
		s, _ := newStore(t)
		written := thinned(seed, makeRows(0, 6000))
		w, err := s.Begin(t.Context(), "t", layout(seed, 2500))
		require.NoError(t, err)
		for from := 0; from < len(written); from += 300 {
			require.NoError(t, w.Append(batchOf(testColumns, written[from:from+300])))
		}
		require.NoError(t, w.Commit())
		if seed%2 == 1 {
			require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{}))
		}
		requireRows(t, s, written)

		rows, slabs := storedRows(t, s)
		random, snapshot := seeded(seed), snapshotOf(t, s)
		for range 40 {
			plan := access.Plan{
				Keys:     []access.Key{testKeys[random.IntN(len(testKeys))]},
				Measures: []access.Measure{{Arg: column("n"), Extremes: true}, {Arg: column("price")}},
			}
			if random.IntN(3) > 0 {
				plan.Filter = randomFilter(random, rows, 2)
			}
			require.NoError(t, walkDeeper(t, random, snapshot, plan, rows, slabs), "seed %d", seed)
		}
	}
}

func TestASparseColumnMayHoldAnyValue(t *testing.T) {
	s, _ := newStore(t)
	rows := make([]row, 100)
	for i := range rows {
		rows[i] = row{"shop": int64(i)}
	}
	rows[3]["n"], rows[50]["n"], rows[7]["price"], rows[8]["price"], rows[9]["tag"] = int64(math.MinInt64), int64(math.MaxInt64), math.NaN(), 0.5, ""
	appendRows(t, s, WriteOptions{}, rows)
	rows[7]["price"] = nil
	requireRows(t, s, rows)
}

func TestAStoreGrowsWithItsValuesAndNotWithItsNulls(t *testing.T) {
	const columns, perRow = 200, 3
	rows, random := make([]row, 20_000), seeded(1)
	fields := []Column{{Name: "host", Type: table.Int}}
	for i := range columns {
		fields = append(fields, Column{Name: fmt.Sprint("c", i), Type: table.Int})
	}
	for i := range rows {
		rows[i] = row{"host": int64(i % 70)}
		for range perRow {
			rows[i][fields[1+random.IntN(columns)].Name] = random.Int64N(60_000)
		}
	}
	s, _ := newStore(t)
	require.NoError(t, tryAppend(t, s, WriteOptions{Cluster: []string{"host"}}, batchOf(fields, rows)))
	assert.Less(t, snapshotOf(t, s).Info().Bytes, int64(10*perRow*len(rows)))
}

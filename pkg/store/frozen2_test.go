package store

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// frozenStoreTwo was written by the first build with all of format version 2, and must never
// be written again. It has a segment of formatTwoRows(0, 6000), and one of 40 more with the origin 7.
const frozenStoreTwo = "testdata/format2"

var formatTwoColumns = append(slices.Clone(testColumns),
	Column{Name: "trace", Type: table.Text}, Column{Name: "user", Type: table.Int}, Column{Name: "ratio", Type: table.Float},
	Column{Name: "error", Type: table.Text}, Column{Name: "due", Type: table.Time}, Column{Name: "version", Type: table.Int},
)

var formatTwoTraits = map[string]table.Traits{"due": {Date: true}, "price": {Unit: "$"}}

// formatTwoRows is a fixed formula, like makeRows.
func formatTwoRows(from, to int) []row {
	rows := makeRows(from, to)
	for at, r := range rows {
		i := from + at
		h := uint64(i) * 0x9E3779B97F4A7C15
		if r["at"] != nil {
			r["at"] = table.Instant(firstDay.UnixMicro() + int64(i)*1_500_000 + int64(h>>50))
		}
		r["trace"], r["user"], r["ratio"] = fmt.Sprintf("%04x-%07x", h>>48, h&0xFFFFFFF), int64(h>>19), float64(i%500)/1024
		r["due"], r["version"] = table.Instant(firstDay.AddDate(0, 0, i%200).UnixMicro()), int64(2)
		if i%40 == 0 {
			r["error"] = []string{"timeout", "refused", "timeout"}[i%3]
		}
		if i%60 == 11 {
			r["tag"] = fmt.Sprint("rare", i/60%80)
		}
		if i%2500 == 7 {
			r["n"] = int64(i/2500%2*2-1) * int64(1_000_000+i)
		}
	}
	return rows
}

func TestFormatTwoOpensWholeAndTakesNewRows(t *testing.T) {
	s, rows := copyOfStore(t, frozenStoreTwo), formatTwoRows(0, 6040)
	requireRows(t, s, rows)
	snapshot := snapshotOf(t, s)
	assert.Equal(t, formatTwoColumns, snapshot.Info().Columns)
	assert.Equal(t, formatTwoTraits, snapshot.Info().Traits)
	assert.Equal(t, "a note", string(snapshot.Note()))
	requireTotalled(t, s, rows[:6000])

	stored, slabs := storedRows(t, s)
	for i, c := range []struct {
		key, filtered string
		value         table.Value
	}{{"city", "tag", "t300"}, {"error", "tag", "t2"}, {"tag", "error", "refused"}, {"user", "trace", rows[77]["trace"]}, {"due", "tag", "rare3"}} {
		filter := &expr.Test{Op: expr.In, Arg: column(c.filtered), Values: []table.Value{c.value}}
		plan := access.Plan{Keys: []access.Key{keyOn(c.key)}, Filter: filter, Measures: []access.Measure{{Arg: column("price")}}}
		require.NoError(t, walkDeeper(t, seeded(uint64(i)), snapshot, plan, stored, slabs))
	}
	assert.Greater(t, checkKnownPlans(t, snapshot, 1, 20, rows), 5)

	w, err := s.Begin(t.Context(), "t", WriteOptions{})
	require.NoError(t, err)
	require.NoError(t, w.DropOrigin(7))
	require.NoError(t, w.Append(formatTwoBatch(7000, 7010)))
	require.NoError(t, w.Commit())
	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{}))
	requireRows(t, s, slices.Concat(rows[:6000], formatTwoRows(7000, 7010)))
}

func formatTwoBatch(from, to int) *Batch {
	batch := batchOf(formatTwoColumns, formatTwoRows(from, to))
	for i, v := range batch.Vectors {
		batch.Vectors[i].Traits = formatTwoTraits[v.Name]
	}
	return batch
}

func TestTheFrozenStoreUsesAllOfFormatTwo(t *testing.T) {
	file := snapshotOf(t, copyOfStore(t, frozenStoreTwo)).files()[0]
	require.NoError(t, file.Guard(func() error {
		c := file.Column
		for feature, used := range map[string]bool{
			"decimals": c("price").Encoding == segment.Decimal, "floats": c("ratio").Encoding == segment.Floats,
			"hex": c("trace").Hex == "xxxx-xxxxxxx", "sorted": c("tag").InOrder, "bits": c("at").Bits == 34 && c("user").Bits == 46,
			"sparse": c("error").SparseRows[1] > 0, "constant": c("version").Data[1] == 0, "tails": c("n").Tails[1] > 0,
			"lists": c("tag").Listed > 0, "bitmaps": c("tag").Bitmaps[1] > 0, "totals of floats": c("ratio").Totalled(),
			"slices by a column": slices.ContainsFunc(file.Cubes(), func(c *segment.Cube) bool { return c.Time != nil && len(c.Columns) > 0 }),
			"pairs":              slices.ContainsFunc(file.Cubes(), func(c *segment.Cube) bool { return len(c.Columns) == 2 }),
		} {
			assert.True(t, used, feature)
		}
		return nil
	}))
}

package store

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

func TestExtremeValuesComeBackUnchanged(t *testing.T) {
	for _, values := range [][]table.Value{
		{int64(math.MinInt64), int64(math.MaxInt64), nil, int64(1)},
		{int64(0), int64(255), int64(1), nil},
		{int64(-7), int64(65528), int64(0)},
		{int64(1e18), int64(1e18 + 6), int64(1e18 + 15)},
		{-math.MaxFloat64, math.MaxFloat64, math.SmallestNonzeroFloat64, nil},
		{3.0, -4.0, 1e15}, {int64(5), int64(5)}, {int64(5), nil}, {"", nil, "\x00\xff"},
	} {
		s, _ := newStore(t)
		column := Column{Name: "v", Type: table.Int}
		switch values[0].(type) {
		case float64:
			column.Type = table.Float
		case string:
			column.Type = table.Text
		}
		var rows []row
		for _, v := range values {
			rows = append(rows, row{"v": v})
		}
		require.NoError(t, tryAppend(t, s, WriteOptions{}, batchOf([]Column{column}, rows)))
		requireRows(t, s, rows)
	}
}

func TestColumnsWidenAppearAndGoMissing(t *testing.T) {
	s, _ := newStore(t)
	ints := batchOf([]Column{{Name: "a", Type: table.Int}, {Name: "b", Type: table.Unknown}}, []row{{"a": int64(1)}})
	floats := batchOf([]Column{{Name: "a", Type: table.Float}}, []row{{"a": 2.5}, {"a": math.NaN()}, {"a": math.Inf(-1)}})
	require.NoError(t, tryAppend(t, s, WriteOptions{}, ints))
	w, err := s.Begin(t.Context(), "t", WriteOptions{})
	require.NoError(t, err)
	for _, batch := range []*Batch{ints, floats, ints, batchOf([]Column{{Name: "b", Type: table.Text}}, []row{{"b": "x"}})} {
		require.NoError(t, w.Append(batch))
	}
	require.NoError(t, w.Commit())
	want := []row{{"a": 1.0}, {"a": 1.0}, {"a": 2.5}, {}, {}, {"a": 1.0}, {"b": "x"}}
	requireRows(t, s, want)

	err = tryAppend(t, s, WriteOptions{}, batchOf([]Column{{Name: "a", Type: table.Text}}, []row{{"a": "x"}}))
	assert.ErrorContains(t, err, `column "a" holds float values`)
	requireRows(t, s, want)
}

func TestSlabsHaveTheirSharesAndSeededAppendsDiffer(t *testing.T) {
	const n = 200_000
	s, _ := newStore(t)
	w, err := s.Begin(t.Context(), "t", layout(1, 0))
	require.NoError(t, err)
	defer w.Abort()
	var within [segment.Slabs + 1]float64
	for range n {
		for j := int(segment.SlabOf(w.random.Uint64())) + 1; j <= segment.Slabs; j++ {
			within[j]++
		}
	}
	for j, p := range segment.Fractions {
		assert.InDelta(t, n*p, within[j], 5*math.Sqrt(n*p*(1-p)), "the first %d slabs", j)
	}
	seed := uint64(1)
	assert.Equal(t, newRandom(&seed, 3).Uint64(), newRandom(&seed, 3).Uint64())
	assert.NotEqual(t, newRandom(&seed, 3).Uint64(), newRandom(&seed, 4).Uint64())
	assert.NotEqual(t, newRandom(nil, 3).Uint64(), newRandom(nil, 3).Uint64())
}

func TestASecondWriterWaitsAndASnapshotStaysAsItWas(t *testing.T) {
	s, dir := newStore(t)
	appendRows(t, s, layout(1, 0), makeRows(0, 100))
	before, other := snapshotOf(t, s), openStore(t, dir)
	first, err := other.Begin(t.Context(), "t", WriteOptions{Replace: true})
	require.NoError(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	_, err = s.Begin(ctx, "t", WriteOptions{OnWait: cancel})
	assert.ErrorContains(t, err, "another writer")

	second, err := s.Begin(t.Context(), "t", WriteOptions{OnWait: func() {
		require.NoError(t, first.Append(batchOf(testColumns, makeRows(0, 7))))
		require.NoError(t, first.Commit())
	}})
	require.NoError(t, err)
	second.Abort()
	assert.EqualValues(t, 7, snapshotOf(t, s).Info().Rows)
	require.NoError(t, s.Close())
	rows, _, err := total(t, before)
	require.NoError(t, err)
	assert.EqualValues(t, 100, rows)
}

func TestAnyTableNameStaysInsideTheStore(t *testing.T) {
	s, dir := newStore(t)
	names := []string{"..", "../up", "A", "a", "a/b", "con", "größe %41"}
	for _, name := range names {
		w, err := s.Begin(t.Context(), name, WriteOptions{})
		require.NoError(t, err)
		require.NoError(t, w.Commit())
	}
	listed, err := s.Tables()
	require.NoError(t, err)
	assert.Equal(t, names, listed)
	assert.NoDirExists(t, filepath.Join(dir, "con"))
	for _, name := range names {
		require.NoError(t, s.Drop(t.Context(), name))
	}
	assert.ErrorIs(t, s.Drop(t.Context(), "a"), ErrNoTable)
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestALayoutCannotChangeUnderExistingRows(t *testing.T) {
	s, _ := newStore(t)
	batch := batchOf(testColumns, makeRows(0, 10))
	assert.ErrorContains(t, tryAppend(t, s, WriteOptions{Time: "city"}, batch), "name a column of times")
	assert.ErrorContains(t, tryAppend(t, s, WriteOptions{Cluster: []string{"town"}}, batch), `no column "town"`)
	require.NoError(t, tryAppend(t, s, layout(1, 0), batch))
	assert.ErrorContains(t, tryAppend(t, s, WriteOptions{Cluster: []string{"tag"}}, batch), "replace the table")
}

func TestCompactionKeepsEverySlabAndRestoresTimeOrder(t *testing.T) {
	s, dir := newStore(t)
	rows := shuffled(1, makeRows(0, 12_000))
	appendRows(t, s, layout(1, 2000), rows[:11_000])
	for chunk := range slices.Chunk(rows[11_000:], 100) {
		appendRows(t, s, layout(1, 2000), chunk)
	}
	before, slabs := storedRows(t, s)
	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{SegmentRows: 2000}))
	after, slabsAfter := storedRows(t, s)
	require.Equal(t, spell(before, slabs...), spell(after, slabsAfter...))

	compacted := snapshotOf(t, s).state
	segments := compacted.manifest.Segments
	assert.LessOrEqual(t, len(segments), 10)
	for i, entry := range segments[1:] {
		assert.Less(t, segments[i].Times[1], entry.Times[0])
	}
	files, err := filepath.Glob(filepath.Join(dir, "t", "*.seg"))
	require.NoError(t, err)
	assert.Len(t, files, len(segments))

	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{SegmentRows: 2000}))
	assert.Equal(t, compacted.raw, snapshotOf(t, s).state.raw, "a tidy table is left alone")
}

// Frames and bounds come from segments, so the draw must have no say in them.
func TestCompactedSegmentsDoNotDependOnTheDraw(t *testing.T) {
	for _, timeColumn := range []string{"at", ""} {
		var shapes [][]string
		for seed := range uint64(2) {
			s, _ := newStore(t)
			for chunk := range slices.Chunk(shuffled(1, makeRows(0, 3000)), 170) {
				appendRows(t, s, WriteOptions{Time: timeColumn, Cluster: []string{"city", "shop"}, Seed: &seed}, chunk)
			}
			require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{SegmentRows: 800}))
			rows, _ := storedRows(t, s)
			var shape []string
			for _, file := range snapshotOf(t, s).files() {
				require.NoError(t, file.Guard(func() error {
					zones, _ := file.Column("tag").NodeZones()
					shape = append(shape, fmt.Sprint(zones))
					return nil
				}))
			}
			for _, entry := range snapshotOf(t, s).state.manifest.Segments {
				shape, rows = append(shape, spell(rows[:entry.Rows])...), rows[entry.Rows:]
			}
			shapes = append(shapes, shape)
		}
		require.Equal(t, shapes[0], shapes[1])
	}
}

func TestRetentionDropsOnlyOlderRows(t *testing.T) {
	s, _ := newStore(t)
	rows, cutoff := makeRows(0, 6000), firstDay.Add(40*3600e9)
	appendRows(t, s, layout(1, 2000), rows)
	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{Before: cutoff, SegmentRows: 2000}))
	requireRows(t, s, slices.DeleteFunc(rows, func(r row) bool { return r["at"] != nil && r["at"].(table.Instant).Time().Before(cutoff) }))
}

func TestAnOriginCanBeReplacedAfterCompaction(t *testing.T) {
	s, _ := newStore(t)
	change := func(id int64, rows []row, drop bool) {
		w, err := s.Begin(t.Context(), "t", layout(1, 0))
		require.NoError(t, err)
		w.SetOrigin(id)
		require.NoError(t, w.Append(batchOf(testColumns, rows)))
		if drop {
			require.NoError(t, w.DropOrigin(id))
		}
		w.SetNote([]byte{byte(id)})
		require.NoError(t, w.Commit())
	}
	for id := range 3 {
		change(int64(id), makeRows(100*id, 100*id+100), false)
	}
	require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{}))
	change(1, makeRows(500, 510), true)
	requireRows(t, s, slices.Concat(makeRows(0, 100), makeRows(200, 300), makeRows(500, 510)))
	assert.Equal(t, []byte{1}, snapshotOf(t, s).Note())
	assert.Equal(t, testColumns, snapshotOf(t, s).Info().Columns)
}

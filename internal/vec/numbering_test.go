package vec

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestEqualRowsGetOneNumberAndComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	makers := map[table.Type]func(n int) table.Value{
		table.Int:   func(n int) table.Value { return int64(n-3) << (n % 2 * 40) },
		table.Float: func(n int) table.Value { return float64(n) / 4 },
		table.Text:  func(n int) table.Value { return strconv.Itoa(n)[1:] },
	}
	for _, kinds := range [][]table.Type{{table.Int}, {table.Text}, {table.Float}, {table.Text, table.Int, table.Float}} {
		numbering, known := NewNumbering(kinds), map[string]uint32{}
		for _, distinct := range []int{5, 3000, 5, 100_000} {
			const rows = 4000
			vectors := make([]table.Vector, len(kinds))
			for i, kind := range kinds {
				b := NewBuilder(kind)
				for range rows {
					b.AppendValue([]table.Value{nil, makers[kind](random.IntN(distinct))}[min(random.IntN(9), 1)])
				}
				vectors[i] = b.Vector
			}
			ids := make([]uint32, rows)
			numbering.Number(vectors, ids)
			back := numbering.Rows(slices.Clone(ids))
			for row, id := range ids {
				text := spell(vectors, row)
				if _, seen := known[text]; !seen {
					known[text] = id
				}
				require.Equal(t, known[text], id)
				require.Equal(t, text, spell(back, row))
			}
			require.Equal(t, len(known), numbering.Len())
		}
	}
}

func spell(vectors []table.Vector, row int) (text string) {
	for i := range vectors {
		text += fmt.Sprintf("%#v ", vectors[i].Value(row))
	}
	return text
}

func TestACancelledTablePutsOffGrowingAndStaysRight(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var words Words
	var texts Texts
	words.StopWith(ctx)
	texts.StopWith(ctx)
	id := make([]uint32, 1)
	for range 2 {
		for i := range uint32(3 * rehashStep) {
			words.Number([]uint64{uint64(i)<<32 | 1<<30}, id)
			if id[0] != i || texts.Number(strconv.Itoa(int(i))) != i {
				t.Fatalf("entry %d has another number", i)
			}
		}
	}
	assert.True(t, words.gaveUp && texts.gaveUp)
}

func TestAPairSetHasEachPairOnce(t *testing.T) {
	const seed = 8
	t.Log("seed", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	type pair struct {
		group uint32
		word  int64
	}
	var set PairSet
	want := map[pair]bool{}
	for range 40 {
		groups, words := make([]uint32, random.IntN(1000)), make([]int64, 1000)
		var fresh []uint32
		for i := range groups {
			groups[i], words[i] = random.Uint32N(1<<random.IntN(12)), random.Int64()>>random.IntN(64)*(1-2*random.Int64N(2))
			if p := (pair{groups[i], words[i]}); !want[p] {
				want[p], fresh = true, append(fresh, uint32(i))
			}
		}
		require.Equal(t, fresh, set.Add(nil, groups, words))
	}
	for groups, words := range set.Batches(100) {
		for i, group := range groups {
			require.True(t, want[pair{group, words[i]}])
			delete(want, pair{group, words[i]})
		}
	}
	require.Empty(t, want)
}

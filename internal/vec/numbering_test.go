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

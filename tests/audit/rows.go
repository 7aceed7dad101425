package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	tableName = "audited"
	days      = 4
	// manyKeys names the column that only some tables have.
	manyKeys = "k"
)

var firstDay = time.Date(2024, time.March, 1, 0, 0, 0, 0, time.UTC)

// row has a time t, a group g, a column u without an index, a hostile value x,
// and a tame value y that ranks the groups the other way round.
type row struct {
	t, u int64
	g    uint32
	x, y float64
	k    int64
	// rare is set in so few rows that they get an index.
	rare bool
}

func groupName(group int) string { return fmt.Sprintf("g%d", group) }

// batches generates the table, a batch per append. It is the same every time:
// the promise is about the draw at load, whatever the data.
func (r recipe) batches() []*table.Batch {
	rng := rand.New(rand.NewPCG(1, 1))
	// Multiples of a power of two add up without rounding, which keeps the truth sharp.
	coarse := func(x float64) float64 { return math.Round(x*1024) / 1024 }
	var rows []row
	for group, size := range r.sizes {
		for index := range size {
			c := cell{rng, group, index, size, rng.Int64N(int64(100 - 10*group))}
			at := firstDay.Add(time.Duration(c.age() * days * float64(24*time.Hour))).Truncate(time.Second)
			y := 12 - float64(group) + 2*c.age() + 3*c.noise()
			rows = append(rows, row{t: at.UnixMicro(), u: c.u, g: uint32(group), x: coarse(r.value(c)), y: coarse(y), rare: index%1000 <= group})
			if r.key != nil {
				rows[len(rows)-1].k = int64(r.key(c))
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int {
		if r.sorted {
			return cmp.Compare(a.x, b.x)
		}
		return cmp.Compare(a.t, b.t)
	})
	var batches []*table.Batch
	appends := max(r.appends, 1)
	for part := range slices.Chunk(rows, (len(rows)+appends-1)/appends) {
		batches = append(batches, r.batchOf(part))
	}
	return batches
}

func (r recipe) batchOf(rows []row) *table.Batch {
	column := func(name string, kind table.Type) table.Vector {
		return table.Vector{Column: table.Column{Name: name, Type: kind}}
	}
	t, g, u := column("t", table.Time), column("g", table.Text), column("u", table.Int)
	z := column("z", table.Int) // 0 in every row that a filter keeps
	rare := column("rare", table.Int)
	x, y := column("x", table.Float), column("y", table.Float)
	for group := range r.sizes {
		g.Dict = append(g.Dict, groupName(group))
	}
	for _, row := range rows {
		t.Ints, g.Codes, u.Ints = append(t.Ints, row.t), append(g.Codes, row.g), append(u.Ints, row.u)
		z.Ints, rare.Ints = append(z.Ints, table.BoolInt(row.u > 89)), append(rare.Ints, table.BoolInt(row.rare))
		x.Floats, y.Floats = append(x.Floats, row.x), append(y.Floats, row.y)
	}
	if r.integers {
		for _, f := range x.Floats {
			x.Ints = append(x.Ints, int64(f))
		}
		x.Type, x.Floats = table.Int, nil
	}
	batch := &table.Batch{Rows: len(rows), Vectors: []table.Vector{t, g, u, x, y, z, rare}}
	if r.key != nil {
		k := column(manyKeys, table.Int)
		for _, row := range rows {
			k.Ints = append(k.Ints, row.k)
		}
		batch.Vectors = append(batch.Vectors, k)
	}
	return batch
}

// load writes the batches with fresh seeds, in place of the last load.
func (r recipe) load(ctx context.Context, st *store.Store, batches []*table.Batch, seeds *rand.Rand) error {
	for i, batch := range batches {
		seed := seeds.Uint64()
		options := store.WriteOptions{Seed: &seed, SegmentRows: r.segmentRows}
		if i == 0 {
			options.Replace, options.Time, options.Cluster = true, "t", []string{"g"}
		}
		if err := write(ctx, st, batch, options); err != nil {
			return err
		}
		if i%3 == 2 {
			if err := st.Compact(ctx, tableName, store.CompactOptions{SegmentRows: r.segmentRows}); err != nil {
				return err
			}
		}
	}
	return nil
}

func write(ctx context.Context, st *store.Store, batch *table.Batch, options store.WriteOptions) error {
	w, err := st.Begin(ctx, tableName, options)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := w.Append(batch); err != nil {
		return err
	}
	return w.Commit()
}

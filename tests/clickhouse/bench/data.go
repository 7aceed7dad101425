package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/flights"
)

type cluster []*servers.Server

// layouts turn the definition that the loader chose into one to compare it with.
var layouts = map[string]*strings.Replacer{
	"loader": strings.NewReplacer(),
	"coarse": strings.NewReplacer("index_granularity = 1024", "index_granularity = 8192"),
	"random": strings.NewReplacer("roundToExp2(rand())", "rand()",
		"(ifocus_slab, origin, destination)", "ifocus_slab", "(ifocus_slab, category)", "ifocus_slab"),
}

// bigBlocks make parts as large as merges would, without the wait.
var bigBlocks = []string{"min_insert_block_size_rows=12000000", "min_insert_block_size_bytes=0"}

// fill makes the Distributed tables flights and mixture, and returns the rows in each.
func (c cluster) fill(ctx context.Context, o options) (int, error) {
	copies := (o.rows + len(c)*flights.Rows - 1) / (len(c) * flights.Rows)
	fmt.Fprintf(os.Stderr, "making %d copies of the flights on each shard\n", copies)
	work, ctx := errgroup.WithContext(ctx)
	for _, shard := range c {
		work.Go(func() error {
			if err := fillFlights(ctx, shard, copies, o.layout); err != nil {
				return err
			}
			return fillMixture(ctx, shard, copies*flights.Rows, o.layout)
		})
	}
	if err := work.Wait(); err != nil {
		return 0, err
	}
	for _, name := range []string{"flights", "mixture"} {
		sql := fmt.Sprintf("CREATE TABLE %s AS %[1]s_local ENGINE = Distributed(%s, default, %[1]s_local, rand())", name, servers.Cluster)
		if _, err := c[0].Exec(sql); err != nil {
			return 0, err
		}
	}
	return len(c) * copies * flights.Rows, nil
}

func fillFlights(ctx context.Context, shard *servers.Server, copies int, layout string) error {
	path, err := flights.Path()
	if err != nil {
		return err
	}
	backend, err := clickhouse.New(clickhouse.Config{URL: shard.URL})
	if err != nil {
		return err
	}
	defer backend.Close()
	begin := func(ctx context.Context) (load.Sink, error) {
		return backend.Begin(ctx, "flights_seed", clickhouse.WriteOptions{})
	}
	if _, err := load.Into(ctx, begin, []string{path}, load.Options{Time: "date", Cluster: []string{"origin", "destination"}}); err != nil {
		return err
	}
	if err := createLike(shard, "flights", layout); err != nil {
		return err
	}
	months, err := shard.Exec("SELECT DISTINCT toYYYYMM(date) FROM flights_seed")
	if err != nil {
		return err
	}
	// Each copy of a row draws its own random key.
	for month := range strings.FieldsSeq(months) {
		sql := fmt.Sprintf("INSERT INTO flights_local SELECT date, delay, distance, origin, destination FROM flights_seed "+
			"ARRAY JOIN range(%d) AS copy WHERE toYYYYMM(date) = %s", copies, month)
		if _, err := shard.Exec(sql, bigBlocks...); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	_, err = shard.Exec("DROP TABLE flights_seed")
	return err
}

// createLike makes name_local as the loader made name_seed.
func createLike(shard *servers.Server, name, layout string) error {
	definition, err := shard.Exec("SHOW CREATE TABLE " + name + "_seed FORMAT TabSeparatedRaw")
	if err == nil {
		_, err = shard.Exec(layouts[layout].Replace(strings.Replace(definition, name+"_seed", name+"_local", 1)))
	}
	return err
}

func fillMixture(ctx context.Context, shard *servers.Server, rows int, layout string) error {
	backend, err := clickhouse.New(clickhouse.Config{URL: shard.URL})
	if err != nil {
		return err
	}
	defer backend.Close()
	writer, err := backend.Begin(ctx, "mixture_seed", clickhouse.WriteOptions{Cluster: []string{"category"}})
	if err != nil {
		return err
	}
	defer writer.Abort()
	if err := writer.Append(&table.Batch{Vectors: []table.Vector{
		{Column: table.Column{Name: "category", Type: table.Text}}, {Column: table.Column{Name: "value", Type: table.Float}},
	}}); err != nil {
		return err
	}
	if err := writer.Commit(); err != nil {
		return err
	}
	if err := createLike(shard, "mixture", layout); err != nil {
		return err
	}
	// A merge would take processor time from whichever query it met.
	if _, err := shard.Exec("SYSTEM STOP MERGES"); err != nil {
		return err
	}
	_, err = shard.Exec("INSERT INTO mixture_local "+mixtureSQL(rows), bigBlocks...)
	return err
}

// mixtureSQL is the paper's synthetic data: 10 equal groups, each a mixture of
// 1 to 5 normals with means in [0, 100] and variances in [1, 10], cut off at 0 and 100.
func mixtureSQL(rows int) string {
	const groups, slots = 10, 60 // every count of components divides the slots
	random := rand.New(rand.NewPCG(1, 1))
	var means, deviations []string
	for range groups {
		components := make([][2]float64, 1+random.IntN(5))
		for i := range components {
			components[i] = [2]float64{100 * random.Float64(), math.Sqrt(1 + 9*random.Float64())}
		}
		for slot := range slots {
			component := components[slot%len(components)]
			means, deviations = append(means, fmt.Sprintf("%.4f", component[0])), append(deviations, fmt.Sprintf("%.4f", component[1]))
		}
	}
	slot := fmt.Sprintf("number %% %d + 1", groups*slots)
	normal := "sqrt(-2 * log((rand(1) + 1) / 4294967296)) * cos(2 * pi() * rand(2) / 4294967296)"
	return fmt.Sprintf("SELECT concat('group', toString(intDiv(number %% %d, %d))), least(greatest([%s][%s] + [%s][%[4]s] * %[6]s, 0), 100) FROM numbers(%d)",
		groups*slots, slots, strings.Join(means, ","), slot, strings.Join(deviations, ","), normal, rows)
}

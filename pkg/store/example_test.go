package store_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// A program can append to a table that the plugin and the CLI then query.
func Example() {
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := appendAndDescribe(context.Background(), dir); err != nil {
		fmt.Println(err)
	}
	// Output: flights: 3 rows from 2001-01-01 to 2001-01-02, origins [DFW ORD]
}

func appendAndDescribe(ctx context.Context, dir string) error {
	s, err := store.Create(dir)
	if err != nil {
		return err
	}
	defer s.Close()
	w, err := s.Begin(ctx, "flights", store.WriteOptions{Time: "date", Cluster: []string{"origin"}})
	if err != nil {
		return err
	}
	defer w.Abort()
	day := func(n int) int64 { return time.Date(2001, 1, n, 0, 0, 0, 0, time.UTC).UnixMicro() }
	err = w.Append(&store.Batch{Rows: 3, Vectors: []store.Vector{
		{Column: store.Column{Name: "date", Type: "time"}, Ints: []int64{day(1), day(1), day(2)}},
		{Column: store.Column{Name: "origin", Type: "text"}, Codes: []uint32{0, 1, 0}, Dict: []string{"ORD", "DFW"}},
		{Column: store.Column{Name: "delay", Type: "float"}, Floats: []float64{12, 0, -3}, Nulls: []bool{false, true, false}},
	}})
	if err != nil {
		return err
	}
	if err := w.Commit(); err != nil {
		return err
	}

	snapshot, err := s.Snapshot("flights")
	if err != nil {
		return err
	}
	defer snapshot.Close()
	origins, err := snapshot.Values(ctx, "origin", "", 10)
	info := snapshot.Info()
	fmt.Printf("%s: %d rows from %s to %s, origins %v\n", info.Name, info.Rows, info.From.Format(time.DateOnly), info.To.Format(time.DateOnly), origins)
	return err
}

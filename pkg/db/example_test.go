package db_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ifocus/ifocus-datasource/pkg/db"
)

func Example() {
	dir, _ := os.MkdirTemp("", "ifocus")
	defer os.RemoveAll(dir)

	store, err := db.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	if _, err := store.Load(context.Background(), "requests", "testdata/requests.csv"); err != nil {
		log.Fatal(err)
	}
	result, err := store.Query(context.Background(), "SELECT service, count_if(status >= 500) / count(*) AS failed, max(ts) FROM requests GROUP BY 1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Columns)
	for _, row := range result.Rows {
		fmt.Println(row.Values...)
	}
	// Output:
	// [{service text} {failed float} {max(ts) time}]
	// cart 0.5 2026-03-01 10:00:02 +0000 UTC
	// search 0 2026-03-01 10:00:03 +0000 UTC
}

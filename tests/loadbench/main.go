// Command loadbench loads the real flights into a store and into DuckDB, on the
// same cores, and compares a table of many small appends with one bulk load.
package main

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	_ "github.com/duckdb/duckdb-go/v2"

	"github.com/ifocus/ifocus-datasource/tests/duck"
	"github.com/ifocus/ifocus-datasource/tests/flights"
)

type options struct {
	rows, runs, appends int
	formats             []string
	peer, awkward       bool
}

func main() {
	var o options
	flag.IntVar(&o.rows, "rows", 30_000_000, "rows to load; above 3 million, one file of flights is loaded several times over")
	flag.IntVar(&o.runs, "runs", 3, "runs of each load; the median counts")
	flag.IntVar(&o.appends, "appends", 10_000, "small appends to split the flights into; 0 leaves that part out")
	flag.BoolVar(&o.peer, "duckdb", true, "load into DuckDB too")
	flag.BoolVar(&o.awkward, "awkward", false, "instead measure the memory for files of long texts or many keys")
	formats := flag.String("formats", "csv,parquet", "the formats to load: csv, parquet or json")
	flag.Parse()
	o.formats = strings.Split(*formats, ",")
	if o.rows < 1 || o.runs < 1 {
		log.Fatal("-rows and -runs must be at least 1")
	}
	if err := run(context.Background(), os.Stdout, o); err != nil {
		log.Fatal(err)
	}
}

// bench is one run of the program, with a folder for its files.
type bench struct {
	options
	dir string
}

func run(ctx context.Context, out io.Writer, o options) error {
	dir, err := os.MkdirTemp("", "ifocus-loadbench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := bench{options: o, dir: dir}
	if o.awkward {
		return b.reportAwkward(ctx, out, 1)
	}
	if err := b.reportLoads(ctx, out); err != nil || o.appends == 0 {
		return err
	}
	return b.reportAppends(ctx, out)
}

func (b bench) fileRows() int { return min(b.rows, flights.Rows) }

// export has DuckDB write the flights in a format, with its default settings.
func (b bench) export(ctx context.Context, format string) (string, error) {
	source, err := flights.Path()
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.dir, "flights."+format)
	return path, inDuckDB(ctx, "", fmt.Sprintf("COPY (FROM %s LIMIT %d) TO %s", duck.Text(source), b.fileRows(), duck.Text(path)))
}

func inDuckDB(ctx context.Context, database, statements string) error {
	db, err := sql.Open("duckdb", fmt.Sprintf("%s?threads=%d&autoinstall_known_extensions=false", database, runtime.GOMAXPROCS(0)))
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.ExecContext(ctx, statements)
	return err
}

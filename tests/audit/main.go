// Command audit tests the promise on the real load and query path. It loads
// hostile tables many times over, each time with a new draw, compares every kind
// of sampled answer with DuckDB's, and prints the failure rates as Markdown.
// It exits with an error if a rate is above δ, or if a control that is wrong on
// purpose goes unnoticed. docs/reproduction.md describes the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

func main() {
	var p plan
	flag.IntVar(&p.loads, "loads", 750, "loads of each table")
	flag.IntVar(&p.controlLoads, "controls", 100, "how many of them the controls are run on")
	flag.Uint64Var(&p.seed, "seed", 1, "seed of the loads' seeds")
	scratch := flag.String("scratch", memoryFolder(), "folder in which to make the store")
	onClickHouse := flag.Bool("clickhouse", false, "audit the ClickHouse back end instead, after npm ci in tests")
	flag.Parse()
	if err := run(p, *scratch, *onClickHouse); err != nil {
		fmt.Fprintln(os.Stderr, "audit:", err)
		os.Exit(1)
	}
}

// memoryFolder spares the disk thousands of synced writes, where it can.
func memoryFolder() string {
	const shared = "/dev/shm"
	if info, err := os.Stat(shared); err == nil && info.IsDir() {
		return shared
	}
	return os.TempDir()
}

func run(p plan, scratch string, onClickHouse bool) (err error) {
	if flag.NArg() > 0 || p.loads < 1 || p.controlLoads < 1 {
		return errors.New("give flags only, with -loads and -controls at least 1")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	subjects := prepare(program{ctx})
	dir, err := os.MkdirTemp(scratch, "ifocus-audit-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if onClickHouse {
		return runOnClickHouse(ctx, p, dir, subjects)
	}

	results := ledger{}
	for i := range subjects {
		fmt.Fprintf(os.Stderr, "table %d of %d: %s\n", i+1, len(subjects), subjects[i].name)
		if err := p.audit(ctx, dir, &subjects[i], uint64(i), results); err != nil {
			return err
		}
	}
	fmt.Printf("Seed %d: %d loads and %d answers. %s", p.seed, p.loads*len(subjects),
		results.total(trial{method: product.name}).runs, results.report())
	if objections := results.objections(); objections != nil {
		return errors.New("failed:\n" + strings.Join(objections, "\n"))
	}
	fmt.Println("\nPassed: no failure rate is above δ, and both controls were caught.")
	return nil
}

func runOnClickHouse(ctx context.Context, p plan, dir string, subjects []subject) error {
	results, err := p.auditClickHouse(ctx, dir, subjects, clickHouseQuestions)
	if err != nil {
		return err
	}
	fmt.Printf("%d loads into ClickHouse.\n\n%s", p.loads*len(subjects), results.clickHouseReport(clickHouseQuestions))
	if objections := results.clickHouseObjections(); objections != nil {
		return errors.New("failed:\n" + strings.Join(objections, "\n"))
	}
	fmt.Println("\nPassed: no failure rate was shown to be above δ, and the control was caught.")
	return nil
}

// program lets the DuckDB helper of the tests serve a command, which ends at
// the first failure and leaves the in-memory database to the end of the process.
type program struct{ ctx context.Context }

func (p program) Context() context.Context        { return p.ctx }
func (program) Errorf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }
func (program) FailNow()                          { os.Exit(1) }
func (program) Helper()                           {}
func (program) Cleanup(func())                    {}

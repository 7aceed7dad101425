package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/check"
	"github.com/ifocus/ifocus-datasource/internal/demo"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/render"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const demoSQL = "SELECT origin, avg(delay) FROM flights GROUP BY origin ORDER BY 2 DESC LIMIT 10"

func newDemoCommand() *cobra.Command {
	// The dates are fixed, so that the table can be used again on any day.
	spec := demo.Spec{Table: demo.Flights, Days: 365, End: time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Make tables of synthetic flights and web requests, and show a sampled answer beside the exact one",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return runDemo(cmd, spec) },
	}
	cmd.Flags().Int64Var(&spec.Rows, "rows", 100_000_000, "make `N` flights, and a request for every 100 of them")
	return cmd
}

func runDemo(cmd *cobra.Command, spec demo.Spec) error {
	if spec.Rows < 1 {
		return errors.New("--rows must be at least 1")
	}
	ctx, screen := cmd.Context(), render.NewScreen(cmd.OutOrStdout())
	dir, err := demo.Dir("demo")
	if err != nil {
		return err
	}
	st, err := store.Open(dir)
	if err != nil {
		return err
	}
	tables := engine.Local(st)
	defer tables.Close()
	requests := demo.Spec{Table: demo.Requests, Rows: max(spec.Rows/100, 1), Days: 7, End: spec.End}
	for _, wanted := range []demo.Spec{spec, requests} {
		if err := prepareDemo(ctx, st, wanted, screen); err != nil {
			return err
		}
	}

	q := query.Query{Version: query.Version, SQL: demoSQL, Accuracy: query.Accuracy{StoredTotals: new(false)}}
	if err := warmUp(ctx, tables, q); err != nil {
		return err
	}
	if err := screen.Print("", demoSQL, "(Stored totals would answer this exactly. They are off here, to show sampling.)", ""); err != nil {
		return err
	}
	if err := (&queryCommand{format: tableFormat, check: true}).answer(cmd, tables, q); err != nil {
		return err
	}
	return screen.Print("", "Ask your own questions, or delete the folder when you are done:",
		`  ifocus query "SELECT service, count(*) FROM requests WHERE status >= 500 GROUP BY 1" \`,
		`    --store "`+render.Line(dir)+`"`)
}

func prepareDemo(ctx context.Context, st *store.Store, spec demo.Spec, screen *render.Screen) error {
	what, shown := label.Count(spec.Rows)+" synthetic "+spec.Table, -1
	err := demo.Ensure(ctx, st, spec, func(share float64) {
		if shown < 0 {
			_ = screen.Print("Making " + what + ". They are kept for next time.") // Later output reports a failure.
		}
		if percent := int(100 * share); percent != shown {
			shown = percent
			screen.Draft(fmt.Sprintf("%d%%", percent))
		}
	})
	if err != nil || shown >= 0 {
		return err
	}
	return screen.Print("Using the " + what + " made earlier.")
}

// warmUp runs both sides once, so that neither is timed while it opens the files.
func warmUp(ctx context.Context, tables access.Backend, q query.Query) error {
	sampled, err := engine.Run(ctx, tables, q, query.Env{}, nil)
	if err == nil {
		_, err = check.Against(ctx, tables, q, sampled)
	}
	return err
}

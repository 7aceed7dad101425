package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/check"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/exec"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/render"
)

// The values of --format.
const (
	tableFormat = "table"
	jsonFormat  = "json"
	csvFormat   = "csv"
)

// redrawEvery is also how long a query may take without being drawn early.
const redrawEvery = 50 * time.Millisecond

var errCheckFailed = errors.New("the check failed. The guarantee allows that with a chance of at most --delta, " +
	"as do rows that arrive between the two runs; if it recurs after loading the table again, please report it")

type queryCommand struct {
	backend   backendFlags
	accuracy  accuracyFlags
	format    string
	timeZone  string
	other     bool
	check     bool
	explain   bool
	memoryMiB int64
}

func newQueryCommand() *cobra.Command {
	c := &queryCommand{format: tableFormat}
	cmd := &cobra.Command{
		Use:   "query --store DIR [flags] SQL",
		Short: "Answer a SQL query, with a guaranteed order",
		Example: `  ifocus query --store data "SELECT origin, avg(delay) FROM flights GROUP BY origin ORDER BY 2 DESC LIMIT 10"
  ifocus query --store data --check "SELECT date_trunc('day', date), count(*) FROM flights WHERE delay > 15 GROUP BY 1"`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || strings.TrimSpace(args[0]) == "" {
				return errors.New(`give the SQL as one argument, in quotes: "SELECT origin, avg(delay) FROM flights GROUP BY origin"`)
			}
			return nil
		},
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	c.backend.register(cmd)
	flags.StringVar(&c.format, "format", tableFormat, "the output's `FORMAT`: table, json or csv")
	flags.StringVar(&c.timeZone, "timezone", "", "the IANA `ZONE` of time buckets and of times without an offset (default UTC)")
	flags.BoolVar(&c.check, "check", false, "also read every row, and show both answers side by side")
	flags.BoolVar(&c.other, "other", false, "add one group for all that a LIMIT leaves out")
	flags.BoolVar(&c.explain, "explain", false, "also say how each part was answered, and why it was not sampled")
	flags.Int64Var(&c.memoryMiB, "memory", exec.DefaultMemory>>20, "the most `MiB` that the query's groups and rows may take")
	c.accuracy.register(cmd)
	return cmd
}

func (c *queryCommand) run(cmd *cobra.Command, args []string) error {
	if c.format != tableFormat && c.format != jsonFormat && c.format != csvFormat {
		return fmt.Errorf("--format is %q: use table, json or csv", c.format)
	}
	if c.memoryMiB < 1 || c.memoryMiB > math.MaxInt64>>20 {
		return fmt.Errorf("--memory is %d: give a number of MiB, such as 4096", c.memoryMiB)
	}
	engine.Memory.SetLimit(c.memoryMiB << 20)
	accuracy, err := c.accuracy.read()
	if err != nil {
		return err
	}
	tables, err := c.backend.open()
	if err != nil {
		return err
	}
	defer tables.Close()
	return c.answer(cmd, tables, query.Query{Version: query.Version, SQL: args[0], TimeZone: c.timeZone, Accuracy: accuracy, Other: c.other})
}

func (c *queryCommand) answer(cmd *cobra.Command, tables access.Backend, q query.Query) error {
	ctx, screen := cmd.Context(), render.NewScreen(cmd.OutOrStdout())
	result, err := engine.RunPaced(ctx, tables, q, query.Env{}, redrawEvery, c.onRound(ctx, screen))
	answer := render.Answer{Result: result, Explained: c.explain}
	if err == nil && c.check {
		answer.Check, err = check.Against(ctx, tables, q, answer.Result)
	}
	if err != nil {
		_ = screen.Print() // A draft must not pass for the answer.
		return err
	}
	if err := c.print(cmd, screen, answer); err != nil {
		return err
	}
	if c.check && !answer.Check.Kept() {
		return errCheckFailed
	}
	return nil
}

// onRound is nil when nobody looks, because each partial result costs time.
func (c *queryCommand) onRound(ctx context.Context, screen *render.Screen) func(*engine.Result) {
	if logger := hclog.FromContext(ctx); logger.IsDebug() {
		return func(partial *engine.Result) {
			logger.Debug("sampling", "rounds", partial.Rounds, "rowsRead", partial.RowsRead, "openPairs", partial.OpenCount)
		}
	}
	if c.format != tableFormat || !screen.Redraws() {
		return nil
	}
	return func(partial *engine.Result) { screen.DraftChart(render.Answer{Result: partial}) }
}

func (c *queryCommand) print(cmd *cobra.Command, screen *render.Screen, answer render.Answer) error {
	switch c.format {
	case jsonFormat:
		return screen.JSON(answer)
	case csvFormat:
		// CSV has no place for what the reader must know.
		for _, remark := range remarks(answer) {
			fmt.Fprintln(cmd.ErrOrStderr(), render.Line(remark))
		}
		return screen.CSV(answer)
	}
	return screen.Print(render.Chart(answer, screen.Width())...)
}

func remarks(answer render.Answer) []string {
	var all []string
	if !answer.Certified {
		all = append(all, answer.Sentence())
	}
	all = append(all, answer.Notices...)
	if answer.Explained {
		all = append(all, answer.Explain...)
	}
	if answer.Check != nil {
		all = append(all, render.Verdict(answer.Check))
	}
	return all
}

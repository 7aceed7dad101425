package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

const (
	// judgedRows is the least size at which the targets apply.
	judgedRows = 100_000_000

	farRows   = 1e12
	farShards = 50
	// farRoundTrip is an assumed cost of one statement across that cluster.
	farRoundTrip = 20 * time.Millisecond
)

func millis(d time.Duration) string { return fmt.Sprintf("%.0f", d.Seconds()*1000) }

func (m measurement) speedUp(c cost) float64 { return m.exact.wall.Seconds() / c.wall.Seconds() }

func (m measurement) timing(c cost) string {
	return fmt.Sprintf("%s (%.2f×)", millis(c.wall), m.speedUp(c))
}

func (m measurement) verdict(c cost, rows int) string {
	switch {
	case rows < judgedRows:
		return "not judged"
	case m.speedUp(c) < m.target:
		return missed
	}
	return "met"
}

const missed = "MISSED"

func report(all []measurement, rows int) error {
	var times, work [][]string
	var failures []string
	for _, m := range all {
		if m.verdict(m.later, rows) == missed {
			failures = append(failures, m.name)
		}
		times = append(times, []string{
			m.name, millis(m.exact.wall), m.timing(m.first), m.timing(m.later), fmt.Sprint(m.laterResult.Rounds), m.timing(m.sampled),
			fmt.Sprintf("%.2f×", m.target), m.verdict(m.later, rows), m.verdict(m.sampled, rows),
		})
		work = append(work, []string{
			m.name, fmt.Sprint(m.sampledResult.Rounds), fmt.Sprint(m.sampledResult.RowsRead),
			fmt.Sprint(m.sampled.bytes >> 20), fmt.Sprint(m.exact.bytes >> 20), millis(m.sampled.cpu), millis(m.exact.cpu),
		})
	}
	fmt.Printf(`Milliseconds, with the speed-up over the exact query. The first query scans for the groups' bounds and totals. Later ones
reuse them, and one with 0 rounds was answered from those totals without sampling. "Sampling alone" is a later query that may not use the totals.

%s
What the servers did, in total, for sampling alone:

%s
`,
		markdown.Table([]string{"Query", "Exact", "First", "Later", "Later rounds", "Sampling alone", "Target", "By later", "By sampling alone"}, times),
		markdown.Table([]string{"Query", "Rounds", "Rows", "MiB decompressed", "Exact MiB", "CPU ms", "Exact CPU ms"}, work))
	estimate(all, float64(rows))
	if len(failures) > 0 {
		return fmt.Errorf("missed the target of %s", strings.Join(failures, ", "))
	}
	return nil
}

// estimate scales the measurements up. The rows that a sample needs depend on
// the gaps between groups, not on the table's size, but only where this table
// was large enough for sampling to stop early.
func estimate(all []measurement, rows float64) {
	var lines [][]string
	scale := farRows / rows * shardCount / farShards
	for _, m := range all {
		exact, census := m.exact.wall.Seconds()*scale, max(m.first.wall-m.later.wall, 0).Seconds()*scale
		sampled := m.sampled.wall.Seconds() + float64(1+2*m.sampledResult.Rounds)*farRoundTrip.Seconds()
		text := fmt.Sprintf("%.2f", sampled)
		if slices.ContainsFunc(m.sampledResult.Rows, readWhole) {
			text += fmt.Sprintf(" to %.0f", max(sampled, m.sampled.wall.Seconds()*scale))
		}
		lines = append(lines, []string{m.name, fmt.Sprintf("%.0f", exact), fmt.Sprintf("%.0f", census), text})
	}
	fmt.Printf(`An ESTIMATE, not a measurement, for 10^12 such rows on %d shards like these:

    scale    = (10^12 / rows here) × (%d shards here / %[1]d)
    exact    = exact here × scale
    census   = (first here - later here) × scale, paid once
    sampling = sampling alone here + (1 + 2 × rounds) × %[3]v

The last term is an assumed round trip for each statement: one to open the table, and a read and a check for each round.
It takes a sample of the same size to suffice, and gives no credit for spreading it over more shards. Where a shown group
was read whole here, a larger table needs a larger sample: the upper figure is sampling alone here × scale.

`, farShards, shardCount, farRoundTrip)
	fmt.Println(markdown.Table([]string{"Query", "Exact s", "Census s", "Sampling s"}, lines))
}

func readWhole(row engine.Row) bool { return row.Values[0].Lower == row.Values[0].Upper }

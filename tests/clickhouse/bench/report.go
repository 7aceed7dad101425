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

func ratio(a, b time.Duration) float64 { return a.Seconds() / b.Seconds() }

func report(all []measurement, rows int) error {
	var times, work [][]string
	var missed []string
	for _, m := range all {
		speedUp, verdict := ratio(m.exact.wall, m.later.wall), "met"
		if rows < judgedRows {
			verdict = "not judged"
		} else if speedUp < m.target {
			verdict, missed = "MISSED", append(missed, m.name)
		}
		times = append(times, []string{
			m.name, millis(m.exact.wall), millis(m.first.wall), fmt.Sprintf("%.2f", ratio(m.exact.wall, m.first.wall)),
			millis(m.later.wall), fmt.Sprintf("%.2f", speedUp), fmt.Sprintf("%.2f, %s", m.target, verdict),
		})
		work = append(work, []string{
			m.name, fmt.Sprint(m.result.Rounds), fmt.Sprint(m.result.RowsRead), fmt.Sprint(m.exact.bytes >> 20), fmt.Sprint(m.later.bytes >> 20),
			millis(m.exact.cpu), millis(m.first.cpu), millis(m.later.cpu),
		})
	}
	fmt.Println("The first query lists the groups and their bounds; later ones reuse the list. Speed-ups are exact time over ours.")
	fmt.Println()
	fmt.Println(markdown.Table([]string{"Query", "Exact ms", "First ms", "First speed-up", "Later ms", "Later speed-up", "Target"}, times))
	fmt.Println("What the servers did, in total:")
	fmt.Println()
	fmt.Println(markdown.Table([]string{"Query", "Rounds", "Rows sampled", "Exact MiB", "Later MiB", "Exact CPU ms", "First CPU ms", "Later CPU ms"}, work))
	estimate(all, float64(rows))
	if len(missed) > 0 {
		return fmt.Errorf("missed the target of %s", strings.Join(missed, ", "))
	}
	return nil
}

// estimate scales the measurements up. The rows that a sample needs depend on
// the gaps between groups, not on the table's size, but only where this table
// was large enough for sampling to stop early.
func estimate(all []measurement, rows float64) {
	var lines [][]string
	for _, m := range all {
		scale := farRows / rows * shardCount / farShards
		exact, first := m.exact.wall.Seconds()*scale, max(m.first.wall-m.later.wall, 0).Seconds()*scale
		rounds := float64(m.result.Rounds)
		later := m.later.wall.Seconds() + (1+2*rounds)*farRoundTrip.Seconds()
		text := fmt.Sprintf("%.2f", later)
		if slices.ContainsFunc(m.result.Rows, readWhole) {
			text = fmt.Sprintf("%.2f to %.0f", later, max(later, m.later.wall.Seconds()*scale))
		}
		lines = append(lines, []string{m.name, fmt.Sprintf("%.0f", exact), fmt.Sprintf("%.0f", first+later), text})
	}
	fmt.Printf(`An ESTIMATE, not a measurement, for 10^12 such rows on %d shards like these:

    scale = (10^12 / rows here) x (%d shards here / %[1]d)
    exact = exact here x scale
    first = (first here - later here) x scale + later
    later = later here + (1 + 2 x rounds) x %[3]v

The last term is an assumed round trip for each statement: one to open the table, and a read and a check for each round.
It takes a sample of the same size to suffice, and gives no credit for spreading it over more shards. Where some groups
were read whole here, a larger table needs a larger sample: the upper figure is later here x scale.

`, farShards, shardCount, farRoundTrip)
	fmt.Println(markdown.Table([]string{"Query", "Exact s", "First s", "Later s"}, lines))
}

func readWhole(row engine.Row) bool { return row.Values[0].Lower == row.Values[0].Upper }

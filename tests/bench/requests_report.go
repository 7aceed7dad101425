package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

var (
	peers  = []string{duckDB, clickHouse}
	titles = map[string]string{
		ours: "IFocus", duckDB: "DuckDB", plainDuckDB: "DuckDB, default types", clickHouse: "ClickHouse",
		defaultMode: "Default", sampledMode: "Totals off", scanMode: "Full scan",
	}
)

// took is 0 for what was not timed, or was wrong.
func (b *logBench) took(column string, p panel) time.Duration {
	if b.faults[timed{column, p.name}] != nil {
		return 0
	}
	return b.timings[timed{column, p.name}].took
}

func (b *logBench) millis(column string, p panel) string {
	if b.faults[timed{column, p.name}] != nil {
		return "**failed**"
	}
	if b.took(column, p) == 0 {
		return ""
	}
	return millis(b.took(column, p))
}

// gain is how many times faster than the faster peer a mode is, or 0 if that is not known.
func (b *logBench) gain(mode string, p panel) (gain float64) {
	for _, name := range peers {
		if b.took(name, p) > 0 && b.took(mode, p) > 0 {
			against := ratio(b.took(name, p), b.took(mode, p))
			if gain == 0 || against < gain {
				gain = against
			}
		}
	}
	return gain
}

func (b *logBench) reportPanels() {
	const targetRows = 100_000_000
	header := []string{"Panel", "DuckDB, ms", "ClickHouse, ms"}
	for _, mode := range b.modes.list() {
		header = append(header, titles[mode]+", ms", "× faster")
	}
	if b.rows == targetRows {
		header = append(header, "Target")
	}
	var rows [][]string
	for _, p := range b.chosen {
		row := []string{p.name, b.millis(duckDB, p), b.millis(clickHouse, p)}
		for _, mode := range b.modes.list() {
			row = append(row, b.millis(mode, p), optional("%s", figure(b.gain(mode, p)), b.gain(mode, p) > 0))
		}
		if gain := b.gain(defaultMode, p); gain > 0 && gain < p.target {
			row = append(row, fmt.Sprintf("**%g, missed**", p.target))
		} else {
			row = append(row, optional("%g", p.target, p.target > 0))
		}
		rows = append(rows, row[:len(header)])
	}
	fmt.Fprintln(b.out, markdown.Table(header, rows))
	for _, mode := range b.modes.list() {
		b.reportMean(mode)
	}
	b.reportWorstLoss(defaultMode)
	b.reportWorstLoss(sampledMode)
	if b.engines.has(ours) {
		fmt.Fprintf(b.out, "- Our times are medians of %d.\n", b.runs)
	}
	for _, name := range peers {
		if b.engines.has(name) {
			fmt.Fprintf(b.out, "- %s's times are medians of %d.\n", titles[name], b.peerRuns)
		} else if slices.ContainsFunc(b.chosen, func(p panel) bool { return b.took(name, p) > 0 }) {
			fmt.Fprintf(b.out, "- **%s's times are from an earlier run.**\n", titles[name])
		}
	}
	fmt.Fprintln(b.out)
}

func optional(format string, value any, present bool) string {
	if !present {
		return ""
	}
	return fmt.Sprintf(format, value)
}

func (b *logBench) reportMean(mode string) {
	var logs, count float64
	var slower int
	for _, p := range b.dashboard() {
		gain := b.gain(mode, p)
		if gain == 0 {
			continue
		}
		logs, count = logs+math.Log(gain), count+1
		if gain < 1 {
			slower++
		}
	}
	if count > 0 {
		fmt.Fprintf(b.out, "- %s: %.1f times faster than each panel's faster peer, as the geometric mean of %g panels; slower on %d.\n",
			titles[mode], math.Exp(logs/count), count, slower)
	}
}

func (b *logBench) reportWorstLoss(mode string) {
	worst, name := 0.0, ""
	for _, p := range b.chosen {
		if loss := ratio(b.took(mode, p), b.took(scanMode, p)); b.took(scanMode, p) > 0 && loss > worst {
			worst, name = loss, p.name
		}
	}
	if worst > 0 {
		fmt.Fprintf(b.out, "- %s: at worst %.2f times as long as the full scan, on `%s`.\n", titles[mode], worst, name)
	}
}

func (b *logBench) reportReading() {
	header := []string{"Panel"}
	for _, mode := range b.modes.list() {
		header = append(header, titles[mode]+", M rows read")
	}
	var rows [][]string
	for _, p := range b.chosen {
		row := []string{p.name}
		for _, mode := range b.modes.list() {
			row = append(row, optional("%s", millions(b.timings[timed{mode, p.name}].rowsRead), b.took(mode, p) > 0))
		}
		rows = append(rows, append(row, b.millis(firstQuery, p)))
	}
	fmt.Fprintln(b.out, markdown.Table(append(header, "First query of a process, ms"), rows))
}

func (b *logBench) reportDashboard(first, refresh time.Duration, heap float64) {
	panels := b.dashboard()
	rows := [][]string{
		{"IFocus", millis(refresh), ""},
		{"IFocus, in a new process", millis(first), ""},
	}
	for _, name := range peers {
		if slices.ContainsFunc(panels, func(p panel) bool { return b.took(name, p) == 0 }) {
			continue
		}
		var total time.Duration
		for _, p := range panels {
			total += b.took(name, p)
		}
		title := titles[name] + ", one after another" + optional("%s", ", in an earlier run", !b.engines.has(name))
		rows = append(rows, []string{title, millis(total), figure(ratio(total, refresh))})
	}
	fmt.Fprintln(b.out, markdown.Table([]string{fmt.Sprintf("All %d panels at once", len(panels)), "ms", "÷ ours"}, rows))
	fmt.Fprintf(b.out, "The plugin had at most %.0f MiB of heap in use.\n\n", heap/(1<<20))
}

func (b *logBench) reportLoads() {
	var rows [][]string
	for _, engine := range []string{ours, plainDuckDB, duckDB, clickHouse} {
		l := b.loads[engine]
		if l == nil {
			continue
		}
		took := fmt.Sprintf("%.1f s", l.took.Seconds())
		if l.took == 0 {
			took = "not built in this run"
		}
		rows = append(rows, []string{titles[engine], took,
			optional("%.0f MiB", l.peakBytes/(1<<20), l.peakBytes > 0), fmt.Sprintf("%.1f", l.bytes/float64(b.rows))})
	}
	fmt.Fprintln(b.out, markdown.Table([]string{"Engine", "Loading", "Peak heap", "Bytes a row"}, rows))
}

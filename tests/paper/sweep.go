package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// The paper's default set-up.
const (
	defaultGroups = 10
	defaultRows   = 10_000_000
)

// defaults are the paper's parameters, with a look after each 1% of growth.
func defaults() settings {
	return settings{delta: 0.05, resolution: 1, kappa: provenKappa, shrink: 1, stride: 0.01}
}

func defaultSizes() []int64 { return equalSizes(defaultGroups, defaultRows) }

// setting is one row of a sweep's table and one position on its plot.
type setting struct {
	label    string
	x        float64
	generate generator
	settings settings
	// paper is what the paper's text says of this setting, if anything.
	paper string
}

// sweep runs every algorithm on each setting.
type sweep struct {
	sheet
	column string
	rows   []setting
	// absolute reports rows read, and not their share of the table.
	absolute bool
}

func (l lab) sweep(w sweep) (sheet, error) {
	w.header = append(append([]string{w.column, "Paper"}, names(sixWithOurs)...), "Misordered runs")
	lines := make([]line, len(sixWithOurs))
	for _, row := range w.rows {
		tallies, err := l.measure(row.generate, row.settings, sixWithOurs...)
		if err != nil {
			return sheet{}, err
		}
		cells := []string{row.label, row.paper}
		for i, t := range tallies {
			y, text := t.percent(), percent(t.percent())
			if w.absolute {
				y, text = t.meanRows(), count(t.meanRows())
			}
			cells = append(cells, text)
			lines[i].name = sixWithOurs[i].name
			lines[i].add(row.x, y)
		}
		w.cells = append(w.cells, append(cells, misordered(tallies)))
	}
	if !slices.ContainsFunc(w.rows, func(row setting) bool { return row.paper != "" }) {
		w.dropColumn(1)
	}
	if w.chart != nil {
		w.chart.xLabel, w.chart.yLabel = w.column, "Rows read (%)"
		if w.absolute {
			w.chart.yLabel = "Rows read"
		}
		w.chart.lines, w.chart.logY = append(lines, w.chart.lines...), true
	}
	return w.sheet, nil
}

func names(algorithms []algorithm) []string {
	var out []string
	for _, a := range algorithms {
		out = append(out, a.name)
	}
	return out
}

func misordered(tallies []tally) string {
	var runs, correct int
	for _, t := range tallies {
		runs += t.runs
		correct += t.correct
	}
	return fmt.Sprintf("%d of %d", runs-correct, runs)
}

func (l lab) bySize() (sheet, error) {
	w := sweep{column: "Rows", absolute: true, sheet: sheet{
		title: "Rows read against data size (mixture)",
		paper: "From 10⁸ rows on, the R variants read a constant number of rows.",
		chart: &chart{logX: true},
	}}
	for power := 7; power <= 10; power++ {
		rows := math.Pow10(power)
		generate := synthetic(mixtureFamily, equalSizes(defaultGroups, int64(rows)))
		w.rows = append(w.rows, setting{count(rows), rows, generate, defaults(), "R variants constant"})
	}
	w.rows[0].paper = "5, 3.5, 2.5, 2.5, 1.5 and 1 M"
	stated := line{name: "Paper", marksOnly: true}
	for _, share := range statedPercents {
		stated.add(defaultRows, share/100*defaultRows)
	}
	w.chart.lines = []line{stated}
	return l.sweep(w)
}

func (l lab) byFamily() (sheet, error) {
	w := sweep{column: "Generator", sheet: sheet{
		title: "Share of rows read, by generator",
		paper: "The other generators give results similar to the mixture's.",
	}}
	for _, f := range []struct {
		name string
		pick family
	}{
		{"truncnorm", truncnormFamily}, {"mixture", mixtureFamily}, {"Bernoulli", bernoulliFamily},
		{"hard, γ = 1", hardFamily(1)}, {"hard, γ = 0.1", hardFamily(0.1)},
	} {
		w.rows = append(w.rows, setting{label: f.name, generate: synthetic(f.pick, defaultSizes()), settings: defaults()})
	}
	return l.sweep(w)
}

func (l lab) byDelta() (sheet, error) {
	w := sweep{column: "δ", sheet: sheet{
		title: "Share of rows read against δ (mixture)",
		paper: "The share falls as δ grows, but not by much, and every run is ordered correctly.",
		chart: &chart{},
	}}
	for _, delta := range []float64{0.01, 0.05, 0.2, 0.5, 0.9} {
		s := defaults()
		s.delta = delta
		w.rows = append(w.rows, setting{number(delta), delta, synthetic(mixtureFamily, defaultSizes()), s, ""})
	}
	return l.sweep(w)
}

func (l lab) byGroups() (sheet, error) {
	w := sweep{column: "Groups", sheet: sheet{
		title: "Share of rows read against the number of groups (mixture, a million rows each)",
		paper: "The share grows with the number of groups, because the closest means get closer.",
		chart: &chart{lines: []line{{name: "Paper, IFocusR", marksOnly: true, x: []float64{10, 50}, y: []float64{10, 40}}}},
	}}
	stated := map[int]string{5: "IFocusR under 10%", 10: "IFocusR about 10%", 50: "IFocusR near 40%"}
	for _, k := range []int{5, 10, 20, 50} {
		generate := synthetic(mixtureFamily, equalSizes(k, int64(k)*1_000_000))
		w.rows = append(w.rows, setting{strconv.Itoa(k), float64(k), generate, defaults(), stated[k]})
	}
	return l.sweep(w)
}

func (l lab) bySkew() (sheet, error) {
	w := sweep{column: "First group (%)", sheet: sheet{
		title: "Share of rows read against skew (mixture, a million rows in all)",
		paper: "The share falls as the first group grows, and IFocus keeps its lead.",
		chart: &chart{},
	}}
	for _, share := range []float64{10, 30, 50, 70, 90} {
		generate := synthetic(mixtureFamily, skewedSizes(defaultGroups, 1_000_000, share/100))
		w.rows = append(w.rows, setting{number(share), share, generate, defaults(), ""})
	}
	return l.sweep(w)
}

func (l lab) byDeviation() (sheet, error) {
	w := sweep{column: "Standard deviation", sheet: sheet{
		title: "Share of rows read against spread (truncnorm)",
		paper: "IFocusR reads more as the spread grows, by no more than 1 to 2%.",
		chart: &chart{},
	}}
	for _, deviation := range []float64{2, 5, 8, 10} {
		generate := synthetic(fixedDeviationFamily(deviation), defaultSizes())
		w.rows = append(w.rows, setting{number(deviation), deviation, generate, defaults(), ""})
	}
	return l.sweep(w)
}

package main

import (
	"fmt"
	"strconv"

	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

func (t tally) sampling() []string {
	return []string{percent(t.shareRead()), percent(float64(t.sampled) / float64(t.runs))}
}

func (l ledger) report() string {
	loads := l.worst(trial{method: product.name}).runs
	return fmt.Sprintf("No failure in %d loads puts a rate below %s, with %s confidence.\n\n",
		loads, percent(tally{runs: loads}.upperLimit()), percent(confidence)) +
		"### Failures\n\n" + l.failures() +
		"\n### By guarantee, over all tables\n\n" + l.byGuarantee() +
		"\n### By table, over all its queries\n\n" + l.byTable() +
		fmt.Sprintf("\n### Controls, on the query \"order\" at δ = %v\n\n", largeDelta) + l.byControl()
}

// failures lists only what failed, as nearly every count is zero.
func (l ledger) failures() string {
	header := []string{"Guarantee, or table's worst query", "Loads"}
	for _, delta := range deltas {
		header = append(header, fmt.Sprintf("Failures, δ = %v", delta))
	}
	var rows [][]string
	add := func(name string, pattern trial, pick func(trial) tally) {
		row, failed := []string{name, ""}, 0
		for _, pattern.delta = range deltas {
			t := pick(pattern)
			row[1] = strconv.Itoa(t.runs)
			row = append(row, strconv.Itoa(t.failed))
			failed += t.failed
		}
		if failed > 0 {
			rows = append(rows, row)
		}
	}
	for _, q := range questions {
		add(q.name, trial{method: product.name, question: q.name}, l.total)
	}
	for _, r := range recipes {
		add("table: "+r.name, trial{method: product.name, table: r.name}, l.worst)
	}
	if len(rows) == 0 {
		return "No answer failed.\n"
	}
	return markdown.Table(header, rows) + "\nNo other answer failed.\n"
}

func (l ledger) byGuarantee() string {
	var rows [][]string
	for _, q := range questions {
		row := append([]string{q.name}, l.total(trial{method: product.name, question: q.name}).sampling()...)
		rows = append(rows, append(row, percent(l.total(trial{method: narrow.name, question: q.name}).rate())))
	}
	return markdown.Table([]string{"Guarantee", "Rows read", "Not exact", "Narrow control fails"}, rows)
}

func (l ledger) byTable() string {
	var rows [][]string
	for _, r := range recipes {
		rows = append(rows, append([]string{r.name}, l.total(trial{method: product.name, table: r.name}).sampling()...))
	}
	return markdown.Table([]string{"Table", "Rows read", "Not exact"}, rows)
}

func (l ledger) byControl() string {
	header := []string{"Table", "IFocus: rows read"}
	for _, control := range controls {
		header = append(header, control.name+": failures", "wrong pictures", "rows read")
	}
	var rows [][]string
	for _, r := range recipes {
		at := trial{product.name, r.name, normal.only, largeDelta}
		if l[at].runs == 0 {
			continue
		}
		row := []string{r.name, percent(l[at].shareRead())}
		for _, control := range controls {
			at.method = control.name
			t := l[at]
			row = append(row, fmt.Sprintf("%d of %d", t.failed, t.runs), strconv.Itoa(t.wrongPictures), percent(t.shareRead()))
		}
		rows = append(rows, row)
	}
	return markdown.Table(header, rows)
}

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
		"### By guarantee, over all tables\n\n" + l.byGuarantee() +
		"\n### By table, for the query that failed most\n\n" + l.byTable() +
		fmt.Sprintf("\n### Controls, on the query \"order\" at δ = %v\n\n", largeDelta) + l.byControl()
}

func failureHeader(first string) []string {
	header := []string{first, "Loads"}
	for _, delta := range deltas {
		header = append(header, fmt.Sprintf("Failures, δ = %v", delta))
	}
	return append(header, "Rows read", "Not exact")
}

// failureRow takes the tally of the trials that match the pattern at each δ.
func (l ledger) failureRow(name string, pattern trial, pick func(trial) tally) []string {
	sampling := l.total(pattern).sampling()
	row := []string{name, ""}
	for _, pattern.delta = range deltas {
		t := pick(pattern)
		row[1] = strconv.Itoa(t.runs)
		row = append(row, strconv.Itoa(t.failed))
	}
	return append(row, sampling...)
}

func (l ledger) byGuarantee() string {
	var rows [][]string
	for _, q := range questions {
		row := l.failureRow(q.name, trial{method: product.name, question: q.name}, l.total)
		rows = append(rows, append(row, percent(l.total(trial{method: narrow.name, question: q.name}).rate())))
	}
	return markdown.Table(append(failureHeader("Guarantee"), "Narrow control fails"), rows)
}

func (l ledger) byTable() string {
	var rows [][]string
	for _, r := range recipes {
		rows = append(rows, l.failureRow(r.name, trial{method: product.name, table: r.name}, l.worst))
	}
	return markdown.Table(failureHeader("Table"), rows)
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

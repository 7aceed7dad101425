package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ifocus/ifocus-datasource/internal/engine"
)

// trial is one query by one method on one table. Its runs are independent,
// since each is on a load of its own.
type trial struct {
	method, table, question string
	delta                   float64
}

// tally counts runs.
type tally struct {
	runs, failed, wrongPictures int
	// sampled counts the runs whose answer was not exact, and so could have been wrong.
	sampled int
	// surveyed counts the runs whose groups a survey chose.
	surveyed            int
	rowsRead, rowsTotal int64
	faults              faults
}

func (t *tally) merge(o tally) {
	t.runs, t.failed, t.wrongPictures = t.runs+o.runs, t.failed+o.failed, t.wrongPictures+o.wrongPictures
	t.sampled, t.rowsRead, t.rowsTotal = t.sampled+o.sampled, t.rowsRead+o.rowsRead, t.rowsTotal+o.rowsTotal
	t.surveyed += o.surveyed
	t.faults |= o.faults
}

func (t tally) rate() float64      { return float64(t.failed) / float64(t.runs) }
func (t tally) shareRead() float64 { return float64(t.rowsRead) / float64(t.rowsTotal) }

// confidence is the level of the one-sided Clopper–Pearson limits.
const confidence = 0.95

func (t tally) upperLimit() float64 {
	if t.failed == t.runs {
		return 1
	}
	return distuv.Beta{Alpha: float64(t.failed + 1), Beta: float64(t.runs - t.failed)}.Quantile(confidence)
}

func (t tally) lowerLimit() float64 {
	return 1 - tally{runs: t.runs, failed: t.runs - t.failed}.upperLimit()
}

type ledger map[trial]tally

func (l ledger) add(at trial, result *engine.Result, found faults) {
	one := tally{runs: 1, rowsRead: result.RowsRead, rowsTotal: result.RowsTotal, faults: found}
	if found != 0 {
		one.failed = 1
	}
	if found&wrongPicture != 0 {
		one.wrongPictures = 1
	}
	if !result.Exact {
		one.sampled = 1
	}
	if slices.ContainsFunc(result.Explain, func(line string) bool { return strings.Contains(line, "a survey of") }) {
		one.surveyed = 1
	}
	one.merge(l[at])
	l[at] = one
}

// matching lists the trials that agree with the fields set in a pattern, in a fixed order.
func (l ledger) matching(pattern trial) []trial {
	var found []trial
	for t := range l {
		filled := trial{
			cmp.Or(pattern.method, t.method), cmp.Or(pattern.table, t.table),
			cmp.Or(pattern.question, t.question), cmp.Or(pattern.delta, t.delta),
		}
		if filled == t {
			found = append(found, t)
		}
	}
	slices.SortFunc(found, func(a, b trial) int { return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	return found
}

func (l ledger) total(pattern trial) tally {
	var sum tally
	for _, t := range l.matching(pattern) {
		sum.merge(l[t])
	}
	return sum
}

// worst is the tally of the matching trial that failed most often.
func (l ledger) worst(pattern trial) tally {
	return l[slices.MaxFunc(l.matching(pattern), func(a, b trial) int { return cmp.Compare(l[a].rate(), l[b].rate()) })]
}

// objections lists why the audit fails: the product failed more often than δ,
// or a control was not shown to.
func (l ledger) objections() []string {
	var found []string
	for _, at := range l.matching(trial{method: product.name}) {
		if t := l[at]; t.rate() > at.delta {
			found = append(found, fmt.Sprintf("%s on %s at δ = %v failed %d of %d loads (%v)",
				at.question, at.table, at.delta, t.failed, t.runs, t.faults))
		}
	}
	for _, control := range controls {
		for _, delta := range deltas {
			if l.worst(trial{method: control.name, delta: delta}).lowerLimit() <= delta {
				found = append(found, fmt.Sprintf("the control %q was not caught at δ = %v", control.name, delta))
			}
		}
	}
	return found
}

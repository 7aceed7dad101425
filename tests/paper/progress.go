package main

import "fmt"

// progressMarks are the numbers of rows read at which a run's state is noted.
var progressMarks = []int64{1e4, 3e4, 1e5, 3e5, 1e6, 2e6, 3e6, 35e5, 5e6}

// longRun is the number of rows from which the paper sets a run apart.
const longRun = 3_000_000

// state is a run as of its last look before a mark.
type state struct{ active, wrong float64 }

// trace returns the state of one run at each mark, and the rows that it read.
func trace(a algorithm, l lab, set int) ([]state, int64, error) {
	rng := l.random(set)
	d := synthetic(mixtureFamily, defaultSizes())(rng)
	states, estimates := make([]state, len(progressMarks)), make([][]float64, len(progressMarks))
	for i := range states {
		states[i].active, estimates[i] = defaultGroups, make([]float64, defaultGroups)
	}
	s := defaults()
	s.resolution = 0
	s.observe = func(rows int64, active int, current func() []float64) {
		now := current()
		for i, mark := range progressMarks {
			if rows <= mark {
				states[i].active, estimates[i] = float64(active), now
			}
		}
	}
	o, err := a.run(d, s, rng)
	if err != nil {
		return nil, 0, err
	}
	for i := range states {
		states[i].wrong = float64(wrongPairs(estimates[i], o.truth, 0))
	}
	return states, o.rows, nil
}

// meanTrace averages the runs that read at least minRows, and counts them.
func (l lab) meanTrace(a algorithm, minRows int64) ([]state, int, error) {
	mean, runs := make([]state, len(progressMarks)), 0
	for set := range l.sets {
		states, rows, err := trace(a, l, set)
		if err != nil {
			return nil, 0, err
		}
		if rows < minRows {
			continue
		}
		runs++
		for i, s := range states {
			mean[i].active += (s.active - mean[i].active) / float64(runs)
			mean[i].wrong += (s.wrong - mean[i].wrong) / float64(runs)
		}
	}
	return mean, runs, nil
}

// progress tabulates one side of the runs' state against the rows read so far.
func (l lab) progress(out sheet, stated map[int64]string, value func(state) float64) (sheet, error) {
	out.header = []string{"Rows read", "Paper"}
	out.chart.xLabel, out.chart.logX = "Rows read", true
	for _, mark := range progressMarks {
		out.cells = append(out.cells, []string{count(float64(mark)), stated[mark]})
	}
	for _, c := range []struct {
		algorithm
		minRows int64
		suffix  string
	}{{ifocusExact, 0, ""}, {ifocusExact, longRun, ", runs of 3 M or more"}, {adaptive, 0, ""}} {
		states, runs, err := l.meanTrace(c.algorithm, c.minRows)
		if err != nil {
			return sheet{}, err
		}
		if runs == 0 {
			continue
		}
		curve := line{name: fmt.Sprintf("%s%s (%d)", c.name, c.suffix, runs)}
		for i, s := range states {
			curve.add(float64(progressMarks[i]), value(s))
			out.cells[i] = append(out.cells[i], fmt.Sprintf("%.2f", value(s)))
		}
		out.header = append(out.header, curve.name)
		out.chart.lines = append(out.chart.lines, curve)
	}
	return out, nil
}

func (l lab) activeGroups() (sheet, error) {
	return l.progress(sheet{
		title: "Active groups as rows are read (mixture, r = 0)",
		paper: "Few groups stay active for long.",
		chart: &chart{yLabel: "Active groups", lines: []line{{name: "Paper", marksOnly: true, x: []float64{1e6, 35e5}, y: []float64{2, 2}}}},
	}, map[int64]string{1e6: "2", 35e5: "2 in runs of 3 M or more"}, func(s state) float64 { return s.active })
}

func (l lab) misorderedPairs() (sheet, error) {
	return l.progress(sheet{
		title: "Wrongly ordered pairs as rows are read (mixture, r = 0)",
		paper: "The estimates are nearly in order long before they are proven to be.",
		chart: &chart{yLabel: "Wrong pairs, of 45"},
	}, map[int64]string{1e6: "very close to 0", 3e6: "above 0 up to here"}, func(s state) float64 { return s.wrong })
}

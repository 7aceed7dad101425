package main

// shrinking divides IFocusR's intervals by the paper's heuristic factor.
func (l lab) shrinking() (sheet, error) {
	out := sheet{
		title:  "Accuracy of IFocusR with shrunken intervals",
		paper:  "Any shrinking at all costs accuracy.",
		header: []string{"Generator", "Algorithm", "Factor", "Paper", "Right to within r", "Every pair right", "Rows read"},
		chart: &chart{xLabel: "Factor", yLabel: "Runs with every pair right (%)", logX: true, lines: []line{
			{name: "Paper, factor 1", marksOnly: true, x: []float64{1}, y: []float64{100}},
		}},
	}
	for _, c := range []struct {
		name    string
		pick    family
		factors []float64
		stated  map[float64]string
	}{
		{"mixture", mixtureFamily, []float64{1, 2, 4, 8, 16, 32}, map[float64]string{1: "100%", 2: "over 2 to 3% wrong"}},
		{"hard, γ = 0.1", hardFamily(0.1), []float64{1, 1.01, 1.2, 2, 4}, map[float64]string{1: "100%", 1.01: "under 95%", 1.2: "under 70%"}},
	} {
		generate := synthetic(c.pick, defaultSizes())
		row := func(a algorithm, factor float64, stated string) (float64, error) {
			s := defaults()
			s.shrink = factor
			tallies, err := l.measure(generate, s, a)
			if err != nil {
				return 0, err
			}
			t := tallies[0]
			correct, strict := 100*float64(t.correct)/float64(t.runs), 100*float64(t.strict)/float64(t.runs)
			out.cells = append(out.cells, []string{
				c.name, a.name, number(factor), stated, percent(correct), percent(strict), percent(t.percent()),
			})
			return strict, nil
		}
		curve, ours := line{name: "IFocusR, " + c.name}, line{name: "DefaultR, " + c.name}
		for _, factor := range c.factors {
			strict, err := row(ifocusR, factor, c.stated[factor])
			if err != nil {
				return sheet{}, err
			}
			curve.add(factor, strict)
		}
		strict, err := row(adaptiveR, 1, "")
		if err != nil {
			return sheet{}, err
		}
		ours.add(1, strict)
		out.chart.lines = append(out.chart.lines, curve, ours)
	}
	return out, nil
}

package main

import "fmt"

// statedPercents are the shares that the paper's text gives for theSix in its default set-up.
var statedPercents = []float64{50, 35, 25, 25, 15, 10}

// headline runs the default set-up on groups in memory, one sample at a time.
func (l lab) headline() (sheet, error) {
	s := defaults()
	s.stride = 0
	generate := stored(synthetic(mixtureFamily, equalSizes(defaultGroups, l.storedRows)))
	tallies, err := l.measure(generate, s, append([]algorithm{scan}, sixWithOurs...)...)
	if err != nil {
		return sheet{}, err
	}
	whole, six, ours := tallies[0], tallies[1:7], tallies[7:]
	out := sheet{
		title:  fmt.Sprintf("Share of %s rows read (mixture, in memory, sample by sample)", count(float64(l.storedRows))),
		paper:  "At 10 M rows, every run is ordered correctly.",
		header: []string{"Algorithm", "Paper, 10 M rows", "Our run", "Our default", "Misordered runs"},
		cells:  [][]string{{scan.name, "100%", percent(whole.percent()), "", misordered([]tally{whole})}},
		chart:  &chart{yLabel: "Rows read (%)", bars: names(theSix), lines: []line{{name: "Paper"}, {name: "Our run"}, {name: "Our default"}}},
	}
	for i, a := range theSix {
		rival := ours[0]
		if a.relaxed {
			rival = ours[1]
		}
		out.cells = append(out.cells, []string{
			a.name, "about " + percent(statedPercents[i]), percent(six[i].percent()), percent(rival.percent()),
			misordered([]tally{six[i], rival}),
		})
		for bar, y := range []float64{statedPercents[i], six[i].percent(), rival.percent()} {
			out.chart.lines[bar].add(float64(i), y)
		}
	}
	return out, nil
}

// variants shows what the choice of κ and of replacement costs.
func (l lab) variants() (sheet, error) {
	out := sheet{
		title:  "Share of 10 M rows read, by bound and way of sampling (mixture, simulated)",
		paper:  "The experiments use κ = 1, which the proof does not cover; κ = 1.01 is said to give very similar results.",
		header: append(append([]string{"Variant"}, names(theSix)...), "Misordered runs"),
	}
	stated := []string{"Paper"}
	for _, share := range statedPercents {
		stated = append(stated, percent(share))
	}
	out.cells = append(out.cells, append(stated, "none"))
	for _, v := range []struct {
		label          string
		kappa          float64
		replace, reuse bool
	}{
		{label: "κ = 1, as printed", kappa: 1},
		{label: "κ = 1.01", kappa: 1.01},
		{label: "κ = 1.1", kappa: provenKappa},
		{label: "κ = 1.1, IRefine keeps its rows", kappa: provenKappa, reuse: true},
		{label: "κ = 1, with replacement", kappa: 1, replace: true},
		{label: "κ = 1.1, with replacement", kappa: provenKappa, replace: true},
	} {
		s := defaults()
		s.kappa, s.replace, s.reuse = v.kappa, v.replace, v.reuse
		tallies, err := l.measure(synthetic(mixtureFamily, defaultSizes()), s, theSix...)
		if err != nil {
			return sheet{}, err
		}
		cells := []string{v.label}
		for _, t := range tallies {
			cells = append(cells, percent(t.percent()))
		}
		out.cells = append(out.cells, append(cells, misordered(tallies)))
	}
	return out, nil
}

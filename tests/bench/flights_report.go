package main

import (
	"fmt"
	"image/color"
	"io"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

func report(out io.Writer, measurements []measurement, withTargets bool) {
	header := []string{"Query", "DuckDB, ms", "Ours, ms", "× faster", "At δ = 0.01, ms", "Totals off, ms", "× faster",
		"Totals off at δ = 0.01, ms", "Full scan, ms", "Totals off ÷ scan", "M rows read, totals off", "At 100 px"}
	if withTargets {
		header = slices.Insert(header, 4, "Target")
	}
	var rows [][]string
	for _, m := range measurements {
		row := []string{m.query.name, millis(m.peer), millis(m.totals), figure(ratio(m.peer, m.totals)), millis(m.strictTotals),
			millis(m.sampled), figure(ratio(m.peer, m.sampled)), millis(m.strictSampled),
			millis(m.scan), fmt.Sprintf("%.2f", ratio(m.sampled, m.scan)), millions(m.rowsRead), millions(m.shortRowsRead)}
		if withTargets && m.query.target > 0 {
			row = slices.Insert(row, 4, fmt.Sprint(m.query.target))
		} else if withTargets {
			row = slices.Insert(row, 4, "")
		}
		rows = append(rows, row)
	}
	fmt.Fprintln(out, markdown.Table(header, rows))
}

// chart draws dots, since bars on a logarithmic axis have no honest length.
func chart(path, title string, measurements []measurement) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = title, "median time, ms"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.Add(plotter.NewGrid())
	p.Legend.Left = true
	var names []string
	series := make([]plotter.XYs, 3)
	for _, m := range slices.Backward(measurements) {
		for i, took := range []time.Duration{m.peer, m.scan, m.totals} {
			series[i] = append(series[i], plotter.XY{X: float64(took) / float64(time.Millisecond), Y: float64(len(names))})
		}
		names = append(names, m.query.name)
	}
	p.NominalY(names...)
	for i, style := range []struct {
		name  string
		glyph draw.GlyphStyle
	}{
		{"DuckDB", draw.GlyphStyle{Color: color.RGBA{230, 159, 0, 255}, Radius: 4, Shape: draw.BoxGlyph{}}},
		{"IFocus, full scan", draw.GlyphStyle{Color: color.Gray{90}, Radius: 6, Shape: draw.RingGlyph{}}},
		{"IFocus", draw.GlyphStyle{Color: color.RGBA{0, 114, 178, 255}, Radius: 4, Shape: draw.CircleGlyph{}}},
	} {
		dots, err := plotter.NewScatter(series[i])
		if err != nil {
			return err
		}
		dots.GlyphStyle = style.glyph
		p.Add(dots)
		p.Legend.Add(style.name, dots)
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = p.X.Min/2, p.X.Max*1.5, -0.6, float64(len(names))-0.4
	p.Legend.Padding, p.Legend.XOffs = 4, 4
	return p.Save(9*vg.Inch, 5*vg.Inch, path)
}

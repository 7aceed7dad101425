package main

import (
	"bytes"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// chart is a line plot, or a bar chart when it names its bars.
type chart struct {
	xLabel, yLabel string
	logX, logY     bool
	bars           []string
	lines          []line
}

// line is one series. The paper's figures are marks only: its text gives no curves.
type line struct {
	name      string
	x, y      []float64
	marksOnly bool
}

func (l *line) add(x, y float64) { l.x, l.y = append(l.x, x), append(l.y, y) }

// Len and XY make a line a plotter.XYer.
func (l *line) Len() int                    { return len(l.x) }
func (l *line) XY(i int) (float64, float64) { return l.x[i], l.y[i] }

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.Color{
	color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.RGBA{0xcc, 0x79, 0xa7, 0xff},
	color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0x00, 0x9e, 0x73, 0xff},
}

const (
	chartWidth  = 17 * vg.Centimeter
	chartHeight = 8 * vg.Centimeter
	// legendWidth is kept free on the right, so that the legend hides no data.
	legendWidth = 45 * vg.Millimeter
)

func (c *chart) png(title string) ([]byte, error) {
	p, err := c.plot(title)
	if err != nil {
		return nil, err
	}
	canvas := vgimg.New(chartWidth, chartHeight)
	p.Draw(draw.Crop(draw.New(canvas), 0, -legendWidth-2*vg.Millimeter, 0, 0))
	var image bytes.Buffer
	_, err = vgimg.PngCanvas{Canvas: canvas}.WriteTo(&image)
	return image.Bytes(), err
}

func (c *chart) plot(title string) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, _, _ = strings.Cut(title, " (")
	p.X.Label.Text, p.Y.Label.Text = c.xLabel, c.yLabel
	p.Legend.Top, p.Legend.XOffs = true, legendWidth
	p.Legend.TextStyle.Font.Size, p.Legend.Padding = 9, 2
	p.Add(plotter.NewGrid())
	if c.bars != nil {
		return p, c.addBars(p)
	}
	if err := c.addLines(p); err != nil {
		return nil, err
	}
	if c.logX {
		logarithmic(&p.X)
	}
	if c.logY {
		logarithmic(&p.Y)
	}
	return p, nil
}

func logarithmic(axis *plot.Axis) {
	axis.Scale = plot.LogScale{}
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick {
		ticks := plot.LogTicks{}.Ticks(low, high)
		for i, tick := range ticks {
			if tick.Label != "" {
				ticks[i].Label = count(tick.Value)
			}
		}
		return ticks
	})
}

func (c *chart) addBars(p *plot.Plot) error {
	const width = 4 * vg.Millimeter
	colours := []color.Color{color.Gray{Y: 0x70}, palette[2], palette[3]}
	for i, l := range c.lines {
		bars, err := plotter.NewBarChart(plotter.Values(l.y), width)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width = colours[i%len(colours)], 0
		bars.Offset = width * vg.Length(i-len(c.lines)/2)
		p.Add(bars)
		p.Legend.Add(l.name, bars)
	}
	p.NominalX(c.bars...)
	p.X.Tick.Label.Font.Size = 8
	return nil
}

// addLines gives each pair of lines one colour and dashes the second, which
// sets every R variant beside its plain one.
func (c *chart) addLines(p *plot.Plot) error {
	drawn := 0
	for _, l := range c.lines {
		curve, marks, err := plotter.NewLinePoints(&l)
		if err != nil {
			return err
		}
		if l.marksOnly {
			marks.Shape, marks.Radius = draw.CrossGlyph{}, 4
			p.Add(marks)
			p.Legend.Add(l.name, marks)
			continue
		}
		curve.Color, curve.Width = palette[drawn/2%len(palette)], 1.5
		marks.Color, marks.Shape, marks.Radius = curve.Color, draw.CircleGlyph{}, 2
		if drawn%2 == 1 {
			curve.Dashes, marks.Shape = []vg.Length{4, 3}, draw.SquareGlyph{}
		}
		drawn++
		p.Add(curve, marks)
		p.Legend.Add(l.name, curve, marks)
	}
	return nil
}

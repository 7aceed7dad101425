package frames

import (
	"math"
	"slices"
	"strconv"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// grouped has a row per value of the first key, and a field per series of the
// others. A bar chart draws these side by side, or stacks them.
func (b *builder) grouped() (data.Frames, error) {
	rows := b.wholeRows()
	var heads []engine.Row
	position := map[table.Value]int{}
	for _, row := range rows {
		if _, seen := position[row.Key[0]]; !seen {
			position[row.Key[0]] = len(heads)
			heads = append(heads, row)
		}
	}
	all := splitSeries(rows, 0, nil)
	if len(all) > maxSeries || len(all)*len(heads) > maxPoints {
		return nil, errTooLarge
	}
	frame := newFrame(data.FrameTypeTable, b.labelField(heads, 1))
	b.linkRows(heads, 1)
	keys, taken := b.bound.Keys[1:], nameSet{}
	for _, s := range all {
		for a, aggregate := range b.bound.Values {
			values := make([]*float64, len(heads))
			for _, row := range s.rows {
				values[position[row.Key[0]]] = nullable(row.Values[a], value)
			}
			config := &data.FieldConfig{DisplayNameFromDS: taken.unique(b.seriesName(keys, s.key, a))}
			field := data.NewField(aggregate.Name, b.seriesLabels(keys, s.key), values).SetConfig(config)
			frame.Fields = append(frame.Fields, withUnit(field, aggregate.Unit))
			b.linkField(config.DisplayNameFromDS, s.key)
		}
	}
	return data.Frames{frame}, nil
}

// heatmapRows is the type of a frame whose number fields are a heatmap's rows, lowest first.
const heatmapRows data.FrameType = "heatmap-rows"

func (b *builder) heatmap() (data.Frames, error) {
	rows := b.plottedRows()
	all, err := b.withEmptyBins(splitSeries(rows, b.bound.TimeKey, nil), 1-b.bound.TimeKey)
	if err != nil {
		return nil, err
	}
	frame, buckets, err := b.timeAxis(heatmapRows, rows, len(all))
	if err != nil || len(buckets) == 0 {
		return data.Frames{frame}, err
	}
	for _, s := range all {
		points := b.points(s, 0, buckets)
		frame.Fields = append(frame.Fields, column(label.Key(s.key), points, func(point engine.Estimate) *float64 { return nullable(point, value) }))
	}
	return data.Frames{frame}, nil
}

// withEmptyBins adds the bins between those that have rows, because a heatmap
// gives all its rows one height.
func (b *builder) withEmptyBins(found []*series, k int) ([]*series, error) {
	width := b.describeKey(k).Bin
	if width == 0 {
		return found, nil
	}
	if i := slices.IndexFunc(found, func(s *series) bool { return s.key[0] == nil }); i >= 0 {
		found = without(found, i)
		b.Warnings = append(b.Warnings, "Rows without a value to bin are not drawn; the table format shows them.")
	}
	var all []*series
	for i, s := range found {
		if i > 0 {
			previous, _ := found[i-1].key[0].(float64)
			next, _ := s.key[0].(float64)
			gap := math.Round((next - previous) / width)
			if gap+float64(len(all)) > maxSeries {
				return nil, table.Invalidf("a heatmap may span at most %d bins: use wider bins, or filter out the extreme values", maxSeries)
			}
			for step := 1.0; step < gap; step++ {
				all = append(all, &series{key: []table.Value{tidy(previous + step*width)}})
			}
		}
		all = append(all, s)
	}
	return all, nil
}

// tidy drops the last digits of a sum, which hold only its rounding.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 15, 64), 64)
	return rounded
}

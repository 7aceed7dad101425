package main

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// point names a bar, or a point of a series.
type point struct {
	label string
	time  int64
}

func truthOf(rows [][]any) map[point]float64 {
	truth := make(map[point]float64, len(rows))
	for _, row := range rows {
		var p point
		for _, key := range row[:len(row)-1] {
			if t, ok := key.(time.Time); ok {
				p.time = t.Unix()
			} else {
				p.label = fmt.Sprint(key)
			}
		}
		switch value := row[len(row)-1].(type) {
		case *big.Int:
			truth[p], _ = value.Float64()
		case float64:
			truth[p] = value
		}
	}
	return truth
}

// drawn reads a frame's points, in the order that it has them.
func drawn(frame *data.Frame) (order []point, values map[point]float64) {
	values = map[point]float64{}
	for _, field := range frame.Fields[1:] {
		for row := 0; field.Type().Numeric() && row < field.Len(); row++ {
			var p point
			key, _ := frame.Fields[0].ConcreteAt(row)
			if t, ok := key.(time.Time); ok {
				p = point{field.Labels["origin"], t.Unix()}
			} else {
				p.label = fmt.Sprint(key)
			}
			if value, _ := field.NullableFloatAt(row); value != nil {
				order, values[p] = append(order, p), *value
			}
		}
	}
	return order, values
}

// check holds the frames that were timed to the promise.
func (q *benchQuery) check(frames data.Frames, meta host.Meta, truth map[point]float64) error {
	order, values := drawn(frames[0])
	want := len(truth)
	if q.truth != "" {
		want = min(want, 10)
	}
	return checkPicture(order, values, meta, truth, want, len(order) > 0 && order[0].time != 0)
}

// checkPicture holds so many points, in the order drawn, to the promise. A trend's come series by series.
func checkPicture(order []point, values map[point]float64, meta host.Meta, truth map[point]float64, want int, trend bool) error {
	if !meta.Certified || len(order) != want || len(values) != want {
		return fmt.Errorf("%d groups of %d, certified %t", len(order), want, meta.Certified)
	}
	var largest float64
	for _, p := range order {
		if _, exists := truth[p]; !exists {
			return fmt.Errorf("DuckDB has no group %v", p)
		}
		largest = max(largest, math.Abs(truth[p]))
	}
	r := 1e-9 * largest
	if len(meta.Resolution) > 0 {
		r += meta.Resolution[0]
	}
	for _, p := range order {
		if math.Abs(values[p]-truth[p]) > 0.04*largest || (meta.Exact && math.Abs(values[p]-truth[p]) > 1e-9*largest) {
			return fmt.Errorf("%v is %g and should be %g", p, values[p], truth[p])
		}
	}
	if trend {
		return checkTrend(order, values, truth, r)
	}
	lowest := math.Inf(1)
	for _, p := range order {
		if lowest = min(lowest, truth[p]); truth[p] > lowest+r {
			return fmt.Errorf("%v is drawn below a group that it beats", p)
		}
	}
	for p, value := range truth {
		if _, shown := values[p]; !shown && value > lowest+r {
			return fmt.Errorf("%v is left out but beats a shown group", p)
		}
	}
	return nil
}

func checkTrend(order []point, values, truth map[point]float64, r float64) error {
	for i, p := range order {
		wrong := slices.IndexFunc(order[:i], func(o point) bool {
			compared := o.time == p.time || (o == order[i-1] && o.label == p.label)
			return compared && math.Abs(truth[p]-truth[o]) > r && (truth[p]-truth[o])*(values[p]-values[o]) <= 0
		})
		if wrong >= 0 {
			return fmt.Errorf("%v and %v are drawn in the wrong order", order[wrong], p)
		}
	}
	return nil
}

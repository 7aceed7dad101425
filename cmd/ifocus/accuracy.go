package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/query"
)

// accuracyFlags spell query.Accuracy. A flag that is not given stays unset, so
// that the defaults live in one place.
type accuracyFlags struct {
	accuracy  query.Accuracy
	adjacency string
	maxTime   time.Duration
	// copyGiven has an entry per optional field.
	copyGiven []func()
}

func (f *accuracyFlags) register(cmd *cobra.Command) {
	a, flags := &f.accuracy, cmd.Flags()
	number := func(field **float64, name, usage string) {
		f.copyGiven = append(f.copyGiven, ifGiven(cmd, name, field, flags.Float64(name, 0, usage)))
	}
	toggle := func(field **bool, name string, preset bool, usage string) {
		f.copyGiven = append(f.copyGiven, ifGiven(cmd, name, field, flags.Bool(name, preset, usage)))
	}
	flags.BoolVar(&a.Exact, "exact", false, "give exact values, and no estimates")
	number(&a.Delta, "delta", "the chance `D` that the guarantee fails (default 0.01)")
	number(&a.HeightPx, "height", "the length of the value axis, in `PX` (default 300)")
	number(&a.TolerancePx, "tolerance", "groups closer than this many `PX` may swap (default 1)")
	number(&a.Resolution, "resolution", "groups closer than `R`, in the aggregate's units, may swap; in place of --height")
	number(&a.AxisMin, "axis-min", "a fixed lower end `X` of the axis")
	number(&a.AxisMax, "axis-max", "a fixed upper end `X` of the axis")
	flags.StringVar(&a.Compare, "compare", "", "the `PAIRS` to order: all, neighbours or adjacent (default neighbours for time buckets, else all)")
	flags.StringVar(&f.adjacency, "adjacency", "", "a JSON `FILE` of each region's neighbours: {\"WA\": [\"OR\", \"ID\"]}")
	toggle(&a.SeriesOrder, "series-order", true, "also order the series within each time bucket")
	number(&a.SettledShare, "settled-share", "stop once this `SHARE` of the pairs is settled (default 1)")
	number(&a.ValueShare, "value-share", "keep each value within this `SHARE` of the axis; 0 is off (default 0.02)")
	number(&a.ValueWithin, "value-within", "keep each value within `D` of the truth; in place of --value-share")
	toggle(&a.ExactWinners, "exact-winners", false, "sample to find the top groups, then read them whole")
	toggle(&a.StoredTotals, "stored-totals", true, "answer from the totals that are stored with the rows, where they apply")
	flags.Int64Var(&a.MaxRows, "max-rows", 0, "stop, uncertified, rather than read more than `N` rows")
	flags.DurationVar(&f.maxTime, "max-time", 0, "stop, uncertified, after this `TIME`, such as 200ms")
	flags.StringVar(&a.Algorithm, "algorithm", "", "the `NAME` of the algorithm: adaptive (default), ifocus, irefine, roundrobin or scan")
}

func ifGiven[T any](cmd *cobra.Command, name string, field **T, value *T) func() {
	return func() {
		if cmd.Flags().Changed(name) {
			*field = value
		}
	}
}

func (f *accuracyFlags) read() (query.Accuracy, error) {
	for _, copyGiven := range f.copyGiven {
		copyGiven()
	}
	a := f.accuracy
	switch {
	case a.HeightPx != nil && a.Resolution != nil:
		return a, errors.New("give either --height or --resolution")
	case a.ValueShare != nil && a.ValueWithin != nil:
		return a, errors.New("give either --value-share or --value-within")
	case f.maxTime != 0 && f.maxTime < time.Millisecond:
		return a, fmt.Errorf("--max-time is %s: give 1ms or more", f.maxTime)
	}
	a.MaxMillis = f.maxTime.Milliseconds()
	if f.adjacency == "" {
		return a, nil
	}
	raw, err := os.ReadFile(f.adjacency)
	if err == nil {
		err = json.Unmarshal(raw, &a.Adjacency)
	}
	if err != nil {
		return a, fmt.Errorf(`--adjacency needs a JSON file such as {"WA": ["OR", "ID"]}: %w`, err)
	}
	return a, nil
}

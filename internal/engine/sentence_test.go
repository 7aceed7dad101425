package engine

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestAProbabilityIsNeverRoundedUp(t *testing.T) {
	for delta, want := range map[float64]string{0.01: "99%", 0.2: "80%", 1e-6: "99.9999%", 0.0149: "98.5%", 0.004: "99.6%", 1e-30: "1 − 1e-30"} {
		assert.Equal(t, want, probability(delta))
	}
}

func TestTheSentenceClaimsNoMoreThanWasAsked(t *testing.T) {
	for want, change := range map[string]func(*Result){
		"With probability 99%, the groups are in their true order to within 1 px of 300, and every true value is inside its interval.": func(*Result) {},
		"With probability 99%, at least 90% of the pairs of groups are in their true order to within 1 px of 300, " +
			"no omitted group outranks a shown one by more than 1 px of 300, and every true value is inside its interval.": func(r *Result) {
			r.Query.Limit, r.Query.Guarantee.SettledShare = 2, 0.9
		},
		"With probability 99%, neighbouring points are in their true order, and every true value is inside its interval.": func(r *Result) {
			r.Query.Guarantee.Compare, r.Resolution[0] = query.CompareNeighbours, 0
		},
		"Exact: nothing here rests on a sample.": func(r *Result) { r.Exact = true },
		"Not certified: reading stopped before settling ORD against null, and 4 more pairs.": func(r *Result) {
			r.Certified, r.OpenCount, r.Open = false, 5, []OpenPair{{Above: []table.Value{"ORD"}, Below: []table.Value{nil}}}
		},
	} {
		guarantee := query.Guarantee{Delta: 0.01, HeightPx: 300, TolerancePx: 1, Compare: query.CompareAll, SettledShare: 1}
		r := &Result{Query: &query.Bound{Values: make([]query.ResultColumn, 1), Limit: -1, Guarantee: guarantee}, Rows: make([]Row, 2), Certified: true, Resolution: []float64{0.5}}
		change(r)
		assert.Equal(t, want, r.Sentence())
	}
}

package engine

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Sentence says in plain words what is guaranteed, or else what is open.
func (r *Result) Sentence() string {
	switch {
	case !r.Certified:
		return "Not certified: reading stopped before " + r.openWords() + "."
	case r.Exact:
		return "Exact: nothing here rests on a sample."
	}
	return fmt.Sprintf("With probability %s, %s.", probability(r.Query.Guarantee.Delta), joinWords(r.promises()))
}

// probability never rounds up.
func probability(delta float64) string {
	for digits := 0; digits <= 10; digits++ {
		text := strconv.FormatFloat(100*(1-delta), 'f', digits, 64)
		if shown, _ := strconv.ParseFloat(text, 64); 100-shown >= 100*delta*(1-1e-6) && 100-shown <= 101*delta {
			return text + "%"
		}
	}
	return fmt.Sprintf("1 − %g", delta)
}

func (r *Result) promises() (promises []string) {
	b, g := r.Query, r.Query.Guarantee
	if len(r.Rows) > 1 && len(b.Values) > 0 {
		subject := map[string]string{
			query.CompareAll:        "the groups",
			query.CompareNeighbours: "neighbouring points",
			query.CompareAdjacent:   "adjacent regions",
		}[g.Compare]
		if g.SettledShare < 1 {
			subject = fmt.Sprintf("at least %.4g%% of the pairs of %s", 100*g.SettledShare, strings.TrimPrefix(subject, "the "))
		}
		promises = append(promises, subject+" are in their true order"+r.toleranceWords(" to within "))
	}
	if b.TopSeries {
		promises = append(promises, "no omitted series outranks a shown one")
	} else if b.Limit > 0 && len(r.Rows) >= b.Limit {
		promises = append(promises, "no omitted group outranks a shown one"+r.toleranceWords(" by more than "))
	}
	if len(r.Rows) > 0 && r.Rows[len(r.Rows)-1].Other {
		return append(promises, "every true value is inside its interval, also that of Other, which is not ranked")
	}
	return append(promises, "every true value is inside its interval")
}

func (r *Result) toleranceWords(lead string) string {
	g := r.Query.Guarantee
	switch {
	case len(r.Resolution) == 0 || slices.Max(r.Resolution) == 0:
		return ""
	case g.Resolution != nil:
		return fmt.Sprintf("%s%g", lead, *g.Resolution)
	}
	return fmt.Sprintf("%s%g px of %.0f", lead, g.TolerancePx, g.HeightPx)
}

func (r *Result) openWords() string {
	const named = 3
	if r.OpenCount == 0 {
		return "all groups and values were settled"
	}
	var pairs []string
	for _, p := range r.Open[:min(len(r.Open), named)] {
		pairs = append(pairs, keyWords(p.Above)+" against "+keyWords(p.Below))
	}
	if rest := r.OpenCount - int64(len(pairs)); rest == 1 {
		pairs = append(pairs, "1 more pair")
	} else if rest > 1 {
		pairs = append(pairs, fmt.Sprintf("%d more pairs", rest))
	}
	return "settling " + joinWords(pairs)
}

func keyWords(key []table.Value) string {
	words := make([]string, len(key))
	for i, v := range key {
		words[i] = table.Format(v)
	}
	return strings.Join(words, "/")
}

func joinWords(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + ", and " + words[last]
}

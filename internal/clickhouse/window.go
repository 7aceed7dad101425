package clickhouse

import (
	"fmt"
	"math"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// For a percentile, a round sends the server the ends of each group's ifocus.Window.
// It gets back the values between them, and counts of those below and at the ends.

// windowValues is the ends that the server used, the three counts, and then the values.
type windowValues []float64

// windowSQL takes a low end, a high end and an array of values. The outer function only names them.
const windowSQL = "arrayMap((ifocus_low, ifocus_high, ifocus_all) -> toString(arrayConcat([ifocus_low, ifocus_high, " +
	"toFloat64(arrayCount(ifocus_x -> ifocus_x < ifocus_low, ifocus_all)), " +
	"toFloat64(countEqual(ifocus_all, ifocus_low)), toFloat64(countEqual(ifocus_all, ifocus_high))], " +
	"arrayFilter(ifocus_x -> ifocus_x > ifocus_low AND ifocus_x < ifocus_high, ifocus_all))), [%s], [%s], [%s])[1]"

// label is a text that tells a statement's groups apart, whatever the types of their keys.
func (st *statement) label() *term {
	return computed(table.Text, call("materialize", call("toString", call("tuple", append([]string{always}, st.groupBy...)...))), always)
}

// window spells the windowValues of a measure, over the rows that pass a filter. A group without a label gets all its values.
func (st *statement) window(members []*member, measure int, arg, filter expr.Expr) *term {
	taken := always
	if filter != nil {
		taken = st.rows.term(filter).holds()
	}
	defer st.rows.narrow(taken)()
	value := st.rows.operand(arg)
	if value.inexact || !arg.Type().Numeric() {
		st.decline("a sample's percentile of %.100s", arg)
	}
	var labels, lows, highs []string
	for _, own := range members {
		if own.label != "" && own.Depth < own.stratum.next {
			low, high := own.Measures[measure].Window.Ends()
			labels, lows, highs = append(labels, quoteText(own.label)), append(lows, floatLiteral(low)), append(highs, floatLiteral(high))
		}
	}
	end := func(ends []string, otherwise float64) string {
		if len(ends) == 0 {
			return call("materialize", floatLiteral(otherwise))
		}
		return call("transform", st.label().raw, "["+strings.Join(labels, ",")+"]", "["+strings.Join(ends, ",")+"]", floatLiteral(otherwise))
	}
	values := aggregateIf("groupArray", allOf(taken, value.present), value.number())
	return computed(table.Text, fmt.Sprintf(windowSQL, end(lows, math.Inf(-1)), end(highs, math.Inf(1)), values), always)
}

func parseWindow(text string) (windowValues, error) {
	r := record{fields: strings.Split(strings.Trim(text, "[]"), ",")}
	values := make(windowValues, max(len(r.fields), 5))
	for i := range values {
		values[i] = withoutNegativeZero(r.float(i))
	}
	return values, r.err
}

func (v windowValues) addTo(w *ifocus.Window) {
	low, high := v[0], v[1]
	w.Add(math.Nextafter(low, math.Inf(-1)), int64(v[2]))
	w.Add(low, int64(v[3]))
	if high > low {
		w.Add(high, int64(v[4]))
	}
	for _, value := range v[5:] {
		w.Add(value, 1)
	}
}

// covers says that the values were cut no closer than a window's ends.
func (v windowValues) covers(w *ifocus.Window) bool {
	low, high := w.Ends()
	return v[0] <= low && high <= v[1]
}

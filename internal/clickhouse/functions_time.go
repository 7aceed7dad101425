package clickhouse

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// spelledYears is the years 1 to 9999. The arithmetic on times relies on them.
var spelledYears = span{-62_135_596_800 * table.Second, 253_402_300_800 * table.Second}

// readsInstants says that a call takes its times as they are held, and not as some zone's clocks show them.
func (a *application) readsInstants() bool {
	zone, instants := a.Clocks()
	return instants || zone == time.UTC
}

// shift adds a constant interval that has one length wherever it is added.
func shift(a *application) *term {
	t, interval := a.in[0], a.Args()[1]
	if t == nil {
		t, interval = a.in[1], a.Args()[0]
	}
	width, fixed := expr.ConstantInterval(interval)
	zone, _ := a.Clocks()
	if !fixed || width.Months != 0 || !a.readsInstants() || (width.Days != 0 && zone != time.UTC) ||
		math.Abs(float64(width.Days))+math.Abs(float64(width.Micros/table.Day)) > 366_000 {
		return nil
	}
	length := width.Micros + width.Days*table.Day
	if a.Name() == "-" {
		length = -length
	}
	shifted := a.gives(call("plus", t.raw, int64Literal(length)))
	a.guard(negate(shifted.during(spelledYears)))
	return shifted
}

func epoch(a *application) *term {
	if !a.readsInstants() {
		return nil
	}
	return formula("divide(%s, 1000000)")(a)
}

func sinceEpoch(unit int64) func(*application) *term {
	return func(a *application) *term {
		switch {
		case a.Type() == table.Time:
			return fromEpoch(unit)(a)
		case !a.readsInstants():
			return nil
		}
		return a.gives(call("intDiv", a.in[0].raw, int64Literal(unit)))
	}
}

func unixTime(unit int64) func(*application) *term {
	return func(a *application) *term { return a.gives(floorDiv(a.in[0].raw, unit)) }
}

// floorDiv counts from before the year 1, as intDiv rounds toward zero.
func floorDiv(micros string, unit int64) string {
	before := -march0 / unit
	return call("minus", call("intDiv", call("plus", micros, int64Literal(before*unit)), int64Literal(unit)), int64Literal(before))
}

func fromEpoch(unit int64) func(*application) *term {
	return func(a *application) *term {
		if a.in[0].Type != table.Int {
			return nil
		}
		t := a.gives(a.in[0].raw)
		t.tick = unit
		a.guard(negate(t.during(spelledYears)))
		return t
	}
}

var fixedUnits = map[string]int64{"microsecond": 1, "millisecond": 1000, "second": table.Second, "minute": table.Minute, "hour": table.Hour, "day": table.Day}

func dateDiff(a *application) *term {
	name, _ := constantAt(a, 0, "")
	zone, instants := a.Clocks()
	unit := fixedUnits[name]
	if unit == 0 || (zone != time.UTC && (!instants || unit > table.Second)) {
		return nil
	}
	return a.gives(call("minus", floorDiv(a.in[2].raw, unit), floorDiv(a.in[1].raw, unit)))
}

var formatFields = map[byte]calendar.Unit{
	'Y': calendar.Year, 'm': calendar.Month, 'd': calendar.Day, 'H': calendar.Hour, 'M': calendar.Minute, 'S': calendar.Second,
}

func strftime(a *application) *term {
	format, fixed := constantAt(a, 1, "")
	if !fixed {
		return nil
	}
	zone, _ := a.Clocks()
	directives := strings.Split(format, "%")
	parts := []string{"''", quoteText(directives[0])}
	for _, directive := range directives[1:] {
		if directive == "" || formatFields[directive[0]] == "" {
			return nil
		}
		field, digits := formatFields[directive[0]], 2
		if field == calendar.Year {
			digits = 4
		}
		number := a.term(&expr.Bucket{Arg: a.Args()[0], Calendar: calendar.Part{Field: field, Zone: zone}, Kind: table.Int})
		parts = append(parts, fmt.Sprintf("substring(toString(%s + %.0f), 2, %d)", number.raw, math.Pow10(digits), digits), quoteText(directive[1:]))
	}
	return a.gives(call("concat", parts...))
}

package expr

import (
	"regexp"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
)

// These serve back ends that spell an expression in another dialect.

// Clocks returns the query's zone, and whether the call takes its times as instants
// and not as what that zone's clocks show.
func (c *Call) Clocks() (zone *time.Location, instants bool) {
	return c.op.zone, c.op.source == instant
}

// Pattern returns the call's regular expression with its options applied, or nil unless they are constant.
func (c *Call) Pattern() *regexp.Regexp {
	if c.op.pattern == nil {
		return nil
	}
	return c.op.pattern.regexp
}

// ConstantInterval returns the parts of an interval that is a constant. They may be negative.
func ConstantInterval(e Expr) (calendar.Width, bool) {
	s, ok := constantOf[span](e)
	return calendar.Width{Micros: s.micros, Days: s.days, Months: s.months}, ok
}

// CallNames lists what a Call's Name can be. The other functions are bound as something else.
func CallNames() (names []string) {
	for _, fn := range functions {
		if len(fn.forms) > 0 {
			names = append(names, fn.name())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

package clickhouse

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// condition spells a filter whose columns exist.
func (d *description) condition(f *table.Filter) string {
	if f == nil {
		return always
	}
	if f.Op == table.And || f.Op == table.Or {
		args := make([]string, len(f.Args))
		for i, arg := range f.Args {
			args[i] = d.condition(arg)
		}
		if f.Op == table.And {
			return allOf(args...)
		}
		return anyOf(args...)
	}
	c := d.column(f.Column)
	test := always
	switch f.Op {
	case table.IsNull:
		return negate(c.present())
	case table.Between:
		test = c.between(f)
	case table.In:
		test = c.oneOf(f.Values)
	case table.NotIn:
		test = negate(c.oneOf(f.Values))
	case table.Match:
		test = c.matches(f.Pattern)
	case table.NotMatch:
		test = negate(c.matches(f.Pattern))
	}
	return allOf(c.present(), test)
}

func (c *column) between(f *table.Filter) string {
	if c.Type == table.Time {
		return c.during(spanOf(f))
	}
	if c.isFloat32() || c.roundsTwice() {
		return c.floatWithin(f.Low, f.High)
	}
	return allOf(c.compare(">", f.Low), c.compare("<", f.High))
}

func (c *column) compare(operator string, bound table.Bound) string {
	if bound.Value == nil {
		return always
	}
	if !bound.Exclusive {
		operator += "="
	}
	literal, _ := c.literal(bound.Value)
	return c.value() + " " + operator + " " + literal
}

// oneOf is the condition that a value which is not null is listed.
func (c *column) oneOf(values []table.Value) string {
	if c.Type == table.Float {
		return c.floatAmong(values)
	}
	var literals []string
	for _, v := range values {
		if literal, possible := c.literal(v); possible {
			literals = append(literals, literal)
		}
	}
	if len(literals) == 0 {
		return never
	}
	return c.value() + " IN (" + strings.Join(literals, ", ") + ")"
}

// among is oneOf for a list that may have null in it.
func (c *column) among(values []table.Value) string {
	listed := allOf(c.present(), c.oneOf(values))
	if slices.Contains(values, nil) {
		return anyOf(listed, negate(c.present()))
	}
	return listed
}

// matches relies on both sides using RE2's syntax. Printing the parsed pattern
// makes its flags explicit, as ClickHouse's dot matches newlines by default.
func (c *column) matches(pattern *regexp.Regexp) string {
	text := pattern.String()
	if parsed, err := syntax.Parse(text, syntax.Perl); err == nil {
		text = parsed.String()
	}
	return "match(" + c.value() + ", " + quoteText("(?-s:"+text+")") + ")"
}

// passes evaluates a filter on the values of its columns.
func passes(f *table.Filter, valueOf func(column string) table.Value) bool {
	switch f.Op {
	case table.And:
		return !slices.ContainsFunc(f.Args, func(arg *table.Filter) bool { return !passes(arg, valueOf) })
	case table.Or:
		return slices.ContainsFunc(f.Args, func(arg *table.Filter) bool { return passes(arg, valueOf) })
	}
	v := valueOf(f.Column)
	if v == nil {
		return f.Op == table.IsNull
	}
	switch f.Op {
	case table.Between:
		return within(v, f.Low, 1) && within(v, f.High, -1)
	case table.In, table.NotIn:
		return slices.Contains(f.Values, v) == (f.Op == table.In)
	case table.Match, table.NotMatch:
		return f.Pattern.MatchString(v.(string)) == (f.Op == table.Match)
	}
	return f.Op == table.NotNull
}

// within says that v lies above (side 1) or below (side -1) a bound.
func within(v table.Value, bound table.Bound, side int) bool {
	if bound.Value == nil {
		return true
	}
	order := table.Compare(v, bound.Value)
	return order == side || (order == 0 && !bound.Exclusive)
}

// conjuncts lists the filters that f is the AND of.
func conjuncts(f *table.Filter) (all []*table.Filter) {
	switch {
	case f == nil:
	case f.Op == table.And:
		for _, arg := range f.Args {
			all = append(all, conjuncts(arg)...)
		}
	default:
		all = append(all, f)
	}
	return all
}

// everyColumn says that each column a filter mentions meets a test.
func everyColumn(f *table.Filter, test func(name string) bool) bool {
	if f == nil {
		return true
	}
	if f.Op != table.And && f.Op != table.Or {
		return test(f.Column)
	}
	return !slices.ContainsFunc(f.Args, func(arg *table.Filter) bool { return !everyColumn(arg, test) })
}

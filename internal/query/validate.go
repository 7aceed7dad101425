package query

import (
	"encoding/json"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The limits of one query. Those of its SQL are in package syntax.
const (
	maxKeys       = 8
	maxAggregates = 32
	// maxTerms limits HAVING and ORDER BY.
	maxTerms      = 32
	maxConditions = 1000
	maxListValues = 10_000
	// maxDepth leaves the SQL of any valid statement within syntax.MaxNesting.
	maxDepth = 30
)

// Validate checks all that needs neither the table nor the variables.
func (s Statement) Validate() error {
	for _, check := range []func() error{s.checkCounts, s.checkKeys, s.checkAggregates, s.checkOrder, s.checkLimits} {
		if err := check(); err != nil {
			return err
		}
	}
	if s.Where == nil {
		return nil
	}
	return s.Where.check(1, new(0))
}

func (s Statement) checkCounts() error {
	switch {
	case s.Table == "":
		return table.Invalidf("the query names no table: choose one")
	case len(s.Aggregates) == 0:
		return table.Invalidf("the query has no aggregate: select one of avg, sum, count, min and max, such as count(*)")
	case len(s.Aggregates) > maxAggregates:
		return table.Invalidf("the query has more than %d aggregates: split it into several queries", maxAggregates)
	case len(s.GroupBy) > maxKeys:
		return table.Invalidf("the query has more than %d GROUP BY terms: group by fewer", maxKeys)
	case len(s.Having) > maxTerms || len(s.OrderBy) > maxTerms:
		return table.Invalidf("HAVING and ORDER BY take at most %d terms each: use fewer", maxTerms)
	}
	return nil
}

func (s Statement) checkKeys() error {
	for _, k := range s.GroupBy {
		if err := k.check(); err != nil {
			return err
		}
	}
	return nil
}

func (k Key) binned() bool { return k.Bin != 0 || k.BinVariable != "" }

// plain reports whether the key is a column as it is.
func (k Key) plain() bool { return !k.binned() && k.Bucket == "" && k.Part == "" }

func (k Key) check() error {
	switch {
	case table.BoolInt(k.binned())+table.BoolInt(k.Bucket != "")+table.BoolInt(k.Part != "") > 1:
		return table.Invalidf("the GROUP BY term on %.60q has more than one of bin, bucket and part: keep one", k.Column)
	case k.Column == "" && k.Bucket == "" && k.Part == "":
		return table.Invalidf("a GROUP BY term names no column: choose one")
	case k.Bin < 0 || !finite(k.Bin):
		return table.Invalidf("the bins of %.60q must have a width above zero, not %v", k.Column, k.Bin)
	case k.Part != "" && k.Part != string(calendar.Hour) && k.Part != string(calendar.DayOfWeek):
		return table.Invalidf("the time part %.60q is not supported: use hour or dayOfWeek", k.Part)
	case k.TimeZone != "" && k.Bucket == "":
		return table.Invalidf("only a time bucket can have a zone of its own: set the query's timeZone instead")
	}
	return checkReference("binVariable", k.BinVariable)
}

func (s Statement) checkAggregates() error {
	all := slices.Clone(s.Aggregates)
	for _, h := range s.Having {
		if op, _ := findOperator(h.Op); op.mirror == "" {
			return table.Invalidf("the operator %.60q is not supported in HAVING: use =, !=, <, <=, > or >=", h.Op)
		}
		if !finite(h.Value) {
			return table.Invalidf("HAVING must compare with a finite number, not %v", h.Value)
		}
		if err := checkReference("valueVariable", h.ValueVariable); err != nil {
			return err
		}
		all = append(all, h.Aggregate)
	}
	for _, o := range s.OrderBy {
		if o.Aggregate != nil {
			all = append(all, *o.Aggregate)
		}
	}
	if s.TopSeries != nil {
		all = append(all, s.TopSeries.By)
	}
	for _, a := range all {
		if !a.Func.known() && !syntax.IsReference(string(a.Func)) {
			return table.Invalidf("the aggregate %.60q is not supported: use avg, sum, count, min or max", a.Func)
		}
		if a.Column == "" && a.Func != Count {
			return table.Invalidf("%s needs a column: only count works without one", a.Func)
		}
	}
	return nil
}

func (f Func) known() bool { return f == Avg || f == Sum || f == Count || f == Min || f == Max }

func (s Statement) checkOrder() error {
	for _, o := range s.OrderBy {
		if (o.Key == nil) == (o.Aggregate == nil) {
			return table.Invalidf("an ORDER BY term needs either a key or an aggregate")
		}
		if o.Key != nil && (*o.Key < 0 || *o.Key >= len(s.GroupBy)) {
			return table.Invalidf("ORDER BY refers to key %d, but there are %d, counted from 0", *o.Key, len(s.GroupBy))
		}
	}
	return nil
}

func (s Statement) checkLimits() error {
	if s.Limit != nil && *s.Limit < 0 {
		return table.Invalidf("LIMIT cannot be negative")
	}
	if top := s.TopSeries; top != nil {
		if top.Limit < 1 && top.LimitVariable == "" {
			return table.Invalidf("the number of top series must be at least 1")
		}
		if err := checkReference("limitVariable", top.LimitVariable); err != nil {
			return err
		}
	}
	return checkReference("limitVariable", s.LimitVariable)
}

func checkReference(field, text string) error {
	if text != "" && !syntax.IsReference(text) {
		return table.Invalidf("%s must be a variable such as $n, not %.60q", field, text)
	}
	return nil
}

func (c *Condition) check(depth int, count *int) error {
	if depth > maxDepth {
		return table.Invalidf("the filter is nested more than %d deep: flatten its ANDs, ORs and NOTs", maxDepth)
	}
	if *count++; *count > maxConditions {
		return table.Invalidf("the filter has more than %d conditions: gather comparisons of one column into IN (...)", maxConditions)
	}
	if !isLogical(c.Op) {
		return c.checkTest()
	}
	if c.Column != "" || len(c.Values) > 0 || c.Escape != "" {
		return table.Invalidf("the filter %q takes only args", c.Op)
	}
	if c.Op == opNot && len(c.Args) != 1 {
		return table.Invalidf(`the filter "not" takes exactly one condition in args`)
	}
	for i := range c.Args {
		if err := c.Args[i].check(depth+1, count); err != nil {
			return err
		}
	}
	return nil
}

func (c *Condition) checkTest() error {
	op, known := findOperator(c.Op)
	switch {
	case !known:
		return table.Invalidf("the filter operator %.60q is not supported: use and, or, not, =, !=, <, <=, >, >=, "+
			"between, in, like, ilike, regex, their negations such as notIn, isNull, isNotNull or timeRange", c.Op)
	case c.Column == "" && c.Op != opTimeRange:
		return table.Invalidf("the filter %q names no column: choose one", c.Op)
	case len(c.Args) > 0:
		return table.Invalidf("the filter %q takes no args: only and, or and not do", c.Op)
	case op.values != anyNumber && len(c.Values) != op.values:
		return table.Invalidf("the filter %q on %.60q takes %d value(s), not %d", c.Op, c.Column, op.values, len(c.Values))
	case len(c.Values) > maxListValues:
		return errLongList()
	case c.Escape != "" && (!isLike(c.Op) || utf8.RuneCountInString(c.Escape) != 1):
		return table.Invalidf("ESCAPE takes one character, and only after LIKE or ILIKE")
	}
	for _, value := range c.Values {
		switch value.(type) {
		case nil, string, bool, bareVariable:
		default:
			if _, ok := numberText(value); !ok {
				return table.Invalidf("the filter on %.60q has a value that is not text, a finite number, a boolean or null", c.Column)
			}
		}
	}
	return nil
}

func errLongList() error {
	return table.Invalidf("a list has more than %d values: choose fewer, or All, or match with LIKE or a range", maxListValues)
}

// numberText spells a value that is a number, as JSON does.
func numberText(value any) (string, bool) {
	switch v := value.(type) {
	case json.Number:
		number, ok := parseNumber(string(v))
		return string(number), ok
	case int, int64, float64:
		text, err := json.Marshal(v)
		return string(text), err == nil
	}
	return "", false
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

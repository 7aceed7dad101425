package query

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The limits of a statement's fields. Those of SQL are in package sql.
const (
	maxKeys       = 8
	maxAggregates = 32
	maxOutputs    = 1000
	// maxTerms limits HAVING and ORDER BY.
	maxTerms      = 32
	maxConditions = 1000
	maxListValues = 10_000
	// maxDepth leaves the SQL of any valid statement within the parser's limit on nesting.
	maxDepth = 30
)

// Validate checks all that needs neither the table nor the variables.
func (s Statement) Validate() error {
	for _, check := range []func() error{s.checkCounts, s.checkRows, s.checkKeys, s.checkAggregates, s.checkOrder, s.checkLimits} {
		if err := check(); err != nil {
			return err
		}
	}
	return s.Where.validate()
}

func (s Statement) checkCounts() error {
	switch {
	case s.Table == "":
		return table.Invalidf("the query names no table: choose one")
	case len(s.Aggregates) == 0 && len(s.Select) == 0:
		return table.Invalidf("the query has no aggregate: add one such as count(*), or select columns to list rows")
	case len(s.Aggregates) > maxAggregates:
		return table.Invalidf("the query has more than %d aggregates: split it into several queries", maxAggregates)
	case len(s.GroupBy) > maxKeys:
		return table.Invalidf("the query has more than %d GROUP BY terms: group by fewer", maxKeys)
	case len(s.Having) > maxTerms || len(s.OrderBy) > maxTerms:
		return table.Invalidf("HAVING and ORDER BY take at most %d terms each: use fewer", maxTerms)
	}
	return nil
}

func (s Statement) checkRows() error {
	switch rows := len(s.Select) > 0; {
	case rows && (len(s.Aggregates)+len(s.GroupBy)+len(s.Having) > 0 || s.TopSeries != nil):
		return table.Invalidf("select lists rows, so it cannot stand beside aggregates, groupBy, having or topSeries: keep one or the other")
	case s.Distinct && !rows:
		return table.Invalidf("distinct goes with select: to count different values, use the aggregate countDistinct")
	case len(s.Select) > maxOutputs:
		return table.Invalidf("the query selects more than %d columns: select fewer, or *", maxOutputs)
	}
	for _, o := range s.Select {
		if (o.Column == "") == (o.Expression == "") {
			return table.Invalidf("an entry of select needs either a column or an expression")
		}
		if o.Column == allColumns && o.Alias != "" {
			return table.Invalidf("* stands for every column, so it cannot have the alias %.60q", o.Alias)
		}
		if err := checkExpression(o.Expression); err != nil {
			return err
		}
	}
	return nil
}

// checkExpression checks the syntax of an expression field, which may be empty.
func checkExpression(text string) error {
	if text == "" {
		return nil
	}
	if _, err := sql.ParseExpr(text); err != nil {
		return table.Invalidf("in the expression %.60q: %w", text, err)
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
func (k Key) plain() bool { return k.Expression == "" && !k.binned() && k.Bucket == "" && k.Part == "" }

func (k Key) check() error {
	switch {
	case table.BoolInt(k.binned())+table.BoolInt(k.Bucket != "")+table.BoolInt(k.Part != "") > 1:
		return table.Invalidf("the GROUP BY term on %.60q has more than one of bin, bucket and part: keep one", k.Column)
	case k.Column != "" && k.Expression != "":
		return table.Invalidf("the GROUP BY term on %.60q has an expression too: keep one", k.Column)
	case k.Column == "" && k.Expression == "" && k.Bucket == "" && k.Part == "":
		return table.Invalidf("a GROUP BY term names no column: choose one")
	case k.Bin < 0 || !finite(k.Bin):
		return table.Invalidf("the bins of %.60q must have a width above zero, not %v", k.Column, k.Bin)
	case k.Part != "" && k.Part != string(calendar.Hour) && k.Part != string(calendar.DayOfWeek):
		return table.Invalidf("the time part %.60q is not supported: use hour or dayOfWeek", k.Part)
	case k.TimeZone != "" && k.Bucket == "":
		return table.Invalidf("only a time bucket can have a zone of its own: set the query's timeZone instead")
	}
	return cmp.Or(checkExpression(k.Expression), checkReference("binVariable", k.BinVariable))
}

func (s Statement) checkAggregates() error {
	all := slices.Clone(s.Aggregates)
	for _, h := range s.Having {
		if mirrored(h.Op) == "" {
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
		if err := a.check(); err != nil {
			return err
		}
	}
	return nil
}

func (a Aggregate) check() error {
	_, called := sqlFunctions[a.Func]
	switch {
	case !called && a.Func != Share && a.Func != Expression && !sql.IsReference(string(a.Func)):
		return table.Invalidf("the aggregate %.60q is not supported: use avg, sum, count, min, max, median, quantile, "+
			"quantileDisc, countDistinct, stddev, variance, share or expression", a.Func)
	case a.Func == Share && a.Where == nil:
		return table.Invalidf("share needs a where, for the rows that it counts")
	case a.Func == Expression && a.Expression == "":
		return table.Invalidf("the aggregate has no expression: write one, such as sum(bytes) / count(*)")
	case a.Column == "" && a.Expression == "" && a.Func != Count && a.Func != Share:
		return table.Invalidf("%s needs a column: only count works without one", a.Func)
	case a.Func.takesQuantile() && (a.Quantile == nil || !(*a.Quantile >= 0 && *a.Quantile <= 1)):
		return table.Invalidf("%s needs a quantile from 0 to 1, such as 0.95", a.Func)
	}
	return cmp.Or(checkExpression(a.Expression), a.Where.validate())
}

func (f Func) takesQuantile() bool { return f == Quantile || f == QuantileDisc }

func (s Statement) checkOrder() error {
	for _, o := range s.OrderBy {
		if table.BoolInt(o.Key != nil)+table.BoolInt(o.Aggregate != nil)+table.BoolInt(o.Column != "")+table.BoolInt(o.Expression != "") != 1 {
			return table.Invalidf("an ORDER BY term needs one of key, aggregate, column and expression")
		}
		if o.Aggregate != nil && len(s.Select) > 0 {
			return table.Invalidf("rows cannot be ordered by an aggregate: order them by a column or an expression")
		}
		if err := checkExpression(o.Expression); err != nil {
			return err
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
	if s.Offset < 0 {
		return table.Invalidf("OFFSET cannot be negative")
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
	if text != "" && !sql.IsReference(text) {
		return table.Invalidf("%s must be a variable such as $n, not %.60q", field, text)
	}
	return nil
}

// validate checks a whole filter, which may be nil.
func (c *Condition) validate() error {
	if c == nil {
		return nil
	}
	return c.check(1, new(0))
}

func (c *Condition) check(depth int, count *int) error {
	if depth > maxDepth {
		return table.Invalidf("the filter is nested more than %d deep: flatten its ANDs, ORs and NOTs", maxDepth)
	}
	*count++
	if *count > maxConditions {
		return errManyConditions()
	}
	if (c.Op == opExpression) != (c.Expression != "") {
		return table.Invalidf(`the filter "expression" needs an expression, and no other filter takes one`)
	}
	if c.Op == opExpression {
		return checkExpression(c.Expression)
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
			"between, in, like, ilike, regex, their negations such as notIn, isNull, isNotNull, timeRange or expression", c.Op)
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

func errManyConditions() error {
	return table.Invalidf("the filter has more than %d conditions: gather comparisons of one column into IN (...)", maxConditions)
}

func errLongList() error {
	return table.Invalidf("a list has more than %d values: choose fewer, or All, or match with LIKE or a range", maxListValues)
}

// numberText spells a value that is a number, as JSON does.
func numberText(value any) (string, bool) {
	switch v := value.(type) {
	case json.Number:
		return sql.ParseNumber(string(v))
	case int, int64, float64:
		text, err := json.Marshal(v)
		return string(text), err == nil
	}
	return "", false
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

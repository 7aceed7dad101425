package query

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
)

// SQL spells a valid statement so that ParseSQL reads the same meaning back.
// Apart from macros and variables it is DuckDB's SQL.
func (s Statement) SQL() string {
	items := make([]string, 0, len(s.GroupBy)+len(s.Aggregates))
	var groups, having, order []string
	for i, k := range s.GroupBy {
		items = append(items, k.sql()+aliasSQL(k.Alias))
		groups = append(groups, s.keyReference(i))
	}
	for _, a := range s.Aggregates {
		items = append(items, a.sql()+aliasSQL(a.Alias))
	}
	for _, h := range s.Having {
		having = append(having, h.sql()+" "+operatorSQL(h.Op)+" "+numberOrVariable(h.Value, h.ValueVariable))
	}
	for _, o := range s.OrderBy {
		order = append(order, s.orderSQL(o))
	}
	where := s.filterSQL()
	if s.TopSeries != nil {
		where = append(where, s.topSeriesSQL())
	}
	sql := "SELECT " + strings.Join(items, ", ") + " FROM " + nameSQL(s.Table) + clause("WHERE", where, " AND ") +
		clause("GROUP BY", groups, ", ") + clause("HAVING", having, " AND ") + clause("ORDER BY", order, ", ")
	if s.LimitVariable != "" {
		return sql + " LIMIT " + nameSQL(s.LimitVariable)
	}
	if s.Limit != nil {
		return sql + " LIMIT " + strconv.Itoa(*s.Limit)
	}
	return sql
}

func clause(keyword string, terms []string, separator string) string {
	if len(terms) == 0 {
		return ""
	}
	return " " + keyword + " " + strings.Join(terms, separator)
}

func nameSQL(name string) string {
	if syntax.IsReference(name) && macroOf(name) == "" {
		return name
	}
	return syntax.QuoteName(name)
}

func timeColumnSQL(name string) string {
	if name == "" {
		return macroTimeColumn
	}
	return nameSQL(name)
}

func aliasSQL(alias string) string {
	if alias == "" {
		return ""
	}
	return " AS " + syntax.QuoteName(alias)
}

func formatFloat(x float64) string {
	if text, ok := numberText(x); ok {
		return text
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func numberOrVariable(number float64, variable string) string {
	if variable != "" {
		return nameSQL(variable)
	}
	return formatFloat(number)
}

func operatorSQL(name string) string {
	if op, ok := findOperator(name); ok {
		return op.sql
	}
	return syntax.QuoteName(name)
}

// keyReference names a key in GROUP BY or ORDER BY: by its column, unless an alias could be meant.
func (s Statement) keyReference(i int) string {
	if i >= 0 && i < len(s.GroupBy) && s.GroupBy[i].plain() {
		column := s.GroupBy[i].Column
		if !slices.ContainsFunc(s.GroupBy, func(k Key) bool { return strings.EqualFold(k.Alias, column) }) &&
			!slices.ContainsFunc(s.Aggregates, func(a Aggregate) bool { return strings.EqualFold(a.Alias, column) }) {
			return nameSQL(column)
		}
	}
	return strconv.Itoa(i + 1)
}

func (s Statement) orderSQL(o Order) string {
	sql := ""
	if o.Aggregate != nil {
		sql = o.Aggregate.sql()
	} else if o.Key != nil {
		sql = s.keyReference(*o.Key)
	}
	if o.Desc {
		return sql + " DESC"
	}
	return sql
}

func (a Aggregate) sql() string {
	if a.Column == "" {
		return nameSQL(string(a.Func)) + "(*)"
	}
	return nameSQL(string(a.Func)) + "(" + nameSQL(a.Column) + ")"
}

func (k Key) sql() string {
	column := timeColumnSQL(k.Column)
	switch {
	case k.binned():
		width := numberOrVariable(k.Bin, k.BinVariable)
		return "floor(" + column + " / " + width + ") * " + width
	case k.Part != "":
		return syntax.QuoteName(strings.ToLower(k.Part)) + "(" + column + ")"
	case k.Bucket != "":
		return k.bucketSQL(column)
	}
	return column
}

func (k Key) bucketSQL(column string) string {
	bucket := syntax.QuoteText(k.Bucket)
	if k.Bucket == autoBucket {
		bucket = macroInterval
	}
	if k.TimeZone == "" {
		if unit, ok := calendar.ParseUnit(k.Bucket); ok {
			return "date_trunc('" + string(unit) + "', " + column + ")"
		}
		return macroTimeGroup + "(" + column + ", " + bucket + ")"
	}
	if width, err := bucketWidth(k.Bucket); err == nil {
		bucket = "INTERVAL '" + width.Interval() + "'"
	}
	if k.TimeZone == "UTC" {
		return "time_bucket(" + bucket + ", " + column + ")"
	}
	return "time_bucket(" + bucket + ", " + column + ", " + syntax.QuoteText(k.TimeZone) + ")"
}

// filterSQL spells the parts of Where that are joined by AND.
func (s Statement) filterSQL() []string {
	parts := conjuncts(s.Where)
	if len(parts) == 1 && s.TopSeries == nil {
		return []string{parts[0].sql()}
	}
	return nestedSQL(parts)
}

func nestedSQL(conditions []Condition) []string {
	parts := make([]string, len(conditions))
	for i, c := range conditions {
		if parts[i] = c.sql(); (c.Op == opAnd || c.Op == opOr) && len(c.Args) > 0 {
			parts[i] = "(" + parts[i] + ")"
		}
	}
	return parts
}

func (s Statement) topSeriesSQL() string {
	var keys []string
	for _, k := range s.seriesKeys() {
		keys = append(keys, k.sql())
	}
	selected := strings.Join(keys, ", ")
	subject := selected
	if len(keys) == 0 {
		// The keys may yet come from the dashboard's group-by variable.
		subject, selected = "1", "1"
	} else if len(keys) > 1 {
		subject = "(" + selected + ")"
	}
	top := s.TopSeries
	return subject + " IN (SELECT " + selected + " FROM " + nameSQL(s.Table) + clause("WHERE", s.filterSQL(), " AND ") +
		clause("GROUP BY", keys, ", ") + " ORDER BY " + s.orderSQL(Order{Aggregate: &top.By, Desc: top.Desc}) +
		" LIMIT " + numberOrVariable(float64(top.Limit), top.LimitVariable) + ")"
}

func (c Condition) sql() string {
	switch {
	case c.Op == opAnd && len(c.Args) == 0, c.Op == opNotIn && len(c.Values) == 0:
		return "TRUE"
	case c.Op == opOr && len(c.Args) == 0, c.Op == opIn && len(c.Values) == 0:
		return "FALSE"
	case c.Op == opNot:
		return "NOT " + strings.Join(nestedSQL(c.Args), " ")
	case isLogical(c.Op):
		return strings.Join(nestedSQL(c.Args), " "+strings.ToUpper(c.Op)+" ")
	case c.Op == opTimeRange:
		return macroTimeFilter + "(" + timeColumnSQL(c.Column) + ")"
	case isRegex(c.Op) && len(c.Values) == 1:
		return c.regexSQL()
	}
	return c.testSQL()
}

func (c Condition) testSQL() string {
	values := make([]string, len(c.Values))
	for i, value := range c.Values {
		values[i] = valueSQL(value)
	}
	sql := nameSQL(c.Column) + " " + operatorSQL(c.Op)
	if c.Op == opIn || c.Op == opNotIn {
		return sql + " (" + strings.Join(values, ", ") + ")"
	}
	if len(values) > 0 {
		sql += " " + strings.Join(values, " AND ")
	}
	if c.Escape != "" {
		sql += " ESCAPE " + syntax.QuoteText(c.Escape)
	}
	return sql
}

func (c Condition) regexSQL() string {
	pattern, _ := textOf(c.Values[0])
	if inner, ok := unanchor(pattern); ok {
		var value any = inner
		if _, bare := c.Values[0].(bareVariable); bare {
			value = bareVariable(inner)
		}
		return nameSQL(c.Column) + " " + operatorSQL(c.Op) + " " + valueSQL(value)
	}
	search := "regexp_matches(" + nameSQL(c.Column) + ", " + valueSQL(c.Values[0]) + ")"
	if c.Op == opNotRegex {
		return "NOT " + search
	}
	return search
}

func valueSQL(value any) string {
	if v, bare := value.(bareVariable); bare && syntax.IsReference(string(v)) {
		return string(v)
	}
	if text, ok := textOf(value); ok {
		return syntax.QuoteText(text)
	}
	if number, ok := numberText(value); ok {
		return number
	}
	if truth, ok := value.(bool); ok {
		return strings.ToUpper(strconv.FormatBool(truth))
	}
	return "NULL"
}

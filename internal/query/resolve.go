package query

import (
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Resolve parses the query's SQL, if it has any, and substitutes its variables.
// The result names its table and has neither. The argument is not changed.
func Resolve(q Query) (Query, error) {
	if err := q.checkVersion(); err != nil {
		return Query{}, err
	}
	var err error
	switch {
	case strings.TrimSpace(q.SQL) != "" || (q.SQL != "" && q.Table == ""):
		q.Statement, err = ParseSQL(q.SQL)
	case q.resolved:
		return q, nil
	default:
		err = q.Validate()
	}
	if err != nil {
		return Query{}, err
	}
	s := substitution{variables: q.Variables}
	q.Statement, q.TimeZone = s.statement(q.Statement), s.required(q.TimeZone)
	if s.err != nil {
		return Query{}, s.err
	}
	q.SQL, q.Variables, q.resolved, q.unsupplied = "", nil, true, s.unsupplied
	return q, nil
}

func (s *substitution) statement(in Statement) Statement {
	out := Statement{Table: s.one(in.Table), Limit: in.Limit}
	for _, a := range in.Aggregates {
		columns := s.names(a.Column)
		for _, column := range columns {
			one := s.aggregate(Aggregate{Func: a.Func, Alias: a.Alias})
			if one.Column = column; column == "" && a.Column != "" {
				s.fail(table.Invalidf("%.60q is empty: give it a value", a.Column))
			}
			if len(columns) > 1 && one.Alias != "" {
				one.Alias += " " + column
			}
			out.Aggregates = append(out.Aggregates, one)
		}
	}
	// One key may become several or none, which moves the others.
	positions := make([][]int, len(in.GroupBy))
	for i, k := range in.GroupBy {
		for _, key := range s.keys(k) {
			positions[i] = append(positions[i], len(out.GroupBy))
			out.GroupBy = append(out.GroupBy, key)
		}
	}
	out.OrderBy = s.order(in.OrderBy, positions)
	out.Having = s.thresholds(in.Having)
	if in.Where != nil {
		out.Where = s.condition(*in.Where, false)
	}
	if in.LimitVariable != "" {
		out.Limit = s.limit(in.LimitVariable)
	}
	out.TopSeries = s.topSeries(in.TopSeries)
	return out
}

func (s *substitution) aggregate(a Aggregate) Aggregate {
	fn := Func(strings.ToLower(s.required(string(a.Func))))
	if !fn.known() {
		s.fail(table.Invalidf("the aggregate %.60q is not supported: use avg, sum, count, min or max", fn))
	}
	return Aggregate{Func: fn, Column: s.one(a.Column), Alias: s.label(a.Alias)}
}

func (s *substitution) keys(k Key) []Key {
	if macroOf(k.Bucket) == macroInterval {
		k.Bucket = autoBucket
	}
	k.Bucket, k.TimeZone, k.Alias = s.required(k.Bucket), s.required(k.TimeZone), s.label(k.Alias)
	// This is the value of an interval variable's "auto" option.
	if strings.HasPrefix(k.Bucket, "$__auto") {
		k.Bucket = autoBucket
	}
	if k.BinVariable != "" {
		if k.Bin = s.number(k.BinVariable); k.Bin <= 0 {
			s.fail(table.Invalidf("the bin width %.60q must be above zero", k.BinVariable))
		}
		k.BinVariable = ""
	}
	if k.Column == "" {
		return []Key{k}
	}
	var keys []Key
	columns := s.names(k.Column)
	for _, k.Column = range columns {
		if len(columns) > 1 {
			k.Alias = ""
		}
		if k.Column != "" {
			keys = append(keys, k)
		}
	}
	return keys
}

func (s *substitution) order(terms []Order, positions [][]int) []Order {
	var out []Order
	for _, o := range terms {
		if o.Aggregate != nil {
			out = append(out, Order{Aggregate: new(s.aggregate(*o.Aggregate)), Desc: o.Desc})
			continue
		}
		for _, position := range positions[*o.Key] {
			out = append(out, Order{Key: &position, Desc: o.Desc})
		}
	}
	return out
}

func (s *substitution) thresholds(in []Threshold) []Threshold {
	var out []Threshold
	for _, h := range in {
		if s.isAll(h.ValueVariable) {
			continue
		}
		if h.ValueVariable != "" {
			h.Value = s.number(h.ValueVariable)
		}
		out = append(out, Threshold{Aggregate: s.aggregate(h.Aggregate), Op: h.Op, Value: h.Value})
	}
	return out
}

// limit returns nil for All.
func (s *substitution) limit(reference string) *int {
	if s.isAll(reference) {
		return nil
	}
	limit, err := asLimit(s.number(reference))
	if err != nil {
		s.fail(err)
	}
	return &limit
}

func (s *substitution) topSeries(in *TopSeries) *TopSeries {
	if in == nil {
		return nil
	}
	limit := &in.Limit
	if in.LimitVariable != "" {
		if limit = s.limit(in.LimitVariable); limit == nil {
			return nil
		}
	}
	return &TopSeries{By: s.aggregate(in.By), Desc: in.Desc, Limit: *limit}
}

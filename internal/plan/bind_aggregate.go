package plan

import (
	"slices"

	"github.com/agnivade/levenshtein"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// missing has advice for the functions of other engines whose names look like slips for ours, or are common.
var missing = map[string]string{
	"mode": "count each value with GROUP BY, and take the first", "topk": "use GROUP BY, ORDER BY count(*) DESC and LIMIT",
	"quantiles": "write a quantile for each share", "quantileexact": "use quantile_disc(x, share)", "width_bucket": "use floor(x / width) * width",
	"array_agg": "there are no lists, so use string_agg", "grouparray": "there are no lists, so use string_agg", "list": "there are no lists, so use string_agg",
	"to_char": "use strftime", "date_bin": "use time_bucket", "formatreadablesize": "give the field a unit of bytes in the panel",
}

// suggestAggregate returns an error if an unknown name has advice, or is a slip for an aggregate's.
func suggestAggregate(name string) error {
	if advice, known := missing[name]; known {
		return table.Invalidf("the function %s is not supported: %s", name, advice)
	}
	for _, known := range slices.Concat(agg.Names(), windowFunctions) {
		if len(name) < 40 && 4*levenshtein.ComputeDistance(name, known) <= len(known)+1 {
			return table.Invalidf("unknown function %q: did you mean %s?", name, known)
		}
	}
	return nil
}

func (c *clauses) bindAggregate(call *sql.Call, at place) (expr.Expr, error) {
	if !at.groups {
		advice := "use a subquery in FROM"
		if at.name == "WHERE" {
			advice = "put conditions on aggregates in HAVING"
		}
		return nil, table.Invalidf("the aggregate %s cannot stand in %s: %s", call.Name, at.name, advice)
	}
	bound, err := c.aggregateCall(call, place{name: "another aggregate"})
	if err != nil {
		return nil, err
	}
	text := bound.String()
	position := slices.IndexFunc(c.Aggs, func(other *agg.Call) bool { return other.String() == text })
	if position < 0 {
		position, c.Aggs = len(c.Aggs), append(c.Aggs, bound)
	}
	return c.AggColumn(position), nil
}

// aggregateCall binds a call whose arguments stand in the given place.
func (c *clauses) aggregateCall(call *sql.Call, within place) (bound *agg.Call, err error) {
	bound = &agg.Call{Name: call.Name, Distinct: call.Distinct, Env: c.env, Wide: c.options.WideSums}
	args, filter := call.Args, call.Filter
	if base := agg.Conditional(call.Name); base != "" {
		if len(args) == 0 {
			return nil, table.Invalidf("%s needs a condition, as in countIf(status >= 500)", call.Name)
		}
		bound.Name, args, filter = base, args[:len(args)-1], allOf(filter, args[len(args)-1])
	}
	if len(args) == 1 {
		_, bound.Tuple = args[0].(*sql.Tuple)
		args = tupleItems(args[0])
		if _, isStar := args[0].(*sql.Star); isStar {
			args = nil
		}
	}
	bound.Args, err = c.bindAll(within, args...)
	if err != nil {
		return nil, err
	}
	for i, arg := range bound.Args {
		if bound.Args[i], err = storable(arg); err != nil {
			return nil, err
		}
	}
	bound.Filter, err = c.condition(filter, within)
	if err != nil {
		return nil, err
	}
	bound.Params, err = c.constants(call.Params)
	if err != nil {
		return nil, err
	}
	bound.Order, err = c.sorts(call.OrderBy, within)
	if err != nil {
		return nil, err
	}
	return bound, bound.Bind()
}

func (c *clauses) constants(trees []sql.Expr) (values []table.Value, err error) {
	all, err := c.bindAll(place{name: "a parameter"}, trees...)
	for _, bound := range all {
		constant, ok := bound.(*expr.Const)
		if !ok {
			return nil, table.Invalidf("the parameter %.60s must be a constant", bound)
		}
		values = append(values, constant.Value)
	}
	return values, err
}

func (c *clauses) sorts(terms []sql.Order, at place) (sorts []agg.Sort, err error) {
	for _, term := range terms {
		bound, err := c.bind(term.Expr, at)
		if err != nil {
			return nil, err
		}
		sorts = append(sorts, sortBy(bound, term))
	}
	return sorts, nil
}

// allOf is the AND of the conditions that are not nil, or nil.
func allOf(conditions ...sql.Expr) sql.Expr {
	var terms []sql.Expr
	for _, condition := range conditions {
		if logic, ok := condition.(*sql.Logic); ok && !logic.Or {
			terms = append(terms, logic.Terms...)
		} else if condition != nil {
			terms = append(terms, condition)
		}
	}
	switch len(terms) {
	case 0:
		return nil
	case 1:
		return terms[0]
	}
	return &sql.Logic{Pos: terms[0].At(), Terms: terms}
}

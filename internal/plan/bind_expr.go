package plan

import (
	"errors"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// place is where an expression stands, and so what it may use.
type place struct {
	name string
	// groups says that a row is a group: aggregates may be used, and columns only as keys.
	groups, windows bool
}

// maxSteps bounds the work of binding.
const maxSteps = 500_000

// located is an error that says where in the SQL it arose.
type located struct{ error }

func (e located) Unwrap() error { return e.error }

func (c *clauses) bind(tree sql.Expr, at place) (expr.Expr, error) {
	c.steps++
	if c.steps > maxSteps {
		return nil, errTooComplex
	}
	if at.groups && usesColumn(tree) && !hasAggregate(tree) {
		if onRows, err := c.bind(tree, place{name: at.name}); err == nil {
			if key := indexOf(c.Keys, expr.Output(onRows)); key >= 0 {
				return c.KeyColumn(key), nil
			}
		}
	}
	bound, err := c.bindNode(tree, at)
	return bound, locate(tree, err)
}

// locate gives a refusal a position, if it has none yet.
func locate(tree sql.Expr, err error) error {
	if _, done := errors.AsType[located](err); errors.Is(err, table.ErrInvalid) && !done {
		return located{sql.Errorf(tree.At(), "%w", err)}
	}
	return err
}

func (c *clauses) bindAll(at place, trees ...sql.Expr) ([]expr.Expr, error) {
	all := make([]expr.Expr, len(trees))
	for i, tree := range trees {
		var err error
		if all[i], err = c.bind(tree, at); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// apply binds a function or an operator, and negates it if asked.
func (c *clauses) apply(at place, not bool, name string, trees ...sql.Expr) (expr.Expr, error) {
	args, err := c.bindAll(at, trees...)
	if err != nil {
		return nil, err
	}
	c.placeRangeEnds(trees, args)
	bound, err := expr.Apply(c.env, name, args...)
	if err != nil || !not {
		return bound, err
	}
	return expr.Not(bound), nil
}

func (c *clauses) bindNode(tree sql.Expr, at place) (expr.Expr, error) {
	switch node := tree.(type) {
	case *sql.Name:
		return c.bindName(node, at)
	case *sql.Literal:
		return bindLiteral(node)
	case *sql.Variable:
		return c.bindMacro(node, at)
	case *sql.Call:
		return c.bindCall(node, at)
	case *sql.Unary:
		if node.Op == "not" {
			return c.bindLogic(at, func(terms ...expr.Expr) expr.Expr { return expr.Not(terms[0]) }, node.Arg)
		}
		return c.apply(at, false, node.Op, node.Arg)
	case *sql.Binary:
		return c.apply(at, false, node.Op, node.Left, node.Right)
	case *sql.Logic:
		if node.Or {
			return c.bindLogic(at, expr.Or, node.Terms...)
		}
		return c.bindLogic(at, expr.And, node.Terms...)
	case *sql.Is:
		if node.Value.Kind == sql.Null {
			return c.apply(at, node.Not, "is null", node.Arg)
		}
		return c.apply(at, node.Not, "is "+node.Value.Text, node.Arg)
	case *sql.Between:
		return c.apply(at, node.Not, "between", node.Arg, node.Low, node.High)
	case *sql.In:
		return c.bindIn(node, at)
	case *sql.Match:
		if node.Escape == "" {
			return c.apply(at, node.Not, node.Op, node.Arg, node.Pattern)
		}
		return c.apply(at, node.Not, node.Op, node.Arg, node.Pattern, &sql.Literal{Kind: sql.String, Text: node.Escape})
	case *sql.Case:
		return c.bindCase(node, at)
	case *sql.Cast:
		arg, err := c.bind(node.Arg, at)
		if err != nil {
			return nil, err
		}
		return expr.NewCast(c.env, arg, node.Type, node.Params, node.Try)
	case *sql.Interval:
		amount, err := c.bind(node.Amount, at)
		if _, isMacro := node.Amount.(*sql.Variable); err != nil || (isMacro && node.Unit == "") {
			return amount, err
		}
		return expr.NewInterval(c.env, amount, node.Unit)
	case *sql.Subquery:
		return c.bindScalar(node)
	case *sql.Star:
		return nil, table.Invalidf("* stands only in the select list and in count(*): name a column")
	case *sql.Tuple:
		return nil, table.Invalidf("a list in parentheses stands only before IN and in count(DISTINCT …): give each value a column of its own")
	}
	panic("BUG: the binder does not know " + sql.Print(tree))
}

func bindLiteral(literal *sql.Literal) (expr.Expr, error) {
	switch literal.Kind {
	case sql.Null:
		return expr.Literal(nil), nil
	case sql.Boolean:
		return expr.Literal(literal.Text == "true"), nil
	case sql.Number:
		return expr.Number(literal.Text)
	case sql.String:
		return expr.Text(literal.Text), nil
	}
	panic("BUG: the binder does not know the literal " + literal.Text)
}

// bindName binds a column that is no key, or else an alias.
func (c *clauses) bindName(name *sql.Name, at place) (expr.Expr, error) {
	item := c.aliased(name)
	if item >= 0 && !slices.Contains(c.expanding, item) && (at.groups || !c.scope.has(name.Name)) {
		return c.bindItem(item, at)
	}
	if c.isOuter(name) {
		return nil, table.Invalidf("a subquery cannot use %.80s of the query around it: use a window function, such as avg(x) OVER (PARTITION BY key)", sql.Print(name))
	}
	position, err := c.scope.find(name)
	switch {
	case err != nil:
		return nil, err
	case at.groups:
		return nil, table.Invalidf("%q must be in GROUP BY, or inside an aggregate such as max or any_value", c.scope.names[position])
	}
	return c.scope.columns[position], nil
}

func (c *clauses) bindLogic(at place, join func(...expr.Expr) expr.Expr, trees ...sql.Expr) (expr.Expr, error) {
	terms, err := c.bindAll(at, trees...)
	for i := 0; i < len(terms) && err == nil; i++ {
		terms[i], err = expr.Boolean(terms[i])
	}
	if err != nil {
		return nil, err
	}
	return join(terms...), nil
}

func (c *clauses) bindCase(node *sql.Case, at place) (expr.Expr, error) {
	var trees []sql.Expr
	for _, when := range node.Whens {
		if node.Arg != nil {
			trees = append(trees, &sql.Binary{Pos: when.If.At(), Op: "=", Left: node.Arg, Right: when.If})
		} else {
			trees = append(trees, when.If)
		}
	}
	for _, when := range node.Whens {
		trees = append(trees, when.Then)
	}
	all, err := c.bindAll(at, trees...)
	var otherwise expr.Expr
	if err == nil && node.Else != nil {
		otherwise, err = c.bind(node.Else, at)
	}
	if err != nil {
		return nil, err
	}
	return expr.NewCase(c.env, all[:len(node.Whens)], all[len(node.Whens):], otherwise)
}

func (c *clauses) bindCall(call *sql.Call, at place) (expr.Expr, error) {
	switch {
	case strings.HasPrefix(call.Name, "$"):
		return c.bindMacroCall(call, at)
	case call.Over != nil:
		return c.bindWindow(call, at)
	case agg.Known(call.Name):
		return c.bindAggregate(call, at)
	case slices.Contains(windowFunctions, call.Name):
		return nil, table.Invalidf("%s is a window function: follow it with OVER (ORDER BY …)", call.Name)
	case !expr.Known(call.Name):
		if err := suggestAggregate(call.Name); err != nil {
			return nil, err
		}
		return expr.Apply(c.env, call.Name)
	case call.Distinct || call.Filter != nil || len(call.OrderBy)+len(call.Params) > 0:
		return nil, table.Invalidf("%s is not an aggregate, so it takes no DISTINCT, FILTER or ORDER BY", call.Name)
	}
	return c.apply(at, false, call.Name, call.Args...)
}

// storable readies a value to be kept. An interval would become text, which sorts wrongly.
func storable(e expr.Expr) (expr.Expr, error) {
	if e.Type() == expr.Duration {
		return nil, table.Invalidf("%.80s is an interval, which can only be shown: make it a number with epoch(…) or date_diff", e)
	}
	return expr.Output(e), nil
}

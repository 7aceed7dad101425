package query

import "github.com/ifocus/ifocus-datasource/internal/sql"

// filterTerms builds the parts of Where that are joined by AND.
func (s Statement) filterTerms() []sql.Expr { return conditionNodes(conjuncts(s.Where)) }

func conditionNodes(conditions []Condition) (nodes []sql.Expr) {
	for _, c := range conditions {
		nodes = append(nodes, c.node())
	}
	return nodes
}

func (c Condition) node() sql.Expr {
	switch {
	case c.Op == opExpression:
		return operandNode("", c.Expression)
	case c.Op == opNot:
		return notNode(c.Args[0].node())
	case isLogical(c.Op) && len(c.Args) == 0:
		return booleanNode(c.Op == opAnd)
	case isLogical(c.Op):
		// A group of one keeps its parentheses.
		return &sql.Logic{Or: c.Op == opOr, Terms: conditionNodes(c.Args)}
	}
	return c.testNode()
}

func (c Condition) testNode() sql.Expr {
	column := operandNode(c.Column, "")
	var values []sql.Expr
	for _, value := range c.Values {
		values = append(values, valueNode(value))
	}
	switch c.Op {
	case opTimeRange:
		return callNode(macroTimeFilter, column)
	case opIsNull, opIsNotNull:
		return &sql.Is{Arg: column, Not: c.Op == opIsNotNull, Value: &sql.Literal{Kind: sql.Null}}
	case opBetween, opNotBetween:
		return &sql.Between{Arg: column, Not: c.Op == opNotBetween, Low: values[0], High: values[1]}
	case opIn, opNotIn:
		return inNode(sql.Pos{}, column, c.Op == opNotIn, values)
	case opLike, opNotLike:
		return &sql.Match{Op: opLike, Arg: column, Not: c.Op == opNotLike, Pattern: values[0], Escape: c.Escape}
	case opIlike, opNotIlike:
		return &sql.Match{Op: opIlike, Arg: column, Not: c.Op == opNotIlike, Pattern: values[0], Escape: c.Escape}
	case opRegex, opNotRegex:
		return regexNode(column, c.Op == opNotRegex, c.Values[0])
	}
	return &sql.Binary{Op: c.Op, Left: column, Right: values[0]}
}

// inNode tests against a list. An empty one, which DuckDB cannot spell, is a constant.
func inNode(at sql.Pos, arg sql.Expr, not bool, list []sql.Expr) sql.Expr {
	if len(list) == 0 {
		return booleanNode(not)
	}
	return &sql.In{Pos: at, Arg: arg, Not: not, List: list}
}

// regexNode searches a column, or matches its whole text if that is what the pattern's anchors say.
func regexNode(column sql.Expr, not bool, pattern any) sql.Expr {
	text, _ := textOf(pattern)
	if inner, ok := unanchor(text); ok {
		return &sql.Match{Op: "~", Arg: column, Not: not, Pattern: valueNode(withText(pattern, inner))}
	}
	search := callNode("regexp_matches", column, valueNode(pattern))
	if not {
		return notNode(search)
	}
	return search
}

// withText gives a string or a bareVariable another text.
func withText(value any, text string) any {
	if _, bare := value.(bareVariable); bare {
		return bareVariable(text)
	}
	return text
}

func valueNode(value any) sql.Expr {
	if v, bare := value.(bareVariable); bare && sql.IsReference(string(v)) {
		return variableNode(sql.Pos{}, string(v))
	}
	if text, ok := textOf(value); ok {
		return textNode(text)
	}
	if number, ok := numberText(value); ok {
		return &sql.Literal{Kind: sql.Number, Text: number}
	}
	if truth, ok := value.(bool); ok {
		return booleanNode(truth)
	}
	return &sql.Literal{Kind: sql.Null}
}

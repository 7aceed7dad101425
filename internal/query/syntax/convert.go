package syntax

import (
	"slices"
	"strconv"
	"strings"

	"github.com/AfterShip/clickhouse-sql-parser/parser"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// converter turns the parser's tree of the masked text into Nodes. The mask
// lets through none of the keywords of the clauses that are not looked at here.
// It keeps the first error and goes on, which spares a check at every step.
type converter struct {
	*masker
	// tableName is what a qualified name must start with.
	tableName string
	err       error
}

func (c *converter) reject(err error) Node {
	if c.err == nil {
		c.err = err
	}
	return Node{}
}

func (c *converter) misplaced(e parser.Expr) Node {
	if c.err != nil {
		return Node{}
	}
	return c.reject(c.syntaxError(int(e.Pos())))
}

func (c *converter) query(q *parser.SelectQuery) (*Select, error) {
	switch {
	case q.From == nil:
		return nil, table.Invalidf("the query needs FROM and a table's name after its select list")
	case q.LimitBy != nil:
		return nil, table.Invalidf("LIMIT BY is not supported")
	case q.Limit != nil && q.Limit.Offset != nil:
		return nil, table.Invalidf("an OFFSET in LIMIT is not supported")
	}
	s := &Select{Table: c.from(q.From.Expr)}
	for _, item := range q.SelectItems {
		s.Items = append(s.Items, Item{Node: c.node(item.Expr), Alias: c.alias(item.Alias)})
	}
	if q.Where != nil {
		s.Where = new(c.node(q.Where.Expr))
	}
	if q.GroupBy != nil {
		c.groupBy(s, q.GroupBy)
	}
	if q.Having != nil {
		s.Having = new(c.node(q.Having.Expr))
	}
	if q.OrderBy != nil {
		c.orderBy(s, q.OrderBy)
	}
	if q.Limit != nil {
		s.Limit = new(c.node(q.Limit.Limit))
	}
	return s, c.err
}

func (c *converter) from(e parser.Expr) string {
	switch e := e.(type) {
	case *parser.JoinTableExpr:
		return c.from(e.Table.Expr)
	case *parser.AliasExpr:
		name := c.from(e.Expr)
		c.tableName = c.name(e.Alias)
		return name
	case *parser.TableIdentifier:
		if e.Database != nil {
			c.reject(table.Invalidf("a schema or database in FROM is not supported: if the dot is part of the table's name, put the name in double quotes"))
		}
		c.tableName = c.name(e.Table)
		return c.tableName
	case *parser.JoinExpr:
		c.reject(table.Invalidf("JOIN is not supported: a query reads one table"))
	case *parser.TableFunctionExpr:
		c.reject(table.Invalidf("the table function %.60q is not supported: load the data into a table first", c.name(e.Name)))
	default:
		c.reject(table.Invalidf("a subquery in FROM is not supported: a query reads one table"))
	}
	return ""
}

func (c *converter) groupBy(s *Select, clause *parser.GroupByClause) {
	s.GroupByAll = clause.AggregateType == "ALL"
	if list, ok := clause.Expr.(*parser.ColumnExprList); ok {
		s.GroupBy = c.nodes(list.Items...)
	}
	if !s.GroupByAll && len(s.GroupBy) == 0 {
		c.misplaced(clause)
	}
}

func (c *converter) orderBy(s *Select, clause *parser.OrderByClause) {
	for _, item := range clause.Items {
		term := item.(*parser.OrderExpr)
		if term.Alias != nil {
			c.misplaced(term.Alias)
		}
		s.OrderBy = append(s.OrderBy, Order{Node: c.node(term.Expr), Desc: term.Direction == parser.OrderDirectionDesc})
	}
}

func (c *converter) alias(ident *parser.Ident) string {
	if ident == nil {
		return ""
	}
	return c.name(ident)
}

func (c *converter) name(e parser.Expr) string {
	n := c.node(e)
	if n.Kind != Name && n.Kind != Variable {
		c.reject(table.Invalidf("%s stands where a name should: put names in double quotes", n.Describe()))
	}
	return n.Text
}

func (c *converter) nodes(list ...parser.Expr) []Node {
	nodes := make([]Node, len(list))
	for i, e := range list {
		nodes[i] = c.node(e)
	}
	return nodes
}

func (c *converter) operator(name string, args ...parser.Expr) Node {
	return Node{Kind: Operator, Text: name, Args: c.nodes(args...)}
}

func (c *converter) node(e parser.Expr) Node {
	switch e := e.(type) {
	case *parser.Ident:
		return c.unmask(e)
	case *parser.ScalarType:
		return c.unmask(e.Name)
	case *parser.Path:
		return c.qualified(e)
	case *parser.NestedIdentifier:
		return Node{Kind: Star, Text: "*"}
	case *parser.ColumnExpr:
		if e.Alias != nil {
			return c.misplaced(e.Alias)
		}
		return c.node(e.Expr)
	case *parser.ParamExprList:
		args := c.arguments(e)
		if len(args) == 1 {
			return args[0]
		}
		return Node{Kind: List, Args: args}
	case *parser.FunctionExpr:
		return Node{Kind: Call, Text: c.name(e.Name), Args: c.arguments(e.Params)}
	case *parser.SubQuery:
		inner, err := (&converter{masker: c.masker}).query(e.Select)
		if err != nil {
			return c.reject(err)
		}
		return Node{Kind: Subquery, Select: inner}
	default:
		return c.operation(e)
	}
}

func (c *converter) operation(e parser.Expr) Node {
	switch e := e.(type) {
	case *parser.BinaryOperation:
		return c.binary(e)
	case *parser.UnaryExpr:
		return c.operator(string(e.Kind), e.Expr)
	case *parser.IsNullExpr:
		return c.operator("IS NULL", e.Expr)
	case *parser.IsNotNullExpr:
		return c.operator("IS NOT NULL", e.Expr)
	case *parser.BetweenClause:
		if e.Not {
			return c.operator("NOT BETWEEN", e.Expr, e.Between, e.And)
		}
		return c.operator("BETWEEN", e.Expr, e.Between, e.And)
	case *parser.CastExpr:
		return c.castOf(e.Expr, e.AsType)
	default:
		return c.misplaced(e)
	}
}

func (c *converter) binary(e *parser.BinaryOperation) Node {
	switch name := string(e.Operation); name {
	case "AND", "OR":
		return c.operator(name, chain(e)...)
	case "::":
		return c.castOf(e.LeftExpr, e.RightExpr)
	case maskedMatch:
		return c.operator("~", e.LeftExpr, e.RightExpr)
	case maskedNotMatch:
		return c.operator("!~", e.LeftExpr, e.RightExpr)
	case maskedEscape:
		return c.operator("ESCAPE", e.LeftExpr, e.RightExpr)
	default:
		return c.operator(name, e.LeftExpr, e.RightExpr)
	}
}

// chain lists the operands of a run of one operator, which leans to the left.
func chain(e *parser.BinaryOperation) []parser.Expr {
	operands := []parser.Expr{e.RightExpr}
	for {
		left, ok := e.LeftExpr.(*parser.BinaryOperation)
		if !ok || left.Operation != e.Operation {
			operands = append(operands, e.LeftExpr)
			slices.Reverse(operands)
			return operands
		}
		operands, e = append(operands, left.RightExpr), left
	}
}

func (c *converter) castOf(operand, typeName parser.Expr) Node {
	switch typeName.(type) {
	case *parser.Ident, *parser.ScalarType:
		return Node{Kind: Cast, Text: strings.ToUpper(c.name(typeName)), Args: c.nodes(operand)}
	}
	return c.reject(table.Invalidf("a cast to a type with parameters is not supported: leave the cast out"))
}

func (c *converter) arguments(list *parser.ParamExprList) []Node {
	if list.ColumnArgList != nil {
		c.misplaced(list.ColumnArgList)
	}
	return c.nodes(list.Items.Items...)
}

func (c *converter) qualified(path *parser.Path) Node {
	if qualifier := c.name(path.Fields[0]); len(path.Fields) != 2 || !strings.EqualFold(qualifier, c.tableName) {
		return c.reject(table.Invalidf("%.60q is not the table in FROM: if the dot is part of a column's name, put the name in double quotes", qualifier))
	}
	return Node{Kind: Name, Text: c.name(path.Fields[1]), Qualified: true}
}

func (c *converter) unmask(ident *parser.Ident) Node {
	if ident.Name == "*" {
		return Node{Kind: Star, Text: "*"}
	}
	// The parser takes a stray keyword for a name.
	index, err := strconv.Atoi(strings.TrimPrefix(ident.Name, "_"))
	if err != nil {
		return c.misplaced(ident)
	}
	return c.leaves[index]
}

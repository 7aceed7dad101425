package query

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// This file makes and recognises the shapes of SQL trees that fields and variables have rules for.

func textNode(text string) sql.Expr { return textAt(sql.Pos{}, text) }

func textAt(at sql.Pos, text string) sql.Expr {
	return &sql.Literal{Pos: at, Kind: sql.String, Text: text}
}

func numberNode(number float64) sql.Expr { return numberAt(sql.Pos{}, number) }

func numberAt(at sql.Pos, number float64) sql.Expr {
	return &sql.Literal{Pos: at, Kind: sql.Number, Text: formatFloat(number)}
}

func booleanNode(holds bool) sql.Expr {
	return &sql.Literal{Kind: sql.Boolean, Text: strconv.FormatBool(holds)}
}

func variableNode(at sql.Pos, text string) sql.Expr {
	reference, _ := sql.AsReference(text)
	return &sql.Variable{Pos: at, Reference: reference}
}

func callNode(name string, args ...sql.Expr) *sql.Call { return &sql.Call{Name: name, Args: args} }

func notNode(e sql.Expr) sql.Expr { return &sql.Unary{Op: opNot, Arg: e} }

// logicNode joins terms with OR or AND. One term stands alone, and none are a constant.
func logicNode(at sql.Pos, or bool, terms []sql.Expr) sql.Expr {
	switch len(terms) {
	case 0:
		return booleanNode(!or)
	case 1:
		return terms[0]
	}
	return &sql.Logic{Pos: at, Or: or, Terms: terms}
}

// filterNode joins terms with AND, and is nil for none.
func filterNode(terms []sql.Expr) sql.Expr {
	if len(terms) == 0 {
		return nil
	}
	return logicNode(terms[0].At(), false, terms)
}

// termsOf undoes filterNode.
func termsOf(filter sql.Expr) []sql.Expr {
	if filter == nil {
		return nil
	}
	if logic, ok := filter.(*sql.Logic); ok && !logic.Or {
		return slices.Clone(logic.Terms)
	}
	return []sql.Expr{filter}
}

func is[Node sql.Expr](e sql.Expr) bool {
	_, ok := e.(Node)
	return ok
}

// literalOf returns the text of a literal of the given kind.
func literalOf(e sql.Expr, kind sql.LiteralKind) (string, bool) {
	if literal, ok := e.(*sql.Literal); ok && literal.Kind == kind {
		return literal.Text, true
	}
	return "", false
}

// templateOf returns the text of a string or of a variable, either of which can hold references.
func templateOf(e sql.Expr) (string, bool) {
	if variable, ok := e.(*sql.Variable); ok {
		return variable.Text, true
	}
	return literalOf(e, sql.String)
}

// isPlainCall reports whether a call has so many arguments, and no clauses.
func isPlainCall(call *sql.Call, args int) bool {
	return len(call.Args) == args && !call.Distinct && len(call.Params)+len(call.OrderBy) == 0 && call.Filter == nil && call.Over == nil
}

// isAggregate reports whether a node calls an aggregate, which a variable may name.
func isAggregate(e sql.Expr) bool {
	call, ok := e.(*sql.Call)
	if !ok || call.Over != nil {
		return false
	}
	if sql.HasReference(call.Name) {
		return !isMacroCall(call.Name)
	}
	return agg.Known(call.Name)
}

// bin is floor(column / divisor) * factor, or the same with the factor first.
type bin struct{ column, divisor, factor sql.Expr }

func binOf(e sql.Expr) (bin, bool) {
	product, ok := e.(*sql.Binary)
	if !ok || product.Op != "*" {
		return bin{}, false
	}
	for _, sides := range [][2]sql.Expr{{product.Left, product.Right}, {product.Right, product.Left}} {
		floor, ok := sides[0].(*sql.Call)
		if !ok || floor.Name != "floor" || !isPlainCall(floor, 1) {
			continue
		}
		if quotient, ok := floor.Args[0].(*sql.Binary); ok && quotient.Op == "/" {
			return bin{column: quotient.Left, divisor: quotient.Right, factor: sides[1]}, true
		}
	}
	return bin{}, false
}

func (b bin) node(at sql.Pos) sql.Expr {
	quotient := &sql.Binary{Pos: at, Op: "/", Left: b.column, Right: b.divisor}
	return &sql.Binary{Pos: at, Op: "*", Left: &sql.Call{Pos: at, Name: "floor", Args: []sql.Expr{quotient}}, Right: b.factor}
}

// isBucketFunction reports whether a function cuts times into buckets.
func isBucketFunction(name string) bool {
	switch name {
	case "date_trunc", "datetrunc", "time_bucket", macroTimeGroup, macroTimeGroupAlias, macroTimeInterval:
		return true
	}
	return strings.HasPrefix(name, "tostartof")
}

// columnArgument returns the position of the argument in which a bare variable names a column, or -1.
func columnArgument(call *sql.Call) int {
	position := -1
	switch name := call.Name; name {
	case "date_trunc", "datetrunc", "time_bucket", "date_part", "datepart":
		position = 1
	case "hour", "dayofweek", "weekday", "floor", "lag", "lead":
		position = 0
	default:
		aggregate := isAggregate(&sql.Call{Name: name}) && !call.WithinGroup
		if aggregate || isBucketFunction(name) || (isMacroCall(name) && name != macroConditionalAll) {
			position = 0
		}
	}
	if position >= len(call.Args) {
		return -1
	}
	return position
}

// widthOf returns the text of a bucket's unit or width: '5m', $v, INTERVAL 5 MINUTE and so on.
func widthOf(e sql.Expr) (string, bool) {
	switch e := e.(type) {
	case *sql.Cast:
		text, ok := templateOf(e.Arg)
		return text, ok && e.Type == "interval"
	case *sql.Interval:
		text, ok := templateOf(e.Amount)
		if !ok {
			text, ok = literalOf(e.Amount, sql.Number)
		}
		return strings.TrimSpace(text + " " + e.Unit), ok
	}
	return templateOf(e)
}

// testedOnTheRight reports whether a comparison has its value first, as in 5 < delay.
// Of two sides without a column, a bare variable is taken to name one.
func testedOnTheRight(comparison *sql.Binary) bool {
	readsRows := func(e sql.Expr) bool { return is[*sql.Name](e) || macroIn(e) == macroTimeColumn || isAggregate(e) }
	namesColumn := func(e sql.Expr) bool { return is[*sql.Variable](e) && macroIn(e) == "" }
	if sql.Contains(comparison.Left, readsRows) {
		return false
	}
	return sql.Contains(comparison.Right, readsRows) || (!namesColumn(comparison.Left) && namesColumn(comparison.Right))
}

// ordinalOf returns the position that a term of GROUP BY or ORDER BY is, or 0 if the number is none.
func ordinalOf(e sql.Expr) (position int, isNumber bool) {
	text, isNumber := literalOf(e, sql.Number)
	position, err := strconv.Atoi(text)
	if err != nil {
		return 0, isNumber
	}
	return max(position, 0), isNumber
}

func errOrdinal(clause string, term sql.Expr, items int) error {
	return sql.Errorf(term.At(), "%s %.60s is not a position in the select list, which runs from 1 to %d", clause, sql.Print(term), items)
}

// isAliasOf reports whether a term is a bare name that an item has as its alias.
func isAliasOf(term sql.Expr, item sql.Item) bool {
	name, ok := term.(*sql.Name)
	return ok && name.Table == "" && strings.EqualFold(item.Alias, name.Name)
}

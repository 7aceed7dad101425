package query

// The operators of a Condition. Those that compare also serve a Threshold.
const (
	opAnd        = "and"
	opOr         = "or"
	opNot        = "not"
	opEqual      = "="
	opNotEqual   = "!="
	opLess       = "<"
	opAtMost     = "<="
	opGreater    = ">"
	opAtLeast    = ">="
	opBetween    = "between"
	opNotBetween = "notBetween"
	opIn         = "in"
	opNotIn      = "notIn"
	opIsNull     = "isNull"
	opIsNotNull  = "isNotNull"
	opLike       = "like"
	opNotLike    = "notLike"
	opIlike      = "ilike"
	opNotIlike   = "notIlike"
	opRegex      = "regex"
	opNotRegex   = "notRegex"
	opTimeRange  = "timeRange"
)

// anyNumber is the count of values of an operator that takes a list.
const anyNumber = -1

// operator describes a test of one column.
type operator struct {
	name, sql string
	values    int
	// negation is true where this is false, and unknown where this is unknown.
	negation string
	// mirror means the same with the sides swapped. Only comparisons have one.
	mirror string
}

var operators = [...]operator{
	{opEqual, "=", 1, opNotEqual, opEqual},
	{opNotEqual, "!=", 1, opEqual, opNotEqual},
	{opLess, "<", 1, opAtLeast, opGreater},
	{opAtMost, "<=", 1, opGreater, opAtLeast},
	{opGreater, ">", 1, opAtMost, opLess},
	{opAtLeast, ">=", 1, opLess, opAtMost},
	{opBetween, "BETWEEN", 2, opNotBetween, ""},
	{opNotBetween, "NOT BETWEEN", 2, opBetween, ""},
	{opIn, "IN", anyNumber, opNotIn, ""},
	{opNotIn, "NOT IN", anyNumber, opIn, ""},
	{opIsNull, "IS NULL", 0, opIsNotNull, ""},
	{opIsNotNull, "IS NOT NULL", 0, opIsNull, ""},
	{opLike, "LIKE", 1, opNotLike, ""},
	{opNotLike, "NOT LIKE", 1, opLike, ""},
	{opIlike, "ILIKE", 1, opNotIlike, ""},
	{opNotIlike, "NOT ILIKE", 1, opIlike, ""},
	{opRegex, "~", 1, opNotRegex, ""},
	{opNotRegex, "!~", 1, opRegex, ""},
	{opTimeRange, macroTimeFilter, 0, "", ""},
}

// findOperator looks an operator up by its name in the JSON.
func findOperator(name string) (operator, bool) {
	for _, op := range operators {
		if op.name == name {
			return op, true
		}
	}
	return operator{}, false
}

// findSQLOperator looks an operator up by its spelling in SQL.
func findSQLOperator(sql string) (operator, bool) {
	for _, op := range operators {
		if op.sql == sql {
			return op, true
		}
	}
	return operator{}, false
}

func isLogical(op string) bool { return op == opAnd || op == opOr || op == opNot }

func isLike(op string) bool {
	return op == opLike || op == opNotLike || op == opIlike || op == opNotIlike
}

func isRegex(op string) bool { return op == opRegex || op == opNotRegex }

// allOf joins conditions with AND. It returns nil for none.
func allOf(conditions []Condition) *Condition {
	switch len(conditions) {
	case 0:
		return nil
	case 1:
		return &conditions[0]
	default:
		return &Condition{Op: opAnd, Args: conditions}
	}
}

// conjuncts undoes allOf.
func conjuncts(c *Condition) []Condition {
	switch {
	case c == nil:
		return nil
	case c.Op == opAnd:
		return c.Args[:len(c.Args):len(c.Args)]
	default:
		return []Condition{*c}
	}
}

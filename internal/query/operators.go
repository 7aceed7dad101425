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
	opExpression = "expression"
)

// anyNumber is the count of values of an operator that takes a list.
const anyNumber = -1

// operator describes a test of one column.
type operator struct {
	name   string
	values int
	// negation is true where this is false, and unknown where this is unknown.
	negation string
	// mirror means the same with the sides swapped. Only comparisons have one.
	mirror string
}

var operators = [...]operator{
	{opEqual, 1, opNotEqual, opEqual},
	{opNotEqual, 1, opEqual, opNotEqual},
	{opLess, 1, opAtLeast, opGreater},
	{opAtMost, 1, opGreater, opAtLeast},
	{opGreater, 1, opAtMost, opLess},
	{opAtLeast, 1, opLess, opAtMost},
	{opBetween, 2, opNotBetween, ""},
	{opNotBetween, 2, opBetween, ""},
	{opIn, anyNumber, opNotIn, ""},
	{opNotIn, anyNumber, opIn, ""},
	{opIsNull, 0, opIsNotNull, ""},
	{opIsNotNull, 0, opIsNull, ""},
	{opLike, 1, opNotLike, ""},
	{opNotLike, 1, opLike, ""},
	{opIlike, 1, opNotIlike, ""},
	{opNotIlike, 1, opIlike, ""},
	{opRegex, 1, opNotRegex, ""},
	{opNotRegex, 1, opRegex, ""},
	{opTimeRange, 0, "", ""},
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

// negatedIf returns an operator, or its negation.
func negatedIf(not bool, name string) string {
	if !not {
		return name
	}
	op, _ := findOperator(name)
	return op.negation
}

// mirrored returns the comparison that means the same with its sides swapped, and "" for any other operator.
func mirrored(name string) string {
	op, _ := findOperator(name)
	return op.mirror
}

func isLogical(op string) bool { return op == opAnd || op == opOr || op == opNot }

func isLike(op string) bool {
	return op == opLike || op == opNotLike || op == opIlike || op == opNotIlike
}

// constant is the condition that always holds, or never.
func constant(holds bool) Condition {
	if holds {
		return Condition{Op: opAnd}
	}
	return Condition{Op: opOr}
}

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

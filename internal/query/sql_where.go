package query

import (
	"reflect"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const whereAdvice = "compare a column with values by =, !=, <, <=, >, >=, BETWEEN, IN, IS NULL, LIKE, ILIKE, ~ or regexp_matches"

func (s *selection) readWhere() error {
	if s.tree.Where == nil {
		return nil
	}
	parts := []syntax.Node{*s.tree.Where}
	if s.tree.Where.Is("AND") {
		parts = s.tree.Where.Args
	}
	var ranking *syntax.Node
	var conditions []Condition
	for _, part := range parts {
		if ranking == nil && part.Is("IN") && part.Args[1].Kind == syntax.Subquery {
			ranking = &part
			continue
		}
		condition, err := readCondition(part)
		if err != nil {
			return err
		}
		conditions = append(conditions, condition)
	}
	s.Where = allOf(conditions)
	if ranking == nil {
		return nil
	}
	return s.readTopSeries(ranking.Args[0], *ranking.Args[1].Select)
}

// readTopSeries reads the one subquery there is: the series that rank first.
func (s *selection) readTopSeries(subject syntax.Node, inner syntax.Select) error {
	series := s.seriesKeys()
	tested := listed(subject)
	var selected []syntax.Node
	for _, it := range inner.Items {
		selected = append(selected, it.Node)
	}
	if len(series) == 0 && isOne(subject) && len(selected) == 1 && isOne(selected[0]) {
		tested, selected, inner.Items = nil, nil, nil
	}
	ranking, err := readSelect(&inner)
	if err != nil {
		return err
	}
	if !sameKeys(tested, selected, series) || len(ranking.GroupBy) != len(series) || !s.rankedBy(ranking) {
		return table.Invalidf("this subquery is not supported: the only one picks the top series, as in " +
			"key IN (SELECT key FROM same_table WHERE same_filter GROUP BY key ORDER BY avg(x) DESC LIMIT 5), " +
			"with all of the outer query's keys but its time bucket, and the rest of its WHERE")
	}
	s.TopSeries = &TopSeries{By: *ranking.OrderBy[0].Aggregate, Desc: ranking.OrderBy[0].Desc, LimitVariable: ranking.LimitVariable}
	if ranking.Limit != nil {
		s.TopSeries.Limit = *ranking.Limit
	}
	return nil
}

func isOne(n syntax.Node) bool { return n.Kind == syntax.Number && n.Text == "1" }

// rankedBy reports whether a subquery takes the first groups of the same rows by one aggregate.
func (s Statement) rankedBy(ranking Statement) bool {
	return strings.EqualFold(ranking.Table, s.Table) &&
		reflect.DeepEqual(foldNames(conjuncts(ranking.Where)), foldNames(conjuncts(s.Where))) &&
		len(ranking.OrderBy) == 1 && ranking.OrderBy[0].Aggregate != nil &&
		(ranking.Limit != nil || ranking.LimitVariable != "") && ranking.Having == nil && ranking.TopSeries == nil
}

func foldNames(conditions []Condition) []Condition {
	var folded []Condition
	for _, c := range conditions {
		c.Column, c.Args = strings.ToLower(c.Column), foldNames(c.Args)
		folded = append(folded, c)
	}
	return folded
}

// sameKeys reports whether two lists name all the series' keys, in one order.
func sameKeys(tested, selected []syntax.Node, series []Key) bool {
	if len(tested) != len(series) || len(selected) != len(series) {
		return false
	}
	position := func(n syntax.Node) int {
		t, err := readTerm(n, "IN")
		if err != nil || t.isAggregate() {
			return -1
		}
		return findKey(series, t.key)
	}
	var seen []int
	for i := range tested {
		at := position(tested[i])
		if at < 0 || at != position(selected[i]) || slices.Contains(seen, at) {
			return false
		}
		seen = append(seen, at)
	}
	return true
}

// timeKey is the position of the first time bucket in GroupBy, or -1.
func (s Statement) timeKey() int {
	return slices.IndexFunc(s.GroupBy, func(k Key) bool { return k.Bucket != "" })
}

// seriesKeys is GroupBy without the first time bucket.
func (s Statement) seriesKeys() []Key {
	if i := s.timeKey(); i >= 0 {
		return slices.Delete(slices.Clone(s.GroupBy), i, i+1)
	}
	return s.GroupBy
}

func listed(n syntax.Node) []syntax.Node {
	if n.Kind == syntax.List {
		return n.Args
	}
	return []syntax.Node{n}
}

func readCondition(n syntax.Node) (Condition, error) {
	switch {
	case n.Is("AND") || n.Is("OR") || n.Is("NOT"):
		return readLogical(n)
	case n.Kind == syntax.Boolean:
		return constant(n.Text == "TRUE"), nil
	case n.Kind == syntax.Name:
		return Condition{Op: opEqual, Column: n.Text, Values: []any{true}}, nil
	case n.Kind == syntax.Call:
		return readConditionCall(n)
	}
	if op, ok := findSQLOperator(n.Text); ok && n.Kind == syntax.Operator {
		return readTest(op, n.Args)
	}
	return Condition{}, unsupported(n.Describe(), "WHERE", whereAdvice)
}

func constant(holds bool) Condition {
	if holds {
		return Condition{Op: opAnd}
	}
	return Condition{Op: opOr}
}

func readLogical(n syntax.Node) (Condition, error) {
	c := Condition{Op: strings.ToLower(n.Text), Args: make([]Condition, len(n.Args))}
	for i, arg := range n.Args {
		var err error
		if c.Args[i], err = readCondition(arg); err != nil {
			return Condition{}, err
		}
	}
	// SQL has no operator for a search that fails, so this is how notRegex is spelt.
	if c.Op == opNot && n.Args[0].Kind == syntax.Call && c.Args[0].Op == opRegex {
		c.Args[0].Op = opNotRegex
		return c.Args[0], nil
	}
	return c, nil
}

func readTest(op operator, args []syntax.Node) (Condition, error) {
	subject, operands := args[0], args[1:]
	if op.mirror != "" {
		// Generated SQL often starts with WHERE 1 = 1.
		if subject.Kind == syntax.Number && operands[0].Kind == syntax.Number && op.name == opEqual {
			left, leftOK := asFloat(subject.Text)
			right, rightOK := asFloat(operands[0].Text)
			if leftOK && rightOK {
				return constant(left == right), nil
			}
		}
		if isLiteral(subject) && (operands[0].Kind == syntax.Name || !isColumn(subject) && isColumn(operands[0])) {
			subject, operands = operands[0], args[:1]
			op, _ = findOperator(op.mirror)
		}
	}
	c := Condition{Op: op.name}
	switch {
	case op.values == anyNumber:
		operands = listed(operands[0])
	case isLike(op.name) && operands[0].Is("ESCAPE") && operands[0].Args[1].Kind == syntax.String:
		c.Escape, operands = operands[0].Args[1].Text, operands[0].Args[:1]
	}
	if err := c.fill(subject, operands); err != nil {
		return Condition{}, err
	}
	if isRegex(c.Op) {
		return c, c.rewritePattern(true, "")
	}
	return c, nil
}

func (c *Condition) fill(subject syntax.Node, operands []syntax.Node) (err error) {
	if !isColumn(subject) {
		if subject.Kind == syntax.Call && Func(strings.ToLower(subject.Text)).known() {
			return unsupported(subject.Describe(), "WHERE", "put conditions on aggregates in HAVING")
		}
		return unsupported(subject.Describe(), "WHERE", whereAdvice)
	}
	if c.Column, err = readColumn(subject, "WHERE"); err != nil {
		return err
	}
	for _, operand := range operands {
		value, err := readLiteral(operand, "WHERE")
		if err != nil {
			return err
		}
		c.Values = append(c.Values, value)
	}
	return nil
}

func readConditionCall(call syntax.Node) (Condition, error) {
	switch name := strings.ToLower(call.Text); name {
	case strings.ToLower(macroTimeFilter):
		if len(call.Args) == 0 {
			return Condition{Op: opTimeRange}, nil
		}
		if len(call.Args) > 1 {
			return Condition{}, errArguments(call, macroTimeFilter+"(column)")
		}
		column, err := readTimeColumn(call.Args[0], macroTimeFilter)
		return Condition{Op: opTimeRange, Column: column}, err
	case "regexp_matches", "regexp_full_match":
		flags, err := readRegexOptions(call)
		if err != nil {
			return Condition{}, err
		}
		c := Condition{Op: opRegex}
		if err := c.fill(call.Args[0], call.Args[1:2]); err != nil {
			return Condition{}, err
		}
		return c, c.rewritePattern(name == "regexp_full_match", flags)
	}
	return Condition{}, unsupported(call.Describe(), "WHERE", whereAdvice)
}

func readRegexOptions(call syntax.Node) (flags string, err error) {
	if len(call.Args) == 2 {
		return "", nil
	}
	if len(call.Args) != 3 {
		return "", errArguments(call, strings.ToLower(call.Text)+"(column, 'pattern')")
	}
	switch options := call.Args[2]; {
	case options.Kind == syntax.String && (options.Text == "" || options.Text == "c"):
		return "", nil
	case options.Kind == syntax.String && (options.Text == "i" || options.Text == "s"):
		return "(?" + options.Text + ")", nil
	default:
		return "", unsupported(options.Describe(), "a regular expression's options", "use 'c', 'i' or 's', or flags in the pattern")
	}
}

// rewritePattern puts flags and anchors into the pattern, as the model has only a search.
func (c *Condition) rewritePattern(full bool, flags string) error {
	pattern, ok := textOf(c.Values[0])
	if !ok || (!full && flags == "") {
		return nil
	}
	pattern = flags + pattern
	if full {
		var err error
		if pattern, err = anchor(pattern); err != nil {
			return err
		}
	}
	if _, bare := c.Values[0].(bareVariable); bare {
		c.Values[0] = bareVariable(pattern)
	} else {
		c.Values[0] = pattern
	}
	return nil
}

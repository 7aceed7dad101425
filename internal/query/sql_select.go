package query

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// ParseSQL reads a SELECT of the supported subset. Variables stay as references.
func ParseSQL(sql string) (Statement, error) {
	tree, err := syntax.Parse(sql)
	if err != nil {
		return Statement{}, err
	}
	s, err := readSelect(tree)
	if err != nil {
		return Statement{}, err
	}
	if err := s.Validate(); err != nil {
		return Statement{}, err
	}
	return s, nil
}

// selection reads the clauses of one SELECT, which refer to its select list.
type selection struct {
	Statement
	tree  *syntax.Select
	items []item
}

// item is an entry of the select list.
type item struct {
	term
	alias string
	macro bool
}

func readSelect(tree *syntax.Select) (Statement, error) {
	if len(tree.Items) > maxKeys+maxAggregates || len(tree.GroupBy) > maxTerms {
		return Statement{}, table.Invalidf("a query takes at most %d aggregates and %d GROUP BY terms: use fewer", maxAggregates, maxKeys)
	}
	s := &selection{tree: tree, Statement: Statement{Table: tree.Table}}
	for _, step := range []func() error{s.readItems, s.readGroupBy, s.nameKeys, s.readWhere, s.readHaving, s.readOrderBy, s.readLimit} {
		if err := step(); err != nil {
			return Statement{}, err
		}
	}
	return s.Statement, nil
}

func (s *selection) readItems() error {
	for _, entry := range s.tree.Items {
		t, err := readTerm(entry.Node, "the select list")
		if err != nil {
			return err
		}
		s.items = append(s.items, item{term: t, alias: entry.Alias, macro: entry.Text == macroTimeGroup})
		if t.isAggregate() {
			s.Aggregates = append(s.Aggregates, Aggregate{Func: t.aggregate.Func, Column: t.aggregate.Column, Alias: entry.Alias})
		} else if s.tree.GroupByAll {
			s.addKey(t.key)
		}
	}
	return nil
}

func (s *selection) readGroupBy() error {
	for _, n := range s.tree.GroupBy {
		t, err := s.groupTerm(n)
		if err != nil {
			return err
		}
		if t.isAggregate() {
			return table.Invalidf("GROUP BY cannot hold the aggregate %s", t.aggregate.sql())
		}
		s.addKey(t.key)
	}
	return nil
}

// groupTerm reads a GROUP BY term, where a column goes before an alias of the same name.
func (s *selection) groupTerm(n syntax.Node) (term, error) {
	if n.Kind != syntax.Name {
		return s.reference(n, "GROUP BY")
	}
	column := Key{Column: n.Text}
	if slices.ContainsFunc(s.items, func(it item) bool { return it.key == column }) {
		return term{key: column}, nil
	}
	for i, it := range s.items {
		// DuckDB would group by the raw column, ClickHouse by the bucket. With a
		// macro the second is the custom; otherwise we do not guess.
		if strings.EqualFold(it.alias, n.Text) && strings.EqualFold(it.key.Column, n.Text) && !it.key.plain() && !it.macro {
			return term{}, table.Invalidf("GROUP BY %.60q could be the column or its alias: write GROUP BY %d, or choose another alias", n.Text, i+1)
		}
	}
	return s.reference(n, "GROUP BY")
}

// reference reads a term that may be an ordinal or an alias.
func (s *selection) reference(n syntax.Node, clause string) (term, error) {
	if n.Kind == syntax.Number {
		position, err := strconv.Atoi(n.Text)
		if err != nil || position < 1 || position > len(s.items) {
			return term{}, table.Invalidf("%s %.60s is not a position in the select list, which runs from 1 to %d", clause, n.Text, len(s.items))
		}
		return s.items[position-1].term, nil
	}
	var found *term
	for _, it := range s.items {
		if n.Kind == syntax.Name && !n.Qualified && strings.EqualFold(it.alias, n.Text) {
			if found != nil && *found != it.term {
				return term{}, table.Invalidf("the alias %.60q in %s is used twice: rename one", n.Text, clause)
			}
			found = &it.term
		}
	}
	if found != nil {
		return *found, nil
	}
	return readTerm(n, clause)
}

func (s *selection) addKey(k Key) {
	if !slices.Contains(s.GroupBy, k) {
		s.GroupBy = append(s.GroupBy, k)
	}
}

// findKey returns the position of a key in GROUP BY, or -1. An exact name goes first.
func findKey(keys []Key, k Key) int {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for i, other := range keys {
			if same(other.Column, k.Column) {
				if other.Column, other.Alias = k.Column, k.Alias; other == k {
					return i
				}
			}
		}
	}
	return -1
}

// nameKeys checks that each selected key is grouped by, and gives it its alias.
func (s *selection) nameKeys() error {
	for _, it := range s.items {
		if it.isAggregate() {
			continue
		}
		i := findKey(s.GroupBy, it.key)
		if i < 0 {
			return errNotGrouped(it.key)
		}
		if s.GroupBy[i].Alias == "" {
			s.GroupBy[i].Alias = it.alias
		}
	}
	return nil
}

func errNotGrouped(k Key) error {
	return table.Invalidf("%.100q must be in GROUP BY, or inside avg, sum, count, min or max", k.sql())
}

func (s *selection) readHaving() error {
	if s.tree.Having == nil {
		return nil
	}
	return s.addThresholds(*s.tree.Having)
}

func (s *selection) addThresholds(n syntax.Node) error {
	negated := false
	for n.Is("NOT") {
		n, negated = n.Args[0], !negated
	}
	op, _ := findSQLOperator(n.Text)
	if negated {
		op, _ = findOperator(op.negation)
	}
	switch {
	case n.Is("AND") && !negated:
		for _, arg := range n.Args {
			if err := s.addThresholds(arg); err != nil {
				return err
			}
		}
		return nil
	case n.Kind == syntax.Operator && op.name == opBetween:
		if err := s.addThreshold(n.Args[0], opAtLeast, n.Args[1]); err != nil {
			return err
		}
		return s.addThreshold(n.Args[0], opAtMost, n.Args[2])
	case n.Kind == syntax.Operator && op.mirror != "":
		if isLiteral(n.Args[0]) {
			return s.addThreshold(n.Args[1], op.mirror, n.Args[0])
		}
		return s.addThreshold(n.Args[0], op.name, n.Args[1])
	case negated:
		return unsupported("NOT around "+n.Describe(), "HAVING", havingAdvice)
	}
	return unsupported(n.Describe(), "HAVING", havingAdvice)
}

const havingAdvice = "compare aggregates with numbers, joined by AND"

func (s *selection) addThreshold(subject syntax.Node, op string, bound syntax.Node) error {
	if isLiteral(subject) {
		return unsupported(subject.Describe(), "HAVING", havingAdvice)
	}
	t, err := s.reference(subject, "HAVING")
	if err != nil {
		return err
	}
	if !t.isAggregate() || (subject.Kind == syntax.Name && findKey(s.GroupBy, Key{Column: subject.Text}) >= 0) {
		return unsupported(subject.Describe(), "HAVING", "move conditions on columns to WHERE")
	}
	threshold := Threshold{Aggregate: t.aggregate, Op: op}
	threshold.Value, threshold.ValueVariable, err = readNumber(bound, "HAVING")
	s.Having = append(s.Having, threshold)
	return err
}

func (s *selection) readOrderBy() error {
	for _, entry := range s.tree.OrderBy {
		t, err := s.reference(entry.Node, "ORDER BY")
		if err != nil {
			return err
		}
		order := Order{Desc: entry.Desc}
		if t.isAggregate() {
			order.Aggregate = &t.aggregate
		} else if order.Key = new(findKey(s.GroupBy, t.key)); *order.Key < 0 {
			return errNotGrouped(t.key)
		}
		s.OrderBy = append(s.OrderBy, order)
	}
	return nil
}

func (s *selection) readLimit() error {
	if s.tree.Limit == nil {
		return nil
	}
	number, variable, err := readNumber(*s.tree.Limit, "LIMIT")
	if err != nil || variable != "" {
		s.LimitVariable = variable
		return err
	}
	limit, err := asLimit(number)
	s.Limit = &limit
	return err
}

func unsupported(what, where, advice string) error {
	return table.Invalidf("%s is not supported in %s: %s", what, where, advice)
}

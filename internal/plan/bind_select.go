package plan

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// clauses binds one SELECT, clause by clause.
type clauses struct {
	*binder
	*Select
	query   *sql.Query
	tree    *sql.Select
	scope   *scope
	defined *definitions

	// items is the select list, with stars spelled out.
	items []sql.Item
	// keyTrees has the SQL of each key.
	keyTrees []sql.Expr
	// windowNames has the SQL of each window.
	windowNames []string
	// expanding lists the items whose aliases are being bound, which cannot refer to themselves.
	expanding []int
}

func (c *clauses) isTop() bool { return c.query == c.resolved.Tree }

func (c *clauses) expandStars() error {
	for _, item := range c.tree.Items {
		star, isStar := item.Expr.(*sql.Star)
		if !isStar {
			c.items = append(c.items, withMacroAlias(item))
			continue
		}
		if star.Table != "" && !c.scope.qualifies(star.Table) {
			return sql.Errorf(star.Pos, "%q is not the table in FROM", star.Table)
		}
		excluded := map[int]bool{}
		for _, name := range star.Exclude {
			at, err := c.scope.find(&sql.Name{Name: name})
			if err != nil {
				return sql.Errorf(star.Pos, "%w", err)
			}
			excluded[at] = true
		}
		for at, name := range c.scope.names {
			if !excluded[at] {
				c.items = append(c.items, sql.Item{Expr: &sql.Name{Pos: star.Pos, Name: name}})
			}
		}
		if len(c.items) > maxOutputs {
			return sql.Errorf(star.Pos, "the query selects more than %d columns: name the ones that you need", maxOutputs)
		}
	}
	if len(c.items) == 0 {
		return sql.Errorf(c.query.Pos, "the query selects no column")
	}
	return nil
}

func (c *clauses) bindKeys() error {
	c.Grouped = c.isGrouped()
	trees := slices.Clone(c.tree.GroupBy)
	for i, item := range c.items {
		if c.tree.GroupByAll && !c.usesAggregate(item.Expr, i) && usesColumn(item.Expr) {
			trees = append(trees, &sql.Literal{Kind: sql.Number, Text: strconv.Itoa(i + 1)})
		}
	}
	for _, tree := range slices.Concat(trees, c.adHocKeys()) {
		terms := []sql.Expr{tree}
		if tuple, ok := tree.(*sql.Tuple); ok {
			terms = tuple.Items
		}
		for _, term := range terms {
			if err := c.addKey(term); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *clauses) isGrouped() bool {
	trees := []sql.Expr{c.tree.Qualify}
	for _, item := range c.items {
		trees = append(trees, item.Expr)
	}
	for _, term := range c.query.OrderBy {
		trees = append(trees, term.Expr)
	}
	return len(c.tree.GroupBy) > 0 || c.tree.GroupByAll || c.tree.Having != nil || slices.ContainsFunc(trees, hasAggregate)
}

// usesAggregate looks through the aliases of the items before a position too.
func (c *clauses) usesAggregate(tree sql.Expr, before int) bool {
	c.steps++
	return c.steps < maxSteps && sql.Contains(tree, func(node sql.Expr) bool {
		switch node := node.(type) {
		case *sql.Call:
			return node.Over != nil || agg.Known(node.Name)
		case *sql.Name:
			at := c.aliased(node)
			return at >= 0 && at < before && !c.scope.has(node.Name) && c.usesAggregate(c.items[at].Expr, at)
		}
		return false
	})
}

func (c *clauses) addKey(term sql.Expr) error {
	tree, err := c.keyTree(term)
	if err != nil {
		return err
	}
	key, err := c.bind(tree, place{name: "GROUP BY"})
	if err == nil {
		key, err = storable(key)
		err = locate(tree, err)
	}
	if err != nil {
		return err
	}
	if indexOf(c.Keys, key) < 0 {
		c.Keys, c.keyTrees = append(c.Keys, key), append(c.keyTrees, tree)
	}
	return nil
}

// keyTree finds what a GROUP BY term stands for. A column goes before an alias, as in
// DuckDB, but to group by the raw times behind a bucket of the same name is never meant.
func (c *clauses) keyTree(term sql.Expr) (sql.Expr, error) {
	if at, err := c.ordinal("GROUP BY", term); at >= 0 || err != nil {
		return c.items[max(at, 0)].Expr, err
	}
	name, isName := term.(*sql.Name)
	if !isName || c.aliased(name) < 0 {
		return term, nil
	}
	item := c.items[c.aliased(name)].Expr
	call, isCall := item.(*sql.Call)
	if !c.scope.has(name.Name) || (isCall && aliasGoesFirst(call.Name)) {
		return item, nil
	}
	if bound, err := c.bind(item, place{}); err == nil && isOrdinal(bound) {
		return nil, sql.Errorf(name.Pos, "GROUP BY %q could be the column or its alias: write GROUP BY %d, or choose another alias", name.Name, c.aliased(name)+1)
	}
	return term, nil
}

// aliasGoesFirst holds for macros and for ClickHouse's buckets, whose users expect that.
func aliasGoesFirst(function string) bool {
	return strings.HasPrefix(function, "$") || strings.HasPrefix(function, "tostartof") || function == "todate"
}

// isOrdinal reports whether a key is a bin, a bucket or a part of a time.
func isOrdinal(key expr.Expr) bool {
	switch key := key.(type) {
	case *expr.Bin:
		return true
	case *expr.Bucket:
		return !calendar.IsColumn(key.Calendar)
	}
	return false
}

// ordinal returns the item that a whole number names, or -1.
func (c *clauses) ordinal(clause string, term sql.Expr) (int, error) {
	literal, ok := term.(*sql.Literal)
	if !ok || literal.Kind != sql.Number {
		return -1, nil
	}
	position, err := strconv.Atoi(literal.Text)
	if err != nil || position < 1 || position > len(c.items) {
		return -1, sql.Errorf(literal.Pos, "%s %s is not a position in the select list, which runs from 1 to %d", clause, literal.Text, len(c.items))
	}
	return position - 1, nil
}

// aliased returns the item that a name is the alias of, or -1.
func (c *clauses) aliased(name *sql.Name) int {
	if name.Table != "" {
		return -1
	}
	if at := slices.IndexFunc(c.items, func(item sql.Item) bool { return item.Alias == name.Name }); at >= 0 {
		return at
	}
	return slices.IndexFunc(c.items, func(item sql.Item) bool { return strings.EqualFold(item.Alias, name.Name) })
}

func (c *clauses) bindWhere() error {
	if err := c.addDashboardFilters(); err != nil {
		return err
	}
	var err error
	c.Where, err = c.condition(c.tree.Where, place{name: "WHERE"})
	return err
}

// condition binds a filter, which may be missing. One that keeps every row is nil.
func (c *clauses) condition(tree sql.Expr, at place) (expr.Expr, error) {
	if tree == nil {
		return nil, nil
	}
	bound, err := c.bind(tree, at)
	if err != nil {
		return nil, err
	}
	bound, err = expr.Condition(bound)
	if err != nil {
		return nil, sql.Errorf(tree.At(), "in %s: %w", at.name, err)
	}
	if len(expr.Conjuncts(bound)) == 0 {
		return nil, nil
	}
	return bound, nil
}

// late is the place of the clauses that see groups and windows.
func (c *clauses) late(name string) place { return place{name: name, groups: c.Grouped, windows: true} }

func (c *clauses) bindOutputs() error {
	for i, item := range c.items {
		bound, err := c.bindItem(i, c.late("the select list"))
		if err == nil && (!c.isTop() || c.query.OrderByAll || c.tree.Distinct) {
			bound, err = storable(bound)
			err = locate(item.Expr, err)
		}
		if err != nil {
			return err
		}
		c.Outputs = append(c.Outputs, Output{cmp.Or(item.Alias, c.nameOf(item.Expr)), expr.Output(bound)})
	}
	return nil
}

func (c *clauses) bindItem(item int, at place) (expr.Expr, error) {
	c.expanding = append(c.expanding, item)
	defer func() { c.expanding = c.expanding[:len(c.expanding)-1] }()
	return c.bind(c.items[item].Expr, at)
}

func (c *clauses) nameOf(tree sql.Expr) string {
	if name, ok := tree.(*sql.Name); ok {
		if at, err := c.scope.find(name); err == nil {
			return c.scope.names[at]
		}
	}
	return sql.Print(sql.Rewrite(tree, func(node sql.Expr) sql.Expr {
		if name, ok := node.(*sql.Name); ok && c.scope.qualifies(name.Table) {
			return &sql.Name{Name: name.Name}
		}
		return nil
	}))
}

func (c *clauses) bindHaving() (err error) {
	c.Having, err = c.condition(c.tree.Having, place{name: "HAVING", groups: true})
	if err != nil {
		return err
	}
	c.Qualify, err = c.condition(c.tree.Qualify, c.late("QUALIFY"))
	return err
}

func (c *clauses) bindOrder() error {
	if c.query.OrderByAll {
		for _, output := range c.Outputs {
			c.Order = append(c.Order, sortBy(output.Expr, c.query.OrderBy[0]))
		}
		return nil
	}
	for _, term := range c.query.OrderBy {
		bound, err := c.orderTerm(term.Expr)
		if err != nil {
			return err
		}
		c.Order = append(c.Order, sortBy(bound, term))
	}
	return nil
}

// orderTerm binds an ORDER BY term, in which an alias goes before a column.
func (c *clauses) orderTerm(tree sql.Expr) (expr.Expr, error) {
	at, err := c.ordinal("ORDER BY", tree)
	if err != nil {
		return nil, err
	}
	if name, ok := tree.(*sql.Name); ok {
		at = c.aliased(name)
		for other, item := range c.items {
			if at >= 0 && item.Alias == c.items[at].Alias && !same(c.Outputs[other].Expr, c.Outputs[at].Expr) {
				return nil, sql.Errorf(name.Pos, "the alias %q in ORDER BY is used twice: rename one", name.Name)
			}
		}
	}
	if at >= 0 {
		return c.bindItem(at, c.late("ORDER BY"))
	}
	return c.bind(tree, c.late("ORDER BY"))
}

func sortBy(e expr.Expr, term sql.Order) agg.Sort {
	return agg.Sort{Expr: expr.Sortable(e), Order: vec.Order{Desc: term.Desc, NullsFirst: term.NullsFirst}}
}

func hasAggregate(tree sql.Expr) bool {
	return sql.Contains(tree, func(node sql.Expr) bool {
		call, ok := node.(*sql.Call)
		return ok && call.Over == nil && agg.Known(call.Name)
	})
}

func usesColumn(tree sql.Expr) bool {
	return sql.Contains(tree, func(node sql.Expr) bool {
		switch node := node.(type) {
		case *sql.Name:
			return true
		case *sql.Variable:
			return node.Name == macroTimeColumn
		}
		return false
	})
}

// makeUnique numbers repeated names, the first repeat with the given number.
func makeUnique(names []string, separator string, first int) {
	taken := make(map[string]bool, len(names))
	for i, base := range names {
		for n := first; taken[names[i]]; n++ {
			names[i] = base + separator + strconv.Itoa(n)
		}
		taken[names[i]] = true
	}
}

var errTooComplex = table.Invalidf("the query is too large once its aliases are written out: simplify it")

package query

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// ParseSQL reads a query into the builder's fields. What has no field of its own becomes
// an expression, and variables stay as references. It refuses SQL that fields cannot hold.
func ParseSQL(text string) (Statement, error) {
	tree, err := sql.Parse(text)
	if err != nil {
		return Statement{}, err
	}
	s, err := readStatement(tree)
	if err != nil {
		return Statement{}, err
	}
	if len(s.Select)+len(s.Aggregates) == 0 {
		return Statement{}, errBuilder(sql.Pos{}, "groups without a selected aggregate")
	}
	if err := s.Validate(); err != nil {
		return Statement{}, err
	}
	return s, nil
}

func readStatement(q *sql.Query) (Statement, error) {
	r, err := read(q)
	if err != nil {
		return Statement{}, err
	}
	return r.Statement, nil
}

// reader fills a statement from the clauses of one SELECT, which refer to its select list.
type reader struct {
	Statement
	query *sql.Query
	items []item
	// beyond is the error for the first part of an expression that the builder cannot show.
	beyond error
}

// item is an entry of the select list: an aggregate, or else a key.
type item struct {
	sql.Item
	aggregate *Aggregate
	key       Key
}

func errBuilder(at sql.Pos, what string) error {
	return sql.Errorf(at, "the builder cannot show %s: stay in SQL mode", what)
}

func read(q *sql.Query) (*reader, error) {
	if what := beyondFields(q); what != "" {
		return nil, errBuilder(sql.Pos{}, what)
	}
	r := &reader{Statement: Statement{Table: q.Select.From.Table}, query: withoutQualifiers(q)}
	r.readItems()
	steps := []func() error{r.readRows, r.readWhere, r.readRowOrder, r.readLimits}
	if r.isGrouped() {
		steps = []func() error{r.readGroups, r.readWhere, r.readHaving, r.readGroupOrder, r.readLimits}
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, cmp.Or(r.beyond, err)
		}
	}
	return r, r.beyond
}

// beyondFields names the first clause of a query that no field can hold, if there is one.
func beyondFields(q *sql.Query) string {
	switch s := q.Select; {
	case len(q.With) > 0:
		return "WITH"
	case s == nil:
		return "a UNION"
	case s.From == nil:
		return "a query without a table"
	case s.From.Query != nil:
		return "a subquery"
	case len(s.From.Columns) > 0:
		return "new names for a table's columns"
	case s.Qualify != nil:
		return "QUALIFY"
	case q.OrderByAll:
		return "ORDER BY ALL"
	case slices.ContainsFunc(q.OrderBy, func(o sql.Order) bool { return o.NullsFirst }):
		return "NULLS FIRST"
	case len(s.Items) > maxOutputs || len(s.GroupBy) > maxTerms || len(q.OrderBy) > maxOutputs:
		return "so many terms"
	}
	return ""
}

// withoutQualifiers copies a query without the table's alias, which fields have no place for.
// A column keeps the table's name before it only where an alias would hide it.
func withoutQualifiers(q *sql.Query) *sql.Query {
	from := q.Select.From
	own := func(qualifier string) bool {
		return qualifier != "" && (strings.EqualFold(qualifier, from.Table) || strings.EqualFold(qualifier, from.Alias))
	}
	return sql.RewriteQuery(q, func(e sql.Expr) sql.Expr {
		if star, ok := e.(*sql.Star); ok && own(star.Table) {
			return &sql.Star{Pos: star.Pos, Exclude: star.Exclude}
		}
		name, ok := e.(*sql.Name)
		if !ok || !own(name.Table) {
			return nil
		}
		bare := &sql.Name{Pos: name.Pos, Name: name.Name}
		if slices.ContainsFunc(q.Select.Items, func(it sql.Item) bool { return isAliasOf(bare, it) }) {
			bare.Table = from.Table
		}
		return bare
	})
}

// expression spells what has no field of its own.
func (r *reader) expression(e sql.Expr) string {
	sql.Walk(e, func(node sql.Expr) bool {
		if what := beyondExpressions(node); what != "" && r.beyond == nil {
			r.beyond = errBuilder(node.At(), what)
		}
		return true
	})
	return sql.Print(e)
}

func beyondExpressions(e sql.Expr) string {
	if call, ok := e.(*sql.Call); ok && call.Over != nil {
		return "a window function"
	}
	if in, ok := e.(*sql.In); (ok && in.Query != nil) || is[*sql.Subquery](e) {
		return "a subquery"
	}
	return ""
}

func (r *reader) readItems() {
	for _, entry := range r.query.Select.Items {
		if call, ok := entry.Expr.(*sql.Call); ok && call.Name == macroTimeGroupAlias {
			entry.Alias = cmp.Or(entry.Alias, "time")
		}
		it := r.term(entry.Expr)
		it.Item = entry
		r.items = append(r.items, it)
	}
}

func (r *reader) term(e sql.Expr) item {
	key := r.key(e)
	if sql.Contains(e, isAggregate) || (key.Expression != "" && sql.Contains(e, r.namesAggregate)) {
		return item{aggregate: new(r.aggregate(e))}
	}
	return item{key: key}
}

// namesAggregate reports whether a node is the alias of an aggregate that was read, and not also a column in it.
func (r *reader) namesAggregate(e sql.Expr) bool {
	return slices.ContainsFunc(r.items, func(it item) bool { return it.aggregate != nil && isAliasOf(e, it.Item) && !it.hidesOwnColumn() })
}

// hidesOwnColumn holds for an item such as sum(bytes) AS bytes.
func (it item) hidesOwnColumn() bool {
	return sql.Contains(it.Expr, func(e sql.Expr) bool {
		name, ok := e.(*sql.Name)
		return ok && strings.EqualFold(name.Name, it.Alias)
	})
}

func (r *reader) isGrouped() bool {
	s := r.query.Select
	return len(s.GroupBy) > 0 || s.GroupByAll || s.Having != nil ||
		slices.ContainsFunc(r.items, func(it item) bool { return it.aggregate != nil }) ||
		slices.ContainsFunc(r.query.OrderBy, func(o sql.Order) bool { return sql.Contains(o.Expr, isAggregate) })
}

// reference reads a term that may be an ordinal or an alias.
func (r *reader) reference(e sql.Expr, clause string) (item, error) {
	if position, isNumber := ordinalOf(e); isNumber {
		if position < 1 || position > len(r.items) {
			return item{}, errOrdinal(clause, e, len(r.items))
		}
		return r.items[position-1], nil
	}
	var found *item
	for _, it := range r.items {
		if !isAliasOf(e, it.Item) {
			continue
		}
		if found != nil && sql.Print(found.Expr) != sql.Print(it.Expr) {
			return item{}, sql.Errorf(e.At(), "the alias %.60q in %s is used twice: rename one", it.Alias, clause)
		}
		found = &it
	}
	if found != nil {
		return *found, nil
	}
	it := r.term(e)
	it.Expr = e
	return it, nil
}

func (r *reader) readRows() error {
	r.Distinct = r.query.Select.Distinct
	for _, it := range r.items {
		output := Output{Alias: it.Alias}
		star, isStar := it.Expr.(*sql.Star)
		switch {
		case !isStar:
			output.Column, output.Expression = r.operand(it.Expr)
		case star.Table != "" || len(star.Exclude) > 0:
			return errBuilder(star.Pos, "this form of *")
		default:
			output.Column = allColumns
		}
		if !isStar && output.Column == allColumns {
			output.Column, output.Expression = "", sql.Print(it.Expr)
		}
		r.Select = append(r.Select, output)
	}
	return nil
}

func (r *reader) readRowOrder() error {
	for _, term := range r.query.OrderBy {
		if is[*sql.Literal](term.Expr) && slices.Contains(r.Select, Output{Column: allColumns}) {
			return errBuilder(term.Expr.At(), "ORDER BY a position beside *")
		}
		it, err := r.reference(term.Expr, "ORDER BY")
		if err != nil {
			return err
		}
		if is[*sql.Literal](it.Expr) {
			return errBuilder(term.Expr.At(), "ORDER BY a constant")
		}
		order := Order{Desc: term.Desc}
		order.Column, order.Expression = r.operand(it.Expr)
		r.OrderBy = append(r.OrderBy, order)
	}
	return nil
}

func (r *reader) readWhere() error {
	ranking, terms := cutRanking(r.query.Select.Where)
	r.Where = allOf(r.conditions(terms))
	if ranking == nil {
		return nil
	}
	r.TopSeries = r.readTopSeries(ranking)
	if r.TopSeries == nil {
		return errBuilder(ranking.Pos, "a subquery that is not in the form for top series")
	}
	return nil
}

func (r *reader) readLimits() (err error) {
	r.Limit, r.LimitVariable, err = readCount("LIMIT", r.query.Limit)
	if err != nil {
		return err
	}
	offset, variable, err := readCount("OFFSET", r.query.Offset)
	if variable != "" {
		return errBuilder(r.query.Offset.At(), "a variable in OFFSET")
	}
	r.Offset = valueOr(offset, 0)
	return err
}

// readCount reads a number of rows, which may be missing, or the variable that stands for it.
func readCount(clause string, e sql.Expr) (count *int, variable string, err error) {
	if e == nil {
		return nil, "", nil
	}
	number, variable, ok := readNumber(e)
	if !ok {
		return nil, "", errBuilder(e.At(), "an expression in "+clause)
	}
	if variable != "" {
		return nil, variable, nil
	}
	rows, err := asCount(clause, number)
	return &rows, "", err
}

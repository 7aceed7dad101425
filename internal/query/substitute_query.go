package query

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func (s *substitution) query(q *sql.Query) *sql.Query {
	outer := s.selectState
	defer func() { s.selectState = outer }()
	return s.clauses(q)
}

// clauses substitutes within a query, and leaves the state of the SELECT that names its columns.
func (s *substitution) clauses(q *sql.Query) *sql.Query {
	s.selectState = selectState{}
	out := &sql.Query{Pos: q.Pos, Distinct: q.Distinct, OrderByAll: q.OrderByAll}
	for _, with := range q.With {
		out.With = append(out.With, sql.With{Pos: with.Pos, Name: s.one(with.Name), Columns: s.labels(with.Columns), Query: s.query(with.Query)})
	}
	for i, member := range q.Union {
		if i == 0 {
			out.Union = append(out.Union, s.clauses(member))
		} else {
			out.Union = append(out.Union, s.query(member))
		}
	}
	if q.Select != nil {
		out.Select = s.selectClauses(q.Select)
	}
	for _, order := range q.OrderBy {
		if q.OrderByAll {
			out.OrderBy = append(out.OrderBy, order)
			continue
		}
		for _, order.Expr = range s.references("ORDER BY", order.Expr) {
			out.OrderBy = append(out.OrderBy, order)
		}
	}
	out.Limit, out.Offset = s.limit("LIMIT", q.Limit), s.limit("OFFSET", q.Offset)
	return out
}

func (s *substitution) selectClauses(in *sql.Select) *sql.Select {
	out := &sql.Select{Distinct: in.Distinct, GroupByAll: in.GroupByAll}
	if from := in.From; from != nil {
		out.From = &sql.From{Pos: from.Pos, Table: s.one(from.Table), Alias: s.label(from.Alias), Columns: s.labels(from.Columns)}
		if from.Query != nil {
			out.From.Query = s.query(from.Query)
		}
	}
	out.Items = s.selectList(in.Items)
	s.items = in.Items
	out.Where = s.filter(in.Where, false)
	for _, term := range in.GroupBy {
		if s.isSelectedColumn(term) {
			out.GroupBy = append(out.GroupBy, s.terms(term)...)
		} else {
			out.GroupBy = append(out.GroupBy, s.references("GROUP BY", term)...)
		}
	}
	out.Having, out.Qualify = s.filter(in.Having, true), s.filter(in.Qualify, true)
	return out
}

// selectList gives an item a copy for each column that its variable names, and notes where they went.
func (s *substitution) selectList(items []sql.Item) (out []sql.Item) {
	var lost sql.Expr
	for _, item := range items {
		terms, columns := s.termsAndColumns(item.Expr)
		aggregate := sql.Contains(item.Expr, isAggregate)
		if len(terms) == 0 && (aggregate || len(items) == 1) {
			lost = item.Expr
		}
		var positions []int
		for i, term := range terms {
			alias := s.label(item.Alias)
			switch {
			case len(terms) == 1 || alias == "":
			case aggregate:
				alias += " " + columns[i]
			default:
				alias = ""
			}
			out = append(out, sql.Item{Expr: term, Alias: alias})
			positions = append(positions, len(out))
		}
		s.positions = append(s.positions, positions)
	}
	if lost != nil && !slices.ContainsFunc(out, func(item sql.Item) bool { return sql.Contains(item.Expr, isAggregate) }) {
		s.fail(sql.Errorf(lost.At(), "no column is chosen for %.60s, which leaves nothing to show: choose one", sql.Print(lost)))
	}
	return out
}

func (s *substitution) terms(e sql.Expr) []sql.Expr {
	terms, _ := s.termsAndColumns(e)
	return terms
}

// termsAndColumns repeats a term for each column that a variable in it names.
func (s *substitution) termsAndColumns(e sql.Expr) (terms []sql.Expr, columns []string) {
	template := columnTemplate(e)
	if template == "" {
		return []sql.Expr{s.column(e)}, nil
	}
	size := len(sql.Print(e))
	for _, column := range s.names(template) {
		if column == "" && sql.Contains(e, isAggregate) {
			s.fail(table.Invalidf("%.60q is empty: give it a value", template))
		}
		if column != "" && s.spend(size) {
			s.chosenFor, s.chosen = template, column
			terms, columns = append(terms, s.column(e)), append(columns, column)
		}
	}
	s.chosenFor = ""
	return terms, columns
}

// columnTemplate returns the first name with a reference that stands for a term's column, or "".
func columnTemplate(term sql.Expr) (template string) {
	note := func(e sql.Expr) {
		text := ""
		if name, ok := e.(*sql.Name); ok {
			text = name.Name
		} else if variable, ok := e.(*sql.Variable); ok && macroIn(e) == "" {
			text = variable.Text
		}
		if template == "" && sql.HasReference(text) {
			template = text
		}
	}
	note(term)
	sql.Walk(term, func(e sql.Expr) bool {
		if b, ok := binOf(e); ok {
			note(b.column)
		}
		if call, ok := e.(*sql.Call); ok && columnArgument(call) >= 0 {
			note(call.Args[columnArgument(call)])
		}
		return !isCondition(e)
	})
	return template
}

// isSelectedColumn reports whether a term is a name that the select list has as a column, which
// GROUP BY takes before an alias.
func (s *substitution) isSelectedColumn(term sql.Expr) bool {
	name, ok := term.(*sql.Name)
	return ok && slices.ContainsFunc(s.items, func(item sql.Item) bool {
		selected, ok := item.Expr.(*sql.Name)
		return ok && strings.EqualFold(selected.Name, name.Name)
	})
}

// references substitutes a term of GROUP BY or ORDER BY. A position or an alias follows its item,
// which may have become several or none.
func (s *substitution) references(clause string, term sql.Expr) (terms []sql.Expr) {
	moved := slices.ContainsFunc(s.positions, func(positions []int) bool { return len(positions) != 1 })
	at := slices.IndexFunc(s.items, func(item sql.Item) bool { return isAliasOf(term, item) })
	position, isNumber := ordinalOf(term)
	switch {
	case isNumber && moved:
		at = position - 1
	case at < 0:
		return s.terms(term)
	case len(s.positions[at]) == 1:
		return []sql.Expr{s.column(term)}
	}
	reach := min(max(at+1, 0), len(s.items))
	if slices.ContainsFunc(s.items[:reach], func(item sql.Item) bool { return is[*sql.Star](item.Expr) }) {
		s.fail(sql.Errorf(term.At(), "after * and a variable for several columns, %s cannot tell which column is meant: name it", clause))
		return nil
	}
	if at < 0 || at >= len(s.items) {
		s.fail(errOrdinal(clause, term, len(s.items)))
		return nil
	}
	s.spend(len(s.positions[at]) * len(", 1000"))
	for _, position := range s.positions[at] {
		if s.err == nil {
			terms = append(terms, numberAt(term.At(), float64(position)))
		}
	}
	return terms
}

// limit substitutes within LIMIT or OFFSET, which All removes.
func (s *substitution) limit(clause string, e sql.Expr) sql.Expr {
	if e == nil || s.usesAll(e) {
		return nil
	}
	if text, _ := templateOf(e); isVariable(text) {
		return numberAt(e.At(), float64(s.count(clause, text)))
	}
	return s.expr(e)
}

func (s *substitution) count(clause, reference string) int {
	count, err := asCount(clause, s.number(reference))
	if err != nil {
		s.fail(err)
	}
	return count
}

func (s *substitution) labels(names []string) (labels []string) {
	for _, name := range names {
		labels = append(labels, s.label(name))
	}
	return labels
}

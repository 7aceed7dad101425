package sql

import (
	"strings"
)

// String spells the query on one line.
func (q *Query) String() string {
	var p printer
	p.query(q)
	return p.String()
}

// Print spells an expression, with the parentheses that it needs.
func Print(e Expr) string {
	var p printer
	p.expr(e)
	return p.String()
}

type printer struct{ strings.Builder }

func (p *printer) write(texts ...string) {
	for _, text := range texts {
		p.WriteString(text)
	}
}

func (p *printer) writeIf(condition bool, text string) {
	if condition {
		p.WriteString(text)
	}
}

// join prints entries with commas between them, after a prefix if there are any.
func join[T any](p *printer, prefix string, entries []T, entry func(T)) {
	for _, e := range entries {
		p.write(prefix)
		entry(e)
		prefix = ", "
	}
}

func (p *printer) query(q *Query) {
	join(p, "WITH ", q.With, func(w With) {
		p.write(QuoteName(w.Name))
		p.names(w.Columns)
		p.write(" AS ")
		p.subquery(w.Query)
	})
	p.writeIf(len(q.With) > 0, " ")
	if q.Select != nil {
		p.selectClauses(q.Select)
	}
	for i, member := range q.Union {
		p.writeIf(i > 0, " UNION ")
		p.writeIf(i > 0 && !q.Distinct, "ALL ")
		if member.Select != nil && len(member.With)+len(member.OrderBy) == 0 && member.Limit == nil && member.Offset == nil {
			p.query(member)
		} else {
			p.subquery(member)
		}
	}
	join(p, " ORDER BY ", q.OrderBy, p.order)
	p.clause(" LIMIT ", q.Limit)
	p.clause(" OFFSET ", q.Offset)
}

func (p *printer) subquery(q *Query) {
	p.write("(")
	p.query(q)
	p.write(")")
}

func (p *printer) selectClauses(s *Select) {
	p.write("SELECT")
	p.writeIf(s.Distinct, " DISTINCT")
	join(p, " ", s.Items, func(item Item) {
		p.expr(item.Expr)
		p.alias(item.Alias)
	})
	if s.From != nil {
		p.from(s.From)
	}
	p.clause(" WHERE ", s.Where)
	p.writeIf(s.GroupByAll, " GROUP BY ALL")
	join(p, " GROUP BY ", s.GroupBy, p.expr)
	p.clause(" HAVING ", s.Having)
	p.clause(" QUALIFY ", s.Qualify)
}

func (p *printer) from(from *From) {
	p.write(" FROM ")
	switch {
	case from.Query != nil:
		p.subquery(from.Query)
	case IsReference(from.Table):
		p.write(from.Table)
	default:
		p.write(QuoteName(from.Table))
	}
	p.alias(from.Alias)
	p.names(from.Columns)
}

func (p *printer) alias(alias string) {
	if alias != "" {
		p.write(" AS ", QuoteName(alias))
	}
}

func (p *printer) names(names []string) {
	join(p, " (", names, func(name string) { p.write(QuoteName(name)) })
	p.writeIf(len(names) > 0, ")")
}

func (p *printer) clause(keyword string, e Expr) {
	if e != nil {
		p.write(keyword)
		p.expr(e)
	}
}

func (p *printer) order(o Order) {
	p.writeIf(o.Expr == nil, "ALL")
	p.clause("", o.Expr)
	p.writeIf(o.Desc, " DESC")
	p.writeIf(o.NullsFirst, " NULLS FIRST")
}

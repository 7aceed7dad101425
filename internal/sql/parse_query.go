package sql

// startsQuery reports whether a query starts so many tokens ahead, as in
// (SELECT 1) UNION SELECT 2, and not an expression, as in (SELECT 1) + 2.
func (p *parser) startsQuery(ahead int) bool {
	t := p.peek(ahead)
	if t.closing == 0 {
		return t.upper == "SELECT" || t.upper == "WITH"
	}
	switch p.tokens[t.closing+1].upper {
	case ")", "UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT", "OFFSET", "FETCH":
		return p.startsQuery(ahead + 1)
	}
	return false
}

func (p *parser) query() *Query {
	defer p.ascend(p.descend())
	outer := p.windows
	at := p.peek(0).Pos
	with := p.with()
	q := p.union()
	if with != nil {
		if q.With != nil {
			p.failAt(at, "a query has one WITH: put a comma between its subqueries")
		}
		q.Pos, q.With = at, with
	}
	// ORDER BY can use the windows that its SELECT names.
	p.orderBy(q)
	p.limits(q)
	p.resolveWindows()
	p.windows = outer
	p.grow()
	return q
}

func (p *parser) subquery() *Query {
	p.expect("(")
	q := p.query()
	p.expect(")")
	return q
}

func (p *parser) with() []With {
	p.windows = &windowScope{}
	if !p.accept("WITH") {
		return nil
	}
	if p.follows("RECURSIVE") && p.peek(1).isName() {
		p.refuse("WITH RECURSIVE", "")
	}
	var with []With
	for more := true; more; more = p.accept(",") && !p.follows("SELECT") {
		if !p.namesSubquery() {
			p.refuse("WITH for anything but a subquery", "write WITH name AS (SELECT …), and put a value in its place in the query")
		}
		w := With{Pos: p.peek(0).Pos, Name: p.name(), Columns: p.names()}
		p.expect("AS")
		if !p.accept("MATERIALIZED") {
			p.accept("NOT", "MATERIALIZED")
		}
		w.Query = p.subquery()
		with = append(with, w)
	}
	return with
}

// namesSubquery tells name (columns) AS (…) from ClickHouse's expression AS name.
func (p *parser) namesSubquery() bool {
	as := 1
	if closing := p.peek(1).closing; closing > 0 {
		as = closing + 1 - p.at
	}
	after := p.peek(as + 1).upper
	return p.peek(as).upper == "AS" && (after == "(" || after == "MATERIALIZED" || after == "NOT")
}

// union reads queries with UNION between them, which binds to the left.
func (p *parser) union() *Query {
	q := p.unionMember()
	for first := true; p.accept("UNION"); first = false {
		distinct := !p.accept("ALL")
		if distinct {
			p.accept("DISTINCT")
		}
		if first || q.Distinct != distinct {
			q = &Query{Pos: q.Pos, Union: []*Query{q}, Distinct: distinct}
			p.grow()
		}
		p.resolveWindows()
		q.Union = append(q.Union, p.unionMember())
	}
	return q
}

func (p *parser) unionMember() *Query {
	p.windows = &windowScope{}
	if p.follows("(") {
		return p.subquery()
	}
	return &Query{Pos: p.peek(0).Pos, Select: p.selectClauses()}
}

func (p *parser) selectClauses() *Select {
	if p.follows("VALUES") {
		p.refuse("VALUES", "write a SELECT for each row, with UNION ALL between them")
	}
	p.expect("SELECT")
	if p.follows("DISTINCT", "ON") {
		p.refuse("DISTINCT ON", "use arg_max, or filter on row_number() with QUALIFY")
	}
	s := &Select{Distinct: !p.accept("ALL") && p.accept("DISTINCT")}
	s.Items = list(p, p.item)
	if p.accept("FROM") {
		s.From = p.from()
	}
	s.Where = p.clause("WHERE")
	p.groupBy(s)
	s.Having = p.clause("HAVING")
	p.windowClause()
	s.Qualify = p.clause("QUALIFY")
	p.windowClause()
	return s
}

// clause reads the expression after a keyword, if that comes next.
func (p *parser) clause(keyword string) Expr {
	if !p.accept(keyword) {
		return nil
	}
	return p.expr()
}

func (p *parser) item() Item {
	star := p.star()
	if star == nil {
		return Item{Expr: p.expr(), Alias: p.alias()}
	}
	switch {
	case p.follows("EXCLUDE", "("), p.follows("EXCEPT", "(") && !p.startsQuery(2):
		p.next()
		star.Exclude = p.names()
	case p.accept("EXCLUDE"):
		star.Exclude = []string{p.name()}
	}
	if p.follows("REPLACE") || p.follows("RENAME") {
		p.refuse("* "+p.peek(0).upper, "write * EXCLUDE (column), and then the new column")
	}
	return Item{Expr: star}
}

// star reads * or table.*, if that comes next.
func (p *parser) star() *Star {
	t := p.peek(0)
	if p.accept("*") {
		return &Star{Pos: t.Pos}
	}
	if t.isName() && p.peek(1).upper == "." && p.peek(2).upper == "*" {
		p.at += 3
		return &Star{Pos: t.Pos, Table: t.text}
	}
	return nil
}

func (p *parser) from() *From {
	t := p.peek(0)
	from := &From{Pos: t.Pos}
	switch {
	case t.upper == "(":
		from.Query = p.subquery()
	case t.kind == stringToken:
		p.failAt(t.Pos, "the text %.60q stands where a table should: load a file into a table first, and put names in double quotes", t.text)
	case t.isName() && p.peek(1).upper == "(":
		p.failAt(t.Pos, "the table function %.60q is not supported: load the data into a table first", t.text)
	case p.peek(1).upper == ".":
		from.Table = p.label()
		for p.accept(".") {
			from.Table += "." + p.label()
		}
	default:
		from.Table = p.name()
	}
	if p.follows("PREWHERE", "(") || (p.follows("PREWHERE") && p.peek(1).isName()) {
		p.refuseKnown(0)
	}
	from.Alias = p.alias()
	if from.Alias != "" {
		from.Columns = p.names()
	}
	switch {
	case p.follows(","):
		p.refuse("a join by a comma", joinAdvice)
	case p.follows("LEFT", "ARRAY"):
		p.refuse("ARRAY JOIN", "there are no arrays")
	case classify(p.peek(0).upper) == joinWord, p.follows("ANY"), p.follows("ALL"):
		p.refuse("JOIN", joinAdvice)
	}
	return from
}

func (p *parser) groupBy(s *Select) {
	if !p.accept("GROUP") {
		return
	}
	p.expect("BY")
	s.GroupByAll = p.accept("ALL")
	if s.GroupByAll {
		return
	}
	for _, key := range list(p, p.groupKey) {
		s.GroupBy = appendFlat(s.GroupBy, key)
	}
}

func (p *parser) groupKey() Expr {
	switch {
	case p.follows("ROLLUP", "("), p.follows("CUBE", "("):
		p.refuse(p.peek(0).upper, subtotalAdvice)
	case p.follows("GROUPING", "SETS"):
		p.refuse("GROUPING SETS", subtotalAdvice)
	}
	return p.expr()
}

// appendFlat appends an expression, or the items of a tuple.
func appendFlat(to []Expr, e Expr) []Expr {
	tuple, ok := e.(*Tuple)
	if !ok {
		return append(to, e)
	}
	for _, item := range tuple.Items {
		to = appendFlat(to, item)
	}
	return to
}

func (p *parser) orderBy(q *Query) {
	if !p.follows("ORDER") {
		return
	}
	if q.OrderBy != nil {
		p.refuse("a second ORDER BY", "make the first query a subquery in FROM")
	}
	q.OrderByAll = p.accept("ORDER", "BY", "ALL")
	if q.OrderByAll {
		q.OrderBy = []Order{p.direction(nil)}
		return
	}
	q.OrderBy = p.orderTerms()
}

// orderTerms reads ORDER BY and its terms, if that comes next.
func (p *parser) orderTerms() []Order {
	if !p.accept("ORDER") {
		return nil
	}
	p.expect("BY")
	return list(p, func() Order { return p.direction(p.expr()) })
}

func (p *parser) direction(e Expr) Order {
	return Order{
		Expr:       e,
		Desc:       !p.accept("ASC") && p.accept("DESC"),
		NullsFirst: !p.accept("NULLS", "LAST") && p.accept("NULLS", "FIRST"),
	}
}

// limits reads LIMIT or FETCH, and OFFSET, in either order.
func (p *parser) limits(q *Query) {
	for {
		switch {
		case q.Limit == nil && p.accept("LIMIT"):
			p.limit(q)
		case q.Limit == nil && (p.accept("FETCH", "FIRST") || p.accept("FETCH", "NEXT")):
			q.Limit = &Literal{Pos: p.peek(0).Pos, Kind: Number, Text: "1"}
			if !p.acceptRows() {
				q.Limit = p.expr()
				p.acceptRows()
			}
			p.expect("ONLY")
		case q.Offset == nil && p.accept("OFFSET"):
			q.Offset = p.expr()
			p.acceptRows()
		default:
			return
		}
	}
}

func (p *parser) acceptRows() bool { return p.accept("ROWS") || p.accept("ROW") }

func (p *parser) limit(q *Query) {
	if p.accept("ALL") {
		return
	}
	if after := p.peek(1).upper; after == "PERCENT" || (after == "%" && p.peek(2).kind != numberToken) {
		p.refuse("a LIMIT in percent", "give a number of rows")
	}
	q.Limit = p.expr()
	if q.Offset == nil && p.accept(",") {
		q.Offset, q.Limit = q.Limit, p.expr()
	}
	if p.follows("BY") {
		p.refuse("LIMIT BY", "write QUALIFY row_number() OVER (PARTITION BY key ORDER BY …) <= n")
	}
}

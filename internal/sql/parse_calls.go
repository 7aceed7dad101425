package sql

import "strings"

// call reads a function's name, its arguments, and the clauses after them.
func (p *parser) call() Expr {
	t := p.next()
	c := &Call{Pos: t.Pos, Name: functionName(t.text)}
	p.expect("(")
	switch {
	case t.upper == "EXTRACT" && p.peek(1).upper == "FROM":
		p.extract(c)
	case t.upper == "POSITION":
		p.position(c)
	case t.upper == "SUBSTRING" && p.hasKeywordArgument():
		p.substring(c)
	case t.upper == "TRIM" && p.hasKeywordArgument():
		p.trim(c)
	default:
		p.arguments(c)
	}
	p.closeWith(")")
	if c.Args != nil && !c.Distinct && c.OrderBy == nil && p.accept("(") {
		c.Params, c.Args = c.Args, nil
		p.arguments(c)
		p.closeWith(")")
	}
	p.callClauses(c)
	return c
}

// hasKeywordArgument reports whether keywords, and not commas alone, set a call's arguments apart.
func (p *parser) hasKeywordArgument() bool {
	for i := p.at; i < p.peek(-1).closing; i = max(i, p.tokens[i].closing) + 1 {
		switch p.tokens[i].upper {
		case "FROM", "FOR", "BOTH", "LEADING", "TRAILING":
			// Not the FROM of IS DISTINCT FROM.
			if p.tokens[i-1].upper != "DISTINCT" {
				return true
			}
		}
	}
	return false
}

func (p *parser) arguments(c *Call) {
	if p.follows(")") {
		return
	}
	c.Distinct = !p.accept("ALL") && p.accept("DISTINCT")
	position := 0
	c.Args = list(p, func() Expr {
		position++
		return p.argument(c.Name, position)
	})
	c.OrderBy = p.orderTerms()
}

// argument reads a function's argument, whose position counts from 1.
func (p *parser) argument(function string, position int) Expr {
	if star := p.star(); star != nil {
		return star
	}
	t := p.peek(0)
	alone := p.peek(1).upper == "," || p.peek(1).upper == ")"
	timeGroup := function == "$__timeGroup" || function == "$__timeGroupAlias"
	switch {
	case alone && t.isWidth() && (timeGroup || function == "time_bucket"):
		return p.asText()
	case alone && t.upper == "PREVIOUS" && timeGroup && position == 3:
		return &Literal{Pos: p.next().Pos, Kind: String, Text: "previous"}
	case p.startsQuery(0) && t.upper != "(":
		p.failAt(t.Pos, "a subquery needs parentheses of its own inside a function's")
	}
	return p.expr()
}

func (p *parser) callClauses(c *Call) {
	if c.OrderBy == nil && p.accept("WITHIN", "GROUP") {
		p.expect("(")
		if !p.follows("ORDER") {
			p.unexpected()
		}
		c.OrderBy, c.WithinGroup = p.orderTerms(), true
		p.expect(")")
	}
	if p.accept("FILTER", "(") {
		p.accept("WHERE")
		c.Filter = p.expr()
		p.expect(")")
	}
	if p.follows("IGNORE", "NULLS") {
		p.refuseKnown(0)
	}
	if p.accept("OVER") {
		c.Over = p.over()
	}
}

// extract reads field FROM time.
func (p *parser) extract(c *Call) {
	field := p.peek(0)
	if field.kind == symbolToken {
		p.unexpected()
	}
	c.Name = "date_part"
	text := field.text
	if field.kind == wordToken {
		text = strings.ToLower(text)
	}
	p.next()
	p.expect("FROM")
	c.Args = []Expr{&Literal{Pos: field.Pos, Kind: String, Text: text}, p.expr()}
}

// position reads part IN text, or ClickHouse's text, part.
func (p *parser) position(c *Call) {
	c.Name = "strpos"
	c.Args = []Expr{p.exprAbove(likeLevel)}
	if p.accept("IN") {
		c.Args = []Expr{p.expr(), c.Args[0]}
		return
	}
	p.moreArguments(c)
}

// substring reads text FROM start FOR length, either of which may be left out.
func (p *parser) substring(c *Call) {
	c.Args = []Expr{p.expr()}
	start, length := p.clause("FROM"), p.clause("FOR")
	if start == nil {
		start = p.clause("FROM")
	}
	switch {
	case start == nil && length == nil:
		p.moreArguments(c)
	case length == nil:
		c.Args = append(c.Args, start)
	case start == nil:
		c.Args = append(c.Args, &Literal{Pos: c.Pos, Kind: Number, Text: "1"}, length)
	default:
		c.Args = append(c.Args, start, length)
	}
}

// trim reads BOTH characters FROM text, of which only the text is needed.
func (p *parser) trim(c *Call) {
	switch {
	case p.accept("LEADING"):
		c.Name = "ltrim"
	case p.accept("TRAILING"):
		c.Name = "rtrim"
	default:
		p.accept("BOTH")
	}
	p.accept("FROM")
	c.Args = []Expr{p.expr()}
	if p.accept("FROM") {
		c.Args = []Expr{p.expr(), c.Args[0]}
		return
	}
	p.moreArguments(c)
}

func (p *parser) moreArguments(c *Call) {
	if p.accept(",") && !p.follows(")") {
		c.Args = append(c.Args, list(p, p.expr)...)
	}
}

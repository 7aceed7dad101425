package sql

import (
	"strconv"
	"strings"
)

// operand reads what operators apply to. After an error it returns a null.
func (p *parser) operand() Expr {
	t := p.peek(0)
	switch {
	case t.kind == stringToken:
		return p.asText()
	case t.kind == numberToken:
		return p.number()
	case t.upper == "(":
		return p.parenthesised()
	case t.kind == wordToken:
		return p.word()
	case t.isName():
		return p.named()
	}
	p.unexpected()
	return &Literal{}
}

// asText reads any token as a string.
func (p *parser) asText() Expr {
	t := p.next()
	return &Literal{Pos: t.Pos, Kind: String, Text: t.text}
}

func (p *parser) number() Expr {
	t := p.next()
	text, ok := ParseNumber(t.text)
	if !ok {
		p.failAt(t.Pos, "%.60q is not a finite decimal number", t.text)
	}
	return &Literal{Pos: t.Pos, Kind: Number, Text: text}
}

func (p *parser) parenthesised() Expr {
	at := p.peek(0).Pos
	if p.startsQuery(1) {
		return &Subquery{Pos: at, Query: p.subquery()}
	}
	p.expect("(")
	items := list(p, p.expr)
	p.closeWith(")")
	if len(items) == 1 {
		return items[0]
	}
	return &Tuple{Pos: at, Items: items}
}

// word reads an operand that starts with what may be a keyword.
func (p *parser) word() Expr {
	t := p.peek(0)
	lower := strings.ToLower(t.text)
	called := p.peek(1).upper == "("
	switch {
	case p.accept("NULL"):
		return &Literal{Pos: t.Pos, Kind: Null}
	case p.accept("TRUE"), p.accept("FALSE"):
		return &Literal{Pos: t.Pos, Kind: Boolean, Text: lower}
	case p.accept("CASE"):
		return p.branches(t.Pos)
	case p.accept("CAST", "("), p.accept("TRY_CAST", "("):
		return p.cast(&Cast{Pos: t.Pos, Try: lower == "try_cast"})
	case t.upper == "INTERVAL" && p.startsInterval():
		return p.interval()
	case p.follows("EXISTS", "("):
		p.refuse("EXISTS", "use IN (SELECT …), or compare (SELECT count(*) …) with 0")
	case p.follows("COLUMNS", "("):
		p.refuse("COLUMNS", "name each column")
	case isBareCall(lower) && !called:
		return &Call{Pos: p.next().Pos, Name: lower}
	case called && (lower == "any" || lower == "isnull" || lower == "like" || lower == "ilike"):
		return p.call() // ClickHouse's functions
	case classify(t.upper) == reservedWord:
		p.unexpectedOperand()
	default:
		return p.typedLiteralOrNamed()
	}
	return &Literal{}
}

func (p *parser) typedLiteralOrNamed() Expr {
	t, start := p.peek(0), p.at
	typeName := p.typeWords()
	typeName += p.zoneWords()
	if p.peek(0).kind != stringToken {
		p.at = start
		return p.named()
	}
	if len(typeName) == 1 && t.end == p.peek(0).start {
		p.failAt(t.Pos, "a string with the prefix %s is not supported: write the characters themselves between the quotes", t.upper)
	}
	return &Cast{Pos: t.Pos, Arg: p.asText(), Type: typeName}
}

// named reads a column, a variable or a call.
func (p *parser) named() Expr {
	if p.peek(1).upper == "(" {
		return p.call()
	}
	t := p.next()
	if p.accept(".") {
		name := &Name{Pos: t.Pos, Table: t.text, Name: p.label()}
		if p.follows(".") {
			p.failAt(t.Pos, "a name with two dots is not supported: if they are part of a column's name, put the name in double quotes")
		}
		if p.follows("(") {
			p.failAt(t.Pos, "a function after a dot is not supported: write %.60s(…) alone", name.Name)
		}
		return name
	}
	if t.kind == variableToken {
		reference, _ := AsReference(t.text)
		return &Variable{Pos: t.Pos, Reference: reference}
	}
	// A map's entry is a nested field, and those are loaded as columns with dots in their names.
	if p.follows("[") && p.peek(1).kind == stringToken && p.peek(2).upper == "]" {
		p.next()
		field := p.next().text
		p.next()
		return &Name{Pos: t.Pos, Name: t.text + "." + field}
	}
	return &Name{Pos: t.Pos, Name: t.text}
}

// branches reads what follows CASE.
func (p *parser) branches(at Pos) Expr {
	c := &Case{Pos: at}
	if !p.follows("WHEN") {
		c.Arg = p.expr()
	}
	p.expect("WHEN")
	for more := true; more; more = p.accept("WHEN") {
		condition := p.expr()
		p.expect("THEN")
		c.Whens = append(c.Whens, When{If: condition, Then: p.expr()})
	}
	c.Else = p.clause("ELSE")
	p.expect("END")
	return c
}

// cast reads what follows "CAST(".
func (p *parser) cast(c *Cast) Expr {
	c.Arg = p.expr()
	p.expect("AS")
	p.castTo(c)
	p.expect(")")
	return c
}

// castTo reads a type into a cast.
func (p *parser) castTo(c *Cast) Expr {
	// Any of our types takes nulls, so ClickHouse's wrappers say nothing.
	if p.accept("NULLABLE", "(") || p.accept("LOWCARDINALITY", "(") {
		p.castTo(c)
		p.expect(")")
		return c
	}
	c.Type = p.typeWords()
	if p.accept("(") {
		c.Params = list(p, func() int { return int(p.wholeNumber("a type's parameter")) })
		p.expect(")")
	}
	c.Type += p.zoneWords()
	return c
}

func (p *parser) typeWords() string {
	switch {
	case p.accept("DOUBLE", "PRECISION"):
		return "double precision"
	case p.accept("CHARACTER", "VARYING"):
		return "character varying"
	}
	return strings.ToLower(p.label())
}

func (p *parser) zoneWords() string {
	switch {
	case p.accept("WITH", "TIME", "ZONE"):
		return " with time zone"
	case p.accept("WITHOUT", "TIME", "ZONE"):
		return " without time zone"
	}
	return ""
}

func (p *parser) wholeNumber(what string) int64 {
	t := p.next()
	number, err := strconv.ParseInt(t.text, 10, 32)
	if t.kind != numberToken || err != nil {
		p.failAt(t.Pos, "%s must be a whole number, not %.60q", what, t.text)
	}
	return number
}

// startsInterval tells the keyword INTERVAL from a column of that name.
func (p *parser) startsInterval() bool {
	switch amount := p.peek(1); {
	case amount.kind == stringToken, amount.kind == numberToken, amount.kind == variableToken, amount.upper == "(":
		return true
	case amount.upper == "-":
		// In interval - 5 m, the last word is an alias.
		return p.peek(2).kind == numberToken && len(p.peek(3).upper) > 2 && IntervalUnit(p.peek(3).upper) != ""
	default:
		return amount.isName() && IntervalUnit(p.peek(2).upper) != ""
	}
}

func (p *parser) interval() Expr {
	interval := &Interval{Pos: p.next().Pos}
	t := p.peek(0)
	switch {
	case t.isWidth():
		interval.Amount = p.asText()
		return interval
	case p.accept("-"):
		interval.Amount = signed(t.Pos, "-", p.number())
	default:
		interval.Amount = p.operand()
	}
	// After INTERVAL '1 day' or the like, d or days is an alias.
	if t.kind == stringToken && namesUnit(t.text) {
		return interval
	}
	interval.Unit = IntervalUnit(p.peek(0).upper)
	if interval.Unit != "" {
		p.next()
	}
	return interval
}

// namesUnit reports whether the text of an interval has a unit of its own.
func namesUnit(text string) bool { return !HasReference(text) && strings.ContainsFunc(text, isLetter) }

// isWidth reports whether a token is a width without quotes, such as 5m, which Grafana's SQL data sources take.
func (t *token) isWidth() bool {
	return t.kind == numberToken && isLetter(rune(t.text[len(t.text)-1]))
}

func isLetter(r rune) bool { return isPlain(r) && !isDigit(r) && r != '_' }

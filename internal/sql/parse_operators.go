package sql

import "strings"

// level says how tightly an operator binds. The order is DuckDB's, in which -2 ^ 2 is 4.
type level int

const (
	orLevel level = iota + 1
	andLevel
	notLevel
	isLevel
	compareLevel
	likeLevel // and BETWEEN and IN
	textLevel // || and ~
	sumLevel
	productLevel
	powerLevel
	zoneLevel
	signLevel
	castLevel
	operandLevel
)

// operatorLevel is the level of the operator that a token starts after an operand, or 0.
func operatorLevel(upper string) level {
	switch upper {
	case "OR":
		return orLevel
	case "AND":
		return andLevel
	case "IS", "ISNULL", "NOTNULL":
		return isLevel
	case "=", "==", "!=", "<>", "<", "<=", ">", ">=":
		return compareLevel
	case "NOT", "BETWEEN", "IN", "LIKE", "ILIKE", "SIMILAR":
		return likeLevel
	case "||", "~", "!~", "~~", "!~~", "~~*", "!~~*":
		return textLevel
	case "+", "-":
		return sumLevel
	case "*", "/", "//", "%":
		return productLevel
	case "^", "**":
		return powerLevel
	case "AT":
		return zoneLevel
	case "::":
		return castLevel
	}
	return 0
}

func (p *parser) expr() Expr { return p.exprAbove(0) }

// exprAbove reads an expression, up to the first operator that binds no tighter than floor.
func (p *parser) exprAbove(floor level) Expr {
	defer p.ascend(p.descend())
	e := p.prefixed()
	p.grow()
	for operatorLevel(p.peek(0).upper) > floor {
		e = p.operation(e)
		p.grow()
	}
	return e
}

func (p *parser) prefixed() Expr {
	t := p.peek(0)
	switch {
	case p.accept("NOT"):
		return &Unary{Pos: t.Pos, Op: "not", Arg: p.exprAbove(notLevel)}
	case p.accept("-"), p.accept("+"):
		return signed(t.Pos, t.text, p.exprAbove(signLevel))
	}
	return p.operand()
}

// operation reads an operator and what follows it. The node has the operator's position.
func (p *parser) operation(left Expr) Expr {
	t := p.peek(0)
	switch binds := operatorLevel(t.upper); binds {
	case orLevel, andLevel:
		logic := &Logic{Pos: t.Pos, Or: binds == orLevel, Terms: []Expr{left}}
		for p.accept(t.upper) {
			logic.Terms = append(logic.Terms, p.exprAbove(binds))
		}
		return logic
	case isLevel:
		return p.is(left)
	case compareLevel:
		return p.comparison(left)
	case likeLevel:
		return p.predicate(left)
	case zoneLevel:
		p.expect("AT", "TIME", "ZONE")
		return &Call{Pos: t.Pos, Name: "timezone", Args: []Expr{p.exprAbove(binds), left}}
	case castLevel:
		p.next()
		return p.castTo(&Cast{Pos: t.Pos, Arg: left})
	default:
		p.next()
		return infix(t, left, p.exprAbove(binds))
	}
}

func infix(operator *token, left, right Expr) Expr {
	op := operator.text
	switch op {
	case "==":
		op = "="
	case "<>":
		op = "!="
	case "**":
		op = "^"
	}
	match := &Match{Pos: operator.Pos, Arg: left, Pattern: right, Not: op[0] == '!'}
	switch strings.TrimPrefix(op, "!") {
	case "~":
		match.Op = "~"
	case "~~":
		match.Op = "like"
	case "~~*":
		match.Op = "ilike"
	default:
		return &Binary{Pos: operator.Pos, Op: op, Left: left, Right: right}
	}
	return match
}

func (p *parser) comparison(left Expr) Expr {
	t := p.next()
	if p.follows("ANY", "(") || p.follows("SOME", "(") || p.follows("ALL", "(") {
		return p.quantified(t, left)
	}
	e := infix(t, left, p.exprAbove(compareLevel))
	if operatorLevel(p.peek(0).upper) == compareLevel {
		p.refuse("a chain of comparisons", "put AND between them, or use BETWEEN")
	}
	return e
}

// quantified reads = ANY (…) as IN, and != ALL (…) as NOT IN.
func (p *parser) quantified(operator *token, left Expr) Expr {
	in := &In{Pos: operator.Pos, Arg: left, Not: p.follows("ALL")}
	equal := operator.text == "=" || operator.text == "=="
	unequal := operator.text == "!=" || operator.text == "<>"
	fits := (equal && !in.Not) || (unequal && in.Not)
	if !fits || (!p.startsQuery(2) && p.peek(2).upper != "ARRAY" && p.peek(2).upper != "[") {
		p.refuse("this use of "+p.peek(0).upper, "use IN, or compare with min or max")
	}
	p.next()
	if p.startsQuery(1) {
		in.Query = p.subquery()
		return in
	}
	p.expect("(")
	p.accept("ARRAY")
	in.List = p.enclosed("[", "]")
	p.expect(")")
	return in
}

func (p *parser) is(left Expr) Expr {
	t := p.next()
	is := &Is{Pos: t.Pos, Arg: left, Not: t.upper == "NOTNULL", Value: &Literal{Pos: t.Pos, Kind: Null}}
	if t.upper != "IS" {
		return is
	}
	is.Not = p.accept("NOT")
	switch {
	case p.accept("DISTINCT", "FROM"):
		op := "is distinct from"
		if is.Not {
			op = "is not distinct from"
		}
		return &Binary{Pos: t.Pos, Op: op, Left: left, Right: p.exprAbove(isLevel)}
	case p.follows("TRUE"), p.follows("FALSE"):
		is.Value.Kind, is.Value.Text = Boolean, strings.ToLower(p.next().text)
	case !p.accept("UNKNOWN"):
		p.expect("NULL")
	}
	return is
}

// predicate reads the operators that NOT can stand before.
func (p *parser) predicate(left Expr) Expr {
	at := p.peek(0).Pos
	not := p.accept("NOT")
	switch {
	case p.accept("NULL"):
		return &Is{Pos: at, Arg: left, Not: true, Value: &Literal{Pos: at, Kind: Null}}
	case p.accept("BETWEEN"):
		between := &Between{Pos: at, Arg: left, Not: not, Low: p.exprAbove(likeLevel)}
		p.expect("AND")
		between.High = p.exprAbove(likeLevel)
		return between
	case p.accept("IN"):
		return p.in(&In{Pos: at, Arg: left, Not: not})
	case p.follows("LIKE"), p.follows("ILIKE"):
		op := strings.ToLower(p.next().text)
		return &Match{Pos: at, Op: op, Arg: left, Not: not, Pattern: p.exprAbove(likeLevel), Escape: p.escape()}
	}
	p.expect("SIMILAR", "TO")
	return &Match{Pos: at, Op: "~", Arg: left, Not: not, Pattern: p.exprAbove(likeLevel)}
}

func (p *parser) escape() string {
	if !p.follows("ESCAPE") || p.peek(1).kind != stringToken {
		return ""
	}
	p.next()
	return p.next().text
}

func (p *parser) in(in *In) Expr {
	switch {
	case p.follows("(") && p.startsQuery(1):
		in.Query = p.subquery()
	case p.follows("("):
		in.List = p.enclosed("(", ")")
	case p.follows("["):
		in.List = p.enclosed("[", "]")
	default:
		// As in IN $v.
		t := p.peek(0)
		in.List = []Expr{p.exprAbove(likeLevel)}
		if _, isName := in.List[0].(*Name); isName {
			p.failAt(t.Pos, "IN takes values or a subquery in parentheses, not the name %.60q", t.text)
		}
	}
	// A list in two pairs of parentheses is still the list.
	if _, ofTuples := in.Arg.(*Tuple); !ofTuples && len(in.List) == 1 {
		in.List = appendFlat(nil, in.List[0])
	}
	return in
}

// enclosed reads a list, which may be empty, and its brackets.
func (p *parser) enclosed(opening, closing string) []Expr {
	p.expect(opening)
	if p.accept(closing) {
		return nil
	}
	entries := list(p, p.expr)
	p.closeWith(closing)
	return entries
}

// closeWith reads the bracket that follows an expression.
func (p *parser) closeWith(bracket string) {
	if p.follows("AS") {
		p.refuse("an alias inside an expression", "name it in the select list")
	}
	p.expect(bracket)
}

package sql

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// levelOf says how tightly an expression holds together when printed.
func levelOf(e Expr) level {
	switch e := e.(type) {
	case *Logic:
		// An AND within an OR reads better in parentheses too.
		return orLevel
	case *Unary:
		if e.Op == "not" {
			return notLevel
		}
		return signLevel
	case *Literal:
		if e.Kind == Number && strings.HasPrefix(e.Text, "-") {
			return signLevel
		}
	case *Binary:
		if strings.HasPrefix(e.Op, "is ") {
			return isLevel
		}
		return operatorLevel(e.Op)
	case *Is:
		return isLevel
	case *Between, *In:
		return likeLevel
	case *Match:
		if e.Op == "~" {
			return textLevel
		}
		return likeLevel
	}
	return operandLevel
}

// above prints an expression, in parentheses unless it binds tighter than floor.
func (p *printer) above(floor level, e Expr) {
	enclose := levelOf(e) <= floor
	p.writeIf(enclose, "(")
	p.expr(e)
	p.writeIf(enclose, ")")
}

func (p *printer) list(entries []Expr) {
	p.write("(")
	join(p, "", entries, p.expr)
	p.write(")")
}

func (p *printer) expr(e Expr) {
	switch e := e.(type) {
	case *Name:
		p.writeIf(e.Table != "", QuoteName(e.Table)+".")
		p.write(QuoteName(e.Name))
	case *Star:
		p.writeIf(e.Table != "", QuoteName(e.Table)+".")
		p.write("*")
		p.writeIf(len(e.Exclude) > 0, " EXCLUDE")
		p.names(e.Exclude)
	case *Literal:
		p.literal(e)
	case *Variable:
		p.write(e.Text)
	case *Call:
		p.call(e)
	case *Case:
		p.branches(e)
	case *Cast:
		p.cast(e)
	case *Interval:
		p.interval(e)
	case *Tuple:
		p.list(e.Items)
	case *Subquery:
		p.subquery(e.Query)
	default:
		p.operation(e)
	}
}

func (p *printer) operation(e Expr) {
	binds := levelOf(e)
	switch e := e.(type) {
	case *Unary:
		p.write(strings.ToUpper(e.Op))
		if e.Op == "not" {
			p.write(" ")
			binds = andLevel
		}
		p.above(binds, e.Arg)
	case *Binary:
		left := binds
		if binds > likeLevel {
			left-- // arithmetic binds to the left
		}
		p.above(left, e.Left)
		p.write(" ", strings.ToUpper(e.Op), " ")
		p.above(binds, e.Right)
	case *Logic:
		for i, term := range e.Terms {
			p.writeIf(i > 0 && e.Or, " OR ")
			p.writeIf(i > 0 && !e.Or, " AND ")
			p.above(andLevel, term)
		}
	case *Is:
		p.above(likeLevel, e.Arg)
		p.write(" IS ")
		p.writeIf(e.Not, "NOT ")
		p.literal(e.Value)
	case *Between:
		p.predicate(e.Arg, e.Not, "BETWEEN")
		p.above(binds, e.Low)
		p.write(" AND ")
		p.above(binds, e.High)
	case *In:
		p.predicate(e.Arg, e.Not, "IN")
		if e.Query != nil {
			p.subquery(e.Query)
		} else {
			p.list(e.List)
		}
	case *Match:
		p.match(e)
	default:
		panic(fmt.Sprintf("BUG: cannot print %T", e))
	}
}

func (p *printer) predicate(arg Expr, not bool, keyword string) {
	p.above(likeLevel, arg)
	p.writeIf(not, " NOT")
	p.write(" ", keyword, " ")
}

func (p *printer) match(m *Match) {
	if m.Op == "~" {
		p.above(textLevel, m.Arg)
		p.write(" ")
		p.writeIf(m.Not, "!")
		p.write("~ ")
	} else {
		p.predicate(m.Arg, m.Not, strings.ToUpper(m.Op))
	}
	p.above(levelOf(m), m.Pattern)
	p.writeIf(m.Escape != "", " ESCAPE "+table.QuoteText(m.Escape))
}

func (p *printer) literal(l *Literal) {
	switch l.Kind {
	case Null:
		p.write("NULL")
	case Boolean:
		p.write(strings.ToUpper(l.Text))
	case Number:
		p.write(l.Text)
	case String:
		p.write(table.QuoteText(l.Text))
	}
}

func (p *printer) branches(c *Case) {
	p.write("CASE")
	p.clause(" ", c.Arg)
	for _, when := range c.Whens {
		p.clause(" WHEN ", when.If)
		p.clause(" THEN ", when.Then)
	}
	p.clause(" ELSE ", c.Else)
	p.write(" END")
}

func (p *printer) cast(c *Cast) {
	p.writeIf(c.Try, "TRY_")
	p.clause("CAST(", c.Arg)
	name, zone := c.Type, ""
	for _, suffix := range [...]string{" with time zone", " without time zone"} {
		if rest, found := strings.CutSuffix(c.Type, suffix); found && rest != "" {
			name, zone = rest, suffix
		}
	}
	wrapper := name == "nullable" || name == "lowcardinality"
	if (isPlainWord(name) && !wrapper) || name == "double precision" || name == "character varying" {
		p.write(" AS ", strings.ToUpper(name))
	} else {
		p.write(" AS ", doubleQuote(name))
	}
	join(p, "(", c.Params, func(param int) { p.write(strconv.Itoa(param)) })
	p.writeIf(len(c.Params) > 0, ")")
	p.write(strings.ToUpper(zone), ")")
}

func (p *printer) interval(i *Interval) {
	p.write("INTERVAL ")
	bare := false
	switch amount := i.Amount.(type) {
	case *Variable:
		bare = true
	case *Literal:
		number := amount.Kind == Number && levelOf(amount) == operandLevel
		bare = number || (amount.Kind == String && (i.Unit == "" || !namesUnit(amount.Text)))
	}
	if bare {
		p.expr(i.Amount)
	} else {
		p.list([]Expr{i.Amount})
	}
	p.writeIf(i.Unit != "", " "+strings.ToUpper(i.Unit))
}

func (p *printer) call(c *Call) {
	if isBareCall(c.Name) && len(c.Params)+len(c.Args)+len(c.OrderBy) == 0 && c.Filter == nil && c.Over == nil {
		p.write(c.Name)
		return
	}
	p.write(quoteFunction(c.Name))
	if len(c.Params) > 0 {
		p.list(c.Params)
	}
	p.write("(")
	p.writeIf(c.Distinct, "DISTINCT ")
	join(p, "", c.Args, func(arg Expr) { p.argument(c, arg) })
	p.writeIf(c.WithinGroup, ") WITHIN GROUP (")
	p.writeIf(len(c.OrderBy) > 0 && !c.WithinGroup, " ")
	join(p, "ORDER BY ", c.OrderBy, p.order)
	p.write(")")
	p.clause(" FILTER (WHERE ", c.Filter)
	p.writeIf(c.Filter != nil, ")")
	if c.Over != nil {
		p.window(c.Over)
	}
}

// argument keeps a column named previous from being read as a macro's fill.
func (p *printer) argument(c *Call, arg Expr) {
	if name, ok := arg.(*Name); ok && name.Table == "" && strings.EqualFold(name.Name, "previous") && IsReference(c.Name) {
		p.write(doubleQuote(name.Name))
		return
	}
	p.expr(arg)
}

// quoteFunction spells a function's name, in quotes if it would start a syntax of its own.
func quoteFunction(name string) string {
	switch name {
	case "left", "right", "isnull", "like", "ilike", "extract":
		return name
	case "position", "rollup", "cube":
		return doubleQuote(name)
	}
	if IsReference(name) {
		return name
	}
	return QuoteName(name)
}

func (p *printer) window(w *Window) {
	p.write(" OVER (")
	join(p, "PARTITION BY ", w.PartitionBy, p.expr)
	p.writeIf(len(w.PartitionBy) > 0 && len(w.OrderBy) > 0, " ")
	join(p, "ORDER BY ", w.OrderBy, p.order)
	if f := w.Frame; f != nil {
		p.writeIf(len(w.PartitionBy)+len(w.OrderBy) > 0, " ")
		p.writeIf(f.Range, "RANGE")
		p.writeIf(!f.Range, "ROWS")
		p.write(" BETWEEN ", frameEnd(f.From, "PRECEDING"), " AND ", frameEnd(f.To, "FOLLOWING"))
	}
	p.write(")")
}

func frameEnd(distance *int64, side string) string {
	switch {
	case distance == nil:
		return "UNBOUNDED " + side
	case *distance < 0:
		return fmt.Sprint(-*distance, " PRECEDING")
	case *distance > 0:
		return fmt.Sprint(*distance, " FOLLOWING")
	}
	return "CURRENT ROW"
}

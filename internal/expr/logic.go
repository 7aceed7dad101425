package expr

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// True and False are the conditions with no terms. And, Or and Condition return these very values.
var (
	True  Expr = &Logic{}
	False Expr = &Logic{Or: true}
)

func truth(holds bool) Expr {
	if holds {
		return True
	}
	return False
}

// And joins booleans. It flattens them, folds constants, and makes one range of an operand's ranges.
func And(terms ...Expr) Expr { return join(false, terms) }

// Or joins booleans. It flattens them and folds constants.
func Or(terms ...Expr) Expr { return join(true, terms) }

func join(or bool, terms []Expr) Expr {
	var joined []Expr
	hasNull := false
	ranges := map[string]int{}
	for _, term := range terms {
		for _, inner := range termsOf(term, or) {
			if value, ok := constantOf[bool](inner); ok && value == or {
				return truth(or)
			}
			if isConstant(inner) || isNull(inner) {
				hasNull = hasNull || isNull(inner)
				continue
			}
			if test, ok := inner.(*Test); ok && test.Op == Between && !or {
				key := test.Arg.String()
				if at, seen := ranges[key]; seen {
					joined[at] = joined[at].(*Test).narrowed(test)
					continue
				}
				ranges[key] = len(joined)
			}
			joined = append(joined, inner)
		}
	}
	if hasNull {
		joined = append(joined, null(table.Bool))
	}
	switch len(joined) {
	case 0:
		return truth(!or)
	case 1:
		return joined[0]
	}
	return &Logic{Or: or, Terms: joined}
}

func termsOf(e Expr, or bool) []Expr {
	if logic, ok := e.(*Logic); ok && logic.Or == or {
		return logic.Terms
	}
	return []Expr{e}
}

// Conjuncts lists the terms that must all hold. True and nil have none.
func Conjuncts(e Expr) []Expr {
	if e == nil {
		return nil
	}
	return slices.Clip(termsOf(e, false))
}

// Not negates a boolean. De Morgan's laws hold with nulls too, so it goes down to the tests.
func Not(e Expr) Expr {
	if isNull(e) {
		return null(table.Bool)
	}
	switch e := e.(type) {
	case *Const:
		return truth(e.Value == false)
	case *Logic:
		return join(!e.Or, mapped(e.Terms, Not))
	case *Column:
		return oneOf(e, false)
	case *Test:
		if negation, ok := e.negation(); ok {
			return negation
		}
	case *Call:
		if e.Name() == "not" {
			return e.args[0]
		}
		if opposite, ok := opposites[e.Name()]; ok {
			return call(Env{}, opposite, e.args...)
		}
	}
	return call(Env{}, "not", e)
}

func mapped(exprs []Expr, change func(Expr) Expr) []Expr {
	out := make([]Expr, len(exprs))
	for i, e := range exprs {
		out[i] = change(e)
	}
	return out
}

// Boolean converts an operand of AND, OR or NOT. A number is true unless it is 0, and a null stays null.
func Boolean(e Expr) (Expr, error) {
	if isNumber(e.Type()) {
		return compare(Env{}, "!=", e, literal(int64(0)))
	}
	if _, isQuoted := quoted(e); !isQuoted && e.Type() != table.Bool && e.Type() != table.Unknown {
		return nil, table.Invalidf("%s is not a condition: compare it with something", describe(e))
	}
	converted, _, err := coerce(Env{}, e, table.Bool)
	return converted, err
}

// Condition converts an expression that picks rows, so that null counts as false.
// The result is true for the same rows. It must not be negated.
func Condition(e Expr) (Expr, error) {
	e, err := Boolean(e)
	if err != nil {
		return nil, err
	}
	return whenTrue(e), nil
}

func whenTrue(e Expr) Expr {
	switch e := e.(type) {
	case *Const:
		return truth(e.Value == true)
	case *Logic:
		joined := join(e.Or, mapped(e.Terms, whenTrue))
		// Joining can make a range empty.
		if slices.ContainsFunc(Conjuncts(joined), neverHolds) {
			return False
		}
		return joined
	case *Column:
		if e.Kind == table.Bool {
			return oneOf(e, true)
		}
	case *Cast:
		if isNull(e.Arg) {
			return False
		}
	case *Test:
		if e.Op == NotIn && len(e.Values) == 0 {
			return &Test{Arg: e.Arg, Op: NotNull}
		}
	case *Call:
		switch e.Name() {
		case "is true":
			return whenTrue(e.args[0])
		case "is false":
			return whenTrue(Not(e.args[0]))
		}
	}
	if isNull(e) || neverHolds(e) {
		return False
	}
	return e
}

func neverHolds(e Expr) bool {
	test, ok := e.(*Test)
	return ok && (test.Op == In && len(test.Values) == 0 || test.Op == Between && test.endsCross())
}

// Type implements Expr.
func (l *Logic) Type() table.Type { return table.Bool }

// Args implements Expr.
func (l *Logic) Args() []Expr { return l.Terms }

// With implements Expr.
func (l *Logic) With(args []Expr) Expr { return &Logic{Or: l.Or, Terms: args} }

// Eval implements Expr. A term raises no error in a row that an earlier one has decided.
func (l *Logic) Eval(b *Batch) (table.Vector, error) {
	out := b.vector(table.Bool, b.Rows)
	decided, nulls := b.copyMarks(b.ignored, b.Rows), b.copyMarks(nil, b.Rows)
	decisive, hasNulls := table.BoolInt(l.Or), false
	start := b.mark()
	for _, term := range l.Terms {
		o, err := b.operand(term, decided)
		if err != nil {
			return table.Vector{}, err
		}
		values, mask := o.Ints, o.mask
		if o.Nulls == nil {
			for i, was := range decided {
				decided[i] = table.BoolInt(was)|table.BoolInt(values[i&mask] == decisive) != 0
			}
		} else {
			hasNulls = true
			for i, was := range decided {
				isNull := table.BoolInt(o.Nulls[i&mask])
				decided[i] = table.BoolInt(was)|table.BoolInt(values[i&mask] == decisive)&^isNull != 0
				nulls[i] = table.BoolInt(nulls[i])|isNull != 0
			}
		}
		b.release(start)
	}
	for i, is := range decided {
		out.Ints[i] = table.BoolInt(is == l.Or)
	}
	if hasNulls {
		for i, is := range decided {
			nulls[i] = table.BoolInt(nulls[i])&^table.BoolInt(is) != 0
		}
		out.Nulls = nulls
	}
	return out, nil
}

// Range implements Expr.
func (l *Logic) Range(zones Zones) Interval {
	mayBeDecided, mayBeUndecided, mayBeNull, surelyDecided := false, true, false, false
	for _, term := range l.Terms {
		r := term.Range(zones)
		decides, defers := r.mayBeFalse(), r.mayBeTrue()
		if l.Or {
			decides, defers = defers, decides
		}
		mayBeDecided, mayBeUndecided = mayBeDecided || decides, mayBeUndecided && defers
		mayBeNull, surelyDecided = mayBeNull || r.MayBeNull, surelyDecided || !defers && !r.MayBeNull
	}
	out := truths(mayBeDecided, mayBeUndecided)
	if l.Or {
		out = truths(mayBeUndecided, mayBeDecided)
	}
	return out.orNull(mayBeNull && !surelyDecided)
}

func (l *Logic) String() string {
	if len(l.Terms) == 0 {
		return spell(!l.Or)
	}
	terms := make([]string, len(l.Terms))
	for i, term := range l.Terms {
		terms[i] = term.String()
		if _, nested := term.(*Logic); nested {
			terms[i] = "(" + terms[i] + ")"
		}
	}
	if l.Or {
		return strings.Join(terms, " OR ")
	}
	return strings.Join(terms, " AND ")
}

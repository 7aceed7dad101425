package expr

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// coerce converts an expression as SQL does without being asked. cost says how
// far a step that is, so that the nearest form of a function can be chosen.
func coerce(env Env, e Expr, kind table.Type) (converted Expr, cost int, err error) {
	from := e.Type()
	if text, ok := quoted(e); ok && kind != table.Text {
		value, err := readAs(env, text, kind)
		return value, 4, err
	}
	if millis, ok := rangeMillis(e); ok && isNumber(kind) {
		converted, cost, err = coerce(env, millis, kind)
		return converted, cost + 2, err
	}
	switch {
	case from == kind:
		return e, 0, nil
	case from == table.Unknown, from == table.Int && kind == table.Float:
		return convert(env, e, kind), 1, nil
	}
	return nil, 0, table.Invalidf("%s is not %s: convert it with CAST(… AS %s)", describe(e), withArticle(kind), sqlName(kind))
}

func isNumber(kind table.Type) bool { return kind == table.Int || kind == table.Float }

// readAs reads a string literal as a value of another type.
func readAs(env Env, text string, kind table.Type) (Expr, error) {
	switch kind {
	case table.Int:
		if number, ok := parseNumber(text); ok && number.Kind == table.Int {
			return number, nil
		}
	case table.Float:
		if number, ok := parseFloat(text); ok {
			return literal(number), nil
		}
	case table.Bool:
		if truth, ok := parseBool(text); ok {
			return literal(truth), nil
		}
	case table.Time:
		// Grafana passes times around as epoch milliseconds. Fewer digits are more likely a mistake.
		const fewestDigits, mostDigits = 11, 15
		if millis, err := strconv.ParseInt(text, 10, 64); err == nil && len(text) >= fewestDigits && len(text) <= mostDigits {
			return literal(table.Instant(millis * table.Millisecond)), nil
		}
		t, err := calendar.ParseTime(text, env.zone())
		return literal(t), err
	case Duration:
		s, err := parseSpan(text)
		return literal(s), err
	}
	return nil, table.Invalidf("%.60q is not %s", text, withArticle(kind))
}

// Unify converts expressions to the one type that holds them all.
func Unify(env Env, exprs ...Expr) ([]Expr, error) {
	kind, err := commonType(exprs)
	if err != nil {
		return nil, err
	}
	unified := make([]Expr, len(exprs))
	for i, e := range exprs {
		if e.Type() == table.Bool && isNumber(kind) {
			e = convert(env, e, kind)
		}
		if unified[i], _, err = coerce(env, e, kind); err != nil {
			return nil, err
		}
	}
	return unified, nil
}

func commonType(exprs []Expr) (table.Type, error) {
	kind, hasText, hasFraction := table.Unknown, false, false
	hasNumber := slices.ContainsFunc(exprs, func(e Expr) bool { return isNumber(e.Type()) })
	var first Expr
	for _, e := range exprs {
		if text, ok := quoted(e); ok {
			number, isNumeral := parseNumber(text)
			hasText, hasFraction = true, hasFraction || isNumeral && number.Kind == table.Float
			continue
		}
		own := e.Type()
		if _, isRange := rangeMillis(e); hasNumber && (isRange || own == table.Bool) {
			own = table.Int
		}
		wider, ok := table.Widen(kind, own)
		if !ok {
			return kind, table.Invalidf("%s and %s have no type in common: convert one of them with CAST", describe(first), describe(e))
		}
		if kind == table.Unknown {
			first = e
		}
		kind = wider
	}
	switch {
	case kind == table.Unknown && hasText:
		return table.Text, nil
	case kind == table.Int && hasFraction:
		return table.Float, nil
	}
	return kind, nil
}

// Output returns an expression with one of table's types, and no longer one
// that adapts to what it meets. An interval becomes its text.
func Output(e Expr) Expr {
	if e.Type() == Duration {
		return convert(Env{}, e, table.Text)
	}
	return settled(e)
}

// Sortable is Output, except that an interval becomes an integer that sorts as it does.
func Sortable(e Expr) Expr {
	if e.Type() == Duration {
		return call(Env{}, "epoch_us", e)
	}
	return settled(e)
}

// settled fixes the type of a literal.
func settled(e Expr) Expr {
	if c, ok := e.(*Const); ok && c.adapts {
		return literal(c.Value)
	}
	return e
}

// describe names an expression and its type in an error.
func describe(e Expr) string {
	if column, ok := dateColumn(e); ok {
		e = column
	}
	if column, ok := e.(*Column); ok {
		return fmt.Sprintf("the %s column %.80q", column.Kind, column.Name)
	}
	return fmt.Sprintf("the %s %.80s", e.Type(), e)
}

func withArticle(kind table.Type) string {
	switch kind {
	case table.Text:
		return "text"
	case table.Float:
		return "a number"
	case table.Int, Duration:
		return "an " + string(kind)
	}
	return "a " + string(kind)
}

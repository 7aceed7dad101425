package clickhouse

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// quoteName spells an identifier. Everything that a user wrote reaches SQL
// through it or quoteText.
func quoteName(name string) string { return quote(name, '`') }

func quoteText(text string) string { return quote(text, '\'') }

func quote(text string, mark byte) string {
	quoted := make([]byte, 0, len(text)+2)
	quoted = append(quoted, mark)
	for _, b := range []byte(text) {
		switch {
		case b == mark || b == '\\':
			quoted = append(quoted, '\\', b)
		case b < ' ' || b > '~' || b == '`': // see isConstant
			quoted = fmt.Appendf(quoted, `\x%02X`, b)
		default:
			quoted = append(quoted, b)
		}
	}
	return string(append(quoted, mark))
}

func textList(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quoteText(text)
	}
	return "(" + strings.Join(quoted, ", ") + ")"
}

func intLiteral(n int64) string { return strconv.FormatInt(n, 10) }

// int64Literal has the type that a bare number would not. Nor can it be taken for a position in the select list.
func int64Literal(n int64) string { return call("toInt64", intLiteral(n)) }

func floatLiteral(x float64) string {
	text := strconv.FormatFloat(x, 'e', -1, 64)
	switch {
	case math.IsInf(x, 0) || math.IsNaN(x):
		return strings.ToLower(text)
	case x != 0 && math.Abs(x) < 0x1p-1022: // old servers cannot parse a subnormal literal
		return "(" + floatLiteral(x*0x1p100) + " / " + floatLiteral(0x1p100) + ")"
	}
	return text
}

func call(function string, args ...string) string {
	return function + "(" + strings.Join(args, ", ") + ")"
}

// isConstant reports whether an expression on rows names no column.
func isConstant(sql string) bool { return !strings.Contains(sql, "`") }

// The conditions that always and never hold.
const (
	always = "1"
	never  = "0"
)

func allOf(conditions ...string) string { return combine(conditions, " AND ", always, never) }
func anyOf(conditions ...string) string { return combine(conditions, " OR ", never, always) }

func combine(conditions []string, operator, neutral, decisive string) string {
	if slices.Contains(conditions, decisive) {
		return decisive
	}
	conditions = slices.DeleteFunc(slices.Clone(conditions), func(c string) bool { return c == neutral })
	switch len(conditions) {
	case 0:
		return neutral
	case 1:
		return conditions[0]
	}
	return "(" + strings.Join(conditions, operator) + ")"
}

func negate(condition string) string {
	switch condition {
	case always:
		return never
	case never:
		return always
	}
	return "not(" + condition + ")"
}

func choose(condition, ifTrue, ifFalse string) string {
	switch {
	case condition == always || ifTrue == ifFalse:
		return ifTrue
	case condition == never:
		return ifFalse
	}
	return call("if", condition, ifTrue, ifFalse)
}

// endOfRow ends every select list. A server that fails after its first rows
// appends its message to them, and that has no such end.
const endOfRow = "'.'"

func selectRow(fields ...string) string {
	return "SELECT " + strings.Join(append(slices.Clone(fields), endOfRow), ", ")
}

// appendFields decodes a line of a TabSeparated result.
func appendFields(fields []string, line string) []string {
	for field := range strings.SplitSeq(strings.TrimSuffix(line, "\n"), "\t") {
		fields = append(fields, unescape(field))
	}
	return fields
}

// unescape undoes the escapes that the server writes in fields, literals and names.
func unescape(text string) string {
	if !strings.Contains(text, `\`) {
		return text
	}
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		b := text[i]
		if b == '\\' && i+1 < len(text) {
			i++
			b = text[i]
			if at := strings.IndexByte("0bfnrt", b); at >= 0 {
				b = "\x00\b\f\n\r\t"[at]
			}
		}
		plain = append(plain, b)
	}
	return string(plain)
}

// record parses the fields of a row, and remembers the first that it could not.
type record struct {
	fields []string
	err    error
}

func (r *record) text(at int) string {
	if at >= len(r.fields) {
		r.fail(fmt.Errorf("%w: a row of its answer is cut short", ErrServer))
		return ""
	}
	return r.fields[at]
}

func (r *record) flag(at int) bool { return r.text(at) != "0" && r.text(at) != "false" }

func (r *record) integer(at int) int64 {
	n, err := strconv.ParseInt(r.text(at), 10, 64)
	r.check(at, err)
	return n
}

func (r *record) float(at int) float64 {
	x, err := strconv.ParseFloat(strings.Replace(r.text(at), "-nan", "nan", 1), 64)
	r.check(at, err)
	return x
}

func (r *record) check(at int, err error) {
	if err != nil {
		r.fail(fmt.Errorf("%w: its answer has %.60q in place of a number", ErrServer, r.text(at)))
	}
}

func (r *record) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

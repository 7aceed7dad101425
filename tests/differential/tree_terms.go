package differential

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// kind is a type, and for numbers also what may be done with them if two engines are to agree.
type kind int

const (
	integer  kind = iota // far from overflow
	fraction             // quarters and the like, whose sums are exact in any order
	text
	boolean
	instant
	float // the same in both engines, but its sums are rough; it may be infinite or NaN
	huge  // any 64-bit integer, so fit for no arithmetic
	rough // differs in its last digits, so it can only be shown
)

var plainKinds = []kind{integer, fraction, text, boolean, instant, float, integer, text}

// term is an expression.
type term struct {
	sql  string
	kind kind
}

// terms makes random expressions of some leaves: columns, or else keys and aggregates.
type terms struct {
	*generator
	leaves []term
	// subquery, if set, makes a query with one column of a kind, and with one row if asked.
	subquery func(k kind, single bool) string
}

// forms has the expressions of each kind. In them, {i} is an integer, {f} a fraction, {s} text, {b} a
// boolean, {t} a time and {x} a float. {=} is of the form's own kind, and each {?} of one random kind. Capitals are constants.
var forms = map[kind][]string{
	integer: {
		"({i} + {i})", "({i} - {I})", "({i} % 100 * {i})", "({i} // {I})", "({i} % {I})", "({i} % {i})", "(- {i})", "abs({i})", "length({s})",
		"CAST({b} AS BIGINT)", "CAST(floor({f}) AS BIGINT)", "hour({t})", "dayofweek({t})", "extract(month FROM {t})", "strpos({s}, {S})",
		"date_diff('minute', {t}, {t})",
	},
	fraction: {"({f} + {i})", "({f} - {f})", "({i} / 4)", "({f} * {F})", "floor({f})", "(floor({i} / 8) * 8)", "round({f})", "abs({f})", "CAST({i} AS DOUBLE)"},
	float:    {"({f} / nullif({i}, 0))", "({f} / {i})", "({x} + {f})", "({x} * {F})", "({i} / 60)", "(- {x})", "ceil({x})", "sqrt(abs({f}))"},
	text: {
		"({s} || {S} || {s})", "concat({s}, '-', {i})", "lower({s})", "upper({s})", "left({s}, {I})", "substring({s}, 2, 3)", "split_part({s}, 'o', 1)",
		"replace({s}, 't', {S})", "trim({s})", "CAST({i} AS VARCHAR)", "regexp_extract({s}, '[a-z]+')", "regexp_replace({s}, '[0-9]$', '')", "strftime({t}, '%Y-%m')",
	},
	boolean: {
		"({?} = {?})", "({?} < {?})", "({?} >= {!})", "({?} != {!})", "({?} = {!})", "({?} < {!})", "({?} IS NULL)", "({?} IS NOT NULL)", "({?} IS DISTINCT FROM {?})",
		"({?} IN ({!}, {!}))", "({?} NOT IN ({!}, {?}))", "({?} BETWEEN {!} AND {!})", "({i} > {f})", "({b} AND {b})", "({b} OR {b})", "(NOT {b})", "({b} IS NOT TRUE)",
		"({s} LIKE '%t%')", "({s} NOT ILIKE 'n%')", "starts_with({s}, {S})", "contains({s}, {S})", "regexp_matches({s}, '1|o')",
	},
	instant: {"date_trunc('hour', {t})", "date_trunc('day', {t})", "time_bucket(INTERVAL '6 hours', {t})", "({t} + INTERVAL 90 MINUTE)", "({t} - INTERVAL '1 day')"},
}

// choices are the forms that every kind has.
var choices = []string{
	"CASE WHEN {b} THEN {=} ELSE {=} END", "CASE WHEN {b} THEN {=} END", "CASE {i} WHEN {I} THEN {=} WHEN {I} THEN {=} END",
	"coalesce({=}, {=})", "nullif({=}, {=})", "if({b}, {=}, {=})", "greatest({=}, {=})", "least({=}, {=})",
}

var kindOfLetter = map[byte]kind{'i': integer, 'f': fraction, 's': text, 'b': boolean, 't': instant, 'x': float}

// of makes an expression of a kind. It is never a bare constant, which could be a position.
func (m terms) of(k kind, depth int) string {
	switch {
	case depth == 0 || k >= huge || m.chance(25):
		return m.leaf(k)
	case k == boolean && m.subquery != nil && m.chance(12):
		return m.withSubquery(depth)
	case m.chance(20):
		return m.fill(pick(m.generator, choices...), k, depth-1)
	}
	return m.fill(pick(m.generator, forms[k]...), k, depth-1)
}

func (m terms) withSubquery(depth int) string {
	k, op := pick(m.generator, plainKinds...), pick(m.generator, "IN", "NOT IN", ">=", "=")
	return fmt.Sprintf("(%s %s (%s))", m.of(k, depth-1), op, m.subquery(k, !strings.HasSuffix(op, "IN")))
}

// anyTerm makes an expression of any kind but rough.
func (m terms) anyTerm(depth int) term {
	if leaf := pick(m.generator, m.leaves...); leaf.kind != rough && m.chance(40) {
		return leaf
	}
	k := pick(m.generator, plainKinds...)
	return term{m.of(k, depth), k}
}

func (m terms) leaf(k kind) string {
	fitting := slices.DeleteFunc(slices.Clone(m.leaves), func(leaf term) bool { return leaf.kind != k })
	if len(fitting) > 0 {
		return pick(m.generator, fitting...).sql
	}
	return fmt.Sprintf("CASE WHEN %s IS NULL THEN %s ELSE %s END", pick(m.generator, m.leaves...).sql, m.constant(k), m.constant(k))
}

func (m terms) fill(form string, own kind, depth int) string {
	shared := pick(m.generator, plainKinds...)
	pieces := strings.Split(form, "{")
	for i, piece := range pieces[1:] {
		var operand string
		switch letter := piece[0]; {
		case letter == '=':
			operand = m.of(own, depth)
		case letter == '?':
			operand = m.of(shared, depth)
		case letter == '!':
			operand = m.constant(shared)
		case letter < 'a':
			operand = m.constant(kindOfLetter[letter-'A'+'a'])
		default:
			operand = m.of(kindOfLetter[letter], depth)
		}
		pieces[i+1] = operand + piece[2:]
	}
	return strings.Join(pieces, "")
}

// constant spells floats with an exponent, since DuckDB would take them for decimals.
func (m terms) constant(k kind) string {
	switch k {
	case text:
		return duck.Text(pick(m.generator, "north", "", "o", "M", "v1", "日本"))
	case boolean:
		return pick(m.generator, "TRUE", "FALSE")
	case instant:
		return "TIMESTAMPTZ '" + m.table.shape.minute(pick(m.generator, 0.5, 0.1, 0.9)).Format("2006-01-02 15:04:05") + "+00'"
	case fraction, float, rough:
		return pick(m.generator, "0.5e0", "2e0", "(-1.5e0)", "10e0")
	}
	return pick(m.generator, "1", "2", "0", "3", "(-1)", "7", "100")
}

// aggregateForms gives a float's sum no more than one division, so that it has no cancellation to fear.
var (
	boundedForms = []term{
		{"count(*)", integer}, {"count({?})", integer}, {"count_if({b})", integer}, {"sum({i})", integer}, {"sum({f})", fraction},
		{"avg({i})", float}, {"avg({f})", float}, {"sum(abs({x}))", rough}, {"avg(abs({x}))", rough},
		{"quantile_disc({i}, 0.9)", integer}, {"median({f})", fraction}, {"quantile_cont({i}, 0.95)", rough},
	}
	exactForms = []term{
		{"count(DISTINCT {?})", integer}, {"count(DISTINCT ({i}, {s}))", integer}, {"sum(DISTINCT {i})", integer}, {"avg(DISTINCT {f})", float}, {"bool_or({b})", boolean}, {"bool_and({b})", boolean},
		{"quantile_disc({s}, 0.5)", text}, {"quantile_disc({t}, 0.1)", instant}, {"quantile_cont({f}, 0.25)", fraction}, {"quantile_disc({x}, 0.75)", float},
		{"stddev({f})", rough}, {"variance({i})", rough}, {"stddev_pop({i})", rough}, {"var_pop({f})", rough},
	}
	// These take a value of any kind and return one. The last of them need the table's unique column.
	pickingForms = []string{"min(%s)", "max(%s)", "any_value(%s)"}
	orderedForms = []string{
		"arg_min(%s, sequence)", "arg_max(%s, sequence)", "first(%s ORDER BY sequence)", "last(%s ORDER BY sequence)",
		"any_value (%s ORDER BY sequence DESC)", "first(%s ORDER BY code NULLS FIRST, sequence DESC)", "last(%s ORDER BY region DESC, sequence)",
	}
)

// aggregate makes a call. A bounded one is of the sort that a sample can answer.
func (m terms) aggregate(bounded bool) (call term) {
	switch value := m.anyTerm(1); {
	case bounded || m.chance(40):
		call = pick(m.generator, boundedForms...)
	case m.chance(40):
		call = pick(m.generator, exactForms...)
	case m.chance(10):
		return term{fmt.Sprintf("string_agg(DISTINCT %s, ', ' ORDER BY %[1]s DESC)", "left("+m.of(text, 1)+", 2)"), text}
	case m.chance(10):
		return term{fmt.Sprintf("percentile_disc(0.3) WITHIN GROUP (ORDER BY %s)", m.of(integer, 1)), integer}
	case slices.Contains(m.leaves, term{sequence, integer}) && m.chance(40):
		return m.filtered(term{fmt.Sprintf(pick(m.generator, orderedForms...), value.sql), value.kind})
	default:
		return m.filtered(term{fmt.Sprintf(pick(m.generator, pickingForms...), value.sql), value.kind})
	}
	call.sql = m.fill(call.sql, call.kind, pick(m.generator, 0, 1, 2))
	return m.filtered(call)
}

func (m terms) filtered(call term) term {
	if m.chance(20) {
		call.sql += " FILTER (WHERE " + m.of(boolean, 2) + ")"
	}
	return call
}

// window makes a window function. Rows that tie in every leaf are alike, so ordering by all of them leaves one answer.
func (m terms) window() term {
	var over, order []string
	if m.chance(60) {
		over = append(over, "PARTITION BY "+m.anyTerm(1).sql)
	}
	order = append(order, m.sortTerm())
	withTies := " OVER (" + strings.Join(append(over, "ORDER BY "+order[0]), " ") + ")"
	for _, leaf := range m.leaves {
		if leaf.kind != rough {
			order = append(order, leaf.sql)
		}
	}
	total := " OVER (" + strings.Join(append(over, "ORDER BY "+strings.Join(order, ", ")), " ") + pick(m.generator, frames...) + ")"
	call, value := pick(m.generator, windowForms...), m.anyTerm(1)
	call.sql = m.fill(call.sql, call.kind, 1)
	return pick(m.generator,
		term{call.sql + withTies, call.kind}, term{call.sql + total, call.kind}, term{call.sql + " OVER (" + strings.Join(over, "") + ")", call.kind},
		term{pick(m.generator, "rank()", "dense_rank()") + withTies, integer}, term{pick(m.generator, "percent_rank()", "cume_dist()") + withTies, float},
		term{pick(m.generator, "row_number()", "ntile(3)") + total, integer},
		term{fmt.Sprintf(pick(m.generator, "lag(%s)", "lead(%s, 2)", "lag(%s, 1, %[1]s)", "first_value(%s)", "last_value(%s)", "max(%s)"), value.sql) + total, value.kind},
	)
}

var (
	frames      = []string{"", "", " ROWS BETWEEN 2 PRECEDING AND CURRENT ROW", " ROWS BETWEEN 1 FOLLOWING AND 3 FOLLOWING", " ROWS UNBOUNDED PRECEDING"}
	windowForms = []term{{"sum({i})", integer}, {"sum({f})", fraction}, {"avg({i})", float}, {"count(*)", integer}, {"count(DISTINCT {s})", integer}, {"min({s})", text}}
)

func (m terms) sortTerm() string {
	return m.anyTerm(1).sql + pick(m.generator, "", " DESC", " DESC", " NULLS FIRST", " DESC NULLS FIRST")
}

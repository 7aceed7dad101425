package sql

import "strings"

const joinAdvice = "a query reads one table. To combine tables, query each and join the results with Grafana's SQL expressions"

// refusal names a construct by the tokens that start it.
type refusal struct{ start, what, advice string }

// refusals explain a token that the grammar has no place for. The first that fits is used.
var refusals = []refusal{
	{"ARRAY JOIN", "ARRAY JOIN", "there are no arrays"},
	{"JOIN", "JOIN", joinAdvice},
	{"LATERAL", "LATERAL", joinAdvice},
	{"INTERSECT", "INTERSECT", "of the set operations there is only UNION"},
	{"EXCEPT", "EXCEPT", "of the set operations there is only UNION"},
	{"BY NAME", "UNION BY NAME", "select the columns in the same order"},
	{"WITH ROLLUP", "ROLLUP", subtotalAdvice},
	{"WITH CUBE", "CUBE", subtotalAdvice},
	{"WITH TOTALS", "WITH TOTALS", subtotalAdvice},
	{"WITH FILL", "WITH FILL", "leave it out, and give $__timeGroup a fill as its third argument"},
	{"WITH TIES", "WITH TIES", "filter on rank() with QUALIFY"},
	{"USING SAMPLE", "USING SAMPLE", sampleAdvice},
	{"TABLESAMPLE", "TABLESAMPLE", sampleAdvice},
	{"SAMPLE", "SAMPLE", sampleAdvice},
	{"PREWHERE", "PREWHERE", "write WHERE"},
	{"SETTINGS", "SETTINGS", "leave it out"},
	{"FORMAT", "FORMAT", "leave it out"},
	{"TOP", "TOP", "write LIMIT at the end"},
	{"INTO", "INTO", "a query only reads"},
	{"FOR UPDATE", "FOR UPDATE", "a query only reads"},
	{"PIVOT (", "PIVOT", "write an aggregate with FILTER for each column"},
	{"UNPIVOT (", "UNPIVOT", "write a query for each column, with UNION ALL between them"},
	{"COLLATE", "COLLATE", "text is compared byte by byte, so use lower() to ignore case"},
	{"GLOB", "GLOB", "use LIKE or ~"},
	{"REGEXP", "REGEXP", "use regexp_matches(text, 'pattern')"},
	{"SYMMETRIC", "BETWEEN SYMMETRIC", "put the lower end first"},
	{"IGNORE NULLS", "IGNORE NULLS", "leave the nulls out with WHERE or FILTER"},
	{"EXCLUDE", "EXCLUDE in a window's frame", ""},
	{"GROUPS", "a frame of GROUPS", "use ROWS or RANGE"},
	{"LAMBDA", "a lambda", "there are no lists to apply it to"},
	{"->", "a lambda or a JSON path (->)", jsonAdvice},
	{"->>", "a JSON path (->>)", jsonAdvice},
	{"ARRAY [", "an array", listAdvice},
	{"ARRAY (", "an array", listAdvice},
	{"[", "a list or a subscript in square brackets", listAdvice},
	{"{", "a struct, a map or a parameter in braces", "write a variable as $name"},
	{"?", "a parameter, or the operator ? :,", "write a variable as $name, and a choice as if(condition, a, b)"},
	{"=>", "a named argument", "give the arguments in order"},
	{":=", "a named argument", "give the arguments in order"},
	{"~*", "the operator ~*", regexAdvice},
	{"!~*", "the operator !~*", regexAdvice},
	{"=~", "the operator =~", regexAdvice},
	{"&", "the bitwise operator &", ""},
	{"|", "the bitwise operator |", ""},
	{"<<", "the bitwise operator <<", ""},
	{">>", "the bitwise operator >>", ""},
}

const (
	subtotalAdvice = "write a query for each level of totals, with UNION ALL between them"
	sampleAdvice   = "leave it out, as a query samples by itself wherever the picture stays right"
	jsonAdvice     = "there are no lists, and nested fields are loaded as columns of their own"
	listAdvice     = "put the values of IN in parentheses, and names in double quotes"
	regexAdvice    = "use ~, with (?i) in the pattern to ignore case"
)

func (p *parser) refuse(what, advice string) {
	if advice != "" {
		advice = ": " + advice
	}
	p.failAt(p.peek(0).Pos, "%s is not supported%s", what, advice)
}

// refuseKnown refuses the construct that starts so many tokens back, if it has a name.
func (p *parser) refuseKnown(back int) {
	if p.err != nil || p.at < back {
		return
	}
	p.at -= back
	for _, r := range refusals {
		if p.follows(strings.Fields(r.start)...) {
			p.refuse(r.what, r.advice)
			return
		}
	}
	p.at += back
}

// unexpected fails at the next token.
func (p *parser) unexpected() {
	t := p.peek(0)
	p.refuseKnown(0)
	// A clause of another dialect, such as SETTINGS, has been taken for a name.
	if p.peek(-1).isName() && t.kind != endToken && t.kind != symbolToken {
		p.refuseKnown(1)
	}
	if t.kind == endToken {
		p.failAt(t.Pos, "the SQL ends too early: %s", p.shape)
		return
	}
	p.failAt(t.Pos, "syntax error at %.60q: %s", p.text[t.start:t.end], p.shape)
}

// unexpectedOperand fails at a token that stands where a name or a value should.
func (p *parser) unexpectedOperand() {
	t := p.peek(0)
	if t.kind != wordToken {
		p.unexpected()
		return
	}
	p.refuseKnown(0)
	p.failAt(t.Pos, "syntax error at %q: a name or a value is missing before it, or if it is a name, it needs double quotes", t.text)
}

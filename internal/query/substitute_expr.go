package query

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// expr substitutes within an expression in which a bare variable is one value.
func (s *substitution) expr(e sql.Expr) sql.Expr {
	if isCondition(e) {
		if kept := s.condition(e, false); kept != nil {
			return kept
		}
		return booleanNode(true)
	}
	if b, ok := binOf(e); ok {
		return bin{column: s.column(b.column), divisor: s.binWidth(b.divisor), factor: s.binWidth(b.factor)}.node(e.At())
	}
	switch e := e.(type) {
	case *sql.Literal, *sql.Variable:
		return s.value(e)
	case *sql.Name:
		return &sql.Name{Pos: e.Pos, Table: s.label(e.Table), Name: s.name(e.Name)}
	case *sql.Star:
		star := &sql.Star{Pos: e.Pos, Table: s.label(e.Table)}
		for _, name := range e.Exclude {
			star.Exclude = append(star.Exclude, s.names(name)...)
		}
		return star
	case *sql.Call:
		return s.call(e)
	case *sql.Interval:
		return s.interval(e)
	case *sql.Subquery:
		return &sql.Subquery{Pos: e.Pos, Query: s.query(e.Query)}
	}
	return sql.MapChildren(e, s.expr)
}

// column substitutes within an expression that, if it is a bare variable, names a column.
// A reference to no variable stays, since a column can have such a name.
func (s *substitution) column(e sql.Expr) sql.Expr {
	if variable, ok := e.(*sql.Variable); ok && macroIn(e) == "" {
		return &sql.Name{Pos: variable.Pos, Name: s.name(variable.Text)}
	}
	return s.expr(e)
}

func (s *substitution) name(text string) string {
	switch {
	case !sql.HasReference(text):
		return text
	case text == s.chosenFor:
		return s.chosen
	case slices.ContainsFunc(s.items, func(item sql.Item) bool { return item.Alias == text }):
		return s.label(text)
	}
	return s.one(text)
}

// value substitutes a literal or a bare variable, which is a number if its value looks like one.
func (s *substitution) value(e sql.Expr) sql.Expr {
	text, _ := templateOf(e)
	if macro := macroOf(text); macro != "" && (is[*sql.Variable](e) || macro != macroTimeColumn) {
		return s.formatted(e.At(), macro, text)
	}
	if !sql.HasReference(text) {
		return sql.MapChildren(e, nil)
	}
	s.checkSupplied(e)
	values := s.names(text)
	if len(values) != 1 {
		s.fail(sql.Errorf(e.At(), "%w", errNotOne(text, len(values))))
		return e
	}
	if is[*sql.Variable](e) {
		return guessType(e.At(), values[0])
	}
	return textAt(e.At(), values[0])
}

// formatted applies those of Grafana's formats that change what an end of the range means.
func (s *substitution) formatted(at sql.Pos, macro, text string) sql.Expr {
	reference, _ := sql.AsReference(text)
	layout, isDate := strings.CutPrefix(reference.Format, "date:")
	switch {
	case !isDate || layout == "iso" || (macro != macroFrom && macro != macroTo):
	case reference.Format == SecondsFormat:
		return variableNode(at, text)
	case layout == "YYYY-MM-DD":
		return &sql.Cast{Pos: at, Arg: variableNode(at, macro), Type: "DATE"}
	default:
		s.fail(sql.Errorf(at, "the format of %.60s is not supported: use date:iso, date:seconds or date:YYYY-MM-DD, or strftime(%s, …)", text, macro))
	}
	return variableNode(at, macro)
}

// guessType makes a number of a value, unless it looks more like a code, as 007 and 2024_01 do.
func guessType(at sql.Pos, value string) sql.Expr {
	number, ok := sql.ParseNumber(value)
	padded := len(value) > 1 && value[0] == '0' && '0' <= value[1] && value[1] <= '9'
	if !ok || padded || strings.Contains(value, "_") {
		return textAt(at, value)
	}
	return &sql.Literal{Pos: at, Kind: sql.Number, Text: number}
}

// checkSupplied fails for a bare variable without a value, and notes one in quotes.
func (s *substitution) checkSupplied(e sql.Expr) {
	if variable, bare := e.(*sql.Variable); bare {
		if _, supplied := s.lookUp(variable.Reference); !supplied {
			s.fail(sql.Errorf(variable.Pos, "%w", errUnsupplied(variable.Text)))
		}
		return
	}
	text, _ := templateOf(e)
	if _, unsupplied := s.survey(text); s.unsupplied == "" {
		s.unsupplied = unsupplied
	}
}

func (s *substitution) binWidth(e sql.Expr) sql.Expr {
	text, _ := templateOf(e)
	if !isVariable(text) {
		return s.expr(e)
	}
	width := s.number(text)
	if width <= 0 {
		s.fail(table.Invalidf("the bin width %.60q must be above zero", text))
	}
	return numberAt(e.At(), width)
}

func (s *substitution) call(in *sql.Call) sql.Expr {
	keys := windowKeys(in)
	column, width := argumentAt(in, columnArgument(in)), argumentAt(in, widthArgument(in))
	var pattern sql.Expr
	if strings.HasPrefix(in.Name, "regexp_") {
		pattern = argumentAt(in, 1)
	}
	out := sql.MapChildren(in, func(child sql.Expr) sql.Expr {
		switch {
		case child == in.Filter, child == width:
			return child
		case child == pattern:
			return s.onePattern(child)
		case child == column, slices.Contains(keys, child):
			return s.column(child)
		}
		return s.expr(child)
	}).(*sql.Call)
	out.Filter = s.filter(in.Filter, false)
	if sql.HasReference(in.Name) && !isMacroCall(in.Name) {
		s.nameFunction(out)
	}
	if width != nil {
		return s.bucket(out)
	}
	return out
}

// argumentAt returns nil for a position that a call does not have.
func argumentAt(call *sql.Call, position int) sql.Expr {
	if position < 0 || position >= len(call.Args) {
		return nil
	}
	return call.Args[position]
}

// windowKeys lists the terms that a call orders or partitions its rows by.
func windowKeys(call *sql.Call) []sql.Expr {
	window := valueOr(call.Over, sql.Window{})
	keys := slices.Clone(window.PartitionBy)
	for _, order := range slices.Concat(call.OrderBy, window.OrderBy) {
		keys = append(keys, order.Expr)
	}
	return keys
}

// nameFunction gives a call the name that its variable holds, which may be the builder's.
func (s *substitution) nameFunction(call *sql.Call) {
	name := strings.ToLower(s.required(call.Name))
	if strings.EqualFold(name, string(CountDistinct)) {
		name, call.Distinct = string(Count), true
	}
	if sql.HasReference(name) {
		s.fail(sql.Errorf(call.Pos, "%.60q is no function: give %.60q a value such as avg", name, call.Name))
	}
	call.Name = name
}

// widthArgument returns the position of a bucket's unit or width, or -1.
func widthArgument(call *sql.Call) int {
	if len(call.Args) < 2 {
		return -1
	}
	switch call.Name {
	case "date_trunc", "datetrunc", "time_bucket":
		return 0
	case macroTimeGroup, macroTimeGroupAlias:
		return 1
	}
	return -1
}

// bucket substitutes the width of a call whose other arguments are done. A variable
// holds a unit or a width as Grafana spells it, whichever of the two the function takes.
func (s *substitution) bucket(call *sql.Call) sql.Expr {
	width := &call.Args[widthArgument(call)]
	text, isText := widthOf(*width)
	bucket, varies := s.bucketOf(text)
	switch {
	case !isText || (hasMacro(text) && !varies):
		*width = s.expr(*width)
	case isMacroCall(call.Name):
		*width = bucketNode(bucket)
	case call.Name == "time_bucket":
		*width = s.bucketInterval(*width, bucket, varies)
		if zone, isZone := literalOf(argumentAt(call, 2), sql.String); isZone && zone == "" {
			call.Args = call.Args[:2]
		}
	case varies && len(call.Args) == 2:
		local := localBucketNode(bucket, call.Args[1])
		local.Pos = call.Pos
		return local
	default:
		*width = textAt((*width).At(), bucket)
	}
	return call
}

// bucketInterval spells the width of time_bucket as an interval, if it is one that Grafana could spell.
func (s *substitution) bucketInterval(written sql.Expr, bucket string, varies bool) sql.Expr {
	if varies {
		return intervalNode(bucket)
	}
	if k, ok := intervalKey(bucket); ok {
		return intervalNode(k.Bucket)
	}
	return s.expr(written)
}

// bucketOf returns the Bucket that a text stands for, and whether that came from the dashboard.
func (s *substitution) bucketOf(text string) (bucket string, varies bool) {
	if macroOf(text) == macroInterval {
		return autoBucket, true
	}
	if !sql.HasReference(text) || hasMacro(text) {
		return text, false
	}
	bucket = s.required(text)
	// This is the value of an interval variable's "auto" option.
	if strings.HasPrefix(bucket, "$__auto") {
		return autoBucket, true
	}
	return bucket, true
}

func (s *substitution) interval(in *sql.Interval) sql.Expr {
	text, _ := templateOf(in.Amount)
	if in.Unit != "" {
		return sql.MapChildren(in, s.expr)
	}
	// As in INTERVAL '$__interval_s seconds'.
	amount, word, _ := strings.Cut(text, " ")
	if unit := sql.IntervalUnit(word); unit != "" && macroOf(amount) != "" {
		return &sql.Interval{Pos: in.Pos, Amount: variableNode(in.Pos, macroOf(amount)), Unit: unit}
	}
	if sql.IsReference(text) {
		bucket, _ := s.bucketOf(text)
		if width := intervalNode(bucket); !is[*sql.Literal](width) {
			return width
		}
	}
	return sql.MapChildren(in, s.expr)
}

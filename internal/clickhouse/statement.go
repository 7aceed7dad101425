package clickhouse

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// translator holds what the parts of one statement share. It remembers its first
// failure, and goes on with nulls in place of what it could not translate.
type translator struct {
	ctx    context.Context
	tables map[string]*openTable
	origin *openTable
	modern bool
	// careful rules out spellings that rely on floats being finite.
	careful bool

	// hopeful says that a guard might not trip on a second, careful try.
	hopeful bool
	// rowsInRange counts the rows that the statement may have to read.
	rowsInRange int64
	aliases     int
	err         error
}

func (t *openTable) translator(ctx context.Context) *translator {
	tr := &translator{ctx: ctx, tables: map[string]*openTable{t.name: t}, origin: t, modern: t.server.modern()}
	t.backend.remember(t.name, func(m *memory) { tr.careful = m.hasOddFloats })
	return tr
}

func (tr *translator) fail(err error) { tr.err = cmp.Or(tr.err, err) }

func (tr *translator) decline(format string, args ...any) {
	tr.fail(access.Declinef("this ClickHouse cannot compute "+format+" as DuckDB does", args...))
}

// statement is a select that is being translated. Keys, aggregates and a subquery's
// outputs are spelled when they are first used, so sql comes last.
type statement struct {
	*translator
	*plan.Select
	from func() string
	// keepsOrder says that the order of the rows of from shows in the answer.
	keepsOrder bool
	// mostRows bounds the rows of from, or is 0.
	mostRows int64
	// result is groups if the select is grouped, and otherwise rows.
	rows, result  *scope
	where, having string
	groupBy       fieldList
	order         []string
	keys          []*term
	// doubts and overflows are guards on the aggregates themselves, which HAVING must not hide.
	doubts, overflows []string
}

// translate leaves out the select's outputs.
func (tr *translator) translate(s *plan.Select) *statement { return tr.translateInner(s, true) }

// translateInner is told whether anything depends on the order of the select's rows.
func (tr *translator) translateInner(s *plan.Select, orderMatters bool) *statement {
	st := &statement{translator: tr, Select: s, rows: &scope{translator: tr}, having: always}
	st.result = st.rows
	st.keepsOrder = (orderMatters || s.Limit != plan.NoLimit || s.Offset > 0) && !s.Grouped && len(s.Order) == 0
	if len(s.Windows) > 0 || s.Qualify != nil {
		tr.decline("window functions")
	}
	st.findRows()
	st.where = st.rows.filter(expr.Conjuncts(s.Where)...)
	if s.Grouped {
		st.group()
	}
	for _, sort := range s.Order {
		st.addOrder(sort)
	}
	return st
}

func (st *statement) findRows() {
	// The engine keeps the order of a subquery's rows, and ClickHouse does not.
	inOrder := len(st.From.Selects) > 1 || slices.ContainsFunc(st.From.Selects, func(s *plan.Select) bool { return len(s.Order) > 0 })
	switch {
	case st.From.Table != "":
		st.fromTable()
	case len(st.From.Selects) == 0 || (inOrder && st.keepsOrder):
		st.decline("the rows of a subquery in their order")
	default:
		st.fromSelects()
	}
}

func (st *statement) fromTable() {
	name := st.From.Table
	if st.tables[name] == nil {
		st.tables[name] = &openTable{backend: st.origin.backend}
		st.fail(st.tables[name].inspect(st.ctx, name))
	}
	t := st.tables[name]
	if st.err != nil {
		return
	}
	st.rowsInRange += t.rowsWithin(st.Where)
	st.from, st.mostRows = func() string { return t.from }, 2*t.info.Rows
	st.rows.column = func(bare *expr.Column) *term {
		c := findColumn(t.all, bare.Name)
		if c == nil || c.Type != bare.Kind {
			st.fail(fmt.Errorf("%w: the columns of table %q changed during the query; run it again", ErrServer, name))
			return nil
		}
		own := c.term
		if c.Type == table.Time {
			own.times = func() (span, error) { return t.extentOf(st.ctx, c) }
		}
		return &own
	}
}

// subquery is a statement whose select list grows as its outputs are used.
type subquery struct {
	*statement
	fields fieldList
	names  []string
}

// export returns a term of the subquery as the query around it sees it.
func (q *subquery) export(t *term) *term {
	name := func(sql string) string {
		if sql == always || sql == never {
			return sql
		}
		at := q.fields.add(sql)
		if at == len(q.names) {
			q.names = append(q.names, q.alias())
		}
		return q.names[at]
	}
	return t.moved(name(t.raw), name(t.present))
}

// alias returns a name that no column has, since an alias would capture it.
func (tr *translator) alias() string {
	tr.aliases++
	name := fmt.Sprint("ifocus_value_", tr.aliases)
	for _, t := range tr.tables {
		if findColumn(t.all, name) != nil {
			return tr.alias()
		}
	}
	return quoteName(name)
}

func (q *subquery) String() string { return "(" + q.sql(aliased(q.fields, q.names), selectInner) + ")" }

func selectInner(fields ...string) string {
	return "SELECT " + cmp.Or(strings.Join(fields, ", "), always)
}

func aliased(values, names []string) []string {
	fields := make([]string, len(values))
	for i, value := range values {
		fields[i] = value + " AS " + names[i]
	}
	return fields
}

func (st *statement) fromSelects() {
	branches := make([]*subquery, len(st.From.Selects))
	for i, inner := range st.From.Selects {
		branches[i] = &subquery{statement: st.translateInner(inner, st.keepsOrder)}
	}
	if len(branches) > 1 {
		st.fromUnion(branches)
		return
	}
	q := branches[0]
	st.from = q.String
	st.rows.column = once(func(c *expr.Column) *term { return q.export(q.result.term(q.Outputs[c.Index].Expr)) })
}

func (st *statement) fromUnion(branches []*subquery) {
	var names []string
	values := make([][]string, len(branches))
	st.rows.column = once(func(c *expr.Column) *term {
		united := computed(c.Kind, st.alias(), st.alias())
		names = append(names, united.raw, united.present)
		for i, q := range branches {
			t := q.export(q.result.operand(q.Outputs[c.Index].Expr))
			if t.Type == table.Unknown {
				t = null(c.Kind)
			}
			united.inexact = united.inexact || t.inexact
			values[i] = append(values[i], call("materialize", call("to"+cmp.Or(united.stored, "UInt8"), t.raw)), call("materialize", call("toUInt8", t.present)))
		}
		return united
	})
	st.from = func() string {
		selects := make([]string, len(branches))
		for i, q := range branches {
			selects[i] = selectInner(aliased(values[i], names)...) + " FROM " + q.String()
		}
		return "(" + strings.Join(selects, " UNION ALL ") + ")"
	}
}

// once translates each column the first time that it is used.
func once(translate func(*expr.Column) *term) func(*expr.Column) *term {
	known := map[int]*term{}
	return func(c *expr.Column) *term {
		if known[c.Index] == nil {
			known[c.Index] = translate(c)
		}
		return known[c.Index]
	}
}

func (st *statement) group() {
	for _, key := range st.Keys {
		st.keys = append(st.keys, st.addKey(st.rows.exact(key)))
	}
	st.result = &scope{translator: st.translator, column: once(func(c *expr.Column) *term {
		if c.Index < len(st.Keys) {
			return st.keys[c.Index]
		}
		return st.aggregate(st.Aggs[c.Index-len(st.Keys)])
	})}
	st.having = st.result.filter(expr.Conjuncts(st.Having)...)
	if len(st.Keys) > 0 && len(st.groupBy) == 0 { // constant keys make no group of no rows
		st.having = allOf(st.having, "(count() > 0)")
	}
}

// isOwnKey says that a column's stored values are equal just if its values are.
func (st *statement) isOwnKey(t *term) bool {
	merges := t.Type == table.Float || (t.Type == table.Bool && t.stored != "Bool") || (t.stored == "DateTime64" && t.subsecondDigits() > 6)
	return t.native != "" && !merges && (st.modern || !t.nullable)
}

func (st *statement) addKey(t *term) *term {
	if st.isOwnKey(t) {
		st.groupBy.add(t.native)
		return t
	}
	key := t.canonical()
	if key.present != always && key.present != never {
		key.present = call("toUInt8", key.present)
	}
	for _, sql := range []string{key.raw, key.present} {
		if !isConstant(sql) {
			st.groupBy.add(sql)
		}
	}
	return key
}

func (st *statement) addOrder(sort agg.Sort) {
	t := st.result.exact(sort.Expr)
	direction, nulls, byPresence := " ASC", " NULLS LAST", " DESC"
	if sort.Desc {
		direction = " DESC"
	}
	if sort.NullsFirst {
		nulls, byPresence = " NULLS FIRST", " ASC"
	}
	_, isConstant := sort.Expr.(*expr.Const)
	switch {
	case isConstant || t.present == never || (t.present == always && (t.raw == always || t.raw == never)):
	case st.isOwnKey(t) && (t.Type != table.Text || t.stored == "String"):
		st.order = append(st.order, t.native+direction+nulls)
	default:
		if t.present != always {
			st.order = append(st.order, t.present+byPresence)
		}
		if t.mayBeNaN && sort.Desc { // the server puts NaN with the nulls
			direction += " NULLS FIRST"
		}
		st.order = append(st.order, choose(t.present, t.value(), t.blank())+direction)
	}
}

// sql spells the statement with a select list.
func (st *statement) sql(fields []string, selectList func(...string) string) string {
	if st.err != nil {
		return ""
	}
	if st.Grouped && len(st.groupBy) == 0 && !slices.Contains(fields, "count()") {
		fields = append(slices.Clone(fields), "count()") // without an aggregate there would be a row for each row
	}
	sql := selectList(fields...) + " FROM " + st.from()
	if where := st.rows.guarded(st.where); where != always {
		sql += " WHERE " + where
	}
	if len(st.groupBy) > 0 {
		sql += " GROUP BY " + strings.Join(st.groupBy, ", ")
	}
	if having := st.guardedHaving(); having != always {
		sql += " HAVING " + having
	}
	if len(st.order) > 0 {
		sql += " ORDER BY " + strings.Join(st.order, ", ")
	}
	switch {
	case st.Limit != plan.NoLimit:
		sql += fmt.Sprintf(" LIMIT %d, %d", st.Offset, st.Limit)
	case st.Offset > 0:
		sql += fmt.Sprintf(" LIMIT %d, %d", st.Offset, int64(1)<<62)
	}
	return sql
}

func (st *statement) guardedHaving() string {
	if !st.Grouped {
		return always
	}
	doubt, overflow := anyOf(st.doubts...), anyOf(st.overflows...)
	having := allOf(anyOf(st.result.guarded(st.having), doubt, overflow), failIf(doubt))
	if overflow == never {
		return having
	}
	// Old servers' throwIf has no message, so a division by zero tells this guard from the others.
	return allOf(having, call("equals", call("intDiv", "1", negate(overflow)), "1"))
}

// fieldList is the distinct expressions of a clause. Old servers mishandle repeated ones.
type fieldList []string

// add returns the position of an expression.
func (l *fieldList) add(sql string) int {
	if at := slices.Index(*l, sql); at >= 0 {
		return at
	}
	*l = append(*l, sql)
	return len(*l) - 1
}

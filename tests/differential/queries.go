package differential

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// question is a random query, kept in parts so that the checker needs no parser.
// Nothing here uses the product's own SQL code.
type question struct {
	table string
	keys  []key
	// aggregates starts with the shown ones.
	aggregates []aggregate
	shown      int
	filter     string
	having     []threshold
	order      []sortTerm
	limit      int // negative for none
	top        *topSeries

	zone string
	env  query.Env
	// rangeFilter is what the dashboard's range adds by itself.
	rangeFilter, rangeColumn string
}

type key struct {
	// sql is for the product; plain is the same without macros.
	sql, plain string
	derived    bool
	bucket     bool
	// ownMeaning says that the SQL which the product shows would mean something else to DuckDB.
	ownMeaning bool
	// timeColumn is what a bucket or a part of a time is made of.
	timeColumn string
	// size is at least the number of its values.
	size float64
}

type aggregate struct{ fn, column string }

func (a aggregate) sql() string { return a.fn + "(" + a.column + ")" }

// rounds reports whether two engines may differ in the last digits.
func (a aggregate) rounds() bool { return a.fn == "avg" || (a.fn == "sum" && !a.ofIntegers()) }

func (a aggregate) ofIntegers() bool {
	return slices.Contains([]string{amount, code, serial, sparse, failed, score, balance}, a.plainColumn())
}

func (a aggregate) plainColumn() string { return strings.ToLower(strings.Trim(a.column, `"`)) }

func (a aggregate) sameAs(b aggregate) bool {
	return a.fn == b.fn && a.plainColumn() == b.plainColumn()
}

type threshold struct {
	aggregate int
	op        string
	value     float64
}

// sortTerm refers to a key or, with key at -1, to an aggregate.
type sortTerm struct {
	key, aggregate int
	desc           bool
}

type topSeries struct {
	sortTerm
	limit int
}

func (q *question) timeKey() int {
	return slices.IndexFunc(q.keys, func(k key) bool { return k.bucket })
}

type generator struct {
	t     *rapid.T
	table Table
	// maxGroups bounds the product of the keys' sizes.
	maxGroups float64
	onlyTies  bool
	q         question
}

// pick shrinks towards the first choice. The remainder evens out rapid's taste for small numbers.
func pick[T any](g *generator, choices ...T) T {
	return choices[rapid.IntRange(0, 997*len(choices)).Draw(g.t, "choice")%len(choices)]
}

func (g *generator) chance(percent int) bool {
	return rapid.IntRange(0, 1<<20).Draw(g.t, "chance")*37%100 >= 100-percent
}

func (g *generator) name(column string) string {
	if strings.ContainsAny(column, ` "`) {
		return duck.Name(column)
	}
	return pick(g, column, column, duck.Name(column), strings.ToUpper(column))
}

// start draws a whole planted query, or else the groups of one that still needs its selection.
func (g *generator) start() (whole bool) {
	q := &g.q
	q.table, q.limit = g.table.Name, -1
	q.zone = pick(g, "UTC", "America/New_York", "America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kathmandu", "America/Havana")
	switch {
	case g.onlyTies || g.chance(10):
		g.plantedTie()
	case g.chance(6):
		g.plantedBalances()
	default:
		g.groups()
		return false
	}
	return true
}

// groups draws all of a query that decides its groups and their values.
func (g *generator) groups() {
	q := &g.q
	g.dashboard()
	product := 1.0
	for range pick(g, 1, 1, 1, 2, 2, 0, 3) {
		k := g.key()
		repeated := slices.ContainsFunc(q.keys, func(other key) bool { return other.size == k.size || (other.bucket && k.bucket) })
		if !repeated && product*k.size <= g.maxGroups {
			q.keys, product = append(q.keys, k), product*k.size
		}
	}
	q.shown = pick(g, 1, 1, 1, 2, 3)
	for range q.shown + pick(g, 0, 0, 1) {
		q.aggregates = append(q.aggregates, g.aggregate())
	}
	if g.chance(55) {
		q.filter = g.filter(pick(g, 0, 1, 3))
	}
}

func (g *generator) dashboard() {
	if g.table.Time == "" || !g.chance(35) {
		return
	}
	s := g.table.shape
	from := s.minute(pick(g, -0.1, 0.1, 0.37))
	to := s.minute(pick(g, 1.1, 0.9, 0.4)).Add(30 * time.Second)
	g.q.env = query.Env{From: from, To: to}
	g.q.rangeColumn = g.table.Time
	g.q.rangeFilter = fmt.Sprintf("%s BETWEEN '%s' AND '%s'", g.table.Time, from.Format(time.RFC3339), to.Format(time.RFC3339))
}

func (g *generator) aggregate() aggregate {
	switch fn := pick(g, "avg", "avg", "avg", "sum", "sum", "count", "count(*)", "min", "max"); fn {
	case "count(*)":
		return aggregate{"count", "*"}
	case "count":
		return aggregate{fn, g.name(pick(g, price, region, sparse, enabled, seen, void, serial))}
	default:
		return aggregate{fn, g.name(pick(g, amount, price, amount, price, widened, sparse, code, rate, pick(g, balance, void, serial)))}
	}
}

func (g *generator) key() key {
	s := g.table.shape
	switch pick(g, "column", "column", "column", "bucket", "bucket", "bin", "part") {
	case "bucket":
		return g.bucket()
	case "bin":
		return g.bin()
	case "part":
		column := g.name(pick(g, stamp, seen))
		if g.chance(50) {
			sql := fmt.Sprintf(pick(g, "hour(%s)", "extract(hour FROM %s)", "date_part('hour', %s)"), column)
			return key{sql: sql, plain: sql, derived: true, timeColumn: column, size: 25}
		}
		column = pick(g, column, booked)
		sql := fmt.Sprintf(pick(g, "dayofweek(%s)", "EXTRACT(DOW FROM %s)", "date_part('dow', %s)"), column)
		return key{sql: sql, plain: sql, derived: true, timeColumn: column, size: 8}
	}
	// The sizes differ a little, so that they also tell the columns apart.
	rows := float64(s.Rows)
	sizes := map[string]float64{
		region: float64(s.Regions) + 1.5, code: 6, size: 3.1, enabled: 3, visitor: float64(s.Visitors + 1),
		sparse: 50, widened: 320, void: 1, serial: rows + 0.1, price: rows + 0.2, stamp: rows + 0.3,
		booked: float64(s.Span/day) + 2.2, rate: 70,
	}
	column := pick(g, region, region, region, code, code, size, enabled, visitor, sparse, booked, rate, pick(g, widened, void, serial, price, stamp))
	sql := g.name(column)
	return key{sql: sql, plain: sql, size: sizes[column]}
}

func (g *generator) bin() key {
	s := g.table.shape
	column, width, span := pick(g, amount, price), s.Spread*pick(g, 5, 2.5, 0.3), s.Spread*(50+max(s.Outlier, -s.Outlier))
	switch {
	case g.chance(25):
		column, width, span = widened, pick(g, 10, 0.1, 7), 80
	case g.chance(10):
		column, width, span = serial, 1e18, 2e19
	case g.chance(15):
		column, width, span = rate, pick(g, 0.1, 0.7, 1), 6
	case column == price:
		span += max(s.Offset, -s.Offset) // its constant group lies near zero
	}
	sql := fmt.Sprintf(pick(g, "floor(%[1]s/%[2]v)*%[2]v", "%[2]v * FLOOR(%[1]s / %[2]v)"), g.name(column), width)
	return key{sql: sql, plain: sql, derived: true, size: float64(int(span/width)) + 3.7}
}

func (g *generator) bucket() key {
	type width struct {
		unit, short, interval string
		length                time.Duration
	}
	w := pick(g,
		width{"day", "1d", "1 day", day}, width{"hour", "6h", "6 hours", time.Hour}, width{"week", "1w", "7 days", 7 * day},
		width{"month", "2M", "2 months", 28 * day}, width{"day", "3d", "3 days", day}, width{"quarter", "3M", "3 months", 90 * day},
		width{"year", "1y", "1 year", 365 * day}, width{"minute", "45m", "45 minutes", time.Minute},
		width{"hour", "2h", "2 hours", time.Hour}, width{"hour", "12h", "12 hours", time.Hour})
	form := pick(g, "trunc", "trunc", "macro", "utc", "zoned")
	// Near a skipped midnight DuckDB starts some of these at 01:00. The test of the calendars allows for that.
	if skipsMidnight := g.q.zone == "America/Sao_Paulo" || g.q.zone == "America/Havana"; skipsMidnight && w.length >= day {
		form = "trunc"
		if w.unit == "quarter" {
			form = "utc"
		}
	}
	source := pick(g, stamp, stamp, booked, booked, seen)
	column := g.name(source)
	k := key{derived: true, bucket: true, timeColumn: column, size: float64(g.table.shape.Span/w.length) + 4.9}
	zoned := fmt.Sprintf("time_bucket(INTERVAL '%s', %s, '%s')", w.interval, column, g.q.zone)
	switch form {
	case "trunc":
		k.sql = fmt.Sprintf("date_trunc('%s', %s)", w.unit, column)
	case "macro":
		k.sql, k.plain = fmt.Sprintf("$__timeGroup(%s, '%s')", column, w.short), zoned
	case "utc":
		k.sql = fmt.Sprintf("time_bucket(INTERVAL %s, %s)", w.interval, column)
	default:
		k.sql = zoned
	}
	k.plain = cmp.Or(k.plain, k.sql)
	// These go by the clocks alone, as DuckDB's buckets of times without a zone do.
	const onClocks = "time_bucket(INTERVAL '%s', %s::TIMESTAMP)::TIMESTAMPTZ"
	if source == booked && form != "trunc" {
		k.plain, k.ownMeaning = fmt.Sprintf(onClocks, w.interval, column+"::DATE"), true
	} else if form == "macro" && w.unit == "hour" {
		k.plain, k.ownMeaning = fmt.Sprintf(onClocks, w.interval, column), true
	}
	return k
}

// selection draws HAVING, ORDER BY and LIMIT. Thresholds come from the true values, so that they bite.
func (g *generator) selection(groups []group) {
	q := &g.q
	anyAggregate := rapid.IntRange(0, len(q.aggregates)-1)
	if q.timeKey() >= 0 && len(q.keys) > 1 && g.chance(40) {
		q.top = &topSeries{sortTerm{-1, anyAggregate.Draw(g.t, "by"), g.chance(70)}, pick(g, 2, 1, 5)}
	}
	for len(groups) > 0 && len(q.having) < 2 && g.chance(22) {
		a := anyAggregate.Draw(g.t, "having")
		value := groups[rapid.IntRange(0, len(groups)-1).Draw(g.t, "group")].values[a].value
		q.having = append(q.having, threshold{a, pick(g, ">=", ">", "<", "<=", "!=", "="), value * pick(g, 0.7, 1.2, 1)})
	}
	for range pick(g, 0, 1, 1, 1, 2, 2, 3) {
		term := sortTerm{-1, anyAggregate.Draw(g.t, "order"), g.chance(60)}
		if len(q.keys) > 0 && g.chance(30) {
			term.key = rapid.IntRange(0, len(q.keys)-1).Draw(g.t, "key")
		}
		q.order = append(q.order, term)
	}
	if g.chance(45) {
		q.limit = pick(g, 3, 1, 2, 10, 3, 1000, 5, 0)
	}
}

// spelling chooses among the ways to write one question.
type spelling struct {
	// forDuckDB leaves out macros and adds the dashboard's range.
	forDuckDB bool
	// reference is "alias", "ordinal" or "expression".
	reference string
}

func (q *question) keySQL(i int, s spelling) string {
	if s.forDuckDB {
		return q.keys[i].plain
	}
	return q.keys[i].sql
}

func (q *question) where(s spelling) []string {
	var parts []string
	if q.filter != "" {
		parts = append(parts, q.filter)
	}
	if q.rangeFilter != "" && s.forDuckDB {
		parts = append(parts, q.rangeFilter)
	} else if q.rangeFilter != "" && s.reference == "ordinal" {
		parts = append(parts, "$__timeFilter("+q.rangeColumn+")")
	}
	return parts
}

func (q *question) refer(term sortTerm, s spelling) string {
	position, expression := term.key, ""
	if term.key >= 0 {
		expression = q.keySQL(term.key, s)
	} else {
		position, expression = len(q.keys)+term.aggregate, q.aggregates[term.aggregate].sql()
	}
	switch {
	case position >= len(q.keys)+q.shown || s.reference == "expression":
		return expression
	case s.reference == "alias":
		return fmt.Sprint("C", position)
	}
	return fmt.Sprint(position + 1)
}

func direction(desc bool) string {
	if desc {
		return " DESC"
	}
	return " asc nulls last"
}

func (q *question) sql(s spelling) string {
	var items, groups, having, order []string
	for i := range q.keys {
		items, groups = append(items, q.keySQL(i, s)), append(groups, q.refer(sortTerm{key: i}, s))
	}
	for _, a := range q.aggregates[:q.shown] {
		items = append(items, a.sql())
	}
	if s.reference == "alias" {
		for i := range items {
			items[i] += fmt.Sprint(" AS c", i)
		}
	}
	for _, h := range q.having {
		subject := q.aggregates[h.aggregate].sql()
		if s.reference == "alias" {
			subject = q.refer(sortTerm{key: -1, aggregate: h.aggregate}, s)
		}
		having = append(having, subject+" "+h.op+" "+floatLiteral(h.value))
	}
	for _, term := range q.order {
		order = append(order, q.refer(term, s)+direction(term.desc))
	}
	where := q.where(s)
	if q.top != nil {
		where = append(where, q.topSQL(s))
	}
	sql := "SELECT " + strings.Join(items, ", ") + " FROM " + q.table + clause("WHERE", where, " AND ") +
		clause("group by", groups, ", ") + clause("/* then */ HAVING", having, " AND ") + clause("ORDER BY", order, ", ")
	if q.limit >= 0 {
		sql += fmt.Sprint(" LIMIT ", q.limit)
	}
	return sql
}

func (q *question) topSQL(s spelling) string {
	var series []string
	for i := range q.keys {
		if i != q.timeKey() {
			series = append(series, q.keySQL(i, s))
		}
	}
	return fmt.Sprintf("(%[1]s) IN (SELECT %[1]s FROM %s%s GROUP BY %[1]s ORDER BY %[4]s%s LIMIT %d)", strings.Join(series, ", "),
		q.table, clause("WHERE", q.where(s), " AND "), q.aggregates[q.top.aggregate].sql(), direction(q.top.desc), q.top.limit)
}

func clause(keyword string, terms []string, separator string) string {
	if len(terms) == 0 {
		return ""
	}
	return " " + keyword + " " + strings.Join(terms, separator)
}

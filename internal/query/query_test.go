package query

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestLimitsAreRefusedWithAdvice(t *testing.T) {
	const count = "SELECT count(*) FROM flights WHERE "
	repeat := strings.Repeat
	for sql, want := range map[string]string{
		count + "origin = '" + repeat("x", 300_000) + "'":                       "longer than 256 KiB",
		count + repeat("(", 100_000) + "cancelled" + repeat(")", 100_000):       "nested more than 64 deep",
		count + repeat("NOT ", 50_000) + "cancelled":                            "nested more than 64 deep",
		count + repeat("NOT (", 31) + "cancelled" + repeat(")", 31):             "nested more than 30 deep",
		count + "delay = 1" + repeat("-1", 100_000):                             "too many terms",
		count + "cancelled" + repeat(" OR cancelled", maxConditions):            "more than 1000 conditions",
		count + "delay IN (0" + repeat(",-1", maxListValues) + ")":              "more than 10000 values",
		"SELECT " + repeat("count(*), ", maxAggregates) + "avg(delay) FROM t":   "more than 32 aggregates",
		"SELECT count(*) FROM t GROUP BY a, b, c, d, e, f, g, h, i":             "more than 8 GROUP BY terms",
		"SELECT count(*) FROM t ORDER BY " + repeat("1, ", maxTerms) + "1":      "at most 32 terms",
		count + "origin = '\xff'":                                               "not valid UTF-8",
		count + "delay = 1e999999999":                                           "not a finite decimal number",
		"SELECT count(*) FROM flights GROUP BY $__timeGroup(date, '1s')":        "more than 500000 groups",
		count + "origin = '" + repeat("$many", 20) + "'":                        "more than 10000 values",
		count + "origin = '" + repeat("$many", 12) + repeat("x", 100_000) + "'": "more than 4 MiB of text",
	} {
		_, err := Bind(Query{SQL: sql, Variables: variables}, flights, dashboard)
		require.ErrorIs(t, err, table.ErrInvalid, "%.80s", sql)
		assert.ErrorContains(t, err, want, "%.80s", sql)
		assert.Less(t, len(err.Error()), 400)
	}
}

func TestQueriesAtTheLimitsWork(t *testing.T) {
	values := make([]string, maxListValues)
	for i := range values {
		values[i] = fmt.Sprint(-i)
	}
	bound, err := Bind(Query{SQL: "SELECT count(*) FROM flights WHERE delay IN (" + strings.Join(values, ", ") + ")"}, flights, Env{})
	require.NoError(t, err)
	assert.Len(t, bound.Plan.Filter.Values, maxListValues)

	deep := Condition{Op: opIn, Column: "delay", Values: []any{1, 2}}
	for depth := 1; depth < maxDepth; depth++ {
		deep = Condition{Op: pick(depth%2 == 0, opAnd, opOr), Args: []Condition{{Op: opIsNull, Column: "origin"}, deep}}
	}
	statement := Statement{Table: "flights", Aggregates: []Aggregate{{Func: Count}}, Where: &deep}
	requireRoundTrip(t, statement)
	_, err = Bind(Query{Statement: statement}, flights, dashboard)
	assert.NoError(t, err)
}

func TestDecodeKnowsEveryField(t *testing.T) {
	known := (&Query{}).fields()
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Query]()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "version" {
			assert.Contains(t, known, name)
		}
	}
}

func TestBindingLeavesTheQueryAsItWas(t *testing.T) {
	statement, err := ParseSQL(`SELECT $__timeGroup(DATE, $__interval), ORIGIN, avg(DELAY) FROM FLIGHTS
		WHERE DELAY > $n AND BOOKED < $__to AND ORIGIN IN ($many) GROUP BY ALL HAVING sum(DISTANCE) > 1 ORDER BY max(DELAY), 2`)
	require.NoError(t, err)
	statement.TopSeries = &TopSeries{By: Aggregate{Func: Sum, Column: "DELAY"}, Limit: 2}
	q := Query{Statement: statement, Variables: variables, AdHocGroupBy: []string{"cancelled"}, AdHocFilters: []AdHocFilter{{Key: "delay", Operator: "<", Value: "9"}}}
	original := toJSON(t, q)
	resolved, err := Resolve(q)
	require.NoError(t, err)
	beforeBind := toJSON(t, resolved)
	_, err = Bind(resolved, flights, dashboard)
	require.NoError(t, err)
	assert.Equal(t, original, toJSON(t, q))
	assert.Equal(t, beforeBind, toJSON(t, resolved))
}

func TestLargeIntegersSurviveJavaScript(t *testing.T) {
	statement, err := ParseSQL("SELECT count(*) FROM flights WHERE delay IN (9007199254740993, 5)")
	require.NoError(t, err)
	var inBrowser any
	require.NoError(t, json.Unmarshal([]byte(toJSON(t, statement)), &inBrowser))
	q, err := Decode([]byte(toJSON(t, inBrowser)))
	require.NoError(t, err)
	bound, err := Bind(q, flights, Env{})
	require.NoError(t, err)
	assert.Equal(t, []table.Value{int64(5), int64(9007199254740993)}, bound.Plan.Filter.Values)
}

// JSON has no NaN, but the command line does.
func TestAccuracyMustBeFinite(t *testing.T) {
	fields := reflect.TypeFor[Accuracy]()
	for i := range fields.NumField() {
		if fields.Field(i).Type != reflect.TypeFor[*float64]() {
			continue
		}
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			q := Query{SQL: "SELECT count(*) FROM flights"}
			reflect.ValueOf(&q.Accuracy).Elem().Field(i).Set(reflect.ValueOf(&bad))
			_, err := Bind(q, flights, Env{})
			assert.ErrorIs(t, err, table.ErrInvalid, fields.Field(i).Name)
		}
	}
}

func addScriptInputs(f *testing.F, asJSON bool) {
	for _, path := range scripts(f) {
		for _, c := range readScript(f, path) {
			for input := range strings.SplitSeq(c.input, "\n") {
				if strings.HasPrefix(input, "{") != asJSON {
					continue
				}
				if q, _ := queryOf(input); !asJSON {
					input = q.SQL
				}
				f.Add(input)
			}
		}
	}
}

// FuzzSQL checks that any text is refused as invalid, or else read in a way that survives both spellings.
func FuzzSQL(f *testing.F) {
	addScriptInputs(f, false)
	f.Fuzz(func(t *testing.T, sql string) {
		statement, err := ParseSQL(sql)
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		requireRoundTrip(t, statement)
	})
}

// FuzzJSON checks that any query JSON is refused as invalid, or else runs SQL that can be read again.
func FuzzJSON(f *testing.F) {
	addScriptInputs(f, true)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Decode([]byte(text))
		var bound *Bound
		if err == nil {
			bound, err = Bind(q, flights, dashboard)
		}
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		_, err = ParseSQL(bound.SQL)
		require.NoError(t, err, bound.SQL)
	})
}

const typicalSQL = "SELECT origin, avg(delay) FROM flights WHERE origin IN ('ORD','DFW') GROUP BY origin ORDER BY avg(delay) DESC LIMIT 10"

func BenchmarkParseSQL(b *testing.B) {
	for b.Loop() {
		_, err := ParseSQL(typicalSQL)
		require.NoError(b, err)
	}
}

func BenchmarkParseAndBind(b *testing.B) {
	for b.Loop() {
		_, err := Bind(Query{SQL: typicalSQL}, flights, dashboard)
		require.NoError(b, err)
	}
}

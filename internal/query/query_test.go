package query

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/script"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestLimitsAreRefusedWithAdvice(t *testing.T) {
	const count = "SELECT count(*) FROM flights WHERE "
	repeat := strings.Repeat
	for text, want := range map[string]string{
		count + "cancelled" + repeat(" OR cancelled", maxConditions):                  "more than 1000 conditions",
		count + "origin LIKE '" + repeat("$many", 11) + "'":                           "more than 1000 conditions",
		count + "delay IN (0" + repeat(",-1", maxListValues) + ")":                    "more than 10000 values",
		count + "origin = '" + repeat("$many", 20) + "'":                              "more than 10000 values",
		count + "origin = '" + repeat("$many", 12) + repeat("x", 100_000) + "'":       "more than 4 MiB of text",
		`SELECT max("` + repeat("$many", 12) + `") || '` + repeat("x", 100_000) + "'": "more than 4 MiB of text",
		`SELECT "` + repeat("$many", 12) + `" ORDER BY 1` + repeat(",1", 10_000):      "more than 4 MiB of text",
	} {
		_, err := Resolve(Query{SQL: text, Variables: variables})
		require.ErrorIs(t, err, table.ErrInvalid, "%.80s", text)
		assert.ErrorContains(t, err, want, "%.80s", text)
		assert.Less(t, len(err.Error()), 400)
	}
	for text, want := range map[string]string{
		count + repeat("NOT (", 31) + "cancelled" + repeat(")", 31):           "nested more than 30 deep",
		"SELECT " + repeat("count(*), ", maxAggregates) + "avg(delay) FROM t": "more than 32 aggregates",
		"SELECT count(*) FROM t GROUP BY a, b, c, d, e, f, g, h, i":           "more than 8 GROUP BY terms",
		"SELECT count(*) FROM t ORDER BY " + repeat("1, ", maxTerms) + "1":    "at most 32 terms",
	} {
		_, err := ParseSQL(text)
		require.ErrorIs(t, err, table.ErrInvalid, "%.80s", text)
		assert.ErrorContains(t, err, want, "%.80s", text)
	}
}

func TestQueriesAtTheLimitsWork(t *testing.T) {
	r, err := Resolve(Query{SQL: "SELECT count(*) FROM flights WHERE delay IN (0" + strings.Repeat(",-1", maxListValues-1) + ")"})
	require.NoError(t, err)
	assert.Len(t, r.Tree.Select.Where.(*sql.In).List, maxListValues)

	deep := Condition{Op: opIn, Column: "delay", Values: []any{1, 2}}
	for depth := 1; depth < maxDepth; depth++ {
		outer := constant(depth%2 == 0)
		outer.Args = []Condition{{Op: opIsNull, Column: "origin"}, deep}
		deep = outer
	}
	statement := Statement{Table: "flights", Aggregates: []Aggregate{{Func: Count}}, Where: &deep}
	require.NoError(t, statement.Validate())
	requireRoundTrip(t, statement)
}

func TestTablesAreFoundAnywhere(t *testing.T) {
	for text, want := range map[string][]string{
		"SELECT * FROM $table": {"flights"},
		"SELECT * FROM (SELECT 1 UNION ALL SELECT a FROM b) UNION ALL SELECT * FROM c": {"b", "c"},
		"SELECT (SELECT max(x) FROM c) FROM b WHERE x IN (SELECT x FROM b)":            {"b", "c"},
		"SELECT 1": nil,
	} {
		r, err := Resolve(Query{SQL: text, Variables: variables})
		require.NoError(t, err)
		assert.ElementsMatch(t, want, r.Tables(), text)
	}
}

func TestDecodeKnowsEveryField(t *testing.T) {
	known := (&Query{}).fields()
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Query]()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "version" {
			assert.Contains(t, known, name)
		}
	}
}

func TestResolveKeepsTheOptionsAndLeavesTheQueryAsItWas(t *testing.T) {
	statement, err := ParseSQL("SELECT $columns, avg(delay) FROM $table WHERE origin IN ($many) GROUP BY ALL ORDER BY max(delay), 1")
	require.NoError(t, err)
	q := Query{Statement: statement, Variables: variables, TimeZone: "$zone", Other: true}
	original := toJSON(t, q)
	r, err := Resolve(q)
	require.NoError(t, err)
	assert.Equal(t, Query{TimeZone: "Asia/Tokyo", Other: true}, r.Query)
	assert.Equal(t, original, toJSON(t, q))
}

func TestLargeIntegersSurviveJavaScript(t *testing.T) {
	statement, err := ParseSQL("SELECT count(*) FROM flights WHERE delay IN (9007199254740993, 5)")
	require.NoError(t, err)
	var inBrowser any
	require.NoError(t, json.Unmarshal([]byte(toJSON(t, statement)), &inBrowser))
	q, err := Decode([]byte(toJSON(t, inBrowser)))
	require.NoError(t, err)
	assert.Equal(t, "SELECT count(*) FROM flights WHERE delay IN ('9007199254740993', 5)", q.Statement.SQL())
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
			_, _, err := q.guarantee(Env{}, 0, false)
			assert.ErrorIs(t, err, table.ErrInvalid, fields.Field(i).Name)
		}
	}
}

func addScriptInputs(f *testing.F, asJSON bool) {
	for _, input := range script.Inputs(f) {
		if strings.HasPrefix(input, "{") != asJSON {
			continue
		}
		if q, _ := queryOf(input); !asJSON {
			input = q.SQL
		}
		f.Add(input)
	}
}

// requireResolvedOrInvalid checks that a query is refused as invalid, or else has no variable left but macros.
func requireResolvedOrInvalid(t testing.TB, q Query) {
	q.Variables = variables
	r, err := Resolve(q)
	if err != nil {
		require.ErrorIs(t, err, table.ErrInvalid, q.SQL)
		return
	}
	sql.RewriteQuery(r.Tree, func(e sql.Expr) sql.Expr {
		require.False(t, is[*sql.Variable](e) && macroIn(e) == "", q.SQL)
		return nil
	})
}

// FuzzSQL checks that any text is refused as invalid, or else resolved, and read in a way that survives both spellings.
func FuzzSQL(f *testing.F) {
	addScriptInputs(f, false)
	f.Fuzz(func(t *testing.T, text string) {
		requireResolvedOrInvalid(t, Query{SQL: text})
		statement, err := ParseSQL(text)
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		requireRoundTrip(t, statement)
	})
}

// FuzzJSON checks that any query JSON is refused as invalid, or else resolved, with SQL that can be read.
func FuzzJSON(f *testing.F) {
	addScriptInputs(f, true)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Decode([]byte(text))
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		requireResolvedOrInvalid(t, q)
		if q.Validate() == nil {
			_, err = sql.Parse(q.Statement.SQL())
			require.NoError(t, err, q.Statement.SQL())
		}
	})
}

func BenchmarkResolve(b *testing.B) {
	q := Query{SQL: "SELECT origin, avg(delay) FROM flights WHERE origin IN ('ORD','DFW') GROUP BY origin ORDER BY avg(delay) DESC LIMIT 10"}
	for b.Loop() {
		_, err := Resolve(q)
		require.NoError(b, err)
	}
}

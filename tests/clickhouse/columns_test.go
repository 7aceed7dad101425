package clickhouse_test

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// typeCase is a column that holds two values, the lower one first. A nil one is written as NULL or NaN.
type typeCase struct {
	declared string
	sql      [2]string
	values   [2]table.Value
	// current says that old servers lack the type.
	current bool
}

var typeCases = []typeCase{
	{"Int8", [2]string{"-128", "127"}, [2]table.Value{int64(-128), int64(127)}, false},
	{"UInt64", [2]string{"0", "9223372036854775807"}, [2]table.Value{int64(0), int64(1<<63 - 1)}, false},
	{"Nullable(Int32)", [2]string{"0", "NULL"}, [2]table.Value{int64(0), nil}, false},
	{"Float32", [2]string{"-1.5", "inf"}, [2]table.Value{-1.5, nil}, false},
	{"Float32", [2]string{"0.7", "49.9"}, [2]table.Value{0.7, 49.9}, false},
	{"Nullable(Float32)", [2]string{"-49.9", "NULL"}, [2]table.Value{-49.9, nil}, false},
	{"Decimal(38, 18)", [2]string{"590.31", "590.310000000001"}, [2]table.Value{590.31, 590.310000000001}, false},
	{"Nullable(Decimal(38, 18))", [2]string{"-0.333333333333333333", "NULL"}, [2]table.Value{-1.0 / 3, nil}, false},
	{"Decimal(76, 40)", [2]string{"0.07", "590.31"}, [2]table.Value{0.07, 590.31}, true},
	{"Float64", [2]string{"-0.0", "nan"}, [2]table.Value{0.0, nil}, false},
	{"Nullable(Float64)", [2]string{"0.1", "NULL"}, [2]table.Value{0.1, nil}, false},
	{"Decimal(18, 2)", [2]string{"-12.25", "0.5"}, [2]table.Value{-12.25, 0.5}, false},
	{"Nullable(Decimal(9, 3))", [2]string{"1.125", "NULL"}, [2]table.Value{1.125, nil}, false},
	{"LowCardinality(String)", [2]string{"''", "'b'"}, [2]table.Value{"", "b"}, false},
	{"LowCardinality(Nullable(String))", [2]string{"''", "NULL"}, [2]table.Value{"", nil}, false},
	{"FixedString(3)", [2]string{"'ab'", "'abc'"}, [2]table.Value{"ab", "abc"}, false},
	{"Enum8('z' = 1, 'a' = 2)", [2]string{"'a'", "'z'"}, [2]table.Value{"a", "z"}, false},
	{"Nullable(Enum8('z' = 1))", [2]string{"'z'", "NULL"}, [2]table.Value{"z", nil}, false},
	{"Date", [2]string{"'1970-01-02'", "'2100-03-01'"}, [2]table.Value{instant("1970-01-02T00:00:00Z"), instant("2100-03-01T00:00:00Z")}, false},
	{"DateTime('America/New_York')", [2]string{"'2021-03-14 01:59:59'", "'2021-03-14 03:00:00'"},
		[2]table.Value{instant("2021-03-14T06:59:59Z"), instant("2021-03-14T07:00:00Z")}, false},
	{"Nullable(DateTime('UTC'))", [2]string{"'2021-03-14 01:59:59'", "NULL"}, [2]table.Value{instant("2021-03-14T01:59:59Z"), nil}, false},
	{"Date32", [2]string{"'1925-01-02'", "'2200-03-01'"}, [2]table.Value{instant("1925-01-02T00:00:00Z"), instant("2200-03-01T00:00:00Z")}, true},
	{"DateTime64(3, 'UTC')", [2]string{"'1965-01-01 00:00:00.250'", "'2021-01-01 00:00:00.001'"},
		[2]table.Value{instant("1965-01-01T00:00:00.25Z"), instant("2021-01-01T00:00:00.001Z")}, true},
	{"DateTime64(9, 'UTC')", [2]string{"'2021-01-01 00:00:00.000001999'", "'2021-01-01 00:00:00.000002'"},
		[2]table.Value{instant("2021-01-01T00:00:00.000001Z"), instant("2021-01-01T00:00:00.000002Z")}, true},
	{"Bool", [2]string{"false", "true"}, [2]table.Value{false, true}, true},
	{"IPv4", [2]string{"'192.0.2.1'", "'192.0.2.2'"}, [2]table.Value{"192.0.2.1", "192.0.2.2"}, true},
}

func TestColumnTypes(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		config := s.config()
		config.StatementRows = 1
		backend := connect(t, config)
		var settings []string
		if !s.current() {
			settings = []string{"allow_experimental_low_cardinality_type=1"}
		}
		for i, c := range typeCases {
			if c.current && !s.current() {
				continue
			}
			name, partition := fmt.Sprint("types", i), ""
			if strings.HasPrefix(c.declared, "Date") {
				partition = "PARTITION BY toYYYYMM(v)"
			}
			s.exec(fmt.Sprintf("CREATE TABLE %s (v %s, ignored Array(Int8), %s) ENGINE = MergeTree %s ORDER BY ifocus_slab",
				name, c.declared, randomKey, partition), settings...)
			s.exec("INSERT INTO " + name + " (v) VALUES " + strings.Repeat("("+c.sql[0]+"), ", 20) + "(" + c.sql[1] + ")")
			t.Run(c.declared, func(t *testing.T) { c.check(t, backend, name) })
		}
	})
}

func (c typeCase) check(t *testing.T, backend access.Backend, name string) {
	accuracy := query.Accuracy{ExactWinners: new(true)}
	ask := func(sql string) [][]table.Value {
		result, err := engine.Run(t.Context(), backend, query.Query{SQL: strings.Replace(sql, "TABLE", name, 1), Accuracy: accuracy}, query.Env{}, nil)
		require.NoError(t, err, sql)
		return cellsOf(result)
	}
	present := float64(table.BoolInt(c.values[1] != nil))
	require.Equal(t, [][]table.Value{{c.values[0], 20.0, 20.0}, {c.values[1], 1.0, present}},
		ask("SELECT v, count(*), count(v) FROM TABLE GROUP BY v ORDER BY v"))
	first := "'" + table.Format(c.values[0]) + "'"
	require.Equal(t, [][]table.Value{{20.0}}, ask("SELECT count(*) FROM TABLE WHERE v <= "+first))
	accuracy.Exact = true // one statement for each of the rest, in place of a list of groups and rounds
	for where, want := range map[string]float64{
		"v = " + first: 20, "v > " + first: present, "v < " + first: 0,
		"v NOT IN (" + first + ")": present, "v IS NULL OR v >= " + first: 21,
	} {
		require.Equal(t, [][]table.Value{{want}}, ask("SELECT count(*) FROM TABLE WHERE "+where), where)
	}
	if low, ok := c.values[0].(float64); ok {
		high, _ := c.values[1].(float64)
		within := 1e-14 * math.Abs(20*low+high)
		if strings.Contains(c.declared, "Float32") {
			within *= 1e8 // summed in binary
		}
		require.InDelta(t, 20*low+high, ask("SELECT sum(v) FROM TABLE")[0][0], within)
		for _, accuracy.Exact = range []bool{true, false} {
			require.Equal(t, [][]table.Value{{low, cmp.Or(c.values[1], c.values[0])}}, ask("SELECT min(v), max(v) FROM TABLE"))
		}
	}
	opened, err := backend.Open(t.Context(), name)
	require.NoError(t, err)
	require.Len(t, opened.Info().Columns, 1)
	values, err := opened.Values(t.Context(), "v", "", 10)
	require.NoError(t, err)
	require.Equal(t, c.values[:1+int(present)], values)
}

func TestKeyBeyondInt64IsRefusedButSummed(t *testing.T) {
	s := onOld(t)
	s.exec("CREATE TABLE big (v UInt64) ENGINE = Memory")
	s.exec("INSERT INTO big VALUES (18446744073709551615), (18446744073709551615)")
	require.Equal(t, [][]table.Value{{0x1p65}}, cellsOf(run(t, s.backend(), "SELECT sum(v) FROM big")))
	_, err := try(t, s.backend(), "SELECT v, count(*) FROM big GROUP BY v", query.Env{})
	require.ErrorIs(t, err, table.ErrInvalid)
}

var awkwardTexts = []string{
	"'; DROP TABLE bystander; --", "`; DROP TABLE bystander; --", `\`, `\'`, "\\`", `\N`, "a\tb\nc\rd", "nul\x00byte",
	"{x:String}", "/* open", "\") OR 1 --", "İ日本🙂", "\xff\xfe", "%_", "[1,2]", " ",
}

func TestAwkwardNamesAndValuesStayData(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.exec("CREATE TABLE bystander (x Int8) ENGINE = Memory")
		config := s.config()
		config.StatementRows = 1
		backend := connect(t, config)
		for _, name := range []string{"t'; DROP TABLE bystander; --", "t`; DROP TABLE bystander; --\\", "a.b \"c\"\tİ/*"} {
			key, measure := "k"+name, "m"+name
			var rows [][]table.Value
			for i := range 10 * len(awkwardTexts) {
				rows = append(rows, []table.Value{awkwardTexts[i%len(awkwardTexts)], int64(i % len(awkwardTexts))})
			}
			columns := []table.Column{{Name: key, Type: table.Text}, {Name: measure, Type: table.Int}}
			require.NoError(t, load(t, backend, name, clickhouse.WriteOptions{Cluster: []string{key}}, batchOf(columns, rows...)))
			opened, err := backend.Open(t.Context(), name)
			require.NoError(t, err)
			require.Equal(t, columns, opened.Info().Columns)
			require.Equal(t, []string{key}, opened.Info().Cluster)

			for i, text := range awkwardTexts {
				result, err := engine.Run(t.Context(), backend, query.Query{
					Statement: query.Statement{
						Table: name, Aggregates: []query.Aggregate{{Func: query.Sum, Column: measure}}, GroupBy: []query.Key{{Column: key}},
						Where: &query.Condition{Op: "in", Column: key, Values: []any{text}},
					},
					Accuracy: query.Accuracy{Exact: true},
				}, query.Env{}, nil)
				require.NoError(t, err, text)
				require.Equal(t, [][]table.Value{{text, float64(10 * i)}}, cellsOf(result))
			}
			values, err := opened.Values(t.Context(), key, "'; drop", 10)
			require.NoError(t, err)
			require.Equal(t, []table.Value{awkwardTexts[0]}, values)
		}
		require.Equal(t, "1", s.exec("EXISTS TABLE bystander"))
	})
}

func TestValuesAreSearchedOrderedAndLimited(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		opened, err := s.backend().Open(t.Context(), "events")
		require.NoError(t, err)
		values := func(column, search string, limit int) []table.Value {
			found, err := opened.Values(t.Context(), column, search, limit)
			require.NoError(t, err)
			return found
		}
		require.Equal(t, []table.Value{"g0", "g1", "g2"}, values("g", "", 3))
		require.Equal(t, []table.Value{"g2"}, values("g", "G2", 3))
		require.Empty(t, values("g", "g.", 3))
		require.Equal(t, []table.Value{49.9, 49.92}, values("x", "49.9", 2))
		require.Empty(t, values("x", "no such number", 2))
		s.exec("CREATE TABLE ids ENGINE = Log AS SELECT toInt64(number) - 50 AS id FROM system.numbers LIMIT 600000")
		ids, err := s.backend().Open(t.Context(), "ids")
		require.NoError(t, err)
		last, err := ids.Values(t.Context(), "id", "599949", 3)
		require.NoError(t, err)
		require.Equal(t, []table.Value{int64(599_949)}, last)
		_, err = opened.Values(t.Context(), "absent", "", 1)
		require.ErrorIs(t, err, table.ErrInvalid)
	})
}

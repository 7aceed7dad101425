package query

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

var update = flag.Bool("update", false, "rewrite the expected output of the scripts in testdata")

var flights = table.Info{
	Name: "flights", Time: "date",
	From: time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC), To: time.Date(2001, 7, 1, 0, 0, 0, 0, time.UTC),
	Columns: []table.Column{
		{Name: "date", Type: table.Time}, {Name: "booked", Type: table.Time}, {Name: "delay", Type: table.Int},
		{Name: "distance", Type: table.Float}, {Name: "origin", Type: table.Text}, {Name: "destination", Type: table.Text},
		{Name: "cancelled", Type: table.Bool}, {Name: "remarks", Type: table.Unknown}, {Name: "Größe", Type: table.Int},
		{Name: `say "hi"`, Type: table.Text}, {Name: "order", Type: table.Int}, {Name: "Code", Type: table.Int}, {Name: "CODE", Type: table.Int},
	},
}

var dashboard = Env{From: time.Date(2001, 2, 1, 0, 0, 0, 0, time.UTC), To: time.Date(2001, 3, 1, 0, 0, 0, 0, time.UTC), Interval: time.Hour}

var variables = map[string]Variable{
	"one": {Values: []string{"O'Hare"}}, "many": {Values: []string{"a%", `b') OR 1=1 --`}}, "none": {}, "all": {All: true},
	"n": {Values: []string{"5"}}, "column": {Values: []string{"origin"}}, "columns": {Values: []string{"origin", "destination"}},
	"table": {Values: []string{"flights"}}, "fn": {Values: []string{"SUM"}}, "every": {Values: []string{"15m"}},
	"loop": {Values: []string{"$one"}}, "pattern": {Values: []string{"O.*"}}, "prefix": {Values: []string{"O%"}},
}

// scriptCase is a command, an input that is SQL or query JSON, and the expected output.
type scriptCase struct{ comment, command, input, want string }

func readScript(t testing.TB, path string) []scriptCase {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var cases []scriptCase
	for block := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
		var c scriptCase
		for strings.HasPrefix(block, "#") {
			line, rest, _ := strings.Cut(block, "\n")
			c.comment, block = c.comment+line+"\n", rest
		}
		block, c.want, _ = strings.Cut(block, "\n----\n")
		c.command, c.input, _ = strings.Cut(block, "\n")
		cases = append(cases, c)
	}
	return cases
}

func scripts(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}

// TestScripts runs the scripts. A command says what to show (parse, sql, filter,
// plan or guarantee), and may add where the query runs (dashboard, alert or expression).
// Each line of the input is a query of its own.
func TestScripts(t *testing.T) {
	for _, path := range scripts(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var rewritten []string
			for _, c := range readScript(t, path) {
				var lines []string
				for input := range strings.SplitSeq(c.input, "\n") {
					output, err := runCommand(t, c.command, input)
					if err != nil {
						assert.ErrorIs(t, err, table.ErrInvalid, input)
						output = "error: " + err.Error()
					}
					lines = append(lines, output)
				}
				got := strings.Join(lines, "\n")
				if rewritten = append(rewritten, c.comment+c.command+"\n"+c.input+"\n----\n"+got+"\n"); !*update {
					assert.Equal(t, c.want, got, c.input)
				}
			}
			if *update {
				require.NoError(t, os.WriteFile(path, []byte(strings.Join(rewritten, "\n")), 0o644))
			}
		})
	}
}

// queryOf reads an input, in which a line that starts with WHERE is short for a count with that filter.
func queryOf(input string) (Query, error) {
	if strings.HasPrefix(input, "{") {
		return Decode([]byte(input))
	}
	if strings.HasPrefix(input, "WHERE") {
		input = "SELECT count(*) FROM flights " + input
	}
	return Query{SQL: input}, nil
}

func runCommand(t *testing.T, command, input string) (string, error) {
	show, place, _ := strings.Cut(command, " ")
	q, err := queryOf(input)
	if err != nil {
		return "", err
	}
	if statement, err := ParseSQL(q.SQL); err == nil {
		requireRoundTrip(t, statement)
		if show == "parse" {
			return toJSON(t, statement) + "\n  " + statement.SQL(), nil
		}
	}
	var env Env
	if place != "" {
		env = dashboard
		env.Alert, env.Expression = place == "alert", place == "expression"
	}
	if place == "dashboard" {
		q.Variables = variables
	}
	bound, err := Bind(q, flights, env)
	if err != nil {
		return "", err
	}
	return strings.Join(append([]string{describe(t, show, bound)}, bound.Notices...), "\n  notice: "), nil
}

func describe(t *testing.T, show string, b *Bound) string {
	switch show {
	case "filter":
		return describeFilter(b.Plan.Filter)
	case "plan":
		return fmt.Sprintf("%s keys=%v aggregates=%v shown=%d measures=%v having=%v order=%v limit=%d top=%v band=%t ranged=%t compare=%s",
			b.Format, b.Keys, b.Aggregates, b.Shown, b.Plan.Measures, b.Having, b.OrderBy, b.Limit, b.TopSeries, b.Band, !b.To.IsZero(), b.Guarantee.Compare)
	case "guarantee":
		var fields map[string]any
		require.NoError(t, json.Unmarshal([]byte(toJSON(t, b.Guarantee)), &fields))
		for name, value := range fields {
			if value == nil || value == false || value == "" || (value == 0.0 && name != "Resolution") {
				delete(fields, name)
			}
		}
		return strings.TrimPrefix(fmt.Sprint(fields), "map")
	}
	require.Equal(t, "sql", show)
	return b.SQL
}

func describeFilter(f *table.Filter) string {
	if f == nil {
		return "every row"
	}
	name := [...]string{"and", "or", "is null", "not null", "between", "in", "not in", "match", "not match"}[f.Op]
	var parts []string
	for _, arg := range f.Args {
		parts = append(parts, describeFilter(arg))
	}
	for _, value := range f.Values {
		parts = append(parts, fmt.Sprintf("%T %s", value, table.Format(value)))
	}
	if f.Pattern != nil {
		parts = append(parts, f.Pattern.String())
	}
	for i, end := range []table.Bound{f.Low, f.High} {
		if end.Value != nil {
			parts = append(parts, pick(i == 0, ">", "<")+pick(end.Exclusive, " ", "= ")+table.Format(end.Value))
		}
	}
	return strings.TrimSpace(f.Column+" "+name) + "(" + strings.Join(parts, "; ") + ")"
}

func toJSON(t testing.TB, value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	require.NoError(t, encoder.Encode(value))
	return strings.NewReplacer(`\u003c`, "<", `\u003e`, ">").Replace(strings.TrimSpace(text.String()))
}

// requireRoundTrip checks that a statement comes back the same from its SQL and from its JSON.
func requireRoundTrip(t testing.TB, statement Statement) {
	sql := statement.SQL()
	again, err := ParseSQL(sql)
	require.NoError(t, err, sql)
	require.Equal(t, sql, again.SQL())
	decoded, err := Decode([]byte(toJSON(t, statement)))
	require.NoError(t, err, sql)
	require.Equal(t, toJSON(t, statement), toJSON(t, decoded.Statement))

	// The same text could still hide a change of meaning.
	before, errBefore := Bind(Query{Statement: statement, Variables: variables}, flights, dashboard)
	after, errAfter := Bind(Query{Statement: again, Variables: variables}, flights, dashboard)
	if errBefore == nil {
		require.NoError(t, errAfter, sql)
		require.Equal(t, describeFilter(before.Plan.Filter), describeFilter(after.Plan.Filter), sql)
		before.SQL, before.Plan.Filter, after.SQL, after.Plan.Filter = "", nil, "", nil
		require.Equal(t, before, after, sql)
	} else {
		require.ErrorIs(t, errBefore, table.ErrInvalid, sql)
	}
}

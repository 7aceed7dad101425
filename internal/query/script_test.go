package query

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/script"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func chosen(values ...string) Variable { return Variable{Values: values} }

var variables = map[string]Variable{
	"one": chosen("O'Hare"), "many": chosen("a%", `b') OR 1=1 --`), "none": {}, "all": {All: true},
	"n": chosen("5"), "zero": chosen("0"), "code": chosen("007"), "column": chosen("origin"), "columns": chosen("origin", "destination"),
	"table": chosen("flights"), "fn": chosen("SUM"), "distinct": chosen("countDistinct"), "zone": chosen("Asia/Tokyo"),
	"every": chosen("15m"), "month": chosen("1M"), "unit": chosen("day"), "auto": chosen("$__auto_interval_auto"),
	"loop": chosen("$one"), "pattern": chosen("O.*"), "prefix": chosen("O%"),
}

// TestScripts runs the scripts. parse shows the fields of SQL, and their SQL. resolve shows the tree of SQL or JSON.
func TestScripts(t *testing.T) {
	script.Run(t, func(t *testing.T, command, input string) (string, error) {
		q, err := queryOf(input)
		if err != nil {
			return "", err
		}
		statement, err := ParseSQL(q.SQL)
		if err == nil {
			requireRoundTrip(t, statement)
		}
		if command == "resolve" {
			return resolved(q)
		}
		require.Equal(t, "parse", command)
		if err != nil {
			return "", err
		}
		return toJSON(t, statement) + "\n  " + statement.SQL(), nil
	})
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

// resolved describes a query with the variables above, unless it has its own.
func resolved(q Query) (string, error) {
	if q.Variables == nil {
		q.Variables = variables
	}
	r, err := Resolve(q)
	if err != nil {
		return "", err
	}
	lines := []string{r.Tree.String()}
	if top := r.TopSeries; top != nil {
		lines = append(lines, fmt.Sprintf("top %d by %s, desc=%t", top.Limit, sql.Print(top.By), top.Desc))
	}
	if r.Unsupplied != "" {
		lines = append(lines, "unsupplied: "+r.Unsupplied)
	}
	return strings.Join(append(lines, r.Notices...), "\n  "), nil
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
	text := statement.SQL()
	again, err := ParseSQL(text)
	require.NoError(t, err, text)
	require.Equal(t, text, again.SQL())
	decoded, err := Decode([]byte(toJSON(t, statement)))
	require.NoError(t, err, text)
	require.Equal(t, toJSON(t, statement), toJSON(t, decoded.Statement))

	// The same text could still hide a change of meaning.
	before, err := resolved(Query{Statement: statement})
	if err != nil {
		require.ErrorIs(t, err, table.ErrInvalid, text)
		return
	}
	after, err := resolved(Query{Statement: again})
	require.NoError(t, err, text)
	require.Equal(t, before, after, text)
}

package sql

import (
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/script"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// TestScripts prints each input back: as a query, as an expr, or as an expression's group of operations.
func TestScripts(t *testing.T) {
	script.Run(t, func(t *testing.T, command, input string) (string, error) {
		if command == "query" {
			q, err := Parse(input)
			if err != nil {
				return "", err
			}
			requireRoundTrip(t, q)
			return q.String(), nil
		}
		e, err := ParseExpr(input)
		if err != nil {
			return "", err
		}
		requireRoundTrip(t, &Query{Select: &Select{Items: []Item{{Expr: e}}}})
		if command == "group" {
			e = bracketed(e)
		}
		return Print(e), nil
	})
}

// bracketed replaces each operation with a leaf that prints it in square brackets.
func bracketed(e Expr) Expr {
	if children(e) == nil {
		return e
	}
	return &Variable{Reference: Reference{Text: "[" + Print(MapChildren(e, bracketed)) + "]"}}
}

func requireRoundTrip(t testing.TB, q *Query) {
	text := q.String()
	again, err := Parse(text)
	require.NoError(t, err, text)
	clearPositions(reflect.ValueOf(q))
	clearPositions(reflect.ValueOf(again))
	require.Equal(t, q, again, text)
}

func clearPositions(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		clearPositions(v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			clearPositions(v.Index(i))
		}
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[Pos]() {
			v.SetZero()
		}
		for i := range v.NumField() {
			clearPositions(v.Field(i))
		}
	}
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	chain := "a" + repeat("+a", 300)
	for text, want := range map[string]string{
		"'" + repeat("x", MaxBytes) + "'":                       "longer than 256 KiB",
		"'\xff'":                                                "not valid UTF-8",
		repeat("(", 65) + "a" + repeat(")", 65):                 "nested more than 64 deep",
		repeat("NOT ", 50_000) + "a":                            "nested more than 64 deep",
		"1" + repeat("-1", 100_000):                             "too many terms",
		"1" + repeat("+1", maxHeight):                           "on top of each other",
		"(" + chain + ")+" + chain:                              "on top of each other",
		repeat("- ", 10_000) + "a":                              "on top of each other",
		repeat("CASE WHEN ", 5_000):                             "on top of each other",
		"1" + repeat(" UNION SELECT 1 UNION ALL SELECT 1", 300): "on top of each other",
		repeat("rank() OVER w, ", 1000) + "1 WINDOW w AS (ORDER BY '" + repeat("x", 1000) + "')": "windows written out",
	} {
		_, err := Parse("SELECT " + text)
		require.ErrorIs(t, err, table.ErrInvalid, "%.80s", text)
		assert.ErrorContains(t, err, want, "%.80s", text)
	}
	for _, text := range []string{
		repeat("(", 64) + "a" + repeat(")", 64),
		chain + ", " + chain,
		"a" + repeat(" OR a = 1", 2_000),
		"a IN (0" + repeat(", -1", 30_000) + ")",
		"1" + repeat(" UNION ALL SELECT 1", 1_000),
	} {
		_, err := Parse("SELECT " + text)
		assert.NoError(t, err, "%.80s", text)
	}
}

func TestPositionsCountLinesAndCharacters(t *testing.T) {
	e, err := ParseExpr("'é\nè' /* \n */ || größe\n\t+ f(x)")
	require.NoError(t, err)
	var got []Pos
	Walk(e, func(e Expr) bool {
		got = append(got, e.At())
		_, isCall := e.(*Call)
		return !isCall
	})
	assert.Equal(t, []Pos{{3, 5}, {1, 1}, {4, 2}, {3, 8}, {4, 4}}, got)
}

func TestErrorf(t *testing.T) {
	err := Errorf(Pos{2, 3}, "100%% %w", io.EOF)
	assert.EqualError(t, err, "line 2, column 3: 100% EOF")
	assert.ErrorIs(t, err, io.EOF)
	assert.ErrorIs(t, err, table.ErrInvalid)
	assert.EqualError(t, Errorf(Pos{}, "nowhere"), "nowhere")
}

// FuzzParse checks that any text is refused as invalid, or else gives a tree that survives printing.
func FuzzParse(f *testing.F) {
	for _, input := range script.Inputs(f) {
		f.Add(input)
		f.Add("SELECT " + input)
	}
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Parse(text)
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		// Printing can add parentheses, as around each of a chain of casts.
		if _, err := Parse(q.String()); err != nil && len(text) > maxNesting && strings.Contains(err.Error(), "more than") {
			return
		}
		requireRoundTrip(t, q)
	})
}

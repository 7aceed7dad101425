package expr

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// texts is a batch in which each row has its own entry for the same text.
func texts(s string, rows int) *Batch {
	v := table.Vector{Column: table.Column{Type: table.Text}, Codes: make([]uint32, rows), Dict: slices.Repeat([]string{s}, rows)}
	countUp(v.Codes)
	return &Batch{Rows: rows, Columns: []table.Vector{2: v}}
}

func TestTextCannotGrowWithoutBound(t *testing.T) {
	long := strings.Repeat("a", 1<<16)
	for _, e := range []Expr{
		on("repeat", colS, 1<<62), on("lpad", colS, 1<<62, "é"), on("replace", colS, "a", colS),
		on("regexp_replace", colS, "^.*$", strings.Repeat(`\0`, 1000)), on("repeat", "a", 1<<30),
	} {
		_, err := e.Eval(texts(long, 2))
		assert.ErrorIs(t, err, errTooMuchText, e)
	}

	b := texts(long, 2)
	b.textBytes = maxBatchText - len(long)
	_, err := on("upper", colS).Eval(b)
	require.ErrorIs(t, err, errTooMuchText)
	b.Reset()
	assert.Equal(t, strings.ToUpper(long), values(t, on("upper", colS), b)[1])

	// A long constant is made when it is used, and once for all rows.
	padding := on("repeat", "a", 1<<20)
	assert.IsType(t, &Call{}, padding)
	assert.Equal(t, int64(1<<20), values(t, on("strlen", padding), texts("", 1000))[999])
}

// endsOnCheck is cancelled once it has been asked a few times.
type endsOnCheck struct {
	context.Context
	checks int
}

func (c *endsOnCheck) Err() error {
	if c.checks++; c.checks > 3 {
		return context.Canceled
	}
	return nil
}

func TestSlowWorkStopsWithTheContext(t *testing.T) {
	many, oneLong := texts(strings.Repeat("a", 1000), 1000), texts(strings.Repeat("a", 1<<20), 1)
	for e, b := range map[Expr]*Batch{
		on("ilike", colS, "%b%"):                         many,
		on("md5", colS):                                  many,
		on("<", colS, colS):                              many,
		on("regexp_matches", colS, "(a|aa){200}b"):       oneLong,
		on("regexp_extract", colS, "(a|aa){200}b"):       oneLong,
		on("regexp_replace", colS, "a*b|a", "", "g"):     oneLong,
		on("trim", colS, strings.Repeat("b", 1<<16)+"a"): oneLong,
	} {
		b.Reset()
		b.Context = &endsOnCheck{Context: t.Context()}
		_, err := e.Eval(b)
		assert.ErrorIs(t, err, context.Canceled, "%.60s", e)
	}
	assert.IsType(t, &Call{}, on("regexp_extract", strings.Repeat("a", 1<<17), "(a|aa){200}b"), "nothing can cancel folding")
}

func TestLongSearchesGiveTheSameAnswers(t *testing.T) {
	b := texts(strings.Repeat("é", 1<<17)+" ab ab", 1)
	assert.Equal(t, []table.Value{true}, values(t, on("regexp_matches", colS, `\b(a|x)[b-d]{1,3}$`), b))
	assert.Equal(t, []table.Value{"é ba ba"}, values(t, on("right", on("regexp_replace", colS, `\b(a|x)([b-d]{1,3})`, `\2\1`, "g"), 7), b))
}

func TestMemoryGrowsWithDepthAndNotSize(t *testing.T) {
	var e Expr = colF
	for range 10 {
		e = on("+", e, e)
	}
	b := rows()
	assert.Equal(t, 512.0, values(t, e, b)[0])
	assert.LessOrEqual(t, len(b.floats.slices), 12)
}

func TestRefusalsSayWhatToDo(t *testing.T) {
	for want, call := range map[string][]any{
		`did you mean "toStartOfHour"?`:      {"tostartofhuor", colT},
		"docs/functions.md lists":            {"frobnicate"},
		"put the value in single quotes":     {"=", colS, 5},
		"write a time in single quotes":      {">", colT, 5},
		`column "i" cannot be compared with`: {"in", colI, "many"},
		"have no type in common":             {"coalesce", colS, colI},
		"convert it with CAST(… AS VARCHAR)": {"length", colI},
		"give it (text, integer, [integer])": {"substring", colS},
		"(time, interval)":                   {"+", colT, 1},
		`takes a time, not the text column`:  {"hour", colS},
		"is not a unit of time":              {"date_trunc", "fortnight", colT},
		"unknown time zone":                  {"timezone", "Mars/Olympus", colT},
		"write 36 hours":                     {"time_bucket", "1 day 12 hours", colT},
		"is not a regular expression":        {"~", colS, "a)|(b"},
		"is too large":                       {"~", colS, strings.Repeat("a{1000}", 10)},
		"ends in its escape character":       {"like", colS, "a!", "!"},
		"has a % that is not understood":     {"strftime", colT, "%Q"},
		"arguments that are not constants":   append([]any{"concat"}, slices.Repeat([]any{colS}, 300)...),
	} {
		_, err := Apply(paris, call[0].(string), operands(call[1:])...)
		assert.ErrorIs(t, err, table.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

// No function may panic, whatever it is given.
func TestAnyArgumentsAreBoundOrRefused(t *testing.T) {
	pool := []Expr{
		colI, colF, colS, colU, colB, Date(paris, colT), Literal(nil), &Const{Kind: table.Int}, Literal(int64(-1 << 63)), must(Number("2.5")),
		Text("day"), Text("UTC"), Text("1 day"), RangeEnd(1e15), True, on("to_days", 1), on("to_hours", colI),
	}
	b := rows()
	b.Columns = append(b.Columns, b.Columns[0], b.Columns[0])
	b.Columns[colT.Index].Type, b.Columns[colB.Index].Type = table.Time, table.Bool
	b.Columns[colB.Index].Ints = []int64{0, 1, 1, 7}
	var try func(name string, args []Expr)
	try = func(name string, args []Expr) {
		e, err := Apply(paris, name, args...)
		if err == nil {
			b.Reset()
			e.Range(func(*Column) Interval { return hull(-2, 8).orNull(true) })
			Monotone(e)
			var v table.Vector
			if v, err = Output(e).Eval(b); err == nil {
				require.Equal(t, Output(e).Type(), v.Type, e.String())
				for row := range b.Rows {
					v.Value(row)
				}
			}
		}
		if err != nil && !errors.Is(err, table.ErrInvalid) {
			t.Fatalf("%s%v: %v", name, args, err)
		}
		for i, arg := range pool {
			// Every pair, and a share of the triples.
			if len(args) < 2 || len(args) == 2 && (i+len(args[0].String())+len(args[1].String()))%5 == 0 {
				try(name, append(slices.Clip(args), arg))
			}
		}
	}
	for name, first := range Names() {
		if strings.EqualFold(name, first) {
			try(name, nil)
		}
	}
}

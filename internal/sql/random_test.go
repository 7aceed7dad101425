package sql

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/script"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// generator draws trees of the shapes that the parser makes.
type generator struct{ *rand.Rand }

func oneOf[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// some draws from least to least+2 entries.
func some[T any](g generator, least int, draw func() T) []T {
	var entries []T
	for range least + g.IntN(3) {
		entries = append(entries, draw())
	}
	return entries
}

func (g generator) flip() bool { return g.IntN(2) == 0 }

func (g generator) name() string {
	return oneOf(g, "a", "B", "date", "order", "left", "interval", "day", "rows", "current_date", "previous", `a "b"`, "é", "$v", "1")
}

func (g generator) nameOrNone() string { return oneOf(g, "", g.name()) }

func (g generator) leaf() Expr {
	return oneOf[Expr](g,
		&Name{Name: g.name()}, &Name{Table: g.name(), Name: g.name()},
		&Literal{Kind: Null}, &Literal{Kind: Boolean, Text: "true"},
		&Literal{Kind: Number, Text: oneOf(g, "0", "-1", "2.50", "-1e-3")},
		&Literal{Kind: String, Text: oneOf(g, "", "5", "1 day", `'\`, "--$v")},
		&Variable{Reference: Reference{Text: "${v:raw}", Name: "v", Format: "raw"}},
	)
}

func (g generator) optional(depth int) Expr {
	if g.flip() {
		return nil
	}
	return g.expr(depth)
}

func (g generator) expr(depth int) Expr {
	if depth <= 0 {
		return g.leaf()
	}
	child := func() Expr { return g.expr(depth - 1 - g.IntN(2)) }
	switch g.IntN(16) {
	case 0:
		return &Unary{Op: "not", Arg: child()}
	case 1:
		return signed(Pos{}, oneOf(g, "-", "+"), child())
	case 2:
		return &Logic{Or: g.flip(), Terms: some(g, 2, child)}
	case 3:
		return &Is{Arg: child(), Not: g.flip(), Value: oneOf(g, &Literal{Kind: Null}, &Literal{Kind: Boolean, Text: "false"})}
	case 4:
		return &Between{Arg: child(), Low: child(), High: child(), Not: g.flip()}
	case 5:
		return oneOf(g, &In{Arg: child(), List: some(g, 2, child), Not: g.flip()}, &In{Arg: child(), List: some(g, 0, g.leaf)})
	case 6:
		return oneOf(g, &Match{Op: "~", Arg: child(), Pattern: child(), Not: g.flip()},
			&Match{Op: oneOf(g, "like", "ilike"), Arg: child(), Pattern: child(), Not: g.flip(), Escape: oneOf(g, "", "'")})
	case 7:
		return &Case{Arg: g.optional(depth - 1), Else: g.optional(depth - 1), Whens: some(g, 1, func() When { return When{child(), child()} })}
	case 8:
		return &Cast{Arg: child(), Try: g.flip(), Type: oneOf(g, "int", "double precision", "timestamp with time zone"), Params: some(g, 0, func() int { return g.IntN(9) })}
	case 9:
		return oneOf[Expr](g, &Interval{Amount: child(), Unit: oneOf(g, "", "day", "millisecond")}, &Tuple{Items: some(g, 2, child)})
	case 10:
		return oneOf[Expr](g, &Subquery{Query: g.query(depth - 2)}, &In{Arg: child(), Query: g.query(depth - 2), Not: g.flip()})
	case 11:
		return g.call(depth - 1)
	}
	op := oneOf(g, "+", "-", "*", "/", "//", "%", "^", "||", "=", "!=", "<", "<=", ">", ">=", "is distinct from", "is not distinct from")
	return &Binary{Op: op, Left: child(), Right: child()}
}

func (g generator) orders(least, depth int) []Order {
	return some(g, least, func() Order { return Order{Expr: g.expr(depth), Desc: g.flip(), NullsFirst: g.flip()} })
}

func (g generator) call(depth int) Expr {
	child := func() Expr { return g.expr(depth - g.IntN(2)) }
	c := &Call{
		Name: oneOf(g, "f", "left", "any", "trim", "substring", "extract", "position", "cast", "rollup", "current_date", "$Fn", "$__timeGroup"),
		Args: some(g, 0, child), Filter: g.optional(depth - 1),
	}
	if c.Args != nil && g.flip() {
		c.Params, c.Distinct, c.OrderBy = some(g, 0, g.leaf), g.flip(), g.orders(0, depth-1)
		c.WithinGroup = c.OrderBy != nil && g.flip()
	}
	if g.IntN(3) == 0 {
		end := func() *int64 { return oneOf(g, nil, new(g.Int64N(5)-2)) }
		c.Over = &Window{PartitionBy: some(g, 0, g.leaf), OrderBy: g.orders(0, depth-1), Frame: oneOf(g, nil, &Frame{Range: g.flip(), From: end(), To: end()})}
	}
	return c
}

func (g generator) query(depth int) *Query {
	q := &Query{OrderBy: g.orders(0, depth-1), Limit: g.optional(0), Offset: g.optional(0)}
	if g.IntN(8) == 0 {
		q.OrderBy, q.OrderByAll = []Order{{Desc: g.flip()}}, true
	}
	if depth > 0 && g.IntN(4) == 0 {
		q.With = some(g, 1, func() With { return With{Name: g.name(), Columns: some(g, 0, g.name), Query: g.query(depth - 2)} })
	}
	if depth > 0 && g.IntN(4) == 0 {
		q.Union, q.Distinct = some(g, 2, func() *Query { return g.query(depth - 2) }), g.flip()
		return q
	}
	q.Select = &Select{
		Distinct: g.flip(), Where: g.optional(depth), Having: g.optional(depth - 1), Qualify: g.optional(0), GroupBy: some(g, 0, g.leaf),
		From: oneOf(g, nil, &From{Table: g.name(), Alias: g.nameOrNone()}),
		Items: some(g, 1, func() Item {
			return oneOf(g, Item{Expr: g.expr(depth), Alias: g.nameOrNone()}, Item{Expr: &Star{Table: g.nameOrNone(), Exclude: some(g, 0, g.name)}})
		}),
	}
	q.Select.GroupByAll = q.Select.GroupBy == nil && g.flip()
	if depth > 0 && g.IntN(4) == 0 {
		q.Select.From = &From{Query: g.query(depth - 2), Alias: g.name(), Columns: some(g, 0, g.name)}
	}
	return q
}

func TestRandomTreesSurvivePrinting(t *testing.T) {
	for seed := range uint64(1000) {
		requireRoundTrip(seeded(t, seed), generator{rand.New(rand.NewPCG(seed, 0))}.query(4))
	}
}

func TestRewriteAndWalkReachEveryNode(t *testing.T) {
	for seed := range uint64(300) {
		q := generator{rand.New(rand.NewPCG(seed, 0))}.query(4)
		before := q.String()
		rewritten := RewriteQuery(q, func(e Expr) Expr {
			if _, isVariable := e.(*Variable); isVariable {
				return &Name{Name: "renamed"}
			}
			return nil
		})
		require.Equal(t, strings.Count(before, "${v:raw}"), strings.Count(rewritten.String(), "renamed"), "seed %d", seed)
		selects := 0
		WalkQueries(rewritten, func(q *Query) {
			if q.Select != nil {
				selects++
				q.Select.Distinct = !q.Select.Distinct
			}
		})
		require.Equal(t, strings.Count(before, "SELECT"), selects, "seed %d", seed)
		require.Equal(t, before, q.String(), "seed %d", seed)
	}
}

// Swapping tokens reaches more of the grammar in a moment than changing bytes does.
func TestShuffledTokensAreRefusedOrSurvivePrinting(t *testing.T) {
	var inputs [][]string
	for _, input := range script.Inputs(t) {
		if !strings.HasPrefix(input, "SELECT") && !strings.HasPrefix(input, "WITH") {
			input = "SELECT " + input
		}
		tokens, _ := lex(input)
		var words []string
		for _, token := range tokens {
			words = append(words, input[token.start:token.end])
		}
		if words != nil {
			inputs = append(inputs, words)
		}
	}
	for seed := range uint64(30_000) {
		g := generator{rand.New(rand.NewPCG(seed, 0))}
		words := append([]string(nil), oneOf(g, inputs...)...)
		for range 1 + g.IntN(2) {
			at, other := g.IntN(len(words)), oneOf(g, oneOf(g, inputs...)...)
			words[at] = oneOf(g, "", other, words[at]+" "+other)
		}
		q, err := Parse(strings.Join(words, " "))
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid, "seed %d", seed)
			continue
		}
		requireRoundTrip(seeded(t, seed), q)
	}
}

// seededTest adds the seed to a failure.
type seededTest struct {
	testing.TB
	seed uint64
}

func seeded(t testing.TB, seed uint64) testing.TB { return seededTest{t, seed} }

func (s seededTest) Errorf(format string, args ...any) {
	s.TB.Errorf("seed %d: "+format, append([]any{s.seed}, args...)...)
}

package expr

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	colI = &Column{Index: 0, Name: "i", Kind: table.Int}
	colF = &Column{Index: 1, Name: "f", Kind: table.Float}
	colS = &Column{Index: 2, Name: "s", Kind: table.Text}
	colT = &Column{Index: 3, Name: "t", Kind: table.Time}
	colB = &Column{Index: 4, Name: "b", Kind: table.Bool}
	colU = &Column{Index: 5, Name: "u", Kind: table.Unknown}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var paris = Env{Zone: must(calendar.LoadZone("Europe/Paris"))}

// operands reads Go's numbers and strings as SQL's literals.
func operands(args []any) []Expr {
	exprs := make([]Expr, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case Expr:
			exprs[i] = arg
		case int:
			exprs[i] = Literal(int64(arg))
		case string:
			exprs[i] = Text(arg)
		default:
			exprs[i] = Literal(arg)
		}
	}
	return exprs
}

func on(name string, args ...any) Expr { return must(Apply(paris, name, operands(args)...)) }

func TestConditionsBecomeTestsOnBareColumns(t *testing.T) {
	number := func(digits string) Expr { return must(Number(digits)) }
	days := Date(paris, colT)
	for _, c := range []struct {
		e    Expr
		want string
	}{
		{on(">", colI, number("1.5")), "i >= 2"},
		{on("<", number("9007199254740992.5"), colI), "i >= 9007199254740993"},
		{on("=", colI, number("1.5")), "FALSE"},
		{on("!=", colI, "1.5"), "i IS NOT NULL"},
		{on(">", colI, number("1e30")), "FALSE"},
		{Not(on(">", colI, number("1e30"))), "i IS NOT NULL"},
		{on("=", colI, on("-", number("9223372036854775808"))), "i = -9223372036854775808"},
		{on("between", colF, 1, "2"), "f BETWEEN 1.0 AND 2.0"},
		{Not(on("between", colI, 1, 2)), "i < 1 OR i > 2"},
		{And(on(">", colI, 5), colB, on("<", colI, 3)), "FALSE"},
		{And(on(">", colI, 1), colB, on(">", colI, 3)), "i > 3 AND b = TRUE"},
		{Not(Or(colB, on("is null", colS))), "b = FALSE AND s IS NOT NULL"},
		{on("in", colS, "b", "a", nil, "b"), "s IN ('a', 'b')"},
		{Not(on("in", colS, "a", nil)), "FALSE"},
		{Not(on("in", colU)), "TRUE"},
		{on("like", colU, "a%"), "FALSE"},
		{on("starts_with", colS, "a_"), "regexp_matches(s, '(?s)^a_')"},
		{on("=", colB, "yes"), "b = TRUE"},
		{on(">=", colT, "2024-03-01"), "t >= TIMESTAMPTZ '2024-02-29T23:00:00Z'"},
		{on(">=", colT, "1700000000000"), "t >= TIMESTAMPTZ '2023-11-14T22:13:20Z'"},
		{on(">=", colI, RangeEnd(5_000_000)), "i >= 5000"},
		{on(">", days, "2024-03-01 12:00"), "t >= TIMESTAMPTZ '2024-03-02T00:00:00Z'"},
		{on("is null", days), "t IS NULL"},
		{on("is not distinct from", colI, 3), "i IS NOT NULL AND i = 3"},
		{Not(on("<", colI, colF)), "i::DOUBLE >= f"},
	} {
		assert.Equal(t, c.want, must(Condition(c.e)).String())
	}
}

func TestKeysAreBucketsAndBins(t *testing.T) {
	assert.Equal(t, &Bin{Arg: colI, Width: 250}, on("*", on("floor", on("/", colI, 250)), 250))
	assert.Equal(t, &Bin{Arg: colU, Width: 0.5}, on("*", 0.5, on("floor", on("/", colU, 0.5))))
	assert.IsType(t, &Call{}, on("*", on("floor", on("/", colI, 250)), 25))
	days := Date(paris, colT)
	for e, want := range map[Expr]table.Calendar{
		on("date_trunc", "day", colT):   calendar.Trunc{Unit: calendar.Day, Zone: paris.Zone},
		on("time_bucket", "5m", colT):   calendar.Every{Width: calendar.Width{Micros: 5 * table.Minute}, Zone: time.UTC},
		on("date_part", "dow", colT):    calendar.Part{Field: calendar.DayOfWeek, Zone: paris.Zone},
		on("date_trunc", "month", days): calendar.Dates{Width: calendar.Width{Months: 1}, Zone: paris.Zone},
		on("dayofweek", days):           calendar.Part{Field: calendar.DayOfWeek, Zone: time.UTC},
	} {
		require.IsType(t, &Bucket{}, e)
		assert.Equal(t, want, e.(*Bucket).Calendar)
		assert.Same(t, colT, e.(*Bucket).Arg)
	}
}

// rows has a last row of nulls that hold garbage.
func rows() *Batch {
	nulls := []bool{false, false, false, true}
	vector := func(c *Column) table.Vector { return table.Vector{Column: table.Column{Type: c.Kind}, Nulls: nulls} }
	i, f, s := vector(colI), vector(colF), vector(colS)
	i.Ints, f.Floats = []int64{0, 1, 4, 1<<63 - 1}, []float64{0.5, -2, 8, -1}
	s.Codes, s.Dict = []uint32{0, 2, 0, 99}, []string{"7", "unused", "12"}
	return &Batch{Rows: len(nulls), Columns: []table.Vector{i, f, s}}
}

func values(t *testing.T, e Expr, b *Batch) []table.Value {
	t.Helper()
	v, err := e.Eval(b)
	require.NoError(t, err, e)
	out := make([]table.Value, b.Rows)
	for row := range out {
		out[row] = v.Value(row)
	}
	return out
}

func TestRowsThatDoNotMatterRaiseNoError(t *testing.T) {
	positive, log := on(">", colI, 0), on("log2", colI)
	for e, want := range map[Expr][]table.Value{
		on("+", colI, 1):                                 {int64(1), int64(2), int64(5), nil},
		on("toInt64", colS):                              {int64(7), int64(12), int64(7), nil},
		on("if", positive, log, -1):                      {-1.0, 0.0, 2.0, -1.0},
		And(positive, on(">", log, 1)):                   {false, false, true, nil},
		Or(Not(positive), on(">", log, 1)):               {true, false, true, nil},
		on("coalesce", colF, on("ln", 1)):                {0.5, -2.0, 8.0, 0.0},
		on("if", on(">", colI, 9), on("ln", 0), 1):       {1.0, 1.0, 1.0, 1.0},
		on("||", on("if", positive, colS, "none"), colI): {"none0", "121", "74", nil},
	} {
		assert.Equal(t, want, values(t, e, rows()), e)
	}
	_, err := log.Eval(rows())
	require.ErrorIs(t, err, table.ErrInvalid)
	_, err = EvalWhere(log, rows(), []bool{false, true, true, true})
	require.NoError(t, err)
	_, err = on("*", colI, int64(1)<<62).Eval(rows())
	require.ErrorIs(t, err, ErrIntegerOverflow)
	require.ErrorIs(t, err, table.ErrInvalid)
}

func TestSteadyEvaluationAllocatesNothing(t *testing.T) {
	e := on("if", And(on("in", colI, 1, 4), on("like", colS, "1%"), on("=", colS, "12")),
		on("round", on("/", colF, on("nullif", colI, 0)), 2), on("coalesce", on("length", on("left", colS, 1)), 0))
	b := rows()
	b.checks = maxChecks
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		b.Reset()
		must(e.Eval(b))
	}))
}

func TestTheDashboardsTimesAreNumbersBesideNumbers(t *testing.T) {
	from, to := RangeEnd(60e6), RangeEnd(180e6)
	for e, want := range map[Expr]string{
		on("/", on("-", to, from), 1000):        "120.0",
		on("epoch", on("-", to, from)):          "120.0",
		on("-", from, 1000):                     "59000",
		on("to_timestamp", on("/", from, 1000)): "TIMESTAMPTZ '1970-01-01T00:01:00Z'",
		on("-", to, "1 minute"):                 "TIMESTAMPTZ '1970-01-01T00:02:00Z'",
		on(">", colT, on("epoch_ms", to)):       "t > TIMESTAMPTZ '1970-01-01T00:03:00Z'",
		on("between", colF, from, to):           "f BETWEEN 60000.0 AND 180000.0",
	} {
		assert.Equal(t, want, e.String())
	}
}

func TestSecondsAreABucketsTrueLength(t *testing.T) {
	sixHours := must(TimeGroup(paris, colT, calendar.Width{Micros: 6 * table.Hour}))
	for _, c := range []struct {
		bucket Expr
		start  string
		hours  float64
	}{
		{on("date_trunc", "day", colT), "2024-03-31", 23},
		{on("date_trunc", "day", colT), "2024-10-27", 25},
		{on("date_trunc", "hour", colT), "2024-10-27 02:00", 2},
		{on("date_trunc", "month", Date(paris, colT)), "2024-02-01", 29 * 24},
		{on("time_bucket", "1 hour", colT), "2024-10-27 02:00", 1},
		{sixHours, "2024-03-31", 5},
	} {
		length, ok := Seconds(c.bucket.(*Bucket), Literal(must(calendar.ParseTime(c.start, paris.Zone))))
		require.True(t, ok)
		assert.Equal(t, []table.Value{c.hours * 3600}, values(t, length, &Batch{Rows: 1}), "%s at %s", c.bucket, c.start)
	}
	_, ok := Seconds(on("hour", colT).(*Bucket), colT)
	assert.False(t, ok)
}

func TestRewriteReplacesFromTheTop(t *testing.T) {
	key := on("lower", colS)
	e := on("if", on("=", key, "a"), on("length", colS), colI)
	rewritten := Rewrite(e, func(node Expr) Expr {
		if node.String() == key.String() {
			return &Column{Index: 9, Name: "the key", Kind: table.Text}
		}
		return nil
	})
	assert.Equal(t, `CASE WHEN "the key" = 'a' THEN length(s) ELSE i END`, rewritten.String())
	assert.Equal(t, []*Column{colS, colI}, Columns(e))
}

func BenchmarkEval(b *testing.B) {
	const size = 4096
	random := rand.New(rand.NewPCG(1, 1))
	batch := texts("/api/v1/users", size)
	batch.Columns = append(batch.Columns, batch.vector(table.Time, size))
	batch.Columns[0], batch.Columns[1] = batch.vector(table.Int, size), batch.vector(table.Float, size)
	for i := range size {
		batch.Columns[0].Ints[i], batch.Columns[1].Floats[i] = random.Int64N(600), random.Float64()
		batch.Columns[3].Ints[i] = 1.7e15 + random.Int64N(7*table.Day)
	}
	batch = &Batch{Rows: size, Columns: batch.Columns}
	for name, e := range map[string]Expr{
		"arithmetic": on("+", on("*", colF, 1000), colI), "test": on(">=", colI, 500), "columns": on("<", colF, colF),
		"case": on("if", on(">=", colI, 300), colF, 0), "and": And(on(">=", colI, 300), on("<", colF, 0.5)),
		"bucket": on("date_trunc", "hour", colT), "ilike": on("ilike", colS, "%USERS%"), "split": on("split_part", colS, "/", 2),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				batch.Reset()
				must(e.Eval(batch))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*size), "ns/row")
		})
	}
}

func TestBucketsOfManyRowsFollowTheCalendar(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	change := int64(must(calendar.ParseTime("2024-10-27 02:00", paris.Zone)))
	for _, reach := range []int64{table.Hour, 3 * table.Day, 900 * table.Day} {
		b := &Batch{Rows: 500, Columns: make([]table.Vector, 4)}
		b.Columns[3].Type = table.Time
		for range b.Rows {
			b.Columns[3].Ints = append(b.Columns[3].Ints, change+random.Int64N(2*reach)-reach)
		}
		for _, e := range []Expr{on("date_trunc", "hour", colT), on("date_trunc", "month", colT), on("minute", colT), on("time_bucket", "7m", colT)} {
			for row, got := range values(t, e, b) {
				want, _ := e.(*Bucket).Calendar.Bucket(table.Instant(b.Columns[3].Ints[row]))
				require.Equal(t, want, got, e)
			}
		}
	}
}

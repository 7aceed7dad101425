package expr

import (
	"cmp"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func conditionals() []function {
	return []function{
		{names: "if", usage: "condition, value, value", bind: taking(3, 3, bindIf)},
		{names: "multiIf", usage: "condition, value, …, value", bind: taking(3, math.MaxInt, bindIf)},
		{names: "coalesce, ifnull", forms: []form{
			{takes: types(alike), variadic: true, gives: alike, seesNulls: true, lazy: evalCoalesce, bound: boundCoalesce},
		}},
		{names: "nullif", bind: taking(2, 2, bindNullIf), forms: []form{
			{takes: types(alike, alike), gives: alike, seesNulls: true, kernel: evalNullIf, bound: boundNullIf},
		}},
		extreme("greatest", greater), extreme("least", less),
	}
}

func bindIf(r request) (Expr, error) {
	if len(r.args)%2 == 0 {
		return nil, r.errUsage()
	}
	var whens, thens []Expr
	for pair := range slices.Chunk(r.args[:len(r.args)-1], 2) {
		whens, thens = append(whens, pair[0]), append(thens, pair[1])
	}
	return NewCase(r.env, whens, thens, r.args[len(r.args)-1])
}

func evalCoalesce(c *Call, b *Batch) (table.Vector, error) {
	choice := newChoice(b, c.Type(), b.Rows, len(c.args))
	decided, others := b.copyMarks(b.ignored, b.Rows), b.Bools(b.Rows)
	start := b.mark()
	for k, arg := range c.args {
		o, err := b.operand(arg, decided)
		if err != nil {
			return table.Vector{}, err
		}
		if o.Nulls == nil || k == len(c.args)-1 {
			choice.take(&o, decided)
			break
		}
		for i, was := range decided {
			others[i], decided[i] = was || o.null(i), was || !o.null(i)
		}
		o.Nulls = nil
		choice.take(&o, others)
		b.release(start)
	}
	return choice.result(), nil
}

func boundCoalesce(_ *Call, in []Interval) Interval {
	out := nothing
	for _, r := range in {
		out = out.union(r.values())
		if !r.MayBeNull {
			return out
		}
	}
	return out.orNull(true)
}

// bindNullIf keeps the type of the first argument, which a float as the second would widen.
func bindNullIf(r request) (Expr, error) {
	x, y := r.args[0], r.args[1]
	if isNull(x) || isNull(y) {
		return settled(x), nil
	}
	c, err := r.resolve()
	if _, isQuoted := quoted(x); err != nil || c.Type() == x.Type() || isQuoted {
		return nil, err
	}
	if at, testable, err := locate(r.env, x, y); err == nil && testable {
		if !at.exact() {
			return x, nil
		}
		return r.with(x, literal(at.floor)).call()
	}
	same, err := compare(r.env, "=", x, y)
	if err != nil {
		return nil, err
	}
	if !mayRepeat(x) {
		return c.simplified(), nil
	}
	return NewCase(r.env, []Expr{same}, []Expr{null(x.Type())}, x)
}

func evalNullIf(f *frame) error {
	x, y := &f.in[0], &f.in[1]
	same := f.Ints(f.rows)
	err := f.compare(x, y, equal, same)
	f.out = x.Vector
	if x.mask == 0 {
		f.out = f.spread(x.Vector, f.rows)
	}
	for i, is := range same {
		if is != 0 && !y.null(i) {
			f.setNull(i)
		}
	}
	return err
}

func boundNullIf(c *Call, in []Interval) Interval {
	x, y := in[0], in[1]
	possible := possibleOrders(x, y, c.Type())
	surelyOne := y.isPoint() && !y.MayBeNull
	switch {
	case possible == equal && !y.MayBeNull:
		return onlyNull
	case surelyOne && c.Type() == table.Int && y.size() < exactIntegers-1 && y.Low == math.Trunc(y.Low):
		if x.Low == y.Low {
			x.Low++
		}
		if x.High == y.Low {
			x.High--
		}
	}
	return x.orNull(possible&equal != 0)
}

// extreme is greatest or least. Both leave nulls out.
func extreme(name string, wins orders) function {
	return function{names: name, forms: []form{{
		takes: types(alike), variadic: true, gives: alike, seesNulls: true,
		kernel: func(f *frame) error { return f.pickExtreme(wins) },
		bound: func(c *Call, in []Interval) Interval {
			out, mayBeNull := nothing, true
			for _, r := range in {
				out, mayBeNull = out.union(r.values()), mayBeNull && r.MayBeNull
			}
			// NaN is the greatest value, so only an argument that is never NaN or null keeps it out of least.
			for _, r := range in {
				switch {
				case r.MayBeNull || r.empty() || r.unknown():
				case wins == less:
					out.High = min(out.High, r.High)
				case c.Type() != table.Float || !slices.ContainsFunc(in, Interval.unknown):
					out.Low = max(out.Low, r.Low)
				}
			}
			return out.orNull(mayBeNull)
		},
		monotone: func(c *Call, _ int) bool { return c.Type() != table.Text },
	}}}
}

func (f *frame) pickExtreme(wins orders) error {
	best := f.in[0]
	better, others := f.Ints(f.rows), f.Bools(f.rows)
	start := f.mark()
	// An only argument meets itself, which expands it if it is a constant.
	for k := min(1, len(f.in)-1); k < len(f.in); k++ {
		next := &f.in[k]
		if err := cmp.Or(f.compare(next, &best, wins, better), f.spend(f.rows)); err != nil {
			return err
		}
		choice := newChoice(f.Batch, f.kind, f.rows, 2)
		for i := range others {
			better[i] = table.BoolInt(!next.null(i) && (best.null(i) || better[i] != 0))
			others[i] = better[i] == 0 || marked(f.unread, i)
		}
		choice.take(next, others)
		for i := range others {
			others[i] = better[i] != 0 || marked(f.unread, i)
		}
		choice.take(&best, others)
		best = operand{Vector: choice.result(), mask: -1}
		f.releaseAllBut(start, &best.Vector)
	}
	f.out = best.Vector
	return nil
}

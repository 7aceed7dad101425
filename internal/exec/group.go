package exec

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// groups is the source whose rows are a select's groups.
func (x *execution) groups(s *plan.Select) source {
	return func(read access.Read, newSink func() access.Sink) error {
		ready, err := x.tables.Groups(x.ctx, s)
		if err != nil {
			return err
		}
		if ready != nil {
			return x.push(read, newSink(), func(to emit) error { return emitBatches(ready.Rows, ready.Vectors, to) })
		}
		s, err := x.withNumbers(s)
		if err != nil {
			return err
		}
		all := x.newGrouping(s)
		defer func() { all.held.release() }()
		inputs := groupInputs(s)
		err = x.from(s.From)(access.Read{Filter: s.Where, Values: inputs.values, FewSinks: onlyCounts(s.Aggs)}, func() access.Sink {
			return &partial{grouping: x.newGrouping(s), inputs: inputs.calls, all: all}
		})
		if err != nil {
			return err
		}
		return x.push(read, newSink(), func(to emit) error { return all.emit(spelled(s.Keys, to)) })
	}
}

func onlyCounts(calls []*agg.Call) bool {
	return !slices.ContainsFunc(calls, func(call *agg.Call) bool { return !call.Counts() })
}

// inputs is what a grouping reads: the keys, and then what the aggregates need, each once.
type inputs struct {
	values []expr.Expr
	calls  []callInputs
}

// callInputs has the positions of an aggregate's inputs among those of the grouping.
type callInputs struct {
	positions []int
	// required counts the first inputs, a null in which makes the aggregate pass over the row.
	required int
	filter   int // or -1
}

func groupInputs(s *plan.Select) (in inputs) {
	in.values = append(in.values, s.Keys...)
	known := map[string]int{}
	position := func(e expr.Expr) int {
		text := string(e.Type()) + e.String()
		if _, seen := known[text]; !seen {
			known[text], in.values = len(in.values), append(in.values, e)
		}
		return known[text]
	}
	for _, call := range s.Aggs {
		in.calls = append(in.calls, inputsOf(call, position))
	}
	return in
}

func inputsOf(call *agg.Call, position func(expr.Expr) int) callInputs {
	c := callInputs{required: len(call.Args), filter: -1}
	if call.Func.TakesNulls || call.Tuple {
		c.required = 0
	}
	for _, input := range call.Inputs() {
		c.positions = append(c.positions, position(input))
	}
	if call.Filter != nil {
		c.filter = position(call.Filter)
	}
	return c
}

// grouping is the state of each aggregate for each group.
type grouping struct {
	ctx    context.Context
	keys   *vec.Numbering
	width  int
	states []agg.State
	held   *holding
	used   bool
	// capped says that every group will be a row of a capped result.
	capped bool
}

func (x *execution) newGrouping(s *plan.Select) *grouping {
	kinds := make([]table.Type, len(s.Keys))
	for i, key := range s.Keys {
		kinds[i] = key.Type()
	}
	g := &grouping{ctx: x.ctx, keys: vec.NewNumbering(kinds), width: len(kinds), held: x.memory.hold()}
	g.keys.StopWith(x.ctx)
	g.capped = s.Capped && s.Having == nil && s.Qualify == nil
	for _, call := range s.Aggs {
		g.states = append(g.states, call.NewState(x.ctx))
	}
	g.grow()
	return g
}

func (g *grouping) grow() {
	for _, state := range g.states {
		state.Grow(g.keys.Len())
	}
}

func (g *grouping) charge() error {
	if g.capped && g.keys.Len() > table.MaxGroups {
		return table.ErrTooManyGroups
	}
	size := g.keys.Bytes()
	for _, state := range g.states {
		size += state.Bytes()
	}
	if err := g.held.set(size); err != nil {
		return err
	}
	return g.ctx.Err()
}

// merge takes over another grouping.
func (g *grouping) merge(other *grouping) error {
	if !g.used {
		*g = *other
		return nil
	}
	defer other.held.release()
	groups := make([]uint32, other.keys.Len())
	for from := 0; from < len(groups); from += batchRows {
		end := min(from+batchRows, len(groups))
		g.keys.Number(other.keys.Rows(vec.Sequence(from, end)), groups[from:end])
		if err := g.charge(); err != nil {
			return err
		}
	}
	g.grow()
	for i, state := range g.states {
		state.Merge(g.ctx, other.states[i], groups)
	}
	return g.charge()
}

func (g *grouping) emit(to emit) error {
	for from := 0; from < g.keys.Len(); from += batchRows {
		end := min(from+batchRows, g.keys.Len())
		columns := g.keys.Rows(vec.Sequence(from, end))
		for _, state := range g.states {
			values, err := state.Result(g.ctx, from, end)
			if err != nil {
				return err
			}
			columns = append(columns, values)
		}
		if err := to(end-from, columns); err != nil {
			return err
		}
	}
	return nil
}

// partial groups a share of the rows.
type partial struct {
	*grouping
	inputs []callInputs
	all    *grouping
	groups []uint32
	feeder feeder
}

func (p *partial) Add(rows int, values []table.Vector) error {
	p.groups, p.used = vec.Extend(p.groups, rows), true
	p.keys.Number(values[:p.width], p.groups[:rows])
	p.grow()
	for i, state := range p.states {
		p.feeder.feed(state, p.inputs[i], p.groups[:rows], values)
	}
	return p.charge()
}

func (p *partial) Done() error {
	if !p.used {
		return nil
	}
	return p.all.merge(p.grouping)
}

// feeder gives aggregates the rows that count for them.
type feeder struct {
	scratch      expr.Batch
	args         []table.Vector
	skip         []bool
	rows, groups []uint32
}

func (f *feeder) feed(to agg.State, in callInputs, groups []uint32, values []table.Vector) {
	f.args = f.args[:0]
	all := in.filter < 0
	for i, position := range in.positions {
		v := &values[position]
		if i < in.required && v.Type == table.Unknown {
			return
		}
		f.args, all = append(f.args, *v), all && (i >= in.required || v.Nulls == nil)
	}
	if !all {
		groups = f.drop(in, groups, values)
	}
	if len(groups) > 0 {
		to.Add(groups, f.args)
	}
}

// drop takes out of the arguments the rows that fail the filter or have a null.
func (f *feeder) drop(in callInputs, groups []uint32, values []table.Vector) []uint32 {
	f.skip = vec.Extend(f.skip, len(groups))
	skip := f.skip[:len(groups)]
	clear(skip)
	skipNulls := func(v *table.Vector) {
		for row, null := range v.Nulls {
			skip[row] = skip[row] || null
		}
	}
	for i := range in.required {
		skipNulls(&f.args[i])
	}
	if in.filter >= 0 {
		for row, holds := range values[in.filter].Ints {
			skip[row] = skip[row] || holds == 0
		}
		skipNulls(&values[in.filter])
	}
	f.rows, f.groups = vec.Extend(f.rows, len(groups)), vec.Extend(f.groups, len(groups))
	kept := 0
	for row, g := range groups {
		f.rows[kept], f.groups[kept] = uint32(row), g
		kept += int(table.BoolInt(!skip[row]))
	}
	f.scratch.Reset()
	for i := range f.args {
		f.args[i] = f.scratch.Gather(f.args[i], f.rows[:kept])
	}
	return f.groups[:kept]
}

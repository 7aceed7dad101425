package exec

import (
	"cmp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// frameAggregate aggregates the frames of one partition, in order. While frames start
// at the same row, as those of a running total do, it adds only the new rows.
type frameAggregate struct {
	*window
	rows []uint32
	held *holding

	state    agg.State
	from, to int
	value    table.Vector

	scratch expr.Batch
	feeder  feeder
}

// onlyGroup puts every row of a batch in group 0.
var onlyGroup = make([]uint32, batchRows)

func (f *frameAggregate) set(at place) (err error) {
	from, to := f.frame(at, len(f.rows))
	changed := f.state == nil || from != f.from
	if changed {
		f.state, f.from, f.to = f.Agg.NewState(f.ctx), from, from
		f.state.Grow(1)
	}
	if changed || to > f.to {
		if err := f.add(f.rows[f.to:to]); err != nil {
			return err
		}
		f.to = to
		if f.value, err = f.state.Result(f.ctx, 0, 1); err != nil {
			return err
		}
	}
	f.result.Set(int(f.rows[at.row]), &f.value, 0)
	if f.Type == table.Text && f.value.Value(0) != nil {
		return f.memory.Charge(int64(len(f.value.Value(0).(string))))
	}
	return nil
}

func (f *frameAggregate) add(rows []uint32) error {
	values := make([]table.Vector, len(f.inputs))
	for some := range slices.Chunk(rows, batchRows) {
		f.scratch.Reset()
		for _, at := range f.call.positions {
			values[at] = f.scratch.Gather(f.inputs[at], some)
		}
		if f.call.filter >= 0 {
			values[f.call.filter] = f.scratch.Gather(f.inputs[f.call.filter], some)
		}
		f.feeder.feed(f.state, f.call, onlyGroup[:len(some)], values)
		if err := cmp.Or(f.held.set(f.state.Bytes()), f.ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

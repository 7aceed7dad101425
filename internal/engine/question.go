package engine

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// question is a select with what its answer needs. A query asks one or two.
type question struct {
	*plan.Select
	// keyAt and valueAt are positions among the outputs, of which the first are selected.
	keyAt, valueAt []int
	selected       int
	// ranked counts the terms of the order before those that only break ties.
	ranked int
	// drawn says that the answer is the query's, and not just a choice of groups.
	drawn bool
	// share is the question's part of δ.
	share float64
	// chosen, if set, is the series to keep. They come from a sample of the same rows.
	chosen *series
	// maxRows is the most rows that the answer may have.
	maxRows int
}

// answer is the outcome of a question, or its state after a round.
type answer struct {
	rows             []Row
	certified, exact bool
	// resolution has an entry per value, and order per ranked term.
	resolution []float64
	order      []OrderTerm
	open       []OpenPair
	openCount  int64
	rounds     int
	// candidates counts the groups that were considered.
	candidates int
	// knownRows counts the rows that stored totals answered for.
	knownRows int64
	// weakest is the least that the first term of the order may be in any row.
	weakest float64
	// cut says that rows beyond the question's most were left out.
	cut bool
}

func (q *question) newAnswer() *answer {
	a := &answer{certified: true, exact: true, resolution: make([]float64, len(q.valueAt))}
	for _, term := range q.Order[:q.ranked] {
		a.order = append(a.order, OrderTerm{Order: term.Order})
	}
	return a
}

// rowsOf makes rows of cells: the outputs and then the ranked terms. Their values are exact.
func (q *question) rowsOf(cells [][]table.Value) []Row {
	rows := make([]Row, len(cells))
	keys, values := make([]table.Value, 0, len(cells)*len(q.keyAt)), make([]Estimate, 0, len(cells)*len(q.valueAt))
	for i, own := range cells {
		for _, at := range q.keyAt {
			keys = append(keys, own[at])
		}
		for _, at := range q.valueAt {
			x, present := toFloat(own[at])
			values = append(values, Estimate{Null: !present, Value: x, Lower: x, Upper: x})
		}
		rows[i] = Row{
			Key: slices.Clip(keys[i*len(q.keyAt):]), Values: slices.Clip(values[i*len(q.valueAt):]),
			Cells: own[:q.selected:q.selected], Rank: own[len(q.Outputs):], Settled: true,
		}
	}
	return rows
}

// exactly answers a question without a sample. scanned says that a scan of its groups is worth trying.
func (r *run) exactly(q *question, scanned bool) (*answer, error) {
	s := *q.Select
	if q.chosen != nil {
		s = *q.Only(q.chosen.timeKey, q.chosen.keys)
	}
	if s.Limit == plan.NoLimit || s.Limit > q.maxRows {
		s.Limit = q.maxRows + 1
	}
	s.Outputs = slices.Clone(s.Outputs)
	for _, term := range s.Order[:q.ranked] {
		s.Outputs = append(s.Outputs, plan.Output{Expr: term.Expr})
	}
	if !scanned {
		r.tables.unscanned = &s
	}
	cells, err := r.tables.Rows(&s)
	if err != nil {
		return nil, err
	}
	a := q.newAnswer()
	a.rows, a.cut = q.rowsOf(cells[:min(len(cells), q.maxRows)]), len(cells) > q.maxRows
	return a, nil
}

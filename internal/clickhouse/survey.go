package clickhouse

import (
	"context"
	"math"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/confidence"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

var _ access.Surveyor = (*openTable)(nil)

const noneStandOut access.Declined = "no few groups stand out from the rest in a sample"

// contenders is the keys that a survey found commonest in the pinned parts.
type contenders struct {
	keys [][]table.Value
	// allowance is how many rows any other key may have in the other parts, for the survey's bound to hold.
	allowance float64
}

// Survey takes one look at the first slab of the pinned parts, and has the server send only the
// commonest keys. A key's upper end grows with its count, so the first one left out bounds all others.
// The bound is sound only with the Scan that follows, which checks the parts and the allowance.
func (t *openTable) Survey(ctx context.Context, asked access.Survey) (*access.Contenders, error) {
	if err := t.checkSamplable(t.toSurvey); err != nil {
		return nil, err
	}
	s := t.newScan(t.toSurvey)
	if err := s.choosePartsToSurvey(asked); err != nil {
		return nil, err
	}
	rows := rowsOf(s.pinned)
	s.slabs = t.slabs(s.firstShare(rows))
	share, most := s.slabs.share(0, 1), access.MostContenders(asked.Top)
	sampled := share * float64(rows)
	if asked.MaxRows > 0 && 3*sampled > float64(asked.MaxRows) {
		return nil, access.Declinef("the row budget is too small for it")
	}
	q := s.newQuery(s.plan.Keys, plan.Both(s.slabs.between(0, 1), asked.Filter), s.isPinned())
	q.Order, q.Limit = []agg.Sort{descending(q.AggColumn(0))}, most+1
	q.BreakTies()
	found, err := s.run(ctx, q)
	if err != nil {
		return nil, err
	}
	result := &access.Contenders{RowsRead: int64(sampled)}
	counts, listed := make([]float64, most+1), 0.0
	for i, m := range found {
		counts[i] = float64(m.drawn)
		if i < most {
			result.Keys, listed = append(result.Keys, m.key), listed+counts[i]
		}
	}
	// There are no more keys than rows, and each has two ends.
	logOdds := math.Log(2*float64(rows)) - math.Log(asked.Delta)
	bar, _ := confidence.Total(counts[asked.Top-1], share, logOdds)
	_, rest := confidence.Total(counts[most], share, logOdds)
	if !(rest < bar) {
		return result, noneStandOut
	}
	s.contenders = &contenders{keys: result.Keys}
	if s.hasUnpinned() {
		s.contenders.allowance = (bar - rest) / 2
	}
	result.Rest = rest + s.contenders.allowance
	s.foreseeContenders(sampled, listed/share, len(found) > most)
	t.surveyed = s
	return result, nil
}

func descending(e expr.Expr) agg.Sort { return agg.Sort{Expr: e, Order: vec.Order{Desc: true}} }

// listContenders gives each contender all pinned rows as its frame, and its other rows as its known part.
func (s *sampledScan) listContenders(ctx context.Context) error {
	rows, err := s.count(ctx, nil)
	if err != nil {
		return err
	}
	for _, key := range s.contenders.keys {
		own := s.member(key)
		own.Frame, own.pinnedRows, own.Whole = rows, rows, false
		for i := range own.Measures {
			measure := &own.Measures[i]
			measure.Low, measure.High, measure.NoNulls = 0, 0, false
		}
	}
	if !s.hasUnpinned() {
		return nil
	}
	// One statement has both the contenders and the commonest other key, so both are of the same rows.
	q := s.newQuery(s.plan.Keys, s.plan.Filter, negate(s.isPinned()))
	q.addSample(s, nil, false)
	keys := make([]expr.Expr, len(q.Keys))
	for i := range keys {
		keys[i] = q.KeyColumn(i)
	}
	q.Order, q.Limit = []agg.Sort{descending(plan.Among(keys, s.contenders.keys)), descending(q.AggColumn(0))}, len(s.members)+1
	found, err := s.run(ctx, q)
	for _, m := range found {
		own := s.byID[groupID(m.key)]
		if own == nil && float64(m.drawn) > s.contenders.allowance {
			return access.Declinef("another group is common among the newest rows")
		}
		if own == nil {
			continue
		}
		own.KnownRows = m.rows
		s.rowsRead += m.rows
		for i, measure := range m.measures {
			own.Measures[i].Known.Count = measure.count
		}
	}
	return err
}

// readContenders counts the rows of some slabs apart from the contenders' own, so that the server can apply the whole filter first.
func (s *sampledScan) readContenders(ctx context.Context, slabs expr.Expr) (found []moments, drawn int64, err error) {
	q := s.newQuery(s.plan.Keys, nil, s.isPinned())
	q.Where = expr.And(plan.Both(slabs, s.plan.Filter), plan.AmongEach(q.Keys, s.contenders.keys))
	q.addSample(s, nil, false)
	found, err = s.run(ctx, q)
	if err != nil {
		return nil, 0, err
	}
	drawn, err = s.count(ctx, slabs)
	return found, drawn, err
}

package clickhouse

import (
	"context"
	"math"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// exactScan is the result of one query over every row. It has one slab, already read.
type exactScan struct{ groupList }

func (*exactScan) Fractions() []float64                     { return []float64{1} }
func (*exactScan) Read(context.Context, []int, int64) error { return nil }

func (t *openTable) exactScan(ctx context.Context, p *plan, notices ...string) (access.Scan, error) {
	where := allOf(p.condition(p.Filter), p.listedSQL())
	result, err := t.backend.client.read(ctx, p.query(where, nil, p.momentsSQL(wanted{filter: always, sums: true})), groupLimit)
	if err != nil {
		return nil, err
	}
	s := &exactScan{groupList{notices: notices}}
	if len(p.Keys) == 0 {
		s.group("", nil, len(p.measures)) // as in SQL, there is this group even without rows
	}
	err = p.eachGroup(result.body, func(key []table.Value, r *record) {
		m := p.parseMoments(r, 0)
		g := s.group(groupID(key), key, len(p.measures))
		m.addToFrame(g, true)
		m.addTo(g)
		s.rowsRead += m.drawn
	})
	if err != nil {
		return nil, t.restartBeyondYears(err)
	}
	for g := range s.groups {
		s.groups[g].Depth = 1
		for i, asked := range p.Measures {
			if m := &s.groups[g].Measures[i]; m.Count > 0 && !asked.Extremes {
				m.Low, m.High = -math.MaxFloat64, math.MaxFloat64
			}
		}
	}
	s.rowsRead = max(s.rowsRead, t.rowsWithin(p.split().during))
	return s, s.arrange(func(g int) bool { return p.listed(s.keys[g]) })
}

// rowsWithin counts the rows of the partitions that a time range does not rule out.
func (t *openTable) rowsWithin(during span) (rows int64) {
	if t.state == nil {
		return t.info.Rows
	}
	for _, p := range t.piecesWithin(during) {
		rows += p.rows
	}
	return rows
}

// piecesWithin takes ranges of the table's time column, which need not be the one it is partitioned by.
func (t *openTable) piecesWithin(during ...span) []piece {
	if t.timeColumn() != t.partitionTime {
		return t.state.within(allTime)
	}
	return t.state.within(during...)
}

// Package scan computes per-group moments over chosen slabs of some segments.
//
// Planning cuts each segment into pieces, using only its tree and statistics.
// A simple piece belongs to one group, and reading it is summing runs. A grid
// holds the rows of several groups, and reading it sorts each row into a slot.
// Which pieces make up a group never depends on the rows' slabs.
package scan

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// Scan is a table.Scan over fixed segments.
type Scan struct {
	plan   *prepared
	parts  []*part
	groups []table.Group
	keys   groupKeys
	// measures backs the groups' Measures.
	measures []table.Sample
	// simple counts each group's simple pieces and their rows.
	simple []simplePieces
	grids  []*grid
	// links counts the pairs of a piece and a group in it.
	links int
	// early holds what grids have read beyond the depth of its group, one result
	// per group and slab, whose position plus one is in earlyAt.
	early    results
	earlyAt  []int32
	rowsRead int64
}

type simplePieces struct {
	pieces int
	rows   int64
}

// maxLinks bounds a plan's memory when very many groups are in very many segments.
const maxLinks = 50_000_000

var errTooManyLinks = table.Invalidf("the query's groups times the segments that they occur in exceed %d: "+
	"use a shorter time range, fewer GROUP BY columns, or a filter", maxLinks)

// New plans a scan of segments that have the given columns.
func New(ctx context.Context, files []*segment.File, roster *Roster, info table.Info, plan table.Plan) (table.Scan, error) {
	p, err := prepare(info, plan)
	if err != nil {
		return nil, err
	}
	p.roster = roster
	s, err := newScan(ctx, files, p)
	if errors.Is(err, table.ErrTooManyGroups) && s.guessedGroups() {
		// Most of the candidates may be empty. Only the rows can tell.
		p.discover = true
		s, err = newScan(ctx, files, p)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func newScan(ctx context.Context, files []*segment.File, p *prepared) (*Scan, error) {
	s := &Scan{plan: p, keys: newGroupKeys(p)}
	adoption := newAdoption(s)
	err := inOrder(ctx, len(files), func(w *worker, i int) (d *draft, err error) {
		err = files[i].Guard(func() error {
			d, err = w.draft(files[i], p)
			return err
		})
		return d, err
	}, func(d *draft) error {
		if d == nil {
			return nil
		}
		defer d.release()
		return d.file.Guard(func() error { return adoption.adopt(d) })
	})
	width := len(p.measures)
	for g := range s.groups {
		s.groups[g].Measures = s.measures[g*width:][:width:width]
	}
	if err == nil && len(p.keys) == 0 && len(s.groups) == 0 {
		s.addGroup() // without GROUP BY there is one group, even an empty one
		s.groups[0].Measures = s.measures
	}
	return s, err
}

func (s *Scan) guessedGroups() bool {
	for _, group := range s.groups {
		if !group.Whole {
			return true
		}
	}
	return false
}

// expectGroups makes room for so many in all.
func (s *Scan) expectGroups(n int) {
	more := max(0, n-len(s.groups))
	s.groups, s.measures = slices.Grow(s.groups, more), slices.Grow(s.measures, more*len(s.plan.measures))
}

func (s *Scan) addGroup() {
	s.groups, s.simple = append(s.groups, table.Group{Whole: true}), append(s.simple, simplePieces{})
	for range s.plan.measures {
		inf := math.Inf(1)
		s.measures = append(s.measures, table.Sample{Low: inf, High: -inf, Attained: true, NoNulls: true, Integers: true, Min: inf, Max: -inf})
	}
}

// Fractions gives the chance that a row is in the first 1, 2, ... slabs.
func (s *Scan) Fractions() []float64 { return append([]float64(nil), segment.Fractions[1:]...) }

// Groups lists every group that may have rows. Read updates it in place.
func (s *Scan) Groups() []table.Group { return s.groups }

// Key returns a group's value for each key of the plan.
func (s *Scan) Key(group int) []table.Value { return s.keys.of(group) }

// RowsRead counts the rows of which any value has been read.
func (s *Scan) RowsRead() int64 { return s.rowsRead }

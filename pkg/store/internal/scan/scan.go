// Package scan reads a table's segments for one query: the moments of each group over the first
// slabs, rows for the exact operators, or the heaviest keys. What it says of a group before a read
// (its frame, its bounds and its known part) never depends on which slabs the rows fell in.
//
// Planning takes from each segment what its totals know, and cuts the rest into pieces, using
// only its tree and statistics. A piece is the rows of some cells. A simple piece belongs to one
// group, and reading it is summing runs. A grid is a piece with the rows of several groups, and
// reading it sorts each row into a slot.
//
// Take a segment that is clustered by service, with the cells api, shop and auth, and no totals:
//
//   - "avg(ms) by service" makes a simple piece of each cell. Taking shop from depth 3 to 5 sums
//     two runs, the rows of that cell in the fourth slab and in the fifth.
//   - "avg(ms) by status where service <> 'auth'" makes one grid of api and shop, with a slot for
//     each status in the value counts. One pass over a slab serves all the slots. The frame of
//     each status is the whole grid, as its own size within those cells is not known.
//
// Segments are planned in parallel and merged in order, which gives each piece or slot its group.
package scan

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// Scan is an access.Scan over fixed segments.
type Scan struct {
	plan     *prepared
	segments []*segmentPlan
	groups   []ifocus.Group
	keys     groupKeys
	// composer is nil if the keys are the plan's own.
	composer *composer
	// measures backs the groups' Measures.
	measures []ifocus.Measure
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
	// knownRows counts the rows that totals have answered for.
	knownRows int64
	// knownSums has the sum of each measure's known part, before it is rounded.
	knownSums []vec.Sum
}

type simplePieces struct {
	pieces int
	rows   int64
}

// maxLinks bounds a plan's memory when very many groups are in very many segments.
const maxLinks = 50_000_000

var errTooManyLinks = access.Declinef("its groups occur in too many segments to list them")

// New plans a scan of some segments.
func New(ctx context.Context, files []*segment.File, index *ClusterIndex, numbers *Numbers, plan access.Plan) (access.Scan, error) {
	p := prepare(plan, index)
	p.shareEvaluations(files, numbers)
	s, err := newScan(ctx, files, p)
	if errors.Is(err, table.ErrTooManyGroups) && s.guessedGroups() {
		// Most of the candidates may be empty. Only the rows can tell.
		p.discover = true
		s, err = newScan(ctx, files, p)
	}
	if err == nil {
		err = s.readExact(ctx)
	}
	if err == nil && !plan.Budgeted {
		err = s.findEdges(ctx)
	}
	if err == nil && !plan.Budgeted && s.onlyEdges() && len(s.segments) > 0 {
		err = s.read(ctx, slices.Repeat([]int{segment.Slabs}, len(s.groups)), 0)
	}
	if err != nil {
		return nil, declineInvalid(err)
	}
	return s, nil
}

// declineInvalid leaves it to a read of the rows to say what is wrong with a query. A
// scan also evaluates values that no row has, and lists groups that a LIMIT would drop.
func declineInvalid(err error) error {
	switch {
	case errors.Is(err, table.ErrTooManyGroups):
		return access.Declinef("it has too many groups to list")
	case errors.Is(err, table.ErrInvalid):
		return access.Declinef("an expression fails for some value")
	}
	return err
}

func newScan(ctx context.Context, files []*segment.File, p *prepared) (*Scan, error) {
	s := &Scan{plan: p, keys: newGroupKeys(len(p.keys))}
	if p.composite != nil {
		s.composer = &composer{exprs: p.composite, keys: newGroupKeys(len(p.composite))}
	}
	merger := newMerger(s)
	err := inOrder(ctx, len(files), func(w *worker, i int) (d *planner, err error) {
		err = files[i].Guard(func() error {
			d, err = w.planSegment(files[i], p)
			return err
		})
		return d, err
	}, func(d *planner) error {
		if d == nil {
			return nil
		}
		defer d.release()
		return d.file.Guard(func() error { return merger.merge(d) })
	})
	width := len(p.measures)
	for g := range s.groups {
		s.groups[g].Measures = s.measures[g*width:][:width:width]
	}
	if err == nil && len(p.keys)+len(p.composite) == 0 && len(s.groups) == 0 {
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
	s.groups, s.simple = append(s.groups, ifocus.Group{Whole: true}), append(s.simple, simplePieces{})
	for _, asked := range s.plan.measures {
		inf := math.Inf(1)
		m := ifocus.Measure{Low: inf, High: -inf, Attained: true, NoNulls: true, Integers: true, Min: inf, Max: -inf}
		if isFloat(asked) {
			m.Scale = floatScale
		}
		if asked.Ranked {
			m.Window = ifocus.NewWindow()
		}
		s.measures = append(s.measures, m)
	}
}

// Fractions gives the chance that a row is in the first 1, 2, ... slabs.
func (s *Scan) Fractions() []float64 { return append([]float64(nil), segment.Fractions[1:]...) }

// Groups lists every group that may have rows. Read updates it in place.
func (s *Scan) Groups() []ifocus.Group { return s.groups }

// Key returns a group's value for each key of the plan.
func (s *Scan) Key(group int) []table.Value {
	if s.composer != nil {
		return s.composer.keys.of(group)
	}
	return s.keys.of(group)
}

// Notices is empty: the store has nothing to excuse.
func (s *Scan) Notices() []string { return nil }

// RowsRead counts the rows of which any value has been read.
func (s *Scan) RowsRead() int64 { return s.rowsRead }

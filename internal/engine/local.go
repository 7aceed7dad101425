package engine

import (
	"context"
	"errors"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// Local returns the back end on a store. Closing it closes the store.
func Local(s *store.Store) Backend { return localBackend{s} }

type localBackend struct{ *store.Store }

func (b localBackend) Tables(context.Context) ([]string, error) { return b.Store.Tables() }

func (b localBackend) Open(_ context.Context, name string) (Table, error) {
	snapshot, err := b.Snapshot(name)
	if err != nil {
		return nil, err
	}
	return localTable{snapshot}, nil
}

type localTable struct{ *store.Snapshot }

func (t localTable) Scan(ctx context.Context, plan table.Plan, _ bool) (Scan, error) {
	scan, err := t.Snapshot.Scan(ctx, plan)
	if err != nil {
		return nil, err
	}
	s := &localScan{Scan: scan, groups: make([]ifocus.Group, len(scan.Groups()))}
	width := len(plan.Measures)
	measures := make([]ifocus.Measure, len(s.groups)*width)
	for g := range s.groups {
		s.groups[g] = ifocus.Group{Depth: -1, Measures: measures[g*width:][:width:width]}
	}
	s.copyGroups()
	return s, nil
}

// localScan mirrors the store's groups in the loop's types, which keeps the two
// packages from knowing of each other.
type localScan struct {
	table.Scan
	groups []ifocus.Group
}

func (s *localScan) Groups() []ifocus.Group { return s.groups }
func (s *localScan) Notices() []string      { return nil }

func (s *localScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	err := s.Scan.Read(ctx, depths, maxRows)
	if errors.Is(err, table.ErrBudget) {
		return ifocus.ErrBudget
	}
	if err == nil {
		s.copyGroups()
	}
	return err
}

func (s *localScan) copyGroups() {
	stored := s.Scan.Groups()
	for g := range stored {
		from, to := &stored[g], &s.groups[g]
		if from.Depth == to.Depth {
			continue
		}
		to.Frame, to.Whole, to.Depth, to.Drawn, to.Rows = from.Frame, from.Whole, from.Depth, from.Drawn, from.Rows
		for m := range from.Measures {
			to.Measures[m] = ifocus.Measure(from.Measures[m])
		}
	}
}

package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// errChanged is the rare merge or mutation of a large part, while a query reads it.
const errChanged access.Declined = "parts of the table were merged or changed while it was being sampled"

const errBalanced access.Declined = "the URL leads to several servers, whose parts may differ. Point it at one, or at a Distributed table"

// snapshot has several statements read the same rows: those of the pinned parts.
type snapshot struct {
	table  *openTable
	pinned []part
}

// pin chooses all parts but the smallest, up to a share of the rows, and those that a replica lacks.
// The smallest are the ones that merge while a query runs.
func pin(parts []part, share float64) []part {
	spare := int64(share * float64(rowsOf(parts)))
	parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.lagging })
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.rows, b.rows) })
	for len(parts) > 0 && parts[0].rows <= spare {
		parts, spare = parts[1:], spare-parts[0].rows
	}
	return parts
}

// isPinned is the condition that a row lies in a pinned part.
func (s *snapshot) isPinned() string {
	names := make([]string, len(s.pinned))
	for i, p := range s.pinned {
		names[i] = p.name
	}
	return "(_part IN " + textList(names) + ")"
}

// newQuery starts a statement that counts the rows of some parts, by some keys.
func (s *snapshot) newQuery(keys []access.Key, filter expr.Expr, parts string) *momentsQuery {
	q := &momentsQuery{request: request{
		Select: &plan.Select{From: plan.Source{Table: s.table.name}, Where: filter, Grouped: true, Limit: plan.NoLimit},
		where:  parts, settings: maps.Clone(sampleSettings),
	}}
	if s.table.shards.cluster == "" { // the replicas of a service may share one display name
		q.where = allOf(parts, failIf(call("notEquals", "hostName()", quoteText(s.table.state.host))))
	}
	for _, key := range keys {
		q.Keys = append(q.Keys, key.Expr)
	}
	q.add("count", nil, nil)
	return q
}

// run declines whatever would stop the sampling and not the exact statement.
func (s *snapshot) run(ctx context.Context, q *momentsQuery) ([]moments, error) {
	q.listColumns()
	found, err := s.table.fetch(ctx, q.request)
	fixed, isFixed := errors.AsType[fixedSetting](err)
	refused, isRefused := errors.AsType[*refusal](err)
	switch {
	case isFixed:
		return nil, access.Declinef("sampling needs the setting %s, which the ClickHouse user may not change", fixed.name)
	case isRefused && refused.code == codeTooManyRows:
		return nil, noProjection
	case errors.Is(err, expr.ErrIntegerOverflow):
		return nil, access.Declinef("a sum is beyond 64 bits")
	case errors.Is(err, errGuard):
		return nil, access.Declinef("%v, or %v", errGuard, errBalanced)
	case err != nil:
		return nil, err
	case s.table.shards.cluster == "" && found.server != s.table.state.server:
		return nil, errBalanced
	}
	return q.decode(found)
}

// count counts the pinned rows that pass a filter.
func (s *snapshot) count(ctx context.Context, filter expr.Expr) (int64, error) {
	found, err := s.run(ctx, s.newQuery(nil, filter, s.isPinned()))
	if len(found) == 0 {
		return 0, err
	}
	return found[0].drawn, nil
}

// confirm checks that the pinned parts are still there. A part that has gone never
// comes back, so every statement before has seen them all.
func (s *snapshot) confirm(ctx context.Context) error {
	t := s.table
	now, err := t.backend.client.state(ctx, t.description)
	switch {
	case errors.Is(err, errRedefined) || hidesState(err, t.shards):
		return errChanged
	case err != nil:
		return err
	case t.shards.cluster == "" && (now.server != t.state.server || now.host != t.state.host):
		return errBalanced
	case !t.state.keeps(now, s.pinned):
		return errChanged
	}
	return nil
}

// groupID is equal for equal keys of one plan.
func groupID(key []table.Value) (id string) {
	for _, value := range key {
		if value != nil {
			id += quoteText(table.Format(value))
		}
		id += ","
	}
	return id
}

package main

import (
	"context"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func TestThePromiseHoldsAndTheControlsFail(t *testing.T) {
	dir, err := os.MkdirTemp(memoryFolder(), "ifocus-audit-")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })

	p, results := plan{seed: 2, loads: 6, controlLoads: 6}, ledger{}
	subjects := prepare(t)
	for i := range subjects {
		require.NoError(t, p.audit(t.Context(), dir, &subjects[i], uint64(i), results))
	}
	t.Logf("seed %d\n%s", p.seed, results.report())
	assert.Empty(t, results.objections())

	for _, q := range questions {
		if q.tiedFirst || q.totals {
			continue // a tie takes the whole table, totals may leave nothing to sample, and exact values cannot be too narrow
		}
		honest, control := results.total(trial{method: product.name, question: q.name}), results.total(trial{method: narrow.name, question: q.name})
		assert.Less(t, honest.shareRead(), 0.8, "%s proves little if it reads everything", q.name)
		assert.Positive(t, control.failed, "%s cannot fail", q.name)
		assert.Equal(t, q.other, control.faults&missedOther != 0, "whether Other can fail in %s", q.name)
		if q.surveys() {
			assert.Greater(t, honest.surveyed, honest.runs/2, "%s is seldom surveyed", q.name)
		}
	}
	for _, control := range controls {
		assert.Positive(t, results.total(trial{method: control.name}).wrongPictures, control.name)
	}
}

// The loop is honest here, so only the list of contenders can be at fault.
func TestASurveyThatIsTooNarrowLosesWinners(t *testing.T) {
	const seed, loads, name = 3, 10, "top of many at r = 0"
	hasty := method{name: "hasty survey", only: name}
	hasty.answer = func(ctx context.Context, b access.Backend, asked question, q query.Query, _ func(*engine.Result)) (*engine.Result, error) {
		return answerForReal(ctx, wrappedBackend{b, func(t access.Table) access.Table { return hastyTable{t} }}, asked, q, nil)
	}
	honest := product
	honest.only = name
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	backend, seeds, results := engine.Local(st), rand.New(rand.NewPCG(seed, 0)), ledger{}
	defer func() { assert.NoError(t, backend.Close()) }()
	s := newSubject(t, recipes[slices.IndexFunc(recipes, func(r recipe) bool { return r.name == "many keys just under the last shown" })])
	for range loads {
		require.NoError(t, s.load(t.Context(), st, s.batches, seeds))
		require.NoError(t, s.examine(t.Context(), backend, honest, results))
		require.NoError(t, s.examine(t.Context(), backend, hasty, results))
	}
	kept, lost := results.total(trial{method: honest.name}), results.total(trial{method: hasty.name})
	t.Logf("seed %d: %+v and %+v", seed, kept, lost)
	assert.Zero(t, kept.failed)
	assert.Equal(t, kept.runs, kept.surveyed)
	assert.Equal(t, wrongGroups, lost.faults&wrongGroups)
}

func TestConfidenceLimits(t *testing.T) {
	// With no failure the limit solves (1 − p)ⁿ = 0.05.
	assert.InDelta(t, 0.029513, tally{runs: 100}.upperLimit(), 1e-6)
	assert.InDelta(t, 1-0.029513, tally{runs: 100, failed: 100}.lowerLimit(), 1e-6)
	// With one of two, 1 − p² = 0.05.
	assert.InDelta(t, 0.974679, tally{runs: 2, failed: 1}.upperLimit(), 1e-6)
	assert.Zero(t, tally{runs: 100}.lowerLimit())
}

func TestObjections(t *testing.T) {
	results := ledger{}
	for _, delta := range deltas {
		results[trial{product.name, "t", "q", delta}] = tally{runs: 100, failed: 2, faults: wrongOrder}
		results[trial{normal.name, "t", "q", delta}] = tally{runs: 100, failed: 22}
		results[trial{narrow.name, "t", "q", delta}] = tally{runs: 100, failed: 50}
	}
	assert.Equal(t, []string{
		"q on t at δ = 0.01 failed 2 of 100 loads (order)",
		`the control "normal approximation" was not caught at δ = 0.2`,
	}, results.objections())
}

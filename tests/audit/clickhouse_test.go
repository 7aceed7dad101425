package main

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestThePromiseHoldsOnClickHouseAndTheControlFails(t *testing.T) {
	var subjects []subject
	for _, r := range recipes {
		if slices.Contains([]string{"drifting in time", "a key that is large through one row"}, r.name) {
			subjects = append(subjects, newSubject(t, r))
		}
	}
	asked := []string{"order", "SUM, sizes unknown", "top 2 by a percentile", "top of many by COUNT"}
	results, err := plan{loads: 3, controlLoads: 3}.auditClickHouse(t.Context(), t.TempDir(), subjects, asked)
	require.NoError(t, err)
	t.Log("\n" + results.clickHouseReport(asked))
	assert.Empty(t, results.clickHouseObjections())
	for _, name := range asked {
		honest := results.total(trial{method: product.name, question: name})
		assert.Equal(t, honest.runs, honest.sampled, "%s proves little if it is exact", name)
	}
	assert.Positive(t, results.total(trial{method: product.name}).surveyed)
}

package ifocus

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestForecastsSaveRoundsAndCostFewRows(t *testing.T) {
	const seeds = 12
	for gap, shareOfRounds := range map[float64]float64{0: 0.5, 0.25: 0.75, 1: 1} {
		// A budget, even one that is never reached, turns forecasts off.
		cost := func(maxRows int64) (rounds, rows float64) {
			for seed := range uint64(seeds) {
				p, s := ranked(Axis{}, 0), newMemorySource(seed, around(10, 5, 200_000), around(10+gap, 5, 200_000))
				p.MaxRows = maxRows
				answer, _ := solve(t, s, p)
				rounds, rows = rounds+float64(answer.Rounds), rows+float64(s.read)
			}
			return rounds, rows
		}
		rounds, rows := cost(0)
		steppedRounds, steppedRows := cost(math.MaxInt64)
		assert.LessOrEqual(t, rounds, shareOfRounds*steppedRounds, "gap %v, seeds below %d", gap, seeds)
		assert.LessOrEqual(t, rows, 1.1*steppedRows, "gap %v, seeds below %d", gap, seeds)
	}
}

package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Programs may build a Column without naming its fields, so it can gain none.
var _ = Column(struct {
	Name string
	Type table.Type
}{})

func TestAColumnHoldsDatesUntilItGetsAClockTime(t *testing.T) {
	const midnight, noon = -86400e6, 43200e6
	times := func(value int64, date bool) Vector {
		return Vector{Column: Column{Name: "d", Type: table.Time}, Ints: []int64{value}, Traits: table.Traits{Date: date}}
	}
	dates, nulls, nullTime := times(midnight, true), Vector{Column: Column{Name: "d", Type: table.Unknown}}, times(noon, false)
	nullTime.Nulls = []bool{true}
	for name, c := range map[string]struct {
		appends []Vector
		date    bool
	}{
		"dates":                 {[]Vector{dates, dates}, true},
		"dates among nulls":     {[]Vector{nulls, dates, nulls, nullTime}, true},
		"dates, then midnights": {[]Vector{dates, times(midnight, false)}, true},
		"dates, then a clock":   {[]Vector{dates, times(noon, false), dates}, false},
		"midnights, then dates": {[]Vector{times(midnight, false), dates}, false},
		"a date with a clock":   {[]Vector{times(noon, true)}, false},
	} {
		dir := t.TempDir()
		for _, v := range c.appends {
			w, err := openStore(t, dir).Begin(t.Context(), "t", WriteOptions{})
			require.NoError(t, err)
			require.NoError(t, w.Append(&Batch{Rows: 1, Vectors: []Vector{v}}))
			require.NoError(t, w.Commit())
		}
		s := openStore(t, dir)
		require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{}))
		assert.Equal(t, []table.Field{{Column: dates.Column, Traits: table.Traits{Date: c.date}}}, snapshotOf(t, s).Info().Fields(), name)
	}
}

package invariants

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCheckPanicsOnlyOnABrokenAssumption(t *testing.T) {
	require.NotPanics(t, func() { Check(true, "unused") })
	require.PanicsWithValue(t, "BUG: 3 rows are missing", func() { Check(false, "%d rows are missing", 3) })
}

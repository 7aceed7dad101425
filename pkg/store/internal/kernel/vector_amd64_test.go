//go:build !purego

package kernel

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// inEachForm runs a test on the vector kernels and on the portable ones.
func inEachForm(t *testing.T, test func(t *testing.T)) {
	require.True(t, Vector, "the vector kernels need a processor with AVX2")
	defer func() { Vector = true }()
	t.Run("vector", test)
	Vector = false
	t.Run("portable", test)
}

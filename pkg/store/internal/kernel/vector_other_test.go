//go:build !amd64 || purego

package kernel

import "testing"

func inEachForm(t *testing.T, test func(t *testing.T)) { t.Run("portable", test) }

// Package invariants checks assumptions that cost too much to check in a release.
//
// The checks run only in programs built with the tag "invariants", which `go tool mage test` sets.
// Put each one behind [Enabled], so that the compiler drops it from other builds:
//
//	if invariants.Enabled {
//		invariants.Check(slices.IsSorted(codes), "the codes of %s are not sorted", name)
//	}
//
// An invariant is about our own code. Bad input and damaged files are errors in every build.
package invariants

import "fmt"

// Check panics with the message unless the assumption holds.
func Check(holds bool, format string, args ...any) {
	if !holds {
		panic("BUG: " + fmt.Sprintf(format, args...))
	}
}

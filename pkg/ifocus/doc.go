// Package ifocus orders the groups of an aggregate query from a sample, reading
// further only the groups that are still in dispute. It follows Kim et al.,
// "Rapid Sampling for Visualizations with Ordering Guarantees", with intervals
// that adapt to the spread of the data.
//
// When [Run] returns a certified answer, then with probability at least
// 1 − Delta over the source's assignment of rows to slabs, whatever the data:
//
//   - every true value lies inside its interval;
//   - every [Claim] of the problem holds;
//   - with a limit, no omitted group beats a shown one by more than the
//     resolution, and without one, no non-empty group is missing.
//
// The first also holds for an answer that is not certified, and for all rounds
// at once. Nothing holds if the source breaks the rules of [Source], or if the
// problem was chosen by looking at the same draw without counting the
// alternatives in [Problem.Candidates].
package ifocus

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
//
// # An example
//
// Three groups have the averages 10, 20 and 21, and the claim is their order. Each round reads
// some groups deeper, narrows their intervals, and asks which pairs could still be the other way round:
//
//	round  A           B             C             in dispute
//	1      [4, 17]     [13, 26]      [15, 29]      A, B and C
//	2      [8, 12]     [18, 22]      [19, 23]      B and C
//	3      not read    [19.6, 20.4]  [20.6, 21.4]  none
//
// A is clear of the others after two rounds, so the third, which is the largest, leaves it out.
// With a resolution of 3, B and C would be settled after the second: neither could be wrong by more.
package ifocus

package engine

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// claims lists what the guarantee asks of the groups.
func (s *sample) claims(b *query.Bound) (claims []ifocus.Claim) {
	if !slices.ContainsFunc(s.groups.Groups(), func(g ifocus.Group) bool { return g.Drawn < g.Frame }) {
		return nil // exact values settle every claim, and listing the pairs of many groups takes time
	}
	g, pairs := b.Guarantee, s.comparisons(b, s.problem.Groups)
	for output, a := range s.outputs {
		switch {
		case a < 0:
			continue
		case g.ExactWinners || s.mustBeExact(output):
			claims = append(claims, ifocus.Exactly(a))
		case g.ValueWithin > 0:
			claims = append(claims, ifocus.Within(a, g.ValueWithin))
		case g.ValueShare > 0:
			claims = append(claims, ifocus.WithinAxis(a, g.ValueShare))
		}
		claims = append(claims, ifocus.Ordered(a, pairs, g.SettledShare))
	}
	for _, a := range s.terms {
		if a >= 0 && !slices.Contains(s.outputs, a) {
			claims = append(claims, ifocus.Ordered(a, pairs, g.SettledShare))
		}
	}
	return claims
}

func (s *sample) comparisons(b *query.Bound, groups []int) ifocus.Comparisons {
	switch g := b.Guarantee; {
	case g.Compare == query.CompareAdjacent && len(b.Keys) > 0:
		return ifocus.Comparisons{Sets: s.adjacentPairs(groups, g.Adjacency)}
	case g.Compare == query.CompareNeighbours && len(b.Keys) > 0:
		along := max(b.TimeKey, 0)
		pairs := ifocus.Comparisons{Chains: s.partition(groups, func(key int) bool { return key != along })}
		if g.SeriesOrder && len(b.Keys) > 1 {
			pairs.Sets = s.partition(groups, func(key int) bool { return key == along })
		}
		return pairs
	}
	return ifocus.Comparisons{All: true}
}

// partition splits groups by the chosen keys, keeping their order within each part.
func (s *sample) partition(groups []int, chosen func(key int) bool) (parts [][]int) {
	compare := func(g, h int) int {
		for key, v := range s.keys[g] {
			if !chosen(key) {
				continue
			}
			if order := table.Compare(v, s.keys[h][key]); order != 0 {
				return order
			}
		}
		return 0
	}
	sorted := slices.Clone(groups)
	slices.SortStableFunc(sorted, compare)
	for start, end := 0, 0; start < len(sorted); start = end {
		for end < len(sorted) && compare(sorted[start], sorted[end]) == 0 {
			end++
		}
		parts = append(parts, sorted[start:end])
	}
	return parts
}

// adjacentPairs pairs the groups whose first keys are neighbouring regions and
// whose other keys agree, each pair once.
func (s *sample) adjacentPairs(groups []int, adjacency map[string][]string) (pairs [][]int) {
	for _, part := range s.partition(groups, func(key int) bool { return key > 0 }) {
		regions, seen := make(map[string]int, len(part)), map[[2]int]bool{}
		for _, g := range part {
			if region := s.keys[g][0]; region != nil {
				regions[table.Format(region)] = g
			}
		}
		for _, g := range part {
			for _, neighbour := range adjacency[table.Format(s.keys[g][0])] {
				h, exists := regions[neighbour]
				if pair := [2]int{min(g, h), max(g, h)}; exists && g != h && !seen[pair] {
					seen[pair], pairs = true, append(pairs, pair[:])
				}
			}
		}
	}
	return pairs
}

package segment

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTextsSortAsStringsDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	prefixes := []string{"", "\x00", "/api/", "12345678", strings.Repeat("\x00", 20), strings.Repeat("long", maxKeyDepth/2)}
	for _, count := range []int{0, 1, 2, fewKeys, fewKeys + 1, 5000, manyKeys + 1} {
		distinct := map[string]bool{}
		for len(distinct) < count {
			text := []byte(prefixes[random.IntN(len(prefixes))])
			for range random.IntN(14) {
				text = append(text, "\x00\x01a\x7f\x80\xff"[random.IntN(6)])
			}
			distinct[string(text)] = true
		}
		want := slices.Sorted(maps.Keys(distinct))
		texts, positions := make([]string, count), make([]uint32, count)
		for i, position := range random.Perm(count) {
			texts[position], positions[i] = want[i], uint32(i)
		}
		sortByText(positions, texts)
		require.True(t, slices.Equal(want, pick(texts, positions)), "%d texts", count)
	}
}

package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBitsOfEverySizeUnpackFromAnyRow(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		const rows = 100
		random, sizes := rand.New(rand.NewPCG(1, 2)), map[int]bool{}
		for bits := 17; bits <= 64; bits++ {
			width := 4 + 4*((bits-1)/32)
			size := BitsFor(bits, width)
			if size == 0 {
				continue
			}
			sizes[size] = true
			codes := MakeCodes(width, rows)
			for i := range rows {
				codes.Set(i, max(random.Uint64(), -uint64(i%3/2))>>(64-size))
			}
			packed := PackBits(codes, rows, size)
			for first := range uint32(20) {
				runs := []Run{{first, 2 * first}, {50, 51}, {rows - first, rows}}
				got, n := MakeCodes(width, rows), 0
				packed.Unpack(got, runs)
				for _, r := range runs {
					for row := r.Lo; row < r.Hi; row, n = row+1, n+1 {
						require.Equal(t, codes.At(int(row)), got.At(n), "row %d of %d bits", row, size)
					}
				}
			}
		}
		require.Len(t, sizes, 9+12)
	})
}

// BenchmarkSelectTimes filters a column that is too long for the caches, as it is and packed.
func BenchmarkSelectTimes(b *testing.B) {
	const rows, block = 16 << 20, 4096
	codes, scratch := MakeCodes(8, rows), MakeCodes(8, block)
	for i := range rows {
		codes.Set(i, rand.Uint64()>>26)
	}
	packed, mask := PackBits(codes, rows, 38), make(Mask, block, block+Padding)
	for name, read := range map[string]func(first uint32) Codes{
		"plain": func(first uint32) Codes { return codes.From(int(first)) },
		"packed": func(first uint32) Codes {
			packed.Unpack(scratch, []Run{{first, first + block}})
			return scratch
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for first := uint32(0); first < rows; first += block {
					mask.SelectRange(read(first), 1<<20, 1<<37)
				}
			}
		})
	}
}

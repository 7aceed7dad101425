package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

const benchRows = 4096

// benchCodes runs a kernel on a block of each width, whose rows are in 16 slots, and reports the time a row.
// GODEBUG=cpu.avx2=off gives the portable forms to compare with.
func benchCodes(b *testing.B, widths []int, kernel func(c Codes, slots []uint32, mask Mask)) {
	for _, width := range widths {
		b.Run(fmt.Sprint(width, " bytes"), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(seed, 0))
			c, slots, mask := MakeCodes(width, benchRows), make([]uint32, benchRows), MakeMask(benchRows)
			for i := range slots {
				c.Set(i, rng.Uint64N(1<<32))
				slots[i], mask[i] = rng.Uint32N(16), Selected*uint8(rng.IntN(2))
			}
			for b.Loop() {
				kernel(c, slots, mask)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/benchRows, "ns/row")
		})
	}
}

func BenchmarkSumRuns(b *testing.B) {
	runs := []Run{{0, benchRows}}
	benchCodes(b, []int{1, 2}, func(c Codes, _ []uint32, _ Mask) { SumRuns(c, runs) })
}

func BenchmarkSumMasked(b *testing.B) {
	benchCodes(b, []int{1, 2}, func(c Codes, _ []uint32, mask Mask) { SumMasked(c, mask) })
}

func BenchmarkSumWide(b *testing.B) {
	benchCodes(b, []int{4, 8}, func(c Codes, _ []uint32, mask Mask) { SumWide(c, Integer, 0, mask) })
}

func BenchmarkSelectRange(b *testing.B) {
	benchCodes(b, []int{1, 2, 4, 8}, func(c Codes, _ []uint32, mask Mask) { mask.SelectRange(c, 10, 200) })
}

func BenchmarkAppendRows(b *testing.B) {
	var rows []uint32
	benchCodes(b, []int{1}, func(_ Codes, _ []uint32, mask Mask) { rows = mask.AppendRows(rows[:0]) })
}

func BenchmarkTally(b *testing.B) {
	var tally Tally
	benchCodes(b, []int{1, 2}, func(c Codes, slots []uint32, _ Mask) {
		tally.Reset(16)
		tally.Scatter(slots, c)
	})
}

func BenchmarkWideTally(b *testing.B) {
	var tally WideTally
	benchCodes(b, []int{4, 8}, func(c Codes, slots []uint32, _ Mask) {
		tally.Reset(16)
		tally.Scatter(slots, c, Wide{})
	})
}

func BenchmarkSteps(b *testing.B) {
	steps := NewSteps([]uint64{0, 1e9, 2e9, 3e9}, []uint32{1, 2, 3, 4}, 1<<32-1, benchRows)
	benchCodes(b, []int{4, 8}, func(c Codes, slots []uint32, _ Mask) { steps.Assign(slots, c) })
}

func BenchmarkPoints(b *testing.B) {
	steps := NewSteps([]uint64{0, 1e9, 1e9 + 1, 2e9, 2e9 + 1}, []uint32{0, 1, 0, 2, 0}, 1<<32-1, benchRows)
	benchCodes(b, []int{4, 8}, func(c Codes, slots []uint32, _ Mask) { steps.Assign(slots, c) })
}

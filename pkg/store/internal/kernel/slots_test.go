package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestATallyIsExact(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 3))
		var tally Tally
		for trial := range 200 {
			want := make([]Sums, 1+rng.IntN(1<<rng.IntN(12)))
			tally.Reset(len(want))
			for range 3 {
				slots := make([]uint32, rng.IntN(1<<rng.IntN(11)))
				c := randomCodes(rng, 1+trial%2, len(slots))
				for i := range slots {
					slots[i] = uint32(rng.IntN(len(want)))
					want[slots[i]].addOne(c.At(i))
				}
				tally.Scatter(slots, c)
			}
			tally.Add(0, Sums{1, 7, 49})
			want[0].addOne(7)
			for slot := range want {
				require.Equal(t, want[slot], tally.Sums(slot), "seed %d, trial %d, slot %d", seed, trial, slot)
			}
		}
	})
}

func TestATallyNeverWritesBeyondItsSlots(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		var tally Tally
		tally.Reset(3)
		require.Panics(t, func() { tally.Scatter([]uint32{0, 1, 2, 0, 1, 2, 0, 3}, MakeCodes(2, 8)) })
	})
}

func TestStepsRefuseACodeBeyondThem(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		c := MakeCodes(4, 8)
		c.Set(5, 1<<30)
		steps := NewSteps([]uint64{0, 1 << 19, 1 << 20}, []uint32{1, 2, 3}, 1<<21, 1<<20)
		require.Panics(t, func() { steps.Assign(make([]uint32, 8), c) })
	})
}

func TestStepsGiveEachCodeTheSlotOfItsStep(t *testing.T) { inEachForm(t, tryRandomSteps) }

func tryRandomSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(seed, 4))
	tables := map[[3]bool]int{}
	for trial := range 3000 {
		width := 1 << (trial % 4)
		last := uint64(math.MaxUint64) >> (64 - 8*width + rng.IntN(2)*rng.IntN(8*width))
		starts := []uint64{uint64(rng.IntN(2)) * rng.Uint64N(last)}
		span, n, regular := last-starts[0], uint64(rng.IntN(1<<rng.IntN(9))), rng.IntN(2) == 0
		for i := range n {
			offset := span / n * (i + 1)
			if !regular {
				offset = rng.Uint64N(span) >> rng.IntN(20)
			}
			starts = append(starts, starts[0]+offset)
		}
		slices.Sort(starts)
		starts = slices.Compact(starts)

		slots, probes := make([]uint32, len(starts)), []uint64{last}
		for i, start := range starts {
			slots[i], probes = rng.Uint32(), append(probes, start, max(start, starts[0]+1)-1, starts[0]+rng.Uint64N(span))
		}
		c, want, got := MakeCodes(width, len(probes)), make([]uint32, len(probes)), make([]uint32, len(probes))
		for i, code := range probes {
			step, found := slices.BinarySearch(starts, code)
			if c.Set(i, code); !found {
				step--
			}
			want[i] = slots[step]
		}
		steps := NewSteps(starts, slots, last, 1<<rng.IntN(14))
		steps.Assign(got, c)
		require.Equal(t, want, got, "seed %d, trial %d", seed, trial)
		tables[[3]bool{steps.direct != nil, steps.carry != nil, steps.first != nil}]++
	}
	require.Len(t, tables, 3, "each kind of table is tried")
}

func TestStepsFindAFewPointsAmongAllCodes(t *testing.T) {
	rng := rand.New(rand.NewPCG(seed, 5))
	for trial := range 200 {
		const last = 1 << 50
		want, starts, slots := map[uint64]uint32{}, []uint64{0}, []uint32{0}
		probes := []uint64{0, last}
		for i := range 3 + rng.IntN(100) {
			code := starts[len(starts)-1] + 1 + rng.Uint64N(1<<40)
			starts, slots = append(starts, code, code+1), append(slots, uint32(i+1), 0)
			want[code], probes = uint32(i+1), append(probes, code-1, code, code+1, rng.Uint64N(last))
		}
		c, got := MakeCodes(8, len(probes)), make([]uint32, len(probes))
		c.Pack(probes)
		steps := NewSteps(starts, slots, last, 1<<20)
		require.NotNil(t, steps.points, "seed %d, trial %d", seed, trial)
		steps.Assign(got, c)
		for i, code := range probes {
			require.Equal(t, want[code], got[i], "seed %d, trial %d", seed, trial)
		}
	}
}

func TestBothFormsOfAWideTallyGiveTheSameBits(t *testing.T) {
	var forms [][]WideSums
	inEachForm(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 6))
		var tally WideTally
		var all []WideSums
		for trial := range 120 {
			w := []Wide{{Number: Integer, Origin: 77}, {Number: Float, Origin: FloatCode(0.25)}, {Number: LargeInteger, Origin: 5}}[trial%3]
			slots, want := make([]uint32, rng.IntN(1<<rng.IntN(11))), make([]WideSums, 1+rng.IntN(1<<rng.IntN(11)))
			c := MakeCodes([]int{4, 8, 8, 8, 8, 8}[trial%6], len(slots))
			for i := range slots {
				slots[i] = uint32(rng.IntN(len(want)))
				c.Set(i, []uint64{rng.Uint64N(1 << 51), FloatCode(rng.Float64() + 1), rng.Uint64() | 8}[trial%3])
				x, s := w.Number.Minus(c.At(i), w.Origin), &want[slots[i]]
				*s = WideSums{s.Count + 1, s.Codes + c.At(i), s.Sum + x, s.Squares + x*x}
			}
			tally.Reset(len(want))
			tally.Scatter(slots, c, w)
			for slot, s := range want {
				got := tally.Sums(slot)
				require.Equal(t, [2]uint64{s.Count, s.Codes}, [2]uint64{got.Count, got.Codes}, "seed %d, trial %d", seed, trial)
				require.InDelta(t, s.Sum, got.Sum, 1e-12*s.Sum, "seed %d, trial %d", seed, trial)
				require.InDelta(t, s.Squares, got.Squares, 1e-12*s.Squares, "seed %d, trial %d", seed, trial)
				all = append(all, got)
			}
		}
		forms = append(forms, all)
		require.Panics(t, func() { tally.Scatter([]uint32{0, 0, 0, uint32(tally.slots)}, MakeCodes(4, 4), Wide{}) })
	})
	require.Equal(t, forms[0], forms[len(forms)-1])
}

func TestRowsThatAreNotSelectedGoToTheOtherSlot(t *testing.T) {
	inEachForm(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 9))
		for rows := range 40 {
			slots, want, mask, other := make([]uint32, rows), make([]uint32, rows), MakeMask(rows), rng.Uint32()
			for i := range slots {
				slots[i], want[i] = rng.Uint32(), other
				if rng.IntN(2) == 0 {
					mask[i], want[i] = Selected, slots[i]
				}
			}
			Divert(slots, slots, mask, other)
			require.Equal(t, want, slots, "seed %d, %d rows", seed, rows)
		}
	})
}

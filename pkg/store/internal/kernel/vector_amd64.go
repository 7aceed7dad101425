//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Vector says whether the vector kernels are in use. GODEBUG=cpu.avx2=off turns them off.
var Vector = cpu.X86.HasAVX2

// Prefetch asks for the start of each run.
func Prefetch(c Codes, runs []Run) {
	for _, r := range runs {
		prefetch(&c.Bytes[int(r.Lo)*c.Width], int(r.Hi-r.Lo)*c.Width)
	}
}

// Warm asks for the first few kilobytes of a slice.
func Warm[T any](s []T) {
	const most, atOnce = 8192, 2048
	first, size := unsafe.Pointer(unsafe.SliceData(s)), min(len(s)*int(unsafe.Sizeof(*new(T))), most)
	for at := 0; at < size; at += atOnce {
		prefetch((*byte)(unsafe.Add(first, at)), size-at)
	}
}

// start returns the address of n codes, having checked them and their padding.
func (c Codes) start(n int) *byte {
	_ = c.Bytes[(n+Padding)*c.Width-1]
	return &c.Bytes[0]
}

// closed returns the address of a mask whose padding selects nothing.
func (m Mask) closed() *byte {
	padded := m[:len(m)+Padding]
	*(*[Padding]byte)(padded[len(m):]) = [Padding]byte{}
	return &padded[0]
}

// unbias undoes the kernels' squaring of code − 32768 in each of n lanes.
func unbias(sum, biased, n uint64) (_, squares uint64) {
	return sum, biased + sum<<16 - n<<30
}

func sumRunsVector(c Codes, runs []Run) (sum, squares uint64) {
	ahead := min(cap(runs)-len(runs), RunsAhead) * int(unsafe.Sizeof(Run{}))
	if c.Width == 1 {
		return unbias(sumRuns8(&c.Bytes[0], &runs[0], len(runs), ahead))
	}
	return unbias(sumRuns16(&c.Bytes[0], &runs[0], len(runs), ahead))
}

func sumMaskedVector(c Codes, m Mask) (sum, squares uint64) {
	if c.Width == 1 {
		return unbias(sumMasked8(c.start(len(m)), m.closed(), len(m)))
	}
	return unbias(sumMasked16(c.start(len(m)), m.closed(), len(m)))
}

func sumWideVector(c Codes, number Number, origin uint64, m Mask, partial *[2][lanes]float64) {
	switch {
	case number == Float:
		sumFloats(c.start(len(m)), m.closed(), len(m), CodeFloat(origin), partial)
	case c.Width == 4:
		sumMasked32(c.start(len(m)), m.closed(), len(m), float64(origin)+1<<52, partial)
	default:
		sumMasked64(c.start(len(m)), m.closed(), len(m), float64(origin)+1<<52, partial)
	}
}

func scatterVector(t *Tally, slots []uint32, c Codes) {
	kernel := scatter16
	if c.Width == 1 {
		kernel = scatter8
	}
	if kernel(&t.entries[0], t.stride*int(unsafe.Sizeof(tallyEntry{})), t.slots, &slots[0], c.start(len(slots)), len(slots)) > 0 {
		panic("kernel: a row's slot is beyond its tally")
	}
}

func scatterWideVector(t *WideTally, slots []uint32, c Codes, w Wide) {
	kernel, origin := scatter64, float64(w.Origin)+1<<52
	if w.Number == Float {
		kernel, origin = scatterFloats, CodeFloat(w.Origin)
	} else if c.Width == 4 {
		kernel = scatter32
	}
	if kernel(&t.sums[0], t.stride*int(unsafe.Sizeof(WideSums{})), t.slots, &slots[0], c.start(len(slots)), len(slots), origin) > 0 {
		panic("kernel: a row's slot is beyond its tally")
	}
}

func assignByCarryVector(s *Steps, dst []uint32, c Codes) {
	kernel := carry64
	if c.Width == 4 {
		kernel = carry32
	}
	if kernel(&dst[0], c.start(len(dst)), len(dst), s.starts[0], s.span, s.shift, &s.carry[0], &s.slots[0]) > 0 {
		panic("kernel: a code is beyond its steps")
	}
}

func selectRangeVector(m Mask, c Codes, low, span uint64) {
	codes, mask := c.start(len(m)), m.closed()
	switch c.Width {
	case 1:
		selectRange8(codes, mask, len(m), low, span)
	case 2:
		selectRange16(codes, mask, len(m), low, span)
	case 4:
		selectRange32(codes, mask, len(m), low, span)
	default:
		selectRange64(codes, mask, len(m), low, span)
	}
}

//go:noescape
func prefetch(from *byte, n int)

//go:noescape
func sumRuns8(codes *byte, runs *Run, n, ahead int) (sum, biased, count uint64)

//go:noescape
func sumRuns16(codes *byte, runs *Run, n, ahead int) (sum, biased, count uint64)

//go:noescape
func sumMasked8(codes, mask *byte, n int) (sum, biased, count uint64)

//go:noescape
func sumMasked16(codes, mask *byte, n int) (sum, biased, count uint64)

//go:noescape
func sumMasked32(codes, mask *byte, n int, origin float64, partial *[2][lanes]float64)

//go:noescape
func sumMasked64(codes, mask *byte, n int, origin float64, partial *[2][lanes]float64)

//go:noescape
func sumFloats(codes, mask *byte, n int, origin float64, partial *[2][lanes]float64)

//go:noescape
func selectRange8(codes, mask *byte, n int, low, span uint64)

//go:noescape
func selectRange16(codes, mask *byte, n int, low, span uint64)

//go:noescape
func selectRange32(codes, mask *byte, n int, low, span uint64)

//go:noescape
func selectRange64(codes, mask *byte, n int, low, span uint64)

//go:noescape
func scatter8(entries *tallyEntry, stride, size int, slots *uint32, codes *byte, n int) (left int)

//go:noescape
func scatter16(entries *tallyEntry, stride, size int, slots *uint32, codes *byte, n int) (left int)

//go:noescape
func carry32(dst *uint32, codes *byte, n int, origin, span uint64, shift uint, carry *uint64, slots *uint32) (left int)

//go:noescape
func carry64(dst *uint32, codes *byte, n int, origin, span uint64, shift uint, carry *uint64, slots *uint32) (left int)

//go:noescape
func scatter32(sums *WideSums, stride, size int, slots *uint32, codes *byte, n int, origin float64) (left int)

//go:noescape
func scatter64(sums *WideSums, stride, size int, slots *uint32, codes *byte, n int, origin float64) (left int)

//go:noescape
func scatterFloats(sums *WideSums, stride, size int, slots *uint32, codes *byte, n int, origin float64) (left int)

//go:noescape
func divert(dst, slots *uint32, mask *byte, n int, other uint32)

//go:noescape
func packMask(dst *uint64, mask *byte, n int)

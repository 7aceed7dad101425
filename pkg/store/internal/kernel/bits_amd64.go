//go:build !purego

package kernel

import "sync"

// bitsLayout says how to make a register of codes. Each of its halves is loaded on its own,
// the second from so many bytes on. Each lane then takes its bytes and shifts them down.
type bitsLayout struct {
	shuffle, shifts, mask [32]byte
	second, step          int
}

// bitsLayouts has a layout for each size, and each bit of a byte at which a run can start.
var bitsLayouts = sync.OnceValue(func() *[57][8]bitsLayout {
	layouts := new([57][8]bitsLayout)
	for size := range layouts {
		for _, width := range []int{4, 8} {
			for first := 0; first < 8 && size > 0 && BitsFor(size, width) == size; first++ {
				layouts[size][first] = newBitsLayout(size, width, first)
			}
		}
	}
	return layouts
})

func newBitsLayout(size, width, first int) bitsLayout {
	count := 32 / width
	l := bitsLayout{second: (first + count/2*size) / 8, step: count * size / 8}
	for lane := range count {
		bit := first + lane*size
		if lane >= count/2 {
			bit -= 8 * l.second
		}
		l.shifts[lane*width] = byte(bit % 8)
		for i := range width {
			l.shuffle[lane*width+i] = byte(bit/8 + i)
			l.mask[lane*width+i] = byte((uint64(1)<<size - 1) >> (8 * i))
		}
	}
	return l
}

func unpackBitsVector(b Bits, dst Codes, runs []Run) {
	for _, r := range runs {
		prefetch(&b.Bytes[int(r.Lo)*b.Size/8], int(r.Hi-r.Lo)*b.Size/8)
	}
	layouts := &bitsLayouts()[b.Size]
	for _, r := range runs {
		n, bit := int(r.Hi-r.Lo), int(r.Lo)*b.Size
		if n <= 0 {
			continue
		}
		_ = b.Bytes[BitsLength(b.Size, int(r.Hi))-1]
		if dst.Width == 4 {
			unpackBits32(dst.start(n), &b.Bytes[bit/8], 4*n, &layouts[bit%8])
		} else {
			unpackBits64(dst.start(n), &b.Bytes[bit/8], 8*n, &layouts[bit%8])
		}
		dst = dst.From(n)
	}
}

//go:noescape
func unpackBits32(dst, src *byte, size int, layout *bitsLayout)

//go:noescape
func unpackBits64(dst, src *byte, size int, layout *bitsLayout)

package kernel

import "encoding/binary"

// Bits is an array of codes of Size bits each, lowest bit first, followed by Padding bytes.
type Bits struct {
	Size  int
	Bytes []byte
}

// BitsFor returns the least Size, of at least so many bits, that unpacks to codes
// of a width, or 0 if there is none. A code and the bits before it in its first byte
// must fit that width, and the codes of a register must fill whole bytes.
func BitsFor(bits, width int) int {
	switch {
	case width == 4 && bits <= 25:
		return max(bits, 17)
	case width == 8 && bits <= 56:
		return max(bits+bits%2, 34)
	}
	return 0
}

// BitsLength is the length of the Bytes of n codes.
func BitsLength(size, n int) int { return (n*size+7)/8 + Padding }

// PackBits packs the first n codes, which must fit the size.
func PackBits(codes Codes, n, size int) Bits {
	packed := Bits{size, make([]byte, BitsLength(size, n))}
	if codes.Width == 4 {
		packBits(packed.Bytes, View[uint32](codes.Bytes)[:n], uint(size))
	} else {
		packBits(packed.Bytes, View[uint64](codes.Bytes)[:n], uint(size))
	}
	return packed
}

func packBits[T Code](dst []byte, codes []T, size uint) {
	var pending uint64
	var at, filled uint
	for _, code := range codes {
		pending |= uint64(code) << (filled & 7)
		binary.LittleEndian.PutUint64(dst[at:], pending)
		filled += size
		at += filled / 8
		pending >>= filled & 56
		filled %= 8
	}
}

// Unpack puts the codes of some runs one after the other. dst needs its padding.
func (b Bits) Unpack(dst Codes, runs []Run) {
	if Vector {
		unpackBitsVector(b, dst, runs)
	} else if dst.Width == 4 {
		unpackBits(View[uint32](dst.Bytes), b, runs)
	} else {
		unpackBits(View[uint64](dst.Bytes), b, runs)
	}
}

func unpackBits[T Code](dst []T, b Bits, runs []Run) {
	size, mask := uint(b.Size), uint64(1)<<b.Size-1
	for _, r := range runs {
		bit := uint(r.Lo) * size
		for i := range dst[:r.Hi-r.Lo] {
			dst[i] = T(binary.LittleEndian.Uint64(b.Bytes[bit/8:]) >> (bit % 8) & mask)
			bit += size
		}
		dst = dst[r.Hi-r.Lo:]
	}
}

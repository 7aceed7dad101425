// Package kernel holds the inner loops over packed column codes. Each has a
// portable form and, on amd64, an AVX2 form that gives the same bits.
//
// The vector forms work in whole registers, so every slice of codes or mask
// bytes must be followed by Padding readable elements.
package kernel

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/internal/rank"
)

// Padding is how many elements a kernel may touch past those it is given.
const Padding = 32

// Codes is a packed array of unsigned integers, 1, 2, 4 or 8 bytes wide.
type Codes struct {
	Width int
	Bytes []byte
}

// Code is an element of Codes.
type Code interface {
	uint8 | uint16 | uint32 | uint64
}

// MakeCodes allocates n codes and their padding.
func MakeCodes(width, n int) Codes {
	words := make([]uint64, ((n+Padding)*width+7)/8)
	return Codes{width, Bytes(words)}
}

// View reinterprets little-endian bytes, which must be aligned for T.
func View[T Code](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(T(0))))
}

// Bytes is the inverse of View.
func Bytes[T Code](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(T(0))))
}

// From drops the first i codes.
func (c Codes) From(i int) Codes { return Codes{c.Width, c.Bytes[i*c.Width:]} }

// At returns one code.
func (c Codes) At(i int) uint64 {
	switch c.Width {
	case 1:
		return uint64(c.Bytes[i])
	case 2:
		return uint64(View[uint16](c.Bytes)[i])
	case 4:
		return uint64(View[uint32](c.Bytes)[i])
	}
	return View[uint64](c.Bytes)[i]
}

// Set stores one code.
func (c Codes) Set(i int, code uint64) {
	switch c.Width {
	case 1:
		c.Bytes[i] = uint8(code)
	case 2:
		View[uint16](c.Bytes)[i] = uint16(code)
	case 4:
		View[uint32](c.Bytes)[i] = uint32(code)
	default:
		View[uint64](c.Bytes)[i] = code
	}
}

// Unpack widens the first len(dst) codes.
func (c Codes) Unpack(dst []uint64) {
	switch c.Width {
	case 1:
		unpack(dst, c.Bytes)
	case 2:
		unpack(dst, View[uint16](c.Bytes))
	case 4:
		unpack(dst, View[uint32](c.Bytes))
	default:
		copy(dst, View[uint64](c.Bytes))
	}
}

func unpack[T Code](dst []uint64, src []T) {
	for i, code := range src[:len(dst)] {
		dst[i] = uint64(code)
	}
}

// FloatCode maps finite floats to codes of the same order. Both zeros get one code.
func FloatCode(f float64) uint64 { return rank.FloatKey(f) }

// CodeFloat is the inverse of FloatCode.
func CodeFloat(code uint64) float64 {
	return math.Float64frombits(code ^ (uint64(int64(^code)>>63) | 1<<63))
}

// Pack is the inverse of Unpack.
func (c Codes) Pack(codes []uint64) {
	switch c.Width {
	case 1:
		pack(c.Bytes, codes)
	case 2:
		pack(View[uint16](c.Bytes), codes)
	case 4:
		pack(View[uint32](c.Bytes), codes)
	default:
		copy(View[uint64](c.Bytes), codes)
	}
}

func pack[T Code](dst []T, codes []uint64) {
	dst = dst[:len(codes)]
	for i, code := range codes {
		dst[i] = T(code)
	}
}

// Fill sets the codes from one position up to another. It may write as far as Padding beyond them.
func (c Codes) Fill(from, to int, code uint64) {
	word := code * [...]uint64{1: 0x0101010101010101, 2: 0x0001000100010001, 4: 0x0000000100000001, 8: 1}[c.Width]
	for at := from * c.Width; at < to*c.Width; at += 32 {
		block := (*[32]byte)(c.Bytes[at:])
		binary.LittleEndian.PutUint64(block[0:], word)
		binary.LittleEndian.PutUint64(block[8:], word)
		binary.LittleEndian.PutUint64(block[16:], word)
		binary.LittleEndian.PutUint64(block[24:], word)
	}
}

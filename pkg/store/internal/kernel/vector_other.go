//go:build !amd64 || purego

package kernel

// Vector says whether the vector kernels are in use.
const Vector = false

// Prefetch does nothing here.
func Prefetch(Codes, []Run) {}

// Warm does nothing here.
func Warm[T any]([]T) {}

const noVector = "kernel: no vector form on this platform"

func sumRunsVector(Codes, []Run) (sum, squares uint64)              { panic(noVector) }
func sumMaskedVector(Codes, Mask) (sum, squares uint64)             { panic(noVector) }
func sumWideVector(Codes, Number, uint64, Mask, *[2][lanes]float64) { panic(noVector) }
func selectRangeVector(Mask, Codes, uint64, uint64)                 { panic(noVector) }
func scatterVector(*Tally, []uint32, Codes)                         { panic(noVector) }
func assignByCarryVector(*Steps, []uint32, Codes)                   { panic(noVector) }
func scatterWideVector(*WideTally, []uint32, Codes, Wide)           { panic(noVector) }
func divert(*uint32, *uint32, *byte, int, uint32)                   { panic(noVector) }
func packMask(*uint64, *byte, int)                                  { panic(noVector) }

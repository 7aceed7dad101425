//go:build !amd64 || purego

package kernel

func unpackBitsVector(Bits, Codes, []Run) { panic(noVector) }

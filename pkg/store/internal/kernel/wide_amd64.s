//go:build !purego

#include "textflag.h"

// Sums of four- and eight-byte codes as float64 differences from the origin in
// Y12, in eight lanes. There is no fused multiply-add, so that the portable form
// can round the same way.

// An integer below 2^52 ORed into the bits of 2^52 (Y13) is that float plus the
// integer. The caller has added 2^52 to the origin.
#define INTEGER32(at) VPMOVZXDQ at(SI), Y0; VPOR Y13, Y0, Y0
#define INTEGER64(at) VPOR at(SI), Y13, Y0

// The inverse of FloatCode, with the sign bit in Y13, the other bits in Y14 and zero in Y7.
#define FLOAT(at) \
	VMOVDQU  at(SI), Y0;  \
	VPCMPGTQ Y0, Y7, Y1;  \
	VPANDN   Y14, Y1, Y1; \
	VPXOR    Y1, Y0, Y0;  \
	VPXOR    Y13, Y0, Y0

#define ADD(at, sum, squares) \
	VPMOVSXBQ at(DI), Y1;   \
	VSUBPD    Y12, Y0, Y0;  \
	VPAND     Y1, Y0, Y0;   \
	VADDPD    Y0, sum, sum; \
	VMULPD    Y0, Y0, Y0;   \
	VADDPD    Y0, squares, squares

#define CONSTANT(bits, x, y) MOVQ $bits, AX; VMOVQ AX, x; VPBROADCASTQ x, y

// SUM takes codes in SI, the mask in DI, their number in CX and the result in DX.
#define SUM(LOAD, HALF) \
	VPXOR      Y8, Y8, Y8;    \
	VPXOR      Y9, Y9, Y9;    \
	VPXOR      Y10, Y10, Y10; \
	VPXOR      Y11, Y11, Y11; \
loop:                         \
	PREFETCHT0 2048(SI);      \
	LOAD(0);                  \
	ADD(0, Y8, Y10);          \
	LOAD(HALF);               \
	ADD(4, Y9, Y11);          \
	ADDQ       $(2*HALF), SI; \
	ADDQ       $8, DI;        \
	SUBQ       $8, CX;        \
	JGT        loop;          \
	VMOVUPD    Y8, (DX);      \
	VMOVUPD    Y9, 32(DX);    \
	VMOVUPD    Y10, 64(DX);   \
	VMOVUPD    Y11, 96(DX);   \
	VZEROUPPER

#define ARGUMENTS \
	MOVQ         codes+0(FP), SI;    \
	MOVQ         mask+8(FP), DI;     \
	MOVQ         n+16(FP), CX;       \
	VBROADCASTSD origin+24(FP), Y12; \
	MOVQ         partial+32(FP), DX

TEXT ·sumMasked32(SB), NOSPLIT, $0-40
	ARGUMENTS
	CONSTANT(0x4330000000000000, X13, Y13)
	SUM(INTEGER32, 16)
	RET

TEXT ·sumMasked64(SB), NOSPLIT, $0-40
	ARGUMENTS
	CONSTANT(0x4330000000000000, X13, Y13)
	SUM(INTEGER64, 32)
	RET

TEXT ·sumFloats(SB), NOSPLIT, $0-40
	ARGUMENTS
	CONSTANT(0x8000000000000000, X13, Y13)
	CONSTANT(0x7FFFFFFFFFFFFFFF, X14, Y14)
	VPXOR        Y7, Y7, Y7
	SUM(FLOAT, 32)
	RET

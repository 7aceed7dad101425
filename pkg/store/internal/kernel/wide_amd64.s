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

// Four rows at a time go to their slots in four copies of a WideTally, as in
// tally_amd64.s. Y2 has the codes, and Y0 their numbers.

#define PUT(row, copy, integers, floats) \
	MOVL    (4*row)(BX), AX;                \
	CMPQ    AX, R8;                         \
	JCC     done;                           \
	SHLQ    $5, AX;                         \
	VPADDQ  (copy)(AX*1), integers, X8;     \
	VADDPD  16(copy)(AX*1), floats, X9;     \
	VMOVDQU X8, (copy)(AX*1);               \
	VMOVUPD X9, 16(copy)(AX*1)

#define SCATTER(CODES, LOAD, W) \
	LEAQ         (DI)(DX*1), R9;  \
	LEAQ         (DI)(DX*2), R10; \
	LEAQ         (R9)(DX*2), R11; \
	CONSTANT(1, X11, Y11);        \
loop:                             \
	PREFETCHT0   1024(SI);        \
	CODES        (SI), Y2;        \
	LOAD(0);                      \
	VSUBPD       Y12, Y0, Y0;     \
	VMULPD       Y0, Y0, Y1;      \
	VPUNPCKLQDQ  Y2, Y11, Y3;     \
	VPUNPCKHQDQ  Y2, Y11, Y4;     \
	VUNPCKLPD    Y1, Y0, Y5;      \
	VUNPCKHPD    Y1, Y0, Y6;      \
	PUT(0, DI, X3, X5);           \
	PUT(1, R9, X4, X6);           \
	VEXTRACTI128 $1, Y3, X3;      \
	VEXTRACTI128 $1, Y4, X4;      \
	VEXTRACTF128 $1, Y5, X5;      \
	VEXTRACTF128 $1, Y6, X6;      \
	PUT(2, R10, X3, X5);          \
	PUT(3, R11, X4, X6);          \
	ADDQ         $16, BX;         \
	ADDQ         $(4*W), SI;      \
	SUBQ         $4, CX;          \
	JGT          loop;            \
done:                             \
	VZEROUPPER

#define SCATTER_ARGUMENTS \
	MOVQ         sums+0(FP), DI;   \
	MOVQ         stride+8(FP), DX; \
	MOVQ         size+16(FP), R8;  \
	MOVQ         slots+24(FP), BX; \
	MOVQ         codes+32(FP), SI; \
	MOVQ         n+40(FP), CX;     \
	VBROADCASTSD origin+48(FP), Y12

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

TEXT ·scatter32(SB), NOSPLIT, $0-64
	SCATTER_ARGUMENTS
	CONSTANT(0x4330000000000000, X13, Y13)
	SCATTER(VPMOVZXDQ, INTEGER32, 4)
	MOVQ CX, left+56(FP)
	RET

TEXT ·scatter64(SB), NOSPLIT, $0-64
	SCATTER_ARGUMENTS
	CONSTANT(0x4330000000000000, X13, Y13)
	SCATTER(VMOVDQU, INTEGER64, 8)
	MOVQ CX, left+56(FP)
	RET

TEXT ·scatterFloats(SB), NOSPLIT, $0-64
	SCATTER_ARGUMENTS
	CONSTANT(0x8000000000000000, X13, Y13)
	CONSTANT(0x7FFFFFFFFFFFFFFF, X14, Y14)
	VPXOR Y7, Y7, Y7
	SCATTER(VMOVDQU, FLOAT, 8)
	MOVQ CX, left+56(FP)
	RET

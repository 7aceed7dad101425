//go:build !purego

#include "textflag.h"

// Range tests, 32 rows at a time. A code is in range when code-low (Y12), which
// wraps, is at most the span (Y13). Packing works within 128-bit halves, so a
// permutation follows it.

DATA dwords<>+0(SB)/8, $0x0000000400000000
DATA dwords<>+8(SB)/8, $0x0000000500000001
DATA dwords<>+16(SB)/8, $0x0000000600000002
DATA dwords<>+24(SB)/8, $0x0000000700000003
GLOBL dwords<>(SB), RODATA|NOPTR, $32

#define TEST(SUB, MIN, EQ, at, y) \
	VMOVDQU at(SI), y;  \
	SUB     Y12, y, y;  \
	MIN     Y13, y, Y7; \
	EQ      Y7, y, y

// AVX2 compares quadwords only as signed, so Y12 and Y13 have their sign bits
// flipped. This gives eight dwords, set where the code is out of range.
#define OUTSIDE64(at, y) \
	VMOVDQU  at(SI), y;       \
	VMOVDQU  (at+32)(SI), Y7; \
	VPSUBQ   Y12, y, y;       \
	VPSUBQ   Y12, Y7, Y7;     \
	VPCMPGTQ Y13, y, y;       \
	VPCMPGTQ Y13, Y7, Y7;     \
	VSHUFPS  $0x88, Y7, y, y; \
	VPERMQ   $0xD8, y, y

#define PACK_DWORDS \
	VPACKSSDW Y1, Y0, Y0; \
	VPACKSSDW Y3, Y2, Y2; \
	VPACKSSWB Y2, Y0, Y0; \
	VPERMD    Y0, Y14, Y0

#define NEXT(W) \
	VMOVDQU Y0, (DI);    \
	ADDQ    $(32*W), SI; \
	ADDQ    $32, DI;     \
	SUBQ    $32, CX;     \
	JGT     loop;        \
	VZEROUPPER

#define ARGUMENTS \
	MOVQ codes+0(FP), SI; \
	MOVQ mask+8(FP), DI;  \
	MOVQ n+16(FP), CX;    \
	MOVQ low+24(FP), AX;  \
	MOVQ span+32(FP), BX

TEXT ·selectRange8(SB), NOSPLIT, $0-40
	ARGUMENTS
	VMOVQ AX, X12
	VMOVQ BX, X13
	VPBROADCASTB X12, Y12
	VPBROADCASTB X13, Y13

loop:
	TEST(VPSUBB, VPMINUB, VPCMPEQB, 0, Y0)
	NEXT(1)
	RET

TEXT ·selectRange16(SB), NOSPLIT, $0-40
	ARGUMENTS
	VMOVQ AX, X12
	VMOVQ BX, X13
	VPBROADCASTW X12, Y12
	VPBROADCASTW X13, Y13

loop:
	TEST(VPSUBW, VPMINUW, VPCMPEQW, 0, Y0)
	TEST(VPSUBW, VPMINUW, VPCMPEQW, 32, Y1)
	VPACKSSWB Y1, Y0, Y0
	VPERMQ $0xD8, Y0, Y0
	NEXT(2)
	RET

TEXT ·selectRange32(SB), NOSPLIT, $0-40
	ARGUMENTS
	VMOVQ AX, X12
	VMOVQ BX, X13
	VPBROADCASTD X12, Y12
	VPBROADCASTD X13, Y13
	VMOVDQU dwords<>(SB), Y14

loop:
	TEST(VPSUBD, VPMINUD, VPCMPEQD, 0, Y0)
	TEST(VPSUBD, VPMINUD, VPCMPEQD, 32, Y1)
	TEST(VPSUBD, VPMINUD, VPCMPEQD, 64, Y2)
	TEST(VPSUBD, VPMINUD, VPCMPEQD, 96, Y3)
	PACK_DWORDS
	NEXT(4)
	RET

TEXT ·selectRange64(SB), NOSPLIT, $0-40
	ARGUMENTS
	BTCQ $63, AX
	BTCQ $63, BX
	VMOVQ AX, X12
	VMOVQ BX, X13
	VPBROADCASTQ X12, Y12
	VPBROADCASTQ X13, Y13
	VMOVDQU dwords<>(SB), Y14
	VPCMPEQB Y11, Y11, Y11

loop:
	OUTSIDE64(0, Y0)
	OUTSIDE64(64, Y1)
	OUTSIDE64(128, Y2)
	OUTSIDE64(192, Y3)
	PACK_DWORDS
	VPXOR Y11, Y0, Y0
	NEXT(8)
	RET

TEXT ·divert(SB), NOSPLIT, $0-36
	MOVQ         dst+0(FP), DI
	MOVQ         slots+8(FP), SI
	MOVQ         mask+16(FP), BX
	MOVQ         n+24(FP), DX
	MOVL         other+32(FP), AX
	VMOVD        AX, X1
	VPBROADCASTD X1, Y1
	XORQ         CX, CX

loop:
	VPMOVSXBD (BX)(CX*1), Y0
	VPBLENDVB Y0, (SI)(CX*4), Y1, Y0
	VMOVDQU   Y0, (DI)(CX*4)
	ADDQ      $8, CX
	CMPQ      CX, DX
	JLT       loop
	VZEROUPPER
	RET

TEXT ·packMask(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ mask+8(FP), SI
	MOVQ n+16(FP), DX

loop:
	VMOVDQU   (SI), Y0
	VPMOVMSKB Y0, AX
	MOVL      AX, (DI)
	ADDQ      $32, SI
	ADDQ      $4, DI
	SUBQ      $32, DX
	JGT       loop
	VZEROUPPER
	RET

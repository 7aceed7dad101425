//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// UNPACK fills CX bytes at DI, rounded up to a register, from the bits at SI by the layout at AX.
// It prefetches because the hardware's prefetcher stops at the end of a page.
#define UNPACK(SHIFT) \
	VMOVDQU     bitsLayout_shuffle(AX), Y1; \
	VMOVDQU     bitsLayout_shifts(AX), Y2;  \
	VMOVDQU     bitsLayout_mask(AX), Y3;    \
	MOVQ        bitsLayout_second(AX), BX;  \
	MOVQ        bitsLayout_step(AX), DX;    \
loop:                                       \
	PREFETCHT0  2048(SI);                   \
	VMOVDQU     (SI), X0;                   \
	VINSERTI128 $1, (SI)(BX*1), Y0, Y0;     \
	VPSHUFB     Y1, Y0, Y0;                 \
	SHIFT       Y2, Y0, Y0;                 \
	VPAND       Y3, Y0, Y0;                 \
	VMOVDQU     Y0, (DI);                   \
	ADDQ        DX, SI;                     \
	ADDQ        $32, DI;                    \
	SUBQ        $32, CX;                    \
	JG          loop;                       \
	VZEROUPPER

// func unpackBits32(dst, src *byte, size int, layout *bitsLayout)
TEXT ·unpackBits32(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ size+16(FP), CX
	MOVQ layout+24(FP), AX
	UNPACK(VPSRLVD)
	RET

// func unpackBits64(dst, src *byte, size int, layout *bitsLayout)
TEXT ·unpackBits64(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ size+16(FP), CX
	MOVQ layout+24(FP), AX
	UNPACK(VPSRLVQ)
	RET

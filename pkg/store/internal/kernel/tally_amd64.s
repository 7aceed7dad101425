//go:build !purego

#include "textflag.h"

// Four rows at a time become four entries of a Tally, and each is added to its
// slot in another copy. A slot beyond the last ends the loop with rows left.

#define PUT(row, copy, x) \
	MOVL    (4*row)(SI), AX;    \
	CMPQ    AX, R8;             \
	JCC     done;               \
	ADDQ    AX, AX;             \
	VPADDQ  (copy)(AX*8), x, x; \
	VMOVDQU x, (copy)(AX*8)

// SCATTER takes the entries in DI, their stride in bytes in BX, the number of slots
// in R8, the rows' slots in SI, their codes in DX and their number in CX.
#define SCATTER(LOAD, W) \
	LEAQ         (DI)(BX*1), R9;  \
	LEAQ         (DI)(BX*2), R10; \
	LEAQ         (R9)(BX*2), R11; \
	MOVQ         $(1<<40), AX;    \
	VMOVQ        AX, X7;          \
	VPBROADCASTQ X7, Y7;          \
loop:                             \
	PREFETCHT0   1024(DX);        \
	LOAD         (DX), Y0;        \
	VPMULUDQ     Y0, Y0, Y1;      \
	VPOR         Y7, Y0, Y0;      \
	VPUNPCKLQDQ  Y1, Y0, Y2;      \
	VPUNPCKHQDQ  Y1, Y0, Y3;      \
	VEXTRACTI128 $1, Y2, X4;      \
	VEXTRACTI128 $1, Y3, X5;      \
	PUT(0, DI, X2);               \
	PUT(1, R9, X3);               \
	PUT(2, R10, X4);              \
	PUT(3, R11, X5);              \
	ADDQ         $16, SI;         \
	ADDQ         $(4*W), DX;      \
	SUBQ         $4, CX;          \
	JGT          loop;            \
done:                             \
	VZEROUPPER

#define ARGUMENTS \
	MOVQ entries+0(FP), DI;  \
	MOVQ stride+8(FP), BX; \
	MOVQ size+16(FP), R8;  \
	MOVQ slots+24(FP), SI; \
	MOVQ codes+32(FP), DX; \
	MOVQ n+40(FP), CX

TEXT ·scatter8(SB), NOSPLIT, $0-56
	ARGUMENTS
	SCATTER(VPMOVZXBQ, 1)
	MOVQ CX, left+48(FP)
	RET

TEXT ·scatter16(SB), NOSPLIT, $0-56
	ARGUMENTS
	SCATTER(VPMOVZXWQ, 2)
	MOVQ CX, left+48(FP)
	RET

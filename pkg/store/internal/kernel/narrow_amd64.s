//go:build !purego

#include "textflag.h"

// Exact sums of one- and two-byte codes, sixteen at a time as words.
//
// Y8 sums all bytes and Y9 the high ones, so the codes sum to Y8 + 255*Y9.
// VPMADDWD is signed, so it squares code-32768. Its 32-bit results are added in
// 64-bit pairs to Y10 and their high halves to Y11, which lets them be told apart
// at the end. R13 counts the lanes, masked ones included, for undoing the bias.

// Sixteen words of ones, then sixteen of zeros: a window on it masks a tail.
DATA tail<>+0(SB)/8, $-1
DATA tail<>+8(SB)/8, $-1
DATA tail<>+16(SB)/8, $-1
DATA tail<>+24(SB)/8, $-1
GLOBL tail<>(SB), RODATA|NOPTR, $64

#define BEGIN \
	VPXOR    Y8, Y8, Y8;    \
	VPXOR    Y9, Y9, Y9;    \
	VPXOR    Y10, Y10, Y10; \
	VPXOR    Y11, Y11, Y11; \
	VPXOR    Y12, Y12, Y12; \
	VPCMPEQW Y13, Y13, Y13; \
	VPSLLW   $15, Y13, Y13; \
	XORQ     R13, R13

#define ADD \
	VPSRLW   $8, Y0, Y1;   \
	VPXOR    Y13, Y0, Y2;  \
	VPSADBW  Y12, Y0, Y0;  \
	VPSADBW  Y12, Y1, Y1;  \
	VPMADDWD Y2, Y2, Y2;   \
	VPADDQ   Y0, Y8, Y8;   \
	VPADDQ   Y1, Y9, Y9;   \
	VPSRLQ   $32, Y2, Y3;  \
	VPADDQ   Y2, Y10, Y10; \
	VPADDQ   Y3, Y11, Y11; \
	ADDQ     $16, R13

#define ACROSS(y, x, out) \
	VEXTRACTI128 $1, y, X0;     \
	VPADDQ       X0, x, x;      \
	VPSHUFD      $0x4E, x, X0;  \
	VPADDQ       X0, x, x;      \
	VMOVQ        x, out

// FINISH leaves the sum in AX and the biased squares in BX.
#define FINISH \
	VPSUBQ Y9, Y8, Y8;    \
	VPSLLQ $8, Y9, Y9;    \
	VPADDQ Y9, Y8, Y8;    \
	VPADDQ Y11, Y10, Y10; \
	VPSLLQ $32, Y11, Y11; \
	VPSUBQ Y11, Y10, Y10; \
	ACROSS(Y8, X8, AX);   \
	ACROSS(Y10, X10, BX); \
	VZEROUPPER

// PREFETCH_HEAD asks for the bytes from AX to BX, or their first 2048.
#define PREFETCH_HEAD \
	LEAQ       2048(AX), CX; \
	CMPQ       BX, CX;       \
	CMOVQHI    CX, BX;       \
	ANDQ       $-64, AX;     \
head:                        \
	PREFETCHT0 (AX);         \
	PREFETCHT0 64(AX);       \
	ADDQ       $128, AX;     \
	CMPQ       AX, BX;       \
	JCS        head

TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ from+0(FP), AX
	MOVQ n+8(FP), BX
	ADDQ AX, BX
	PREFETCH_HEAD
	RET

// RUNS takes codes in SI, runs in DI, their number in R8 and the prefetch
// distance in R9. Long runs also prefetch within themselves, because the
// hardware's prefetcher stops at the end of a page.
#define RUNS(LOAD, W) \
	BEGIN;                         \
	LEAQ       tail<>+32(SB), R10; \
run:                               \
	MOVL       (DI)(R9*1), AX;     \
	MOVL       4(DI)(R9*1), BX;    \
	LEAQ       (SI)(AX*W), AX;     \
	LEAQ       (SI)(BX*W), BX;     \
	PREFETCH_HEAD;                 \
	MOVL       (DI), AX;           \
	MOVL       4(DI), CX;          \
	SUBQ       AX, CX;             \
	JLE        next;               \
	LEAQ       (SI)(AX*W), DX;     \
	JMP        long;               \
far:                               \
	PREFETCHT0 2048(DX);           \
	LOAD       (DX), Y0;           \
	ADD;                           \
	LOAD       (16*W)(DX), Y0;     \
	ADD;                           \
	ADDQ       $(32*W), DX;        \
	SUBQ       $32, CX;            \
long:                              \
	CMPQ       CX, $(2048/W);      \
	JGT        far;                \
	JMP        short;              \
near:                              \
	LOAD       (DX), Y0;           \
	ADD;                           \
	ADDQ       $(16*W), DX;        \
	SUBQ       $16, CX;            \
short:                             \
	CMPQ       CX, $16;            \
	JGT        near;               \
	NEGQ       CX;                 \
	LOAD       (DX), Y0;           \
	VPAND      (R10)(CX*2), Y0, Y0; \
	ADD;                           \
next:                              \
	ADDQ       $8, DI;             \
	DECQ       R8;                 \
	JNZ        run;                \
	FINISH

// MASKED takes codes in SI, the mask in DI and their number in CX.
#define MASKED(LOAD, W) \
	BEGIN;                 \
loop:                      \
	PREFETCHT0 2048(SI);   \
	LOAD      (SI), Y0;    \
	VPMOVSXBW (DI), Y1;    \
	VPAND     Y1, Y0, Y0;  \
	ADD;                   \
	ADDQ      $(16*W), SI; \
	ADDQ      $16, DI;     \
	SUBQ      $16, CX;     \
	JGT       loop;        \
	FINISH

TEXT ·sumRuns8(SB), NOSPLIT, $0-56
	MOVQ codes+0(FP), SI
	MOVQ runs+8(FP), DI
	MOVQ n+16(FP), R8
	MOVQ ahead+24(FP), R9
	RUNS(VPMOVZXBW, 1)
	MOVQ AX, sum+32(FP)
	MOVQ BX, biased+40(FP)
	MOVQ R13, count+48(FP)
	RET

TEXT ·sumMasked8(SB), NOSPLIT, $0-48
	MOVQ codes+0(FP), SI
	MOVQ mask+8(FP), DI
	MOVQ n+16(FP), CX
	MASKED(VPMOVZXBW, 1)
	MOVQ AX, sum+24(FP)
	MOVQ BX, biased+32(FP)
	MOVQ R13, count+40(FP)
	RET

TEXT ·sumRuns16(SB), NOSPLIT, $0-56
	MOVQ codes+0(FP), SI
	MOVQ runs+8(FP), DI
	MOVQ n+16(FP), R8
	MOVQ ahead+24(FP), R9
	RUNS(VMOVDQU, 2)
	MOVQ AX, sum+32(FP)
	MOVQ BX, biased+40(FP)
	MOVQ R13, count+48(FP)
	RET

TEXT ·sumMasked16(SB), NOSPLIT, $0-48
	MOVQ codes+0(FP), SI
	MOVQ mask+8(FP), DI
	MOVQ n+16(FP), CX
	MASKED(VMOVDQU, 2)
	MOVQ AX, sum+24(FP)
	MOVQ BX, biased+32(FP)
	MOVQ R13, count+40(FP)
	RET

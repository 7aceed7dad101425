//go:build !purego

#include "textflag.h"

// assignByCarry, four rows at a time. Gathers are slower than these scalar loads;
// what this gains over Go is the prefetch and a loop a third as long. A code
// beyond the span ends the loop with rows left.

#define ROW(LOAD, W, row) \
	LOAD (W*row)(SI), AX; \
	SUBQ R8, AX;          \
	CMPQ AX, R9;          \
	JHI  done;            \
	MOVQ AX, BX;          \
	SHRQ CX, BX;          \
	ADDQ (R10)(BX*8), AX; \
	SHRQ CX, AX;          \
	MOVL (R11)(AX*4), AX; \
	MOVL AX, (4*row)(DI)

#define ARGUMENTS \
	MOVQ dst+0(FP), DI;     \
	MOVQ codes+8(FP), SI;   \
	MOVQ n+16(FP), DX;      \
	MOVQ origin+24(FP), R8; \
	MOVQ span+32(FP), R9;   \
	MOVQ shift+40(FP), CX;  \
	MOVQ carry+48(FP), R10; \
	MOVQ slots+56(FP), R11

#define CARRY(LOAD, W) \
loop:                      \
	PREFETCHT0 2048(SI);   \
	ROW(LOAD, W, 0);       \
	ROW(LOAD, W, 1);       \
	ROW(LOAD, W, 2);       \
	ROW(LOAD, W, 3);       \
	ADDQ       $(4*W), SI; \
	ADDQ       $16, DI;    \
	SUBQ       $4, DX;     \
	JGT        loop;       \
done:

TEXT ·carry32(SB), NOSPLIT, $0-72
	ARGUMENTS
	CARRY(MOVL, 4)
	MOVQ DX, left+64(FP)
	RET

TEXT ·carry64(SB), NOSPLIT, $0-72
	ARGUMENTS
	CARRY(MOVQ, 8)
	MOVQ DX, left+64(FP)
	RET

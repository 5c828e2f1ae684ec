//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Blocks of four rows by sixteen columns. Masks cut the columns short. Past the last row
// a block repeats it, and does not store it.
//
// Registers:
//   AX  *Product    DI  row of c    R8  c0 − c, in bytes    SI  row of a
//   R9, R14, DX  the offsets of the next three rows of a
//   R10 a's column stride   R11 b's stride   R12 column offset   R13 rows left
//   CX  inner count         BX, R15 cursors in a and b           Z15 scale

#define ROW(at, lo, hi) \
	VBROADCASTSD at, Z10; VFMADD231PD Z8, Z10, lo; VFMADD231PD Z9, Z10, hi

#define STORE(lo, hi) \
	VMOVUPD lo, K1, (BX); VMOVUPD hi, K2, 64(BX); LEAQ (BX)(CX*8), BX

#define SET(lo, hi) \
	VMULPD Z15, lo, lo; VMULPD Z15, hi, hi; STORE(lo, hi)

#define ADD(lo, hi) \
	VFMADD213PD (BX)(R8*1), Z15, K1, lo; VFMADD213PD 64(BX)(R8*1), Z15, K2, hi; STORE(lo, hi)

#define EACH(op) \
	op(Z0, Z1); CMPQ R13, $1; JEQ stored; \
	op(Z2, Z3); CMPQ R13, $2; JEQ stored; \
	op(Z4, Z5); CMPQ R13, $3; JEQ stored; \
	op(Z6, Z7)

// func product512(p *Product, c, c0, a, b *float64)
TEXT ·product512(SB), NOSPLIT, $0-40
	MOVQ         p+0(FP), AX
	MOVQ         c+8(FP), DI
	MOVQ         c0+16(FP), R8
	SUBQ         DI, R8
	MOVQ         a+24(FP), SI
	MOVQ         Product_aRow(AX), R9
	MOVQ         Product_aCol(AX), R10
	MOVQ         Product_bRow(AX), R11
	SHLQ         $3, R9
	SHLQ         $3, R10
	SHLQ         $3, R11
	LEAQ         (R9)(R9*1), R14
	LEAQ         (R9)(R9*2), DX
	MOVQ         Product_rows(AX), R13
	VBROADCASTSD Product_scale(AX), Z15

rows:
	XORQ    R12, R12
	CMPQ    R13, $2
	CMOVQLT R12, R9
	CMOVQLE R9, R14
	CMPQ    R13, $4
	CMOVQLT R14, DX

block:
	MOVQ     Product_cols(AX), CX
	SUBQ     R12, CX
	MOVQ     $16, BX
	CMPQ     CX, BX
	CMOVQGT  BX, CX
	MOVQ     $1, BX
	SHLQ     CX, BX
	DECQ     BX
	KMOVW    BX, K1
	KSHIFTRW $8, K1, K2
	VXORPD   Y0, Y0, Y0
	VXORPD   Y1, Y1, Y1
	VXORPD   Y2, Y2, Y2
	VXORPD   Y3, Y3, Y3
	VXORPD   Y4, Y4, Y4
	VXORPD   Y5, Y5, Y5
	VXORPD   Y6, Y6, Y6
	VXORPD   Y7, Y7, Y7
	MOVQ     SI, BX
	MOVQ     b+32(FP), R15
	LEAQ     (R15)(R12*8), R15
	MOVQ     Product_inner(AX), CX

loop:
	VMOVUPD.Z (R15), K1, Z8
	VMOVUPD.Z 64(R15), K2, Z9
	ROW((BX), Z0, Z1)
	ROW((BX)(R9*1), Z2, Z3)
	ROW((BX)(R14*1), Z4, Z5)
	ROW((BX)(DX*1), Z6, Z7)
	ADDQ      R10, BX
	ADDQ      R11, R15
	DECQ      CX
	JNZ       loop

	LEAQ (DI)(R12*8), BX
	MOVQ Product_cRow(AX), CX
	CMPQ c0+16(FP), $0
	JNE  add
	EACH(SET)
	JMP  stored

add:
	EACH(ADD)

stored:
	ADDQ $16, R12
	CMPQ R12, Product_cols(AX)
	JLT  block
	SHLQ $5, CX
	ADDQ CX, DI
	LEAQ (SI)(R9*4), SI
	SUBQ $4, R13
	JGT  rows
	VZEROUPPER
	RET

//go:build !purego

#include "textflag.h"

// func combineAVX(y, weights, rows *float64, n, count, stride int)
TEXT ·combineAVX(SB), NOSPLIT, $0-48
	MOVQ y+0(FP), DI
	MOVQ weights+8(FP), R8
	MOVQ rows+16(FP), SI
	MOVQ n+24(FP), DX
	MOVQ count+32(FP), R9
	MOVQ stride+40(FP), R10
	SHLQ $3, R10
	XORQ AX, AX // entries done

	// Sixteen entries at a time, or what is left. Past the end, a register repeats the last four.
	SUBQ $4, DX

block:
	MOVQ    DX, CX
	SUBQ    AX, CX
	MOVQ    $4, R11
	MOVQ    $8, R12
	MOVQ    $12, R13
	CMPQ    R11, CX
	CMOVQGT CX, R11
	CMPQ    R12, CX
	CMOVQGT CX, R12
	CMPQ    R13, CX
	CMOVQGT CX, R13
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	LEAQ    (SI)(AX*8), BX
	XORQ    CX, CX

loop:
	VBROADCASTSD (R8)(CX*8), Y4
	VFMADD231PD  (BX), Y4, Y0
	VFMADD231PD  (BX)(R11*8), Y4, Y1
	VFMADD231PD  (BX)(R12*8), Y4, Y2
	VFMADD231PD  (BX)(R13*8), Y4, Y3
	ADDQ         R10, BX
	INCQ         CX
	CMPQ         CX, R9
	JLT          loop
	LEAQ         (DI)(AX*8), BX
	VMOVUPD      Y0, (BX)
	VMOVUPD      Y1, (BX)(R11*8)
	VMOVUPD      Y2, (BX)(R12*8)
	VMOVUPD      Y3, (BX)(R13*8)
	ADDQ         R13, AX
	CMPQ         AX, DX
	JEQ          done
	ADDQ         $4, AX
	CMPQ         AX, DX
	CMOVQGT      DX, AX
	JMP          block

done:
	VZEROUPPER
	RET

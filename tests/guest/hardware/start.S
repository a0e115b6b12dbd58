| The ROM's header and its reset code.

        .section .text.header,"ax"
        .word   0x1114,0x4EF9
        .long   reset
        .org    0x20
        .globl  chosen_name
chosen_name:                            | The host may write another program's name here.
        .asciz  CHOSEN
        .org    0x40

reset:  move.b  #3,0xBFE201             | No overlay, and the power LED's filter off.
        move.b  #2,0xBFE001
        lea     0x400,%a0               | The C code's variables.
        move.w  #0x400-1,%d0
1:      clr.l   (%a0)+
        dbf     %d0,1b
        lea     0x4000,%sp
        jsr     start
2:      stop    #0x2700
        bra.s   2b

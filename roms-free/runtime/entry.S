/* A program starts here. The shell passes the argument line in a0, its length in d0. */
        .section .text.entry,"ax"
        .globl  _start
_start: lea     __bss_start,%a1         /* not every loader clears the end of a hunk */
        move.l  #__bss_end,%d1
        bra.s   2f
1:      clr.l   (%a1)+
2:      cmp.l   %a1,%d1
        bhi.s   1b
        move.l  4.w,SysBase
        move.l  %d0,-(%sp)
        move.l  %a0,-(%sp)
        jsr     start_program
        addq.l  #8,%sp
        rts

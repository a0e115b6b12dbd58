| The timed code of timing.c. It is in assembly so that no compiler can change the figures, and
| each loop runs wherever it is copied to. All are `void loop(u32 count, void *data)`.

        .macro  loop name
        .globl  \name
\name:  movem.l 4(%sp),%d0/%a0
        subq.w  #1,%d0
0:
        .endm
        .macro  again
        dbf     %d0,0b
        rts
        .endm

        .text
        loop    loop_mixed
        move.w  (%a0),%d1
        add.w   %d1,2(%a0)
        move.l  %d1,4(%a0)
        lsl.w   #3,%d1
        lea     8(%a0),%a1
        tst.b   (%a1)
        again

        loop    loop_copy
        move.l  %a0,%a1
        .rept   4
        move.l  (%a0),(%a1)+
        .endr
        again

        loop    loop_arithmetic
        move.w  %d0,%d1
        mulu    #12345,%d1
        divu    #54321,%d1
        rol.l   #5,%d1
        again

        loop    loop_read
        tst.b   (%a0)
        again

        loop    loop_write
        .rept   3
        move.b  %d0,(%a0)
        .endr
        again

| Reads at every distance from the last, and so in every phase of the E clock.
        loop    loop_read_spaced
        .irp    shift,0,1,2,3,4
        moveq   #\shift,%d1
        lsl.w   %d1,%d1
        tst.b   (%a0)
        .endr
        again

        loop    loop_await_blitter
1:      btst    #6,0xDFF002
        bne.s   1b
        again

        loop    loop_await_copper
1:      btst    #4,0xDFF01F
        beq.s   1b
        again

        loop    loop_interrupt
        move.w  #0x2000,%sr
        move.w  #0x8004,0xDFF09C
        nop
        nop
        nop
        again

        loop    loop_sleep
        stop    #0x2000
        again

        loop    loop_busy
        move.w  #0x2000,%sr
        mulu    %d0,%d1
        again

| Adds the beam's slot to `latency`.
        .globl  on_interrupt
on_interrupt:
        move.w  0xDFF006,%d1
        and.w   #0xFF,%d1
        add.w   %d1,latency
        move.w  #0x0014,0xDFF09C
        moveq   #0,%d1
        rte

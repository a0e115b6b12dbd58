/* Times the CPU, the blitter, the copper, interrupts and the CIAs under several loads of DMA.
 * Needs an A500 with slow RAM and Zorro II fast RAM. Results are in colour clocks. */
#include "hardware.h"

typedef void Loop(u32 count, volatile void *data);
extern Loop loop_mixed, loop_copy, loop_arithmetic, loop_read, loop_write, loop_read_spaced,
    loop_await_blitter, loop_await_copper, loop_interrupt, loop_sleep, loop_busy;
extern void on_interrupt(void);
volatile u16 latency;

#define CHIP SCRATCH
#define SLOW ((u16 *)0xC00000)
#define FAST ((u16 *)0x200000)
enum { LOOP_WORDS = 32, FIRST_LINE = 0x30, E_CLOCK = 5 };

static const struct Load {
    const char *name;
    u16 mode;
} loads[] = {
    {", no planes", PLANES(0)},
    {", 4 planes", PLANES(4)},
    {", 6 planes", PLANES(6)},
    {", 4 hires planes", HIRES | PLANES(4)},
};
enum { NONE, FOUR, SIX, FOUR_HIRES };

static void configure_fast_ram(void)
{
    volatile u8 *board = (volatile u8 *)0xE80000;
    while ((board[0] & 0xE0) != 0xE0)
        board[0x4C] = 0;
    board[0x4A] = 0;
    board[0x48] = (u32)FAST >> 16;
}

static Loop *place(Loop *loop, u16 *ram)
{
    for (int word = 0; word < LOOP_WORDS; word++)
        ram[word] = ((const u16 *)loop)[word];
    return (Loop *)ram;
}

static void begin_load(int load)
{
    begin_list();
    set_mode(loads[load].mode);
}

static void row(const char *name, int load, u32 clocks)
{
    print(name);
    report(loads[load].name, clocks);
}

static void time_loop(const char *name, int load, Loop *loop, u32 count, volatile void *data)
{
    wait_for_line(FIRST_LINE);
    start_stopwatch();
    loop(count, data);
    row(name, load, E_CLOCK * stop_stopwatch());
}

static void time_cpu(const char *name, int load, Loop *loop, u16 *ram, u32 count)
{
    begin_load(load);
    show(0);
    time_loop(name, load, place(loop, ram), count, ram + LOOP_WORDS);
}

static void time_cia(const char *name, Loop *loop, u16 *ram, u32 count)
{
    time_loop(name, NONE, place(loop, ram), count, &CIAA(PRB));
}

/* Times a blit and then `loop`, which runs in chip RAM beside it. */
static void time_blit(const char *name, int load, u32 con, u16 dma, Loop *loop, u32 count)
{
    begin_load(load);
    show(DMA_BLITTER | dma);
    loop = place(loop, CHIP);
    REG(BLTCON0) = con >> 16;
    REG(BLTCON1) = con;
    for (int channel = 0; channel < 4; channel++) {
        POINTER(BLTCPT + 4 * channel) = PLANE(channel);
        REG(BLTCMOD + 2 * channel) = 0;
    }
    wait_for_line(FIRST_LINE);
    start_stopwatch();
    REG(BLTSIZE) = con & 1 ? 1000 << 6 | 2 : 200 << 6 | 20;
    loop(count, CHIP + LOOP_WORDS);
    u16 ticks = stop_stopwatch();
    wait_for_blitter();
    print(name);
    row(dma ? " with priority" : "", load, E_CLOCK * ticks);
}

static void time_blits(void)
{
    static const struct {
        const char *name;
        u32 con;
        int load;
    } blits[] = {
        {"blit D", 0x01000000, NONE},       {"blit AD", 0x09F00000, NONE},
        {"blit BD", 0x05CC0000, NONE},      {"blit ABD", 0x0DFC0000, NONE},
        {"blit ACD", 0x0BFA0000, NONE},     {"blit BCD", 0x07CA0000, NONE},
        {"blit ABCD", 0x0FCA0000, NONE},    {"blit fill", 0x09F00012, NONE},
        {"blit line", 0x0BCA0001, NONE},    {"blit D", 0x01000000, FOUR_HIRES},
        {"blit AD", 0x09F00000, SIX},       {"blit ABCD", 0x0FCA0000, FOUR},
        {"blit line", 0x0BCA0001, FOUR},
    };
    for (int n = 0; n < COUNT(blits); n++) {
        for (u16 dma = 0; dma <= DMA_PRIORITY; dma += DMA_PRIORITY)
            time_blit(blits[n].name, blits[n].load, blits[n].con, dma, loop_await_blitter, 1);
    }
    time_blit("CPU beside blit ABCD", NONE, 0x0FCA0000, 0, loop_mixed, 150);
    time_blit("CPU beside blit D", NONE, 0x01000000, DMA_PRIORITY, loop_mixed, 150);
}

/* Times 2000 copies of one copper instruction. */
static void time_copper(const char *name, int load, u16 first, u16 second)
{
    begin_load(load);
    wait(FIRST_LINE - 4, 0);
    move(INTREQ, INT_COPPER);
    wait(FIRST_LINE + 1, 0);
    for (int count = 0; count < 2000; count++)
        move(first, second);
    move(INTREQ, SET | INT_COPPER);
    show(0);
    time_loop(name, load, loop_await_copper, 1, 0);
}

/* Adds up the slots from 64 requests by the copper to the handler's first read of the beam. */
static void time_latency(const char *name, int load, Loop *loop, u32 count)
{
    u16 requested = 0;
    begin_load(load);
    for (int line = 0; line < 64; line++) {
        u16 slot = 0x40 + 2 * (line % 16);
        wait(FIRST_LINE + 2 + line, slot);
        move(INTREQ, SET | INT_COPPER);
        requested += slot;
    }
    show(0);
    wait_for_line(FIRST_LINE);
    latency = 0;
    REG(INTREQ) = ALL;
    loop(count, 0);
    __asm__ volatile("move.w #0x2700,%sr");
    row(name, load, (u16)(latency - requested));
}

static void time_interrupts(void)
{
    void (*volatile *autovectors)(void) = (void (*volatile *)(void))0x60;
    autovectors[1] = autovectors[3] = on_interrupt;
    REG(INTENA) = SET | INT_MASTER | INT_COPPER;
    time_latency("interrupt latency from STOP", NONE, loop_sleep, 64);
    time_latency("interrupt latency from STOP", SIX, loop_sleep, 64);
    time_latency("interrupt latency from a loop", NONE, loop_busy, 600);
    REG(INTENA) = INT_COPPER;
    REG(INTENA) = SET | INT_SOFT;
    time_cpu("interrupt and return", NONE, loop_interrupt, CHIP, 200);
    time_cpu("interrupt and return", SIX, loop_interrupt, CHIP, 200);
    REG(INTENA) = ALL;
}

PROGRAM(timing)
{
    configure_fast_ram();
    for (int load = 0; load < COUNT(loads); load++) {
        time_cpu("CPU in chip RAM", load, loop_mixed, CHIP, 300);
        time_cpu("CPU in fast RAM", load, loop_mixed, FAST, 300);
    }
    time_cpu("CPU in slow RAM", SIX, loop_mixed, SLOW, 300);
    time_cpu("CPU copying in chip RAM", SIX, loop_copy, CHIP, 300);
    time_cpu("CPU dividing in chip RAM", SIX, loop_arithmetic, CHIP, 200);
    time_blits();
    time_copper("copper moves", NONE, NO_OP, 0);
    time_copper("copper moves", SIX, NO_OP, 0);
    time_copper("copper moves", FOUR_HIRES, NO_OP, 0);
    time_copper("copper waits", NONE, 0x0001, 0xFFFE);
    time_copper("copper skips", SIX, 0xFFFF, 0xFFFF);
    time_interrupts();
    begin_load(NONE);
    show(0);
    time_cia("CIA reads from chip RAM", loop_read, CHIP, 1000);
    time_cia("CIA reads from fast RAM", loop_read, FAST, 1000);
    time_cia("CIA writes from fast RAM", loop_write, FAST, 500);
    time_cia("CIA reads in every phase", loop_read_spaced, FAST, 200);
}

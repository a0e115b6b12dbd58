/* The floppy drive, the keyboard and the game ports, driven as games drive them. */
#include "hardware.h"

/* The lines are active low, so with only STEP set: inwards, the upper side, the motor on. */
enum { STEP = 1, DESELECT = 0x78, DF0 = 8 };
enum { SYNC = 0x4489, SECTOR_WORDS = 544 };

static void select_drive(u8 lines)
{
    CIAB(PRB) = lines | DESELECT;
    CIAB(PRB) = (lines | DESELECT) & ~DF0;
}

static void report_drive(const char *when)
{
    static const char *const lines[] = {" changed", " protected", " track-0", " ready"};
    print(when);
    for (int line = 0; line < COUNT(lines); line++) {
        if (!(CIAA(PRA) & 4 << line))
            print(lines[line]);
    }
    print("\n");
}

static void wait_for_index(void)
{
    (void)CIAB(ICR);
    while (!(CIAB(ICR) & 0x10)) {
    }
}

static u32 decode_long(const u16 *odd, int distance)
{
    const u32 *halves = (const u32 *)odd;
    return (halves[0] & 0x55555555) << 1 | (halves[distance] & 0x55555555);
}

/* Reads the first sector of cylinder 3's upper side, by DMA and then by DSKBYTR. */
PROGRAM(track_loader)
{
    CIAB(PRB) = 0xFF;
    CIAB(DDRB) = 0xFF;
    select_drive(STEP);
    report_drive("at first:");
    for (int step = 0; step < 3; step++) {
        CIAB(PRB) &= ~STEP;
        CIAB(PRB) |= STEP;
    }
    report_drive("after stepping:");
    if (CIAA(PRA) & 0x20)
        return;

    REG(DSKSYNC) = SYNC;
    REG(ADKCON) = SET | 0x1500;
    REG(DMACON) = SET | DMA_MASTER | DMA_DISK;
    POINTER(DSKPT) = SCRATCH;
    wait_for_index();
    REG(DSKLEN) = SET | SECTOR_WORDS;
    REG(DSKLEN) = SET | SECTOR_WORDS;
    while (!(REG(INTREQR) & INT_DSKBLK)) {
    }
    report("track", decode_long(SCRATCH + 1, 1) >> 16 & 0xFF);
    report("first long", decode_long(SCRATCH + 29, 128));

    wait_for_index();
    u16 last_two = 0;
    while (last_two != SYNC) {
        u16 status = REG(DSKBYTR);
        if (status & 0x8000)
            last_two = last_two << 8 | (status & 0xFF);
    }
    print("found the sync\n");
}

/* Prints three key codes, and then what the ports show. */
PROGRAM(input)
{
    for (int key = 0; key < 3; key++) {
        while (!(CIAA(ICR) & 8)) {
        }
        u8 code = ~CIAA(SDR);
        CIAA(CRA) = 0x40;
        report(code & 1 ? "up" : "down", code >> 1);
        CIAA(CRA) = 0;
    }
    for (int frame = 0; frame < 5; frame++)
        wait_for_line(100);
    REG(POTGO) = 0xFF00;
    report("mouse x", REG(JOY0DAT) & 0xFF);
    report("mouse y", REG(JOY0DAT) >> 8);
    report("left button", !(CIAA(PRA) & 0x40));
    report("right button", !(REG(POTGOR) & 0x400));
    report("JOY1DAT", REG(JOY1DAT));
    report("fire", !(CIAA(PRA) & 0x80));
}

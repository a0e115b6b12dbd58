/* Pictures of what the copper can do within a line. */
#include "hardware.h"

static void stripes(int count)
{
    while (count--)
        move(COLOR00, random_word() & 0xFFF);
    move(COLOR00, 0x024);
}

/* Where waits end and how long moves take, as the planes leave fewer and fewer slots. */
PROGRAM(copper_bars)
{
    static const u16 modes[] = {PLANES(0), PLANES(4), PLANES(5), PLANES(6), HIRES | PLANES(2),
                                HIRES | PLANES(3), HIRES | PLANES(4)};
    begin_list();
    for (int number = 0; number < COUNT(modes); number++) {
        int top = 0x2C + 28 * number;
        wait(top, 0);
        set_mode(modes[number]);
        for (int line = 1; line < 25; line++) {
            wait(top + line, 0x30 + 6 * line + (line & 8 ? 2 : 0));
            stripes(4);
        }
        wait(top + 25, 0xC0);
        stripes(40);
    }
    show(0);
}

/* Waits that are already over, skips, masks, the end of a line, a jump and the lines after 255. */
PROGRAM(copper_flow)
{
    begin_list();
    for (int line = 0; line < 8; line++) {
        wait(0x30 + line, 0x40);
        move(COLOR00, 0xF00);
        for (int count = 0; count < line; count++)
            wait(0, 0);
        stripes(1);
    }
    for (int line = 0; line < 16; line++) {
        wait(0x40 + line, 0x40);
        move(COLOR00, 0x0F0);
        move((0x40 + line) << 8 | (0x41 + 2 * line), 0xFFFF);
        move(COLOR00, 0xFFF);
        stripes(1);
    }
    for (int line = 0; line < 12; line++) {
        wait(0x58 + 2 * line, 0xCC + 2 * line);
        stripes(24);
    }
    for (int line = 0; line < 8; line++) {
        wait(0x78 + line, 2 * line);
        stripes(20);
    }
    /* A loop that waits on the slot alone, until it is told to skip its own jump. */
    wait(0x90, 0);
    move_pointer(COP2LC, copper + 4);
    move(0x8061, 0x80FE);
    stripes(2);
    move(0x80DF, 0x80FE);
    move(0xB001, 0xFF01);
    move(COPJMP2, 0);
    wait(0xC0, 0x50);
    move_pointer(COP2LC, copper + 8);
    move(COLOR00, 0xF0F);
    move(COPJMP2, 0);
    stripes(3);
    wait(0xFF, 0xDE);
    wait(0x10, 0x80);
    stripes(8);
    /* The blitter's registers are out of bounds, so this stops the copper. */
    move(BLTCON0, 0);
    move(COLOR00, 0xFFF);
    show(0);
}

/* Colours, priorities and depths that change in the middle of the planes. */
PROGRAM(copper_splits)
{
    fill_planes(4, 256);
    begin_list();
    set_mode(PLANES(2));
    for (int line = 0; line < 64; line++) {
        wait(0x30 + line, 0x40 + 2 * line);
        for (int colour = 1; colour < 4; colour++)
            move(COLOR00 + 2 * colour, random_word() & 0xFFF);
    }
    wait(0x80, 0);
    set_mode(DUAL | PLANES(4));
    for (int line = 0; line < 48; line++) {
        wait(0x80 + line, 0x50 + 2 * line);
        move(BPLCON2, 0x64);
        wait(0x80 + line, 0xDC);
        move(BPLCON2, 0x24);
    }
    for (int line = 0; line < 32; line++) {
        wait(0xC0 + line, 0x60 + 2 * line);
        move_pointer(BPL1PT, PLANE(0) + 16 * line * ROW_WORDS % 8192);
    }
    show(0);
}

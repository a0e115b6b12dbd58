/* One picture for each feature of the playfields. */
#include "hardware.h"

/* Waits for the start of band `number`; a band is 16 lines. */
static void band(int number)
{
    if (number == 14)
        wait(0xFF, 0xDE);
    wait(0x2C + 16 * number, 0);
}

static void show_mode(u16 mode)
{
    fill_planes(6, 256);
    begin_list();
    set_mode(mode);
    show(0);
}

static void show_depths(u16 mode, int most)
{
    fill_planes(most, 256);
    begin_list();
    for (int planes = 1; planes <= most; planes++) {
        band(2 * planes - 2);
        set_mode(mode | PLANES(planes));
    }
    show(0);
}

PROGRAM(lores) { show_depths(0, 5); }
PROGRAM(hires) { show_depths(HIRES, 4); }
PROGRAM(half_brite) { show_mode(PLANES(6)); }

PROGRAM(hold_and_modify)
{
    fill_planes(6, 256);
    begin_list();
    set_mode(HAM | PLANES(6));
    band(8);
    set_mode(HAM | PLANES(5));
    /* Pixels behind the border do not change the colour that is held. */
    band(11);
    set_fetch(HAM | PLANES(6), 0x30, 0xD0);
    show(0);
}

PROGRAM(scrolling)
{
    fill_planes(4, 256);
    begin_list();
    set_fetch(PLANES(4), 0x30, 0xD0);
    for (int line = 0; line < 192; line += 3) {
        wait(0x2C + line, 0);
        if (line == 96)
            set_fetch(HIRES | PLANES(4), 0x38, 0xD0);
        move(BPLCON1, line / 3 % 16 * (line % 96 < 48 ? 0x11 : 0x31) & 0xFF);
    }
    show(0);
}

PROGRAM(dual_playfield)
{
    fill_planes(6, 256);
    begin_list();
    for (int number = 0; number < 12; number++) {
        static const u16 modes[] = {PLANES(6), PLANES(5), PLANES(2), HIRES | PLANES(4)};
        band(number);
        set_mode(DUAL | modes[number / 3]);
        move(BPLCON2, number % 3 == 1 ? 0x64 : 0x24);
        move(BPLCON1, number % 3 == 2 ? 0x52 : 0);
    }
    show(0);
}

/* Overscan, narrow windows, and fetches that are not aligned to the window or to a unit. */
PROGRAM(windows)
{
    static const u16 shapes[][5] = {
        {0, 0x28, 0xD8, 0x61, 0xC7}, {0, 0x38, 0xD0, 0x71, 0xC5},
        {0, 0x50, 0xA0, 0x81, 0xC1}, {0, 0x38, 0xD0, 0xA4, 0x33},
        {0, 0x3C, 0xCC, 0x81, 0xC1}, {0, 0x38, 0xCC, 0x82, 0xC0},
        {0, 0x18, 0xD8, 0x5C, 0xC6}, {HIRES, 0x28, 0xD8, 0x61, 0xC7},
        {HIRES, 0x40, 0xC0, 0x81, 0xC1}, {HIRES, 0x3C, 0xD0, 0x90, 0xB0},
        {0, 0x30, 0xD8, 0x71, 0xD1}, {0, 0x38, 0xD0, 0x81, 0xC1},
    };
    fill_planes(3, 288);
    begin_list();
    move(DIWSTRT, 0x1C81);
    move(DIWSTOP, 0x36C1);
    set_mode(PLANES(3));
    for (int number = 0; number < COUNT(shapes); number++) {
        const u16 *shape = shapes[number];
        band(number);
        set_fetch(shape[0] | PLANES(3), shape[1], shape[2]);
        move(DIWSTRT, 0x1C00 | shape[3]);
        move(DIWSTOP, 0x3600 | shape[4]);
    }
    show(0);
}

/* Each field has its own list, which names the other's for the next frame. */
PROGRAM(interlace)
{
    u16 *lists[2] = {SCRATCH, SCRATCH + 64};
    fill_planes(2, 512);
    for (int row = 0; row < 512; row++)
        PLANE(0)[row * ROW_WORDS + row / 16] ^= 0x8000 >> row % 16;
    begin_list();
    set_mode(HIRES | LACE | PLANES(2));
    move(BPL1MOD, 2 * ROW_BYTES - 80);
    move(BPL2MOD, 2 * ROW_BYTES - 80);
    show(0);
    for (int field = 0; field < 2; field++) {
        copper = lists[field];
        for (int plane = 0; plane < 2; plane++)
            move_pointer(BPL1PT + 4 * plane, PLANE(plane) + field * ROW_WORDS);
        move_pointer(COP1LC, lists[!field]);
        move(0xFFFF, 0xFFFE);
    }
    wait_for_line(100);
    POINTER(COP1LC) = lists[REG(VPOSR) >> 15];
}

PROGRAM(ntsc)
{
    fill_planes(4, 208);
    begin_list();
    move(DIWSTOP, 0xF4C1);
    set_mode(PLANES(4));
    for (int line = 0x80; line < 0x90; line++) {
        wait(line, 0x60);
        move(COLOR00, random_word() & 0xFFF);
    }
    /* How many slots the copper gets across the ends of long and short lines. */
    for (int line = 0; line < 6; line++) {
        wait(0x92 + 3 * line, 0xD0 + (line & 2));
        for (int count = 0; count < 20; count++)
            move(count < 8 ? NO_OP : COLOR00, random_word() & 0xFFF);
    }
    band(8);
    set_mode(HIRES | PLANES(3));
    show(0);
}

/* The window's high bits, and the black border. */
PROGRAM(ecs)
{
    fill_planes(6, 256);
    begin_list();
    move(BPLCON3, 0);
    move(DIWSTOP, 0x20F0);
    move(DIWHIGH, 0x0100);
    set_mode(PLANES(6) | 1);
    band(3);
    move(DIWSTRT, 0x2C20);
    move(DIWSTOP, 0x20B0);
    move(DIWHIGH, 0x2120);
    band(6);
    move(BPLCON3, 0x20);
    band(9);
    move(BPLCON3, 0);
    show(0);
}

/* Sprites: their positions, priorities and collisions. */
#include "hardware.h"

enum { ATTACH = 0x80, HEIGHT = 12 };

/* Where each sprite's next image goes. */
static u16 *ends[8];

static void begin_sprites(void)
{
    begin_list();
    for (int sprite = 0; sprite < 8; sprite++) {
        ends[sprite] = SCRATCH + 1024 * sprite;
        ends[sprite][0] = ends[sprite][1] = 0;
        move_pointer(SPR0PT + 4 * sprite, ends[sprite]);
    }
}

/* Adds an image to a sprite's list: random, or all of colour 3 if `solid`. */
static void add_image(int sprite, int x, int y, u16 flags, int solid)
{
    int stop = y + HEIGHT;
    u16 *word = ends[sprite];
    *word++ = y << 8 | x >> 1;
    *word++ = stop << 8 | flags | y >> 8 << 2 | stop >> 8 << 1 | (x & 1);
    for (int count = 0; count < 2 * HEIGHT; count++)
        *word++ = solid ? 0xFFFF : random_word();
    word[0] = word[1] = 0;
    ends[sprite] = word;
}

/* Apart, overlapping, attached, cut by the window's edges, and below line 255. */
PROGRAM(sprites)
{
    begin_sprites();
    set_mode(PLANES(1));
    for (int sprite = 0; sprite < 8; sprite++) {
        add_image(sprite, 0x90 + 31 * sprite, 0x26, 0, 0);
        add_image(sprite, 0x90 + 31 * sprite, 0x40, 0, 0);
        add_image(sprite, 0xA0 + 5 * sprite, 0x4D + sprite, 0, 0);
        add_image(sprite, 0xA0 + 40 * (sprite / 2), 0x70, sprite & 1 ? ATTACH : 0, 0);
        add_image(sprite, 0xA0 + 7 * sprite, 0x90, sprite & 1 ? ATTACH : 0, 0);
        add_image(sprite, sprite & 1 ? 0x72 + sprite : 0x1B2 + sprite, 0xA0 + 6 * sprite, 0, 0);
        add_image(sprite, 0x100 + 20 * sprite, 0xF0 + 7 * sprite, 0, 0);
    }
    show(DMA_SPRITES);
}

PROGRAM(sprite_priorities)
{
    fill_planes(4, 256);
    begin_sprites();
    for (int row = 0; row < 14; row++) {
        static const u8 priorities[] = {0x00, 0x08, 0x10, 0x18, 0x20, 0x04, 0x00,
                                        0x0A, 0x13, 0x21, 0x0C, 0x4A, 0x53, 0x61};
        wait(0x2C + 15 * row, 0);
        set_mode(row < 6 ? PLANES(2) : DUAL | PLANES(4));
        move(BPLCON2, priorities[row]);
        for (int sprite = 0; sprite < 8; sprite++)
            add_image(sprite, 0x90 + 36 * sprite, 0x2D + 15 * row, 0, 1);
    }
    show(DMA_SPRITES);
}

/* Sprites that the copper loads and moves, so that one appears several times in a line. */
PROGRAM(sprite_reuse)
{
    begin_list();
    set_mode(HIRES | PLANES(1));
    wait(0x40, 0);
    move(SPR0CTL, 1);
    move(SPR0DATB, 0xF0F1);
    move(SPR0DATA, 0xCC33);
    for (int line = 0x40; line < 0x80; line++) {
        if (line == 0x60) {
            wait(line, 0);
            move(SPR0CTL, 0);
            move(SPR0DATA, 0xCC33);
        }
        wait(line, 0x38);
        for (int x = 0x48; x < 0xD0; x += 0x10) {
            move(SPR0POS, x + (line & 7));
            move(NO_OP, 0);
            move(NO_OP, 0);
            move(NO_OP, 0);
        }
    }
    /* New data comes ever later, until it is too late for the sprite's line. */
    for (int line = 0; line < 32; line++) {
        wait(0x90 + line, 0x10);
        move(SPR0POS, 0x80 + line % 2);
        move(SPR0CTL, line / 2 % 2);
        move(SPR0DATA, 0xFFFF);
        wait(0x90 + line, 0x76 + line / 4 * 2);
        move(SPR0DATA, 0x0F0F);
    }
    wait(0xC0, 0);
    move(SPR0CTL, 0);
    show(0);
}

/* Prints CLXDAT for random settings, in single and dual playfield. */
PROGRAM(collisions)
{
    for (int row = 0; row < 64; row++) {
        for (int x = 0; x < ROW_WORDS; x++) {
            for (int plane = 0; plane < 4; plane++)
                PLANE(plane)[row * ROW_WORDS + x] = x >> plane & 1 ? 0xFFFF : 0;
        }
    }
    for (int trial = 0; trial < 32; trial++) {
        begin_sprites();
        set_mode(trial & 1 ? DUAL | PLANES(4) : PLANES(4));
        for (int sprite = 0; sprite < 8; sprite++)
            add_image(sprite, 0x90 + (random_word() & 0x7F), 0x30, 0, 1);
        REG(CLXCON) = random_word() & (trial < 24 ? 0xF3CF : 0xFFFF);
        show(DMA_SPRITES);
        wait_for_line(0x20);
        (void)REG(CLXDAT);
        wait_for_line(0x120);
        report("CLXDAT", REG(CLXDAT) & 0x7FFF);
    }
}

/* Keeps every chip busy for ever, for measuring the emulator's speed. */
PROGRAM(everything)
{
    fill_planes(6, 256);
    begin_sprites();
    set_mode(DUAL | PLANES(6));
    for (int line = 0x2C; line < 0xFC; line++) {
        wait(line, 0x30);
        for (int count = 0; count < 12; count++)
            move(COLOR00 + 2 * count, random_word());
        for (int sprite = 0; sprite < 8 && line % 16 == 0; sprite++)
            add_image(sprite, 0x90 + 36 * sprite, line, 0, 0);
    }
    for (int channel = 0; channel < 4 * 16; channel += 16) {
        POINTER(AUD0LC + channel) = PLANE(0);
        REG(AUD0LEN + channel) = 4000;
        REG(AUD0PER + channel) = 124 + channel;
        REG(AUD0VOL + channel) = 64;
    }
    show(DMA_SPRITES | DMA_BLITTER | 15);
    REG(BLTCON0) = 0x1FCA;
    for (;;) {
        for (int channel = 0; channel < 4; channel++)
            POINTER(BLTCPT + 4 * channel) = PLANE(channel);
        REG(BLTSIZE) = 100 << 6 | 20;
        wait_for_blitter();
    }
}

/* Pictures that the blitter draws. */
#include "hardware.h"

enum { USE_A = 0x800, USE_B = 0x400, USE_C = 0x200, USE_D = 0x100 };
enum { LINE = 1, DESCENDING = 2, ONE_DOT = 2, CARRY_IN = 4, INCLUSIVE = 8, EXCLUSIVE = 16 };

static u16 *word_at(int plane, int x, int y)
{
    return PLANE(plane) + y * ROW_WORDS + x;
}

static void begin_drawing(void)
{
    begin_list();
    move(COLOR00 + 2, 0xFFF);
    set_mode(PLANES(1));
    show(DMA_BLITTER);
}

/* Blits a rectangle to plane 0 from the same place in planes 1, 2 and 3. */
static void blit(u16 con0, u16 con1, int x, int y, int width, int height)
{
    if (con1 & DESCENDING) {
        x += width - 1;
        y += height - 1;
    }
    for (int channel = 0; channel < 4; channel++) {
        POINTER(BLTCPT + 4 * channel) = word_at(3 - channel, x, y);
        REG(BLTCMOD + 2 * channel) = ROW_BYTES - 2 * width;
    }
    REG(BLTCON0) = con0;
    REG(BLTCON1) = con1;
    REG(BLTCDAT) = 0x0FF0;
    REG(BLTBDAT) = 0; /* What the next write is shifted in behind. */
    REG(BLTBDAT) = 0x3C3C;
    REG(BLTADAT) = 0xF731;
    REG(BLTSIZE) = height << 6 | width;
    wait_for_blitter();
}

static void set_masks(u16 first, u16 last)
{
    REG(BLTAFWM) = first;
    REG(BLTALWM) = last;
}

static void prepare_sources(void)
{
    fill_planes(4, 256);
    begin_drawing();
    set_masks(0xFFFF, 0xFFFF);
    blit(USE_D, 0, 0, 0, 20, 256);
}

PROGRAM(blitter_minterms)
{
    prepare_sources();
    for (int minterm = 0; minterm < 256; minterm++)
        blit(USE_A | USE_B | USE_C | USE_D | minterm, 0, 2 + minterm % 16, minterm & 0xF0, 1, 14);
}

/* Random shifts, masks and channels, with the zero flag of each blit in the log. */
static void blit_at_random(u16 direction)
{
    u16 zero_flags = 0;
    prepare_sources();
    for (int cell = 0; cell < 5 * 32; cell++) {
        u16 first = random_word();
        set_masks(first, random_word());
        u16 con0 = random_word() | USE_D;
        blit(con0, (random_word() & 0xF000) | direction, cell % 5 * 4, cell / 5 * 8 + 1,
             1 + cell % 3, 6);
        blit(USE_A | (cell & 1 ? 0xF0 : 0), 0, 0, 0, 2, 2);
        zero_flags = zero_flags << 1 | (REG(DMACONR) >> 13 & 1);
    }
    report("zero flags", zero_flags);
}

PROGRAM(blitter_shifts) { blit_at_random(0); }
PROGRAM(blitter_descending) { blit_at_random(DESCENDING); }

static void draw_line(int plane, int x, int y, int dx, int dy, u16 texture, u16 flags)
{
    int across = dx < 0 ? -dx : dx, down = dy < 0 ? -dy : dy;
    int major = across > down ? across : down, minor = across + down - major;
    int error = 4 * minor - 2 * major;
    if (across > down)
        flags |= 16 | (dy < 0) << 3 | (dx < 0) << 2;
    else
        flags |= (dx < 0) << 3 | (dy < 0) << 2;
    set_masks(0xFFFF, 0xFFFF);
    REG(BLTCON0) = x % 16 << 12 | USE_A | USE_C | USE_D | (flags & ONE_DOT ? 0x4A : 0xCA);
    REG(BLTCON1) = flags | (error < 0) << 6 | LINE;
    REG(BLTADAT) = 0x8000;
    REG(BLTBDAT) = texture;
    REG(BLTAPT + 2) = error;
    REG(BLTAMOD) = 4 * (minor - major);
    REG(BLTBMOD) = 4 * minor;
    REG(BLTCMOD) = REG(BLTDMOD) = ROW_BYTES;
    POINTER(BLTCPT) = POINTER(BLTDPT) = word_at(plane, x / 16, y);
    REG(BLTSIZE) = (major + 1) << 6 | 2;
    wait_for_blitter();
}

/* Fans through all eight octants: plain, textured from two places in the pattern, and one-dot. */
PROGRAM(blitter_lines)
{
    static const u16 styles[][2] = {{0xFFFF, 0}, {0xFF32, 0}, {0xFF32, 0x5000}, {0xFFFF, ONE_DOT}};
    begin_drawing();
    for (int fan = 0; fan < COUNT(styles); fan++) {
        int x = 80 + 157 * (fan & 1), y = 64 + 128 * (fan / 2);
        for (int along = -60; along < 60; along += 15) {
            draw_line(0, x, y, along, -60, styles[fan][0], styles[fan][1]);
            draw_line(0, x, y, 60, along, styles[fan][0], styles[fan][1]);
            draw_line(0, x, y, -along, 60, styles[fan][0], styles[fan][1]);
            draw_line(0, x, y, -60, -along, styles[fan][0], styles[fan][1]);
        }
    }
}

PROGRAM(blitter_fill)
{
    static const u16 fills[] = {INCLUSIVE, EXCLUSIVE, INCLUSIVE | CARRY_IN, EXCLUSIVE | CARRY_IN};
    begin_drawing();
    for (int number = 0; number < COUNT(fills); number++) {
        int left = number & 1 ? 10 : 0, top = number / 2 * 128;
        for (int edge = 0; edge < 4; edge++)
            draw_line(1, 16 * left + 10 + 43 * edge, top + 8, 100 - 67 * edge, 100, 0xFFFF, ONE_DOT);
        blit(USE_A | USE_D | 0xF0, DESCENDING | fills[number], left, top, 10, 120);
    }
}

/* The ECS size registers, and the minterm written alone. */
PROGRAM(ecs_blitter)
{
    prepare_sources();
    POINTER(BLTAPT) = PLANE(1);
    POINTER(BLTDPT) = PLANE(0);
    REG(BLTAMOD) = REG(BLTDMOD) = 0;
    REG(BLTCON0) = 0x3000 | USE_A | USE_D;
    REG(BLTCON0L) = 0x0F;
    REG(BLTSIZV) = 1100;
    REG(BLTSIZH) = 4;
    wait_for_blitter();
    REG(BLTSIZV) = 20;
    REG(BLTSIZH) = 300;
}

/* What the hardware programs share. */
#include "hardware.h"

extern const char chosen_name[];
extern const struct Program programs[];
u16 *copper;
static u32 seed;

void print(const char *text)
{
    for (; *text; text++) {
        REG(SERDAT) = 0x100 | (u8)*text;
        while (~REG(SERDATR) & 0x3000) {
        }
    }
}

void report(const char *name, u32 value)
{
    char digits[12] = {0};
    char *first = &digits[11];
    do {
        *--first = '0' + value % 10;
        value /= 10;
    } while (value);
    print(name);
    print(": ");
    print(first);
    print("\n");
}

u16 random_word(void)
{
    seed ^= seed << 13;
    seed ^= seed >> 17;
    seed ^= seed << 5;
    return seed;
}

static u16 beam_line(void)
{
    return *(volatile u32 *)&REG(VPOSR) >> 8 & 0x1FF;
}

void wait_for_line(u16 line)
{
    while (beam_line() != line - 1) {
    }
    while (beam_line() != line) {
    }
}

void wait_for_blitter(void)
{
    (void)REG(DMACONR);
    while (REG(DMACONR) & 0x4000) {
    }
}

void start_stopwatch(void)
{
    CIAB(TALO) = 0xFF;
    CIAB(TAHI) = 0xFF;
    CIAB(CRA) = 1;
}

u16 stop_stopwatch(void)
{
    CIAB(CRA) = 0;
    return ~(CIAB(TAHI) << 8 | CIAB(TALO));
}

void fill_planes(int count, int rows)
{
    for (int plane = 0; plane < count; plane++) {
        u16 *word = PLANE(plane);
        for (int row = 0; row < rows; row += 16) {
            for (int x = 0; x < ROW_WORDS; x++) {
                u16 edges = random_word();
                edges &= random_word();
                for (int by = 1; by < 16; by *= 2)
                    edges ^= edges << by;
                *word++ = edges;
            }
            for (u16 x = 15 * ROW_WORDS; x; x--, word++)
                *word = word[-ROW_WORDS];
        }
    }
}

void move(u16 offset, u16 value)
{
    *copper++ = offset;
    *copper++ = value;
}

void move_pointer(u16 offset, const void *address)
{
    move(offset, (u32)address >> 16);
    move(offset + 2, (u32)address);
}

void wait(u16 line, u16 slot)
{
    move(line << 8 | slot | 1, 0xFFFE);
}

void begin_list(void)
{
    REG(DMACON) = ALL;
    copper = COPPER_LIST;
    move(DIWSTRT, 0x2C81);
    move(DIWSTOP, 0x2CC1);
    move(BPLCON1, 0);
    move(BPLCON2, 0x24);
    set_mode(PLANES(0));
    for (int plane = 0; plane < 6; plane++)
        move_pointer(BPL1PT + 4 * plane, PLANE(plane));
    move(COLOR00, 0x024);
    for (int colour = 1; colour < 32; colour++)
        move(COLOR00 + 2 * colour, random_word() & 0xFFF);
}

void set_fetch(u16 mode, u16 start, u16 stop)
{
    int units = (stop - start + 7) / 8 + 1;
    u16 modulo = ROW_BYTES - units * (mode & HIRES ? 4 : 2);
    move(DDFSTRT, start);
    move(DDFSTOP, stop);
    move(BPL1MOD, modulo);
    move(BPL2MOD, modulo);
    move(BPLCON0, mode);
}

void set_mode(u16 mode)
{
    u16 later = mode & HIRES ? 4 : 0;
    set_fetch(mode, 0x38 + later, 0xD0 + later);
}

void show(u16 dma)
{
    move(0xFFFF, 0xFFFE);
    POINTER(COP1LC) = COPPER_LIST;
    wait_for_line(2);
    REG(DMACON) = SET | DMA_MASTER | DMA_COPPER | DMA_PLANES | dma;
}

static int is_chosen(const char *name)
{
    for (const char *chosen = chosen_name; *chosen == *name; chosen++, name++) {
        if (!*name)
            return 1;
    }
    return 0;
}

void start(void)
{
    REG(SERPER) = 30;
    seed = 0x2545F491;
    for (const struct Program *program = programs; program->name; program++) {
        if (is_chosen(program->name)) {
            program->run();
            print("done\n");
        }
    }
}

/* Programs that test the hardware itself, with no operating system under them.
 *
 * They share one ROM, in which the host names the one to run. It leaves a still picture, prints
 * lines on the serial port, or both; "done" follows when it returns. */
#ifndef HARDWARE_H
#define HARDWARE_H

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned long u32;

struct Program {
    const char *name;
    void (*run)(void);
};

#define PROGRAM(name)                                                                   \
    static void run_##name(void);                                                       \
    static const struct Program program_##name                                          \
        __attribute__((used, section(".programs"))) = {#name, run_##name};              \
    static void run_##name(void)

#define COUNT(array) ((int)(sizeof(array) / sizeof(array)[0]))

enum Register {
    DMACONR = 0x002, VPOSR = 0x004, VHPOSR = 0x006, JOY0DAT = 0x00A, JOY1DAT = 0x00C,
    CLXDAT = 0x00E, POTGOR = 0x016, SERDATR = 0x018, DSKBYTR = 0x01A, INTREQR = 0x01E,
    DSKPT = 0x020, DSKLEN = 0x024, COPCON = 0x02E, SERDAT = 0x030, SERPER = 0x032, POTGO = 0x034,
    BLTCON0 = 0x040, BLTCON1 = 0x042, BLTAFWM = 0x044, BLTALWM = 0x046,
    BLTCPT = 0x048, BLTBPT = 0x04C, BLTAPT = 0x050, BLTDPT = 0x054,
    BLTSIZE = 0x058, BLTCON0L = 0x05A, BLTSIZV = 0x05C, BLTSIZH = 0x05E,
    BLTCMOD = 0x060, BLTBMOD = 0x062, BLTAMOD = 0x064, BLTDMOD = 0x066,
    BLTCDAT = 0x070, BLTBDAT = 0x072, BLTADAT = 0x074, DSKSYNC = 0x07E,
    COP1LC = 0x080, COP2LC = 0x084, COPJMP1 = 0x088, COPJMP2 = 0x08A,
    DIWSTRT = 0x08E, DIWSTOP = 0x090, DDFSTRT = 0x092, DDFSTOP = 0x094,
    DMACON = 0x096, CLXCON = 0x098, INTENA = 0x09A, INTREQ = 0x09C, ADKCON = 0x09E,
    AUD0LC = 0x0A0, AUD0LEN = 0x0A4, AUD0PER = 0x0A6, AUD0VOL = 0x0A8, AUD0DAT = 0x0AA,
    BPL1PT = 0x0E0, BPLCON0 = 0x100, BPLCON1 = 0x102, BPLCON2 = 0x104, BPLCON3 = 0x106,
    BPL1MOD = 0x108, BPL2MOD = 0x10A, SPR0PT = 0x120,
    SPR0POS = 0x140, SPR0CTL = 0x142, SPR0DATA = 0x144, SPR0DATB = 0x146,
    COLOR00 = 0x180, DIWHIGH = 0x1E4, NO_OP = 0x1FE,
};
#define REG(offset) (*(volatile u16 *)(0xDFF000 + (offset)))
#define POINTER(offset) (*(const volatile void *volatile *)(0xDFF000 + (offset)))

enum { SET = 0x8000, ALL = 0x7FFF };
enum Dma {
    DMA_DISK = 0x10, DMA_SPRITES = 0x20, DMA_BLITTER = 0x40, DMA_COPPER = 0x80,
    DMA_PLANES = 0x100, DMA_MASTER = 0x200, DMA_PRIORITY = 0x400,
};
enum Interrupt {
    INT_DSKBLK = 2, INT_SOFT = 4, INT_PORTS = 8, INT_COPPER = 0x10, INT_VERTB = 0x20,
    INT_BLIT = 0x40, INT_AUD0 = 0x80, INT_MASTER = 0x4000,
};
enum Mode { LACE = 4, DUAL = 0x400, HAM = 0x800, HIRES = 0x8000 };
#define PLANES(count) ((count) << 12 | 0x200)

enum CiaRegister { PRA, PRB, DDRA, DDRB, TALO, TAHI, TBLO, TBHI, SDR = 12, ICR, CRA, CRB };
#define CIAA(number) (*(volatile u8 *)(0xBFE001 + 0x100 * (number)))
#define CIAB(number) (*(volatile u8 *)(0xBFD000 + 0x100 * (number)))

/* Chip RAM: a copper list, room for anything, and six planes of 512 rows. */
#define COPPER_LIST ((u16 *)0x4000)
#define SCRATCH ((u16 *)0x10000)
enum { ROW_BYTES = 96, ROW_WORDS = ROW_BYTES / 2 };
#define PLANE(number) ((u16 *)(0x20000 + (number) * 512L * ROW_BYTES))

void print(const char *text);
/* Prints a line of a name and a number. */
void report(const char *name, u32 value);
u16 random_word(void);
void wait_for_line(u16 line);
void wait_for_blitter(void);

/* Times in periods of the E clock, up to 65535. */
void start_stopwatch(void);
u16 stop_stopwatch(void);

/* Fills planes with bands of random stripes. */
void fill_planes(int count, int rows);

/* The copper list under construction. */
extern u16 *copper;
void move(u16 offset, u16 value);
void move_pointer(u16 offset, const void *address);
void wait(u16 line, u16 slot);
/* Starts a list with a standard window, random colours, all plane pointers and no planes. */
void begin_list(void);
/* Sets the data fetch, and the modulos that go with it in this mode. */
void set_fetch(u16 mode, u16 start, u16 stop);
/* Shows the standard 320 or 640 pixels in this mode. */
void set_mode(u16 mode);
/* Ends the list, and has it running from the top of a frame with this DMA besides. */
void show(u16 dma);

#endif

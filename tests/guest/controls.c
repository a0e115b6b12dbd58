/* Adds a line to SYS:log for each change of the joystick, the mouse button or the disk in DF0:. */
#include "runtime.h"

#define CIAA_PRA (*(volatile UBYTE *)0xBFE001)
#define JOY1DAT (*(volatile UWORD *)0xDFF00C)

enum { MOUSE_FIRE = 1 << 6, JOYSTICK_FIRE = 1 << 7, JOYSTICK_LEFT = 1 << 9 };
enum { INTUITION_MOUSE_Y = 68 / 2, INTUITION_MOUSE_X };

static void note(const char *line)
{
    BPTR log = Open("SYS:log", MODE_READWRITE);

    Seek(log, 0, OFFSET_END);
    Write(log, line, strlen(line));
    Close(log);
}

static void name_disk(char *name, LONG size)
{
    BPTR root = Lock("DF0:", SHARED_LOCK);

    if (!root || !NameFromLock(root, name, size))
        format(name, size, "empty");
    UnLock(root);
}

int run(const char *arguments)
{
    const volatile WORD *intuition = (WORD *)OpenLibrary("intuition.library", 0);
    static char disk[40], click[40], line[120], last[120];

    (void)arguments;
    this_process()->pr_WindowPtr = -1;
    note("started\n");
    for (;;) {
        name_disk(disk, sizeof disk);
        format(click, sizeof click, " click %d %d", intuition[INTUITION_MOUSE_X],
               intuition[INTUITION_MOUSE_Y]);
        format(line, sizeof line, "%s%s%s%s\n", disk, JOY1DAT & JOYSTICK_LEFT ? " left" : "",
               CIAA_PRA & JOYSTICK_FIRE ? "" : " fire", CIAA_PRA & MOUSE_FIRE ? "" : click);
        if (strcmp(line, last)) {
            note(line);
            memcpy(last, line, sizeof last);
        }
        Delay(2);
    }
}

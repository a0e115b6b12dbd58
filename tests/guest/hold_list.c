/* Holds the DosList while a volume leaves and returns under a new name. A handler that waited for
 * the list would never answer. Afterwards the list must catch up by itself. */
#include "runtime.h"

enum { LIST = LDF_VOLUMES | LDF_DEVICES | LDF_ASSIGNS };

static LONG send(struct MsgPort *port, LONG action, LONG first, LONG second)
{
    return CALL4(DOSBase, -240, d1, port, d2, action, d3, first, d4, second);
}

static bool is_listed(const char *volume)
{
    bool found = FindDosEntry(LockDosList(LIST | LDF_READ), volume, LDF_VOLUMES);
    UnLockDosList(LIST | LDF_READ);
    return found;
}

int run(const char *device)
{
    static char name[] LONG_ALIGNED = "\3New";
    struct MsgPort *port = DeviceProc(device);
    LockDosList(LIST | LDF_WRITE);
    LONG answers = send(port, ACTION_INHIBIT, DOSTRUE, 0);
    answers += send(port, ACTION_FORMAT, MKBADDR(name), ID_FFS_DISK);
    answers += send(port, ACTION_INHIBIT, DOSFALSE, 0);
    print("%d answers; held: old %d, new %d\n", -answers, is_listed("Old"), is_listed("New"));
    UnLockDosList(LIST | LDF_WRITE);
    Delay(5);
    print("released: old %d, new %d\n", is_listed("Old"), is_listed("New"));
    return RETURN_OK;
}

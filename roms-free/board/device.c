/* The virtual disk device. Hard disks are units of portia.device. Floppies are opened through
 * trackdisk.device, whose Open hands our units over to us and leaves the others to the ROM. */
#include "board.h"

enum { EXEC_DEVICE_LIST = 350, LVO_OPEN = -6, DEVICE_VERSION = 40, LIBF_CHANGED_SUMUSED = 6 };

Entry device_open_entry, trackdisk_open_entry, device_io_entry, device_abort_entry, nothing_entry;

static struct Library *device;
static Entry *rom_trackdisk_open;

static bool open_unit(struct IORequest *request, ULONG unit, bool floppy)
{
    request->io_Unit = (void *)HOST(TRAP_DEVICE_OPEN, unit, floppy, 0);
    request->io_Error = request->io_Unit ? 0 : IOERR_OPENFAIL;
    if (request->io_Unit) {
        request->io_Device = device;
        request->io_Message.mn_Node.ln_Type = NT_REPLYMSG;
    }
    return request->io_Unit;
}

LONG device_open(struct IORequest *request, ULONG unit)
{
    open_unit(request, unit, false);
    return request->io_Error;
}

LONG trackdisk_open(struct IORequest *request, ULONG unit, ULONG flags, struct Library *base)
{
    if (open_unit(request, unit, true) || !rom_trackdisk_open)
        return request->io_Error;
    request->io_Error = 0;
    return call_with(rom_trackdisk_open, base, 0, (LONG)request, 0, unit, flags, 0);
}

void device_io(struct IORequest *request)
{
    request->io_Message.mn_Node.ln_Type = NT_MESSAGE;
    if (!HOST(TRAP_DEVICE_IO, request, 0, 0))
        request->io_Flags &= ~IOF_QUICK;
    else if (!(request->io_Flags & IOF_QUICK))
        ReplyMsg(&request->io_Message);
}

LONG device_abort(struct IORequest *request)
{
    if (HOST(TRAP_DEVICE_ABORT, request, 0, 0)) {
        request->io_Error = IOERR_ABORTED;
        ReplyMsg(&request->io_Message);
    }
    return 0;
}

static struct Library *add_device(char *name, Entry *open)
{
    Entry *vectors[] = {open, nothing_entry, nothing_entry, nothing_entry,
                        device_io_entry, device_abort_entry, (Entry *)-1};
    /* cppcheck-suppress legacyUninitvar ; it has just been initialised */
    void *table = vectors;
    struct Library *base = (struct Library *)CALL5(SysBase, -84, a0, table, a1, 0, a2, 0,
                                                   d0, sizeof *base, d1, 0);
    if (base) {
        base->lib_Node.ln_Type = NT_DEVICE;
        base->lib_Node.ln_Name = base->lib_IdString = name;
        base->lib_Flags = LIBF_CHANGED_SUMUSED;
        base->lib_Version = DEVICE_VERSION;
        base->lib_OpenCnt = 1;
        CALL1(SysBase, -432, a1, base);
    }
    return base;
}

void start_device(void)
{
    static char trackdisk[] = "trackdisk.device";
    device = add_device("portia.device", device_open_entry);
    struct Node *rom = FindName(list_at(SysBase, EXEC_DEVICE_LIST), trackdisk);
    if (rom)
        rom_trackdisk_open = SetFunction((struct Library *)rom, LVO_OPEN, trackdisk_open_entry);
    else
        add_device(trackdisk, trackdisk_open_entry);
}

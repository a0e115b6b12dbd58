/* trackdisk PART: uses the virtual device directly, and prints what it answers.
 * All parts but `far` want a floppy in DF0:. */
#include "runtime.h"

enum {
    TD_MOTOR = CMD_NONSTD, TD_SEEK, TD_FORMAT, TD_REMOVE, TD_CHANGENUM, TD_CHANGESTATE,
    TD_PROTSTATUS, TD_RAWREAD, TD_RAWWRITE, TD_GETDRIVETYPE, TD_GETNUMTRACKS, TD_ADDCHANGEINT,
    TD_REMCHANGEINT, TD_GETGEOMETRY, TD_EJECT, TD_READ64, TD_WRITE64, TD_SEEK64, TD_FORMAT64,
    HD_SCSICMD, ETD = 0x8000, NSCMD_DEVICEQUERY = 0x4000, NSCMD_TD_READ64 = 0xC000,
    NSCMD_TD_WRITE64,
};
enum { SECTOR = 512, FLOPPY = 1760 * SECTOR, NOT_RAM = 0xF00000 };

struct IOExtTD {
    struct IOStdReq io;
    ULONG iotd_Count, iotd_SecLabel;
};

static struct IOExtTD *request;
static ULONG sector[SECTOR / 4];
static struct InfoData info;

static struct IOExtTD *open_unit(const char *device, ULONG unit)
{
    struct IOExtTD *opened = CreateIORequest(CreateMsgPort(), sizeof *opened);
    return OpenDevice(device, unit, opened, 0) ? NULL : opened;
}

static LONG perform(UWORD command, ULONG high, ULONG offset, ULONG length, void *data)
{
    request->io.io_Command = command;
    request->io.io_Actual = high;
    request->io.io_Offset = offset;
    request->io.io_Length = length;
    request->io.io_Data = data;
    return DoIO(request);
}

static void show(const char *label, UWORD command, ULONG offset, ULONG length, void *data)
{
    LONG error = perform(command, 0, offset, length, data);
    print("%s: %d %u\n", label, error, request->io.io_Actual);
}

static void round_trip(const char *label, UWORD write, UWORD read, ULONG high)
{
    sector[0] = write;
    LONG error = perform(write, high, 2 * SECTOR, SECTOR, sector);
    sector[0] = 0;
    error |= perform(read, high, 2 * SECTOR, SECTOR, sector);
    const char *verdict = sector[0] == write ? "same" : "lost";
    print("%s: %d %u %s\n", label, error, request->io.io_Actual, verdict);
}

static void show_file(const char *name)
{
    char text[32];
    BPTR file = Open(name, MODE_OLDFILE);
    if (!file) {
        print("%s: error %d\n", name, IoErr());
        return;
    }
    print("%s: %.*s\n", name, Read(file, text, sizeof text), text);
    Close(file);
}

static void transfers(void)
{
    round_trip("CMD", CMD_WRITE, CMD_READ, 0);
    round_trip("format", TD_FORMAT, CMD_READ, 0);
    round_trip("ETD", ETD | CMD_WRITE, ETD | CMD_READ, 0);
    round_trip("TD64", TD_WRITE64, TD_READ64, 0);
    round_trip("NSD", NSCMD_TD_WRITE64, NSCMD_TD_READ64, 0);
    show("past the end", CMD_READ, FLOPPY, SECTOR, sector);
    show("odd length", CMD_READ, 0, 100, sector);
    show("not RAM", CMD_READ, 0, SECTOR, (void *)NOT_RAM);
    show("huge", CMD_WRITE, 0, 0xFFFFFE00, sector);

    request->io.io_Command = CMD_READ;
    request->io.io_Length = SECTOR;
    SendIO(request);
    print("sent: %d %x\n", WaitIO(request), sector[0]);
}

static void commands(void)
{
    show("motor off", TD_MOTOR, 0, 0, NULL);
    show("motor on", TD_MOTOR, 0, 1, NULL);
    show("motor off", TD_MOTOR, 0, 0, NULL);
    show("seek", TD_SEEK, 11 * SECTOR, 0, NULL);
    show("update", CMD_UPDATE, 0, 0, NULL);
    show("clear", CMD_CLEAR, 0, 0, NULL);
    show("state", TD_CHANGESTATE, 0, 0, NULL);
    show("protection", TD_PROTSTATUS, 0, 0, NULL);
    show("drive type", TD_GETDRIVETYPE, 0, 0, NULL);
    show("tracks", TD_GETNUMTRACKS, 0, 0, NULL);
    show("geometry", TD_GETGEOMETRY, 0, 32, sector);
    print("%u bytes, %u sectors, %u x %u x %u\n",
          sector[0], sector[1], sector[2], sector[4], sector[5]);
    show("raw read", TD_RAWREAD, 0, SECTOR, sector);
    show("SCSI", HD_SCSICMD, 0, SECTOR, sector);
    show("unknown", 0x1234, 0, 0, NULL);

    memset(sector, 0, sizeof sector);
    show("query", NSCMD_DEVICEQUERY, 0, 16, sector);
    LONG listed = 0;
    for (const UWORD *command = (UWORD *)sector[3]; *command; command++)
        listed += *command == CMD_READ || *command == NSCMD_TD_READ64 || *command == HD_SCSICMD;
    print("type %u, %d of 3 listed\n", sector[2] >> 16, listed);
}

/* Changes a file's data block under the handler. */
static void share(void)
{
    BPTR file = Open("DF0:file", MODE_NEWFILE);
    Write(file, "the handler wrote", 17);
    Close(file);
    show_file("DF0:file");
    for (ULONG offset = 0; offset < FLOPPY; offset += SECTOR) {
        perform(CMD_READ, 0, offset, SECTOR, sector);
        if (!memcmp(sector, "the handler wrote", 17)) {
            memcpy(sector, "the program", 11);
            perform(CMD_WRITE, 0, offset, SECTOR, sector);
            break;
        }
    }
    show_file("DF0:file");
}

/* Writes a host image over the disk, as DiskCopy would. */
static void overwrite_with(const char *image)
{
    enum { PIECE = FLOPPY / 20 };
    void *piece = AllocMem(PIECE, MEMF_PUBLIC);
    BPTR file = Open(image, MODE_OLDFILE);
    Inhibit("DF0:", DOSTRUE);
    for (ULONG offset = 0; Read(file, piece, PIECE) == PIECE; offset += PIECE)
        perform(TD_FORMAT, 0, offset, PIECE, piece);
    Inhibit("DF0:", DOSFALSE);
    Close(file);
    FreeMem(piece, PIECE);
    Delay(10);
}

static const struct DosList *find_node(const char *name, ULONG kind)
{
    const struct DosList *node = FindDosEntry(LockDosList(kind | LDF_READ), name, kind);
    UnLockDosList(kind | LDF_READ);
    return node;
}

static void show_volume(const char *name, BPTR lock)
{
    const struct DosList *node = find_node(name, LDF_VOLUMES);
    LONG error = Info(lock, &info) ? 0 : IoErr();
    const char *state = !node ? "gone" : node->dol_Task ? "in" : "out";
    print("%s is %s; its lock gives %d\n", name, state, error);
}

/* one.adf, which is also in the drive, and two.adf hold the volumes One and Two. */
static void swap(void)
{
    char text[4];
    BPTR lock = Lock("One:", SHARED_LOCK), file = Open("One:name", MODE_OLDFILE);
    overwrite_with("two.adf");
    show_file("DF0:name");
    show_file("Two:name");
    show_volume("One", lock);
    print("its file gives %d\n", Read(file, text, 3) < 0 ? IoErr() : 0);
    overwrite_with("one.adf");
    show_volume("One", lock);
    print("its file holds %.*s\n", Read(file, text, 3), text);
    show_file("Two:name");
    Close(file);
    UnLock(lock);
}

/* Counts its calls in the long that is_Data points to. */
void count_call(void);
__asm__(".text\ncount_call: addq.l #1,(%a1)\nmoveq #0,%d0\nrts\n");

static volatile LONG calls[3];

static struct Interrupt *counter(LONG index)
{
    static struct Interrupt interrupts[COUNT(calls)];
    interrupts[index].is_Node.ln_Type = NT_INTERRUPT;
    interrupts[index].is_Code = count_call;
    interrupts[index].is_Data = (void *)&calls[index];
    return &interrupts[index];
}

static struct IOExtTD *add_change_interrupt(struct Interrupt *interrupt)
{
    struct IOExtTD *held = open_unit("trackdisk.device", 0);
    held->io.io_Command = TD_ADDCHANGEINT;
    held->io.io_Data = interrupt;
    held->io.io_Length = sizeof *interrupt;
    SendIO(held);
    return held;
}

static void remove_change_interrupt(struct IOExtTD *held)
{
    held->io.io_Command = TD_REMCHANGEINT;
    print("removed: %d\n", DoIO(held));
    CloseDevice(held);
}

static void eject(void)
{
    BPTR lock = Lock("One:", SHARED_LOCK);
    struct IOExtTD *held = add_change_interrupt(counter(0));
    remove_change_interrupt(add_change_interrupt(counter(1)));
    perform(TD_REMOVE, 0, 0, 0, counter(2));
    print("the other is %s\n", CheckIO(held) ? "done" : "held");
    perform(TD_CHANGENUM, 0, 0, 0, NULL);
    request->iotd_Count = request->io.io_Actual;

    show("eject", TD_EJECT, 0, 1, NULL);
    Delay(10);
    print("calls: %d %d %d\n", calls[0], calls[1], calls[2]);
    perform(TD_REMOVE, 0, 0, 0, NULL);
    remove_change_interrupt(held);
    perform(TD_CHANGENUM, 0, 0, 0, NULL);
    print("changes: %u\n", request->io.io_Actual - request->iotd_Count);
    show("state", TD_CHANGESTATE, 0, 0, NULL);
    show("read", CMD_READ, 0, SECTOR, sector);
    show("stale", ETD | CMD_CLEAR, 0, 0, NULL);
    show_file("DF0:name");
    show_volume("One", lock);
    UnLock(lock);
    Delay(10);
    show_file("One:name");
}

/* Opens the device that DH0: names, and goes past 4 GiB. */
static int far(void)
{
    char name[32];
    const struct FileSysStartupMsg *startup = BADDR(find_node("DH0", LDF_DEVICES)->dol_Startup);
    const UBYTE *device = BADDR(startup->fssm_Device);
    format(name, sizeof name, "%.*s", device[0], (const char *)device + 1);
    if (!(request = open_unit(name, startup->fssm_Unit)))
        return RETURN_FAIL;
    round_trip("TD64", TD_WRITE64, NSCMD_TD_READ64, 1);
    CloseDevice(request);
    return RETURN_OK;
}

int run(const char *arguments)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } parts[] = {
        {"transfers", transfers}, {"commands", commands}, {"share", share},
        {"swap", swap},           {"eject", eject},
    };
    this_process()->pr_WindowPtr = -1;
    if (!strcmp(arguments, "far"))
        return far();
    if (!(request = open_unit("trackdisk.device", 0)))
        return RETURN_FAIL;
    request->iotd_Count = ~0u;
    for (LONG i = 0; i < COUNT(parts); i++)
        if (!strcmp(arguments, parts[i].name))
            parts[i].run();
    CloseDevice(request);
    return RETURN_OK;
}

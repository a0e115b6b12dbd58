/* soak SECONDS: four processes work on Work: and DH0: at once, and check all that they read.
 *
 * Each keeps its own files in a directory on both volumes, scans the others' directories, and counts
 * its rounds in a shared file under a record lock. A file's first longword gives all its contents,
 * so that whoever finds it later can check it. */
#include "runtime.h"

enum { WORKERS = 4, VOLUMES = 2, SLOTS = 48, MOST_LONGS = 8192, NAME_SIZE = 64 };
enum { WAKE = SIGBREAKF_CTRL_F, LOCK_TICKS = 3000 };

struct worker {
    LONG number, rounds;
    ULONG random;
    ULONG seeds[VOLUMES][SLOTS]; /* 0: there is no such file */
    ULONG buffer[MOST_LONGS + 1];
    struct FileInfoBlock *fib;
    const char *failure;
    LONG error;
};

static const char *const volumes[VOLUMES] = {"Work", "DH0"};
static struct worker workers[WORKERS];
static struct Task *parent;
static volatile LONG started, finished, stopping;

static bool holds(struct worker *self, LONG condition, const char *what)
{
    if (!condition && !self->failure) {
        self->failure = what;
        self->error = IoErr();
        stopping = true;
    }
    return condition != 0;
}

static ULONG next(struct worker *self)
{
    self->random ^= self->random << 13;
    self->random ^= self->random >> 17;
    return self->random ^= self->random << 5;
}

static LONG bytes_of(ULONG seed) { return 4 * (1 + (seed >> 8) % (seed & 7 ? 256 : MOST_LONGS)); }

static void name_of(char *name, const struct worker *self, LONG volume, LONG slot)
{
    format(name, NAME_SIZE, "%s:%d/%s%d", volumes[volume], self->number, slot & 1 ? "sub/" : "", slot);
}

static void write_file(struct worker *self, const char *name, ULONG seed)
{
    LONG size = bytes_of(seed), split = next(self) % size;
    for (LONG i = 0; i < size / 4; i++)
        self->buffer[i] = seed + i;
    BPTR file = Open(name, MODE_NEWFILE);
    if (!holds(self, file, "Open for writing"))
        return;
    holds(self, Write(file, self->buffer, split) == split, "Write");
    holds(self, Write(file, (char *)self->buffer + split, size - split) == size - split, "Write");
    holds(self, Close(file), "Close");
}

static void check_file(struct worker *self, const char *name, ULONG seed)
{
    BPTR file = Open(name, MODE_OLDFILE);
    if (!holds(self, !file == !seed, "the file's existence") || !file)
        return;
    LONG size = Read(file, self->buffer, sizeof self->buffer);
    holds(self, size == bytes_of(seed), "the file's size");
    for (LONG i = 0; i < size / 4; i++)
        holds(self, self->buffer[i] == seed + i, "the file's contents");
    Close(file);
}

static void scan(struct worker *self, LONG volume, LONG owner)
{
    char name[NAME_SIZE];
    format(name, sizeof name, "%s:%d", volumes[volume], owner);
    BPTR dir = Lock(name, SHARED_LOCK);
    LONG found = 0, expected = 1;
    if (holds(self, dir && Examine(dir, self->fib), "Lock and Examine")) {
        while (ExNext(dir, self->fib))
            found++;
        holds(self, IoErr() == ERROR_NO_MORE_ENTRIES, "ExNext");
    }
    for (LONG slot = 0; slot < SLOTS; slot += 2)
        expected += self->seeds[volume][slot] != 0;
    holds(self, owner != self->number || found == expected, "the number of entries");
    UnLock(dir);
}

static void count_round(struct worker *self, LONG volume)
{
    char name[NAME_SIZE];
    LONG count = 0;
    format(name, sizeof name, "%s:rounds", volumes[volume]);
    BPTR file = Open(name, MODE_READWRITE);
    if (!holds(self, file, "Open for update"))
        return;
    holds(self, LockRecord(file, 0, 4, REC_EXCLUSIVE, LOCK_TICKS), "LockRecord");
    Read(file, &count, 4);
    count++;
    holds(self, Seek(file, 0, OFFSET_BEGINNING) >= 0 && Write(file, &count, 4) == 4, "counting");
    Close(file);
    self->rounds++;
}

static void one_round(struct worker *self)
{
    char name[NAME_SIZE], other_name[NAME_SIZE];
    LONG volume = next(self) % VOLUMES, slot = next(self) % SLOTS, other = next(self) % SLOTS;
    ULONG *seeds = self->seeds[volume], choice = next(self) % 8;
    name_of(name, self, volume, slot);
    name_of(other_name, self, volume, other);
    check_file(self, name, seeds[slot]);
    if (!seeds[slot] || choice < 2) {
        write_file(self, name, seeds[slot] = next(self));
    } else if (choice < 4) {
        holds(self, DeleteFile(name), "DeleteFile");
        seeds[slot] = 0;
    } else if (choice < 6 && !seeds[other]) {
        holds(self, Rename(name, other_name), "Rename");
        seeds[other] = seeds[slot];
        seeds[slot] = 0;
    } else if (choice == 6) {
        holds(self, SetComment(name, other_name), "SetComment");
    } else {
        scan(self, volume, other % WORKERS);
    }
    count_round(self, volume);
}

static void work(void)
{
    Forbid();
    struct worker *self = &workers[started++];
    Permit();
    self->fib = AllocDosObject(DOS_FIB, NULL);
    holds(self, self->fib != NULL, "AllocDosObject");
    while (!stopping)
        one_round(self);
    FreeDosObject(DOS_FIB, self->fib);
    /* The Forbid lasts until this process has gone, and so its code is not unloaded under it. */
    Forbid();
    finished++;
    Signal(parent, WAKE);
}

static LONG seconds_now(void)
{
    struct DateStamp now;
    DateStamp(&now);
    return (now.ds_Days % 10000 * 1440 + now.ds_Minute) * 60 + now.ds_Tick / 50;
}

static void make_directories(LONG number)
{
    char name[NAME_SIZE];
    for (LONG i = 0; i < 2 * VOLUMES; i++) {
        format(name, sizeof name, "%s:%d%s", volumes[i / 2], number, i & 1 ? "/sub" : "");
        UnLock(CreateDir(name));
    }
}

int run(const char *arguments)
{
    static struct NotifyRequest watch = {.nr_Name = "Work:0", .nr_Flags = NRF_SEND_SIGNAL};
    const ULONG tags[] = {NP_Entry, (ULONG)work, NP_Name, (ULONG) "soak", NP_Priority, -1, TAG_DONE};
    LONG end = seconds_now() + parse_number(&arguments), processes = 0, rounds = 0;
    parent = watch.nr_Task = FindTask(NULL);
    watch.nr_SignalNum = AllocSignal(-1);
    for (LONG i = 0; i < WORKERS; i++) {
        workers[i].number = i;
        workers[i].random = 0x9E3779B9U * (i + 1);
        make_directories(i);
    }
    if (!StartNotify(&watch))
        return RETURN_FAIL;
    while (processes < WORKERS && CreateNewProc(tags))
        processes++;
    while (!stopping && seconds_now() < end)
        Delay(10);
    stopping = true;
    while (finished < processes)
        Wait(WAKE);
    EndNotify(&watch);
    FreeSignal(watch.nr_SignalNum);

    int result = processes == WORKERS ? RETURN_OK : RETURN_FAIL;
    for (const struct worker *it = workers; it < workers + WORKERS; it++) {
        rounds += it->rounds;
        if (it->failure || !it->rounds) {
            print("process %d: %s, error %d\n", it->number, it->failure ? it->failure : "idle", it->error);
            result = RETURN_FAIL;
        }
    }
    print("%d rounds\n", rounds);
    return result;
}

/* Things worth tracing. The argument names one: a fault to commit, or `tidy` for none. */
#include "runtime.h"

static struct StandardPacket packet;
static struct MsgPort *replies;
static struct FileInfoBlock fib;
static char buffer[512] LONG_ALIGNED;

/* Goes past dos.library, which would stop some faults and suffer from others. */
static void send(struct MsgPort *handler, LONG action, LONG arg1, LONG arg2, LONG arg3)
{
    packet.sp_Msg.mn_Node.ln_Name = (char *)&packet.sp_Pkt;
    packet.sp_Pkt = (struct DosPacket){
        &packet.sp_Msg, replies, action, .dp_Arg1 = arg1, .dp_Arg2 = arg2, .dp_Arg3 = arg3,
    };
    PutMsg(handler, &packet.sp_Msg);
}

static void ask(struct MsgPort *handler, LONG action, LONG arg1, LONG arg2, LONG arg3)
{
    send(handler, action, arg1, arg2, arg3);
    WaitPort(replies);
    GetMsg(replies);
}

/* It loses FLUSH, and gets every other answer wrong. */
static void bad_handler(void)
{
    struct MsgPort *port = &this_process()->pr_MsgPort;
    for (;;) {
        WaitPort(port);
        struct DosPacket *asked = (struct DosPacket *)GetMsg(port)->mn_Node.ln_Name;
        if (asked->dp_Type == ACTION_FLUSH)
            continue;
        asked->dp_Res1 = asked->dp_Type == ACTION_READ ? asked->dp_Arg3 + 1 : DOSFALSE;
        asked->dp_Res2 = 0;
        PutMsg(asked->dp_Port, asked->dp_Link);
    }
}

static struct MsgPort *mount_bad_handler(void)
{
    const ULONG tags[] = {NP_Entry, (ULONG)bad_handler, NP_Priority, 5, TAG_DONE};
    struct DosList *device = MakeDosEntry("BAD", DLT_DEVICE);
    device->dol_Task = &CreateNewProc(tags)->pr_MsgPort;
    AddDosEntry(device);
    return device->dol_Task;
}

static void watch(struct NotifyRequest *request, const char *name)
{
    request->nr_Name = name;
    request->nr_Flags = NRF_SEND_SIGNAL;
    request->nr_Task = FindTask(NULL);
    request->nr_SignalNum = AllocSignal(-1);
    StartNotify(request);
}

static void scan(BPTR dir, const char *pattern)
{
    static char tokens[64];
    struct ExAllControl *control = AllocDosObject(DOS_EXALLCONTROL, NULL);
    if (pattern && ParsePatternNoCase(pattern, tokens, sizeof tokens) >= 0)
        control->eac_MatchString = tokens;
    while (ExAll(dir, buffer, sizeof buffer, ED_COMMENT, control))
        continue;
    FreeDosObject(DOS_EXALLCONTROL, control);
}

/* Uses most packets, in the current directory, and renames a directory under an open file. */
static void tidy(void)
{
    static struct NotifyRequest request;
    static struct InfoData info;
    static const struct DateStamp date = {365, 61, 50};
    UnLock(CreateDir("old"));
    watch(&request, "old");
    BPTR dir = Lock("old", SHARED_LOCK), file = Open("old/file", MODE_READWRITE);
    Write(file, "some text", 9);
    EndNotify(&request);
    Rename("old", "new");
    Seek(file, 5, OFFSET_BEGINNING);
    Read(file, buffer, sizeof buffer);
    SetFileSize(file, 20, OFFSET_BEGINNING);
    LockRecord(file, 0, 4, REC_EXCLUSIVE_IMMED, 0);
    UnLockRecord(file, 0, 4);
    ExamineFH(file, &fib);
    BPTR parent = ParentOfFH(file), again = DupLockFromFH(file);
    SameLock(parent, dir);
    Close(file);
    MakeLink("new/hard", again, LINK_HARD);
    MakeLink("new/soft", (LONG) "file", LINK_SOFT);
    ChangeMode(CHANGE_LOCK, again, EXCLUSIVE_LOCK);
    Close(OpenFromLock(again));
    UnLock(Lock("new/soft", SHARED_LOCK));
    SetComment("new/file", "a note");
    SetFileDate("new/file", &date);
    SetProtection("new/file", FIBF_SCRIPT);
    DeleteFile("new/hard");
    scan(dir, NULL);
    scan(dir, "f#?");
    Info(dir, &info);
    DeleteFile("new");
    UnLock(parent);
    UnLock(dir);
}

static void leak(void)
{
    static struct NotifyRequest request;
    Open("RAM:open", MODE_NEWFILE);
    Lock("trace_subject", SHARED_LOCK);
    watch(&request, "watched");
    /* The system looks after this one. */
    AssignLock("KEPT", Lock("RAM:", SHARED_LOCK));
}

static void misuse(void)
{
    struct MsgPort *work = DeviceProc("Work:");
    BPTR lock = Lock("trace_subject", SHARED_LOCK), file = Open("trace_subject", MODE_OLDFILE);
    BPTR foreign = Lock("RAM:", SHARED_LOCK);
    LONG handle = ((struct FileHandle *)(file << 2))->fh_Arg1, block = (LONG)&fib >> 2;
    UnLock(lock);
    ask(work, ACTION_FREE_LOCK, lock, 0, 0);
    ask(work, ACTION_EXAMINE_OBJECT, lock, block, 0);
    ask(work, ACTION_EXAMINE_OBJECT, foreign, block, 0);
    ask(work, ACTION_PARENT, (LONG)buffer >> 2, 0, 0);
    ask(work, ACTION_READ, handle, 0, 1);
    Close(file);
    ask(work, ACTION_SEEK, handle, 0, 0);
    UnLock(foreign);
}

static void meet_bad_handler(void)
{
    struct MsgPort *bad = mount_bad_handler();
    ask(bad, ACTION_READ, 1, (LONG)buffer, 10);
    ask(bad, ACTION_SERIALIZE_DISK, 0, 0, 0);
    send(bad, ACTION_FLUSH, 0, 0, 0);
    send(bad, ACTION_FLUSH, 0, 0, 0);
}

static void crash(void)
{
    Open("last", MODE_NEWFILE);
    __asm__ volatile("illegal");
}

static void hang(void)
{
    ask(mount_bad_handler(), ACTION_FLUSH, 0, 0, 0);
}

int run(const char *arguments)
{
    static const struct {
        const char *name;
        void (*act)(void);
    } subjects[] = {
        {"tidy", tidy}, {"leak", leak}, {"misuse", misuse}, {"handler", meet_bad_handler},
        {"crash", crash}, {"hang", hang},
    };
    replies = CreateMsgPort();
    for (size_t index = 0; index < sizeof subjects / sizeof *subjects; index++) {
        if (strcmp(arguments, subjects[index].name) == 0) {
            subjects[index].act();
            return RETURN_OK;
        }
    }
    return RETURN_FAIL;
}

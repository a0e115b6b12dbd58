/* dos.library: processes, and the calls that applications make. */
#ifndef DOS_H
#define DOS_H

#include "packets.h"

enum { RETURN_OK = 0, RETURN_WARN = 5, RETURN_ERROR = 10, RETURN_FAIL = 20 };
enum {
    SIGBREAKF_CTRL_C = 1 << 12, SIGBREAKF_CTRL_D = 1 << 13, SIGBREAKF_CTRL_E = 1 << 14,
    SIGBREAKF_CTRL_F = 1 << 15,
};
enum { LOCK_DIFFERENT = -1, LOCK_SAME, LOCK_SAME_VOLUME };
enum { DOS_FILEHANDLE, DOS_EXALLCONTROL, DOS_FIB, DOS_STDPKT };
enum { LDF_READ = 1, LDF_WRITE = 2, LDF_DEVICES = 4, LDF_VOLUMES = 8, LDF_ASSIGNS = 16 };

#define NP_Entry (TAG_USER + 1003)
#define NP_Input (TAG_USER + 1004)
#define NP_Output (TAG_USER + 1005)
#define NP_CloseInput (TAG_USER + 1006)
#define NP_CloseOutput (TAG_USER + 1007)
#define NP_CurrentDir (TAG_USER + 1010)
#define NP_StackSize (TAG_USER + 1011)
#define NP_Name (TAG_USER + 1012)
#define NP_Priority (TAG_USER + 1013)
#define NP_WindowPtr (TAG_USER + 1015)
#define NP_HomeDir (TAG_USER + 1016)
#define NP_CopyVars (TAG_USER + 1017)

struct Process {
    struct Task pr_Task;
    struct MsgPort pr_MsgPort;
    WORD pr_Pad;
    BPTR pr_SegList;
    LONG pr_StackSize;
    void *pr_GlobVec;
    LONG pr_TaskNum;
    BPTR pr_StackBase;
    LONG pr_Result2;
    BPTR pr_CurrentDir, pr_CIS, pr_COS;
    struct MsgPort *pr_ConsoleTask, *pr_FileSystemTask;
    BPTR pr_CLI;
    void *pr_ReturnAddr, *pr_PktWait;
    LONG pr_WindowPtr; /* -1: no requesters */
    BPTR pr_HomeDir;   /* this field and those after it: since version 36 */
    LONG pr_Flags;
    void *pr_ExitCode;
    LONG pr_ExitData;
    char *pr_Arguments;
    struct Node *pr_LocalVars[3];
    ULONG pr_ShellPrivate;
    BPTR pr_CES;
};
ASSERT_OFFSET(Process, pr_WindowPtr, 184);
ASSERT_SIZE(Process, 228);

struct DevProc {
    struct MsgPort *dvp_Port;
    BPTR dvp_Lock;
    ULONG dvp_Flags;
    struct DosList *dvp_DevNode;
};

extern struct Library *DOSBase;

INLINE struct Process *this_process(void) { return (struct Process *)FindTask(NULL); }

/* Since Kickstart 1.2. */
INLINE BPTR Open(const char *name, LONG mode) { return CALL2(DOSBase, -30, d1, name, d2, mode); }
INLINE LONG Close(BPTR file) { return CALL1(DOSBase, -36, d1, file); }
INLINE LONG Read(BPTR file, void *buffer, LONG length)
    { return CALL3(DOSBase, -42, d1, file, d2, buffer, d3, length); }
INLINE LONG Write(BPTR file, const void *buffer, LONG length)
    { return CALL3(DOSBase, -48, d1, file, d2, buffer, d3, length); }
INLINE BPTR Input(void) { return CALL0(DOSBase, -54); }
INLINE BPTR Output(void) { return CALL0(DOSBase, -60); }
INLINE LONG Seek(BPTR file, LONG offset, LONG mode)
    { return CALL3(DOSBase, -66, d1, file, d2, offset, d3, mode); }
INLINE LONG DeleteFile(const char *name) { return CALL1(DOSBase, -72, d1, name); }
INLINE LONG Rename(const char *from, const char *to)
    { return CALL2(DOSBase, -78, d1, from, d2, to); }
INLINE BPTR Lock(const char *name, LONG mode) { return CALL2(DOSBase, -84, d1, name, d2, mode); }
INLINE void UnLock(BPTR lock) { CALL1(DOSBase, -90, d1, lock); }
INLINE BPTR DupLock(BPTR lock) { return CALL1(DOSBase, -96, d1, lock); }
INLINE LONG Examine(BPTR lock, struct FileInfoBlock *fib)
    { return CALL2(DOSBase, -102, d1, lock, d2, fib); }
INLINE LONG ExNext(BPTR lock, struct FileInfoBlock *fib)
    { return CALL2(DOSBase, -108, d1, lock, d2, fib); }
INLINE LONG Info(BPTR lock, struct InfoData *info)
    { return CALL2(DOSBase, -114, d1, lock, d2, info); }
INLINE BPTR CreateDir(const char *name) { return CALL1(DOSBase, -120, d1, name); }
INLINE BPTR CurrentDir(BPTR lock) { return CALL1(DOSBase, -126, d1, lock); }
INLINE LONG IoErr(void) { return CALL0(DOSBase, -132); }
INLINE BPTR LoadSeg(const char *name) { return CALL1(DOSBase, -150, d1, name); }
INLINE void UnLoadSeg(BPTR segments) { CALL1(DOSBase, -156, d1, segments); }
INLINE struct MsgPort *DeviceProc(const char *name)
    { return (struct MsgPort *)CALL1(DOSBase, -174, d1, name); }
INLINE LONG SetComment(const char *name, const char *comment)
    { return CALL2(DOSBase, -180, d1, name, d2, comment); }
INLINE LONG SetProtection(const char *name, LONG bits)
    { return CALL2(DOSBase, -186, d1, name, d2, bits); }
INLINE void DateStamp(struct DateStamp *date) { CALL1(DOSBase, -192, d1, date); }
INLINE void Delay(LONG ticks) { CALL1(DOSBase, -198, d1, ticks); }
INLINE LONG WaitForChar(BPTR file, LONG microseconds)
    { return CALL2(DOSBase, -204, d1, file, d2, microseconds); }
INLINE BPTR ParentDir(BPTR lock) { return CALL1(DOSBase, -210, d1, lock); }
INLINE LONG IsInteractive(BPTR file) { return CALL1(DOSBase, -216, d1, file); }
INLINE LONG Execute(const char *line, BPTR input, BPTR output)
    { return CALL3(DOSBase, -222, d1, line, d2, input, d3, output); }

/* Since version 36. */
INLINE void *AllocDosObject(ULONG type, const ULONG *tags)
    { return (void *)CALL2(DOSBase, -228, d1, type, d2, tags); }
INLINE void FreeDosObject(ULONG type, void *object) { CALL2(DOSBase, -234, d1, type, d2, object); }
INLINE LONG LockRecord(BPTR file, ULONG start, ULONG length, ULONG mode, ULONG ticks)
    { return CALL5(DOSBase, -270, d1, file, d2, start, d3, length, d4, mode, d5, ticks); }
INLINE LONG UnLockRecord(BPTR file, ULONG start, ULONG length)
    { return CALL3(DOSBase, -282, d1, file, d2, start, d3, length); }
INLINE LONG FGetC(BPTR file) { return CALL1(DOSBase, -306, d1, file); }
INLINE LONG FPutC(BPTR file, LONG character)
    { return CALL2(DOSBase, -312, d1, file, d2, character); }
INLINE LONG UnGetC(BPTR file, LONG character)
    { return CALL2(DOSBase, -318, d1, file, d2, character); }
INLINE LONG FRead(BPTR file, void *buffer, ULONG size, ULONG count)
    { return CALL4(DOSBase, -324, d1, file, d2, buffer, d3, size, d4, count); }
INLINE LONG FWrite(BPTR file, const void *buffer, ULONG size, ULONG count)
    { return CALL4(DOSBase, -330, d1, file, d2, buffer, d3, size, d4, count); }
INLINE char *FGets(BPTR file, char *buffer, ULONG size)
    { return (char *)CALL3(DOSBase, -336, d1, file, d2, buffer, d3, size); }
INLINE LONG FPuts(BPTR file, const char *text) { return CALL2(DOSBase, -342, d1, file, d2, text); }
INLINE LONG Flush(BPTR file) { return CALL1(DOSBase, -360, d1, file); }
INLINE BPTR DupLockFromFH(BPTR file) { return CALL1(DOSBase, -372, d1, file); }
INLINE BPTR OpenFromLock(BPTR lock) { return CALL1(DOSBase, -378, d1, lock); }
INLINE BPTR ParentOfFH(BPTR file) { return CALL1(DOSBase, -384, d1, file); }
INLINE LONG ExamineFH(BPTR file, struct FileInfoBlock *fib)
    { return CALL2(DOSBase, -390, d1, file, d2, fib); }
INLINE LONG SetFileDate(const char *name, const struct DateStamp *date)
    { return CALL2(DOSBase, -396, d1, name, d2, date); }
INLINE LONG NameFromLock(BPTR lock, char *buffer, LONG size)
    { return CALL3(DOSBase, -402, d1, lock, d2, buffer, d3, size); }
INLINE LONG NameFromFH(BPTR file, char *buffer, LONG size)
    { return CALL3(DOSBase, -408, d1, file, d2, buffer, d3, size); }
INLINE LONG SameLock(BPTR a, BPTR b) { return CALL2(DOSBase, -420, d1, a, d2, b); }
INLINE LONG SetMode(BPTR file, LONG mode) { return CALL2(DOSBase, -426, d1, file, d2, mode); }
INLINE LONG ExAll(BPTR lock, void *buffer, LONG size, LONG type, struct ExAllControl *control)
    { return CALL5(DOSBase, -432, d1, lock, d2, buffer, d3, size, d4, type, d5, control); }
INLINE LONG ReadLink(struct MsgPort *port, BPTR lock, const char *path, char *buffer, ULONG size)
    { return CALL5(DOSBase, -438, d1, port, d2, lock, d3, path, d4, buffer, d5, size); }
INLINE LONG MakeLink(const char *name, LONG target, LONG soft)
    { return CALL3(DOSBase, -444, d1, name, d2, target, d3, soft); }
INLINE LONG ChangeMode(LONG type, BPTR object, LONG mode)
    { return CALL3(DOSBase, -450, d1, type, d2, object, d3, mode); }
INLINE LONG SetFileSize(BPTR file, LONG offset, LONG mode)
    { return CALL3(DOSBase, -456, d1, file, d2, offset, d3, mode); }
INLINE LONG SetIoErr(LONG code) { return CALL1(DOSBase, -462, d1, code); }
INLINE struct Process *CreateNewProc(const ULONG *tags)
    { return (struct Process *)CALL1(DOSBase, -498, d1, tags); }
INLINE BPTR GetProgramDir(void) { return CALL0(DOSBase, -600); }
INLINE LONG SystemTagList(const char *line, const ULONG *tags)
    { return CALL2(DOSBase, -606, d1, line, d2, tags); }
INLINE LONG AssignLock(const char *name, BPTR lock)
    { return CALL2(DOSBase, -612, d1, name, d2, lock); }
INLINE WORD AssignAdd(const char *name, BPTR lock)
    { return (WORD)CALL2(DOSBase, -630, d1, name, d2, lock); }
INLINE struct DevProc *GetDeviceProc(const char *name, struct DevProc *previous)
    { return (struct DevProc *)CALL2(DOSBase, -642, d1, name, d2, previous); }
INLINE void FreeDeviceProc(struct DevProc *device) { CALL1(DOSBase, -648, d1, device); }
INLINE struct DosList *LockDosList(ULONG flags)
    { return (struct DosList *)CALL1(DOSBase, -654, d1, flags); }
INLINE void UnLockDosList(ULONG flags) { CALL1(DOSBase, -660, d1, flags); }
INLINE struct DosList *AttemptLockDosList(ULONG flags)
    { return (struct DosList *)CALL1(DOSBase, -666, d1, flags); }
INLINE WORD RemDosEntry(struct DosList *entry) { return (WORD)CALL1(DOSBase, -672, d1, entry); }
INLINE LONG AddDosEntry(struct DosList *entry) { return CALL1(DOSBase, -678, d1, entry); }
INLINE struct DosList *FindDosEntry(struct DosList *list, const char *name, ULONG flags)
    { return (struct DosList *)CALL3(DOSBase, -684, d1, list, d2, name, d3, flags); }
INLINE struct DosList *NextDosEntry(struct DosList *list, ULONG flags)
    { return (struct DosList *)CALL2(DOSBase, -690, d1, list, d2, flags); }
INLINE struct DosList *MakeDosEntry(const char *name, LONG type)
    { return (struct DosList *)CALL2(DOSBase, -696, d1, name, d2, type); }
INLINE void FreeDosEntry(struct DosList *entry) { CALL1(DOSBase, -702, d1, entry); }
INLINE WORD IsFileSystem(const char *name) { return (WORD)CALL1(DOSBase, -708, d1, name); }
INLINE WORD Format(const char *device, const char *name, ULONG type)
    { return (WORD)CALL3(DOSBase, -714, d1, device, d2, name, d3, type); }
INLINE LONG Relabel(const char *device, const char *name)
    { return CALL2(DOSBase, -720, d1, device, d2, name); }
INLINE LONG Inhibit(const char *device, LONG on)
    { return CALL2(DOSBase, -726, d1, device, d2, on); }
INLINE LONG AddBuffers(const char *device, LONG count)
    { return CALL2(DOSBase, -732, d1, device, d2, count); }
INLINE void *ReadArgs(const char *template, LONG *values, void *options)
    { return (void *)CALL3(DOSBase, -798, d1, template, d2, values, d3, options); }
INLINE void FreeArgs(void *arguments) { CALL1(DOSBase, -858, d1, arguments); }
INLINE WORD StartNotify(struct NotifyRequest *request)
    { return (WORD)CALL1(DOSBase, -888, d1, request); }
INLINE void EndNotify(struct NotifyRequest *request) { CALL1(DOSBase, -894, d1, request); }
INLINE LONG ParsePatternNoCase(const char *pattern, char *buffer, LONG size)
    { return CALL3(DOSBase, -966, d1, pattern, d2, buffer, d3, size); }
INLINE WORD MatchPatternNoCase(const char *parsed, const char *text)
    { return (WORD)CALL2(DOSBase, -972, d1, parsed, d2, text); }
INLINE WORD SameDevice(BPTR a, BPTR b) { return (WORD)CALL2(DOSBase, -984, d1, a, d2, b); }

/* Since version 39. */
INLINE void ExAllEnd(BPTR lock, void *buffer, LONG size, LONG type, struct ExAllControl *control)
    { CALL5(DOSBase, -990, d1, lock, d2, buffer, d3, size, d4, type, d5, control); }
INLINE WORD SetOwner(const char *name, LONG owner)
    { return (WORD)CALL2(DOSBase, -996, d1, name, d2, owner); }

#endif

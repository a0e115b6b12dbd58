/* The AmigaDOS packet protocol: action numbers, error codes and the structures that they carry. */
#ifndef PACKETS_H
#define PACKETS_H

#include "exec.h"

/* X(name, number), so that a program can make a table of names. */
#define DOS_ACTIONS(X)                                                                            \
    X(NIL, 0) X(GET_BLOCK, 2) X(SET_MAP, 4) X(DIE, 5) X(EVENT, 6) X(CURRENT_VOLUME, 7)            \
    X(LOCATE_OBJECT, 8) X(RENAME_DISK, 9) X(FREE_LOCK, 15) X(DELETE_OBJECT, 16)                   \
    X(RENAME_OBJECT, 17) X(MORE_CACHE, 18) X(COPY_DIR, 19) X(WAIT_CHAR, 20) X(SET_PROTECT, 21)    \
    X(CREATE_DIR, 22) X(EXAMINE_OBJECT, 23) X(EXAMINE_NEXT, 24) X(DISK_INFO, 25) X(INFO, 26)      \
    X(FLUSH, 27) X(SET_COMMENT, 28) X(PARENT, 29) X(TIMER, 30) X(INHIBIT, 31) X(DISK_TYPE, 32)    \
    X(DISK_CHANGE, 33) X(SET_DATE, 34) X(SAME_LOCK, 40) X(READ, 82) X(WRITE, 87)                  \
    X(SCREEN_MODE, 994) X(CHANGE_SIGNAL, 995) X(READ_RETURN, 1001) X(WRITE_RETURN, 1002)          \
    X(FINDUPDATE, 1004) X(FINDINPUT, 1005) X(FINDOUTPUT, 1006) X(END, 1007) X(SEEK, 1008)         \
    X(FORMAT, 1020) X(MAKE_LINK, 1021) X(SET_FILE_SIZE, 1022) X(WRITE_PROTECT, 1023)              \
    X(READ_LINK, 1024) X(FH_FROM_LOCK, 1026) X(IS_FILESYSTEM, 1027) X(CHANGE_MODE, 1028)          \
    X(COPY_DIR_FH, 1030) X(PARENT_FH, 1031) X(EXAMINE_ALL, 1033) X(EXAMINE_FH, 1034)              \
    X(EXAMINE_ALL_END, 1035) X(SET_OWNER, 1036) X(FORCE, 2001) X(STACK, 2002) X(QUEUE, 2003)      \
    X(DROP, 2004) X(LOCK_RECORD, 2008) X(FREE_RECORD, 2009) X(ADD_NOTIFY, 4097)                   \
    X(REMOVE_NOTIFY, 4098) X(SERIALIZE_DISK, 4200) X(GET_DISK_FSSM, 4201) X(FREE_DISK_FSSM, 4202)

#define DOS_ERRORS(X)                                                                             \
    X(NO_FREE_STORE, 103) X(BAD_NUMBER, 115) X(REQUIRED_ARG_MISSING, 116) X(LINE_TOO_LONG, 120)   \
    X(OBJECT_IN_USE, 202) X(OBJECT_EXISTS, 203) X(DIR_NOT_FOUND, 204) X(OBJECT_NOT_FOUND, 205)    \
    X(BAD_STREAM_NAME, 206) X(OBJECT_TOO_LARGE, 207) X(ACTION_NOT_KNOWN, 209)                     \
    X(INVALID_COMPONENT_NAME, 210) X(INVALID_LOCK, 211) X(OBJECT_WRONG_TYPE, 212)                 \
    X(DISK_NOT_VALIDATED, 213) X(DISK_WRITE_PROTECTED, 214) X(RENAME_ACROSS_DEVICES, 215)         \
    X(DIRECTORY_NOT_EMPTY, 216) X(TOO_MANY_LEVELS, 217) X(DEVICE_NOT_MOUNTED, 218)                \
    X(SEEK_ERROR, 219) X(COMMENT_TOO_BIG, 220) X(DISK_FULL, 221) X(DELETE_PROTECTED, 222)         \
    X(WRITE_PROTECTED, 223) X(READ_PROTECTED, 224) X(NOT_A_DOS_DISK, 225) X(NO_DISK, 226)         \
    X(NO_MORE_ENTRIES, 232) X(IS_SOFT_LINK, 233) X(OBJECT_LINKED, 234) X(NOT_IMPLEMENTED, 236)    \
    X(RECORD_NOT_LOCKED, 240) X(LOCK_COLLISION, 241) X(LOCK_TIMEOUT, 242) X(UNLOCK_ERROR, 243)    \
    X(BUFFER_OVERFLOW, 303) X(BREAK, 304)

#define DEFINE_ACTION(name, number) ACTION_##name = number,
#define DEFINE_ERROR(name, number) ERROR_##name = number,
enum { DOS_ACTIONS(DEFINE_ACTION) };
enum { DOS_ERRORS(DEFINE_ERROR) };

enum { DOSTRUE = -1, DOSFALSE = 0 };
enum { SHARED_LOCK = -2, EXCLUSIVE_LOCK = -1 };
enum { MODE_READWRITE = 1004, MODE_OLDFILE, MODE_NEWFILE };
enum { OFFSET_BEGINNING = -1, OFFSET_CURRENT, OFFSET_END };
enum { CHANGE_LOCK, CHANGE_FH };
enum { LINK_HARD, LINK_SOFT };
enum { REC_EXCLUSIVE, REC_EXCLUSIVE_IMMED, REC_SHARED, REC_SHARED_IMMED };
enum { ST_ROOT = 1, ST_USERDIR, ST_SOFTLINK, ST_LINKDIR, ST_FILE = -3, ST_LINKFILE = -4 };
enum { TICKS_PER_SECOND = 50 };

/* The low four bits forbid when they are set. */
enum {
    FIBF_DELETE = 1, FIBF_EXECUTE = 2, FIBF_WRITE = 4, FIBF_READ = 8, FIBF_ARCHIVE = 16,
    FIBF_PURE = 32, FIBF_SCRIPT = 64, FIBF_HOLD = 128,
};

struct DosPacket {
    struct Message *dp_Link;
    struct MsgPort *dp_Port;
    LONG dp_Type, dp_Res1, dp_Res2;
    LONG dp_Arg1, dp_Arg2, dp_Arg3, dp_Arg4, dp_Arg5, dp_Arg6, dp_Arg7;
};
ASSERT_SIZE(DosPacket, 48);

struct StandardPacket {
    struct Message sp_Msg;
    struct DosPacket sp_Pkt;
} LONG_ALIGNED;
ASSERT_SIZE(StandardPacket, 68);

struct DateStamp {
    LONG ds_Days, ds_Minute, ds_Tick;
};

struct FileLock {
    BPTR fl_Link;
    LONG fl_Key, fl_Access;
    struct MsgPort *fl_Task;
    BPTR fl_Volume;
} LONG_ALIGNED;
ASSERT_SIZE(FileLock, 20);

struct FileHandle {
    struct Message *fh_Link;
    LONG fh_Port; /* not zero: interactive */
    struct MsgPort *fh_Type;
    LONG fh_Buf, fh_Pos, fh_End, fh_Func1, fh_Func2, fh_Func3, fh_Arg1, fh_Arg2;
} LONG_ALIGNED;
ASSERT_OFFSET(FileHandle, fh_Arg1, 36);

/* A handler writes the name and the comment with a length byte; dos.library makes C strings. */
struct FileInfoBlock {
    LONG fib_DiskKey, fib_DirEntryType;
    char fib_FileName[108];
    LONG fib_Protection, fib_EntryType, fib_Size, fib_NumBlocks;
    struct DateStamp fib_Date;
    char fib_Comment[80];
    UWORD fib_OwnerUID, fib_OwnerGID;
    char fib_Reserved[32];
} LONG_ALIGNED;
ASSERT_OFFSET(FileInfoBlock, fib_OwnerUID, 224);
ASSERT_SIZE(FileInfoBlock, 260);

enum { ID_WRITE_PROTECTED = 80, ID_VALIDATING, ID_VALIDATED };
enum {
    ID_NO_DISK_PRESENT = -1, ID_UNREADABLE_DISK = 0x42414400, ID_BUSY = 0x42555359,
    ID_DOS_DISK = 0x444F5300, ID_FFS_DISK = 0x444F5301, ID_NOT_REALLY_DOS = 0x4E444F53,
    ID_CON = 0x434F4E00, ID_RAWCON = 0x52415700,
};
struct InfoData {
    LONG id_NumSoftErrors, id_UnitNumber, id_DiskState, id_NumBlocks, id_NumBlocksUsed;
    LONG id_BytesPerBlock, id_DiskType;
    BPTR id_VolumeNode;
    LONG id_InUse;
} LONG_ALIGNED;
ASSERT_SIZE(InfoData, 36);

enum { ED_NAME = 1, ED_TYPE, ED_SIZE, ED_PROTECTION, ED_DATE, ED_COMMENT, ED_OWNER };
struct ExAllData {
    struct ExAllData *ed_Next;
    char *ed_Name;
    LONG ed_Type, ed_Size, ed_Prot;
    struct DateStamp ed_Date;
    char *ed_Comment;
    UWORD ed_OwnerUID, ed_OwnerGID;
};
ASSERT_SIZE(ExAllData, 40);

struct ExAllControl {
    ULONG eac_Entries, eac_LastKey;
    char *eac_MatchString;
    struct Hook *eac_MatchFunc;
};

enum { NRF_SEND_MESSAGE = 1, NRF_SEND_SIGNAL = 2, NRF_WAIT_REPLY = 8, NRF_NOTIFY_INITIAL = 16 };
struct NotifyRequest {
    const char *nr_Name, *nr_FullName;
    ULONG nr_UserData, nr_Flags;
    union {
        struct MsgPort *nr_Port;
        struct Task *nr_Task;
    };
    UBYTE nr_SignalNum, nr_Pad[3];
    ULONG nr_Reserved[4], nr_MsgCount;
    struct MsgPort *nr_Handler;
};
ASSERT_SIZE(NotifyRequest, 48);

enum { NOTIFY_CLASS = 0x40000000, NOTIFY_CODE = 0x1234 };
struct NotifyMessage {
    struct Message nm_ExecMessage;
    ULONG nm_Class;
    UWORD nm_Code;
    struct NotifyRequest *nm_NReq;
    ULONG nm_Private[2];
};
ASSERT_SIZE(NotifyMessage, 38);

enum { DLT_DEVICE, DLT_DIRECTORY, DLT_VOLUME };
struct DosList {
    BPTR dol_Next;
    LONG dol_Type;
    struct MsgPort *dol_Task;
    BPTR dol_Lock;
    union {
        struct {
            BSTR dol_Handler;
            LONG dol_StackSize, dol_Priority;
            BPTR dol_Startup, dol_SegList, dol_GlobVec;
        };
        struct {
            struct DateStamp dol_VolumeDate;
            BPTR dol_LockList;
            LONG dol_DiskType;
        };
    };
    BSTR dol_Name;
} LONG_ALIGNED;
ASSERT_OFFSET(DosList, dol_Name, 40);

struct FileSysStartupMsg {
    ULONG fssm_Unit;
    BSTR fssm_Device;
    BPTR fssm_Environ; /* longwords; the first counts the others */
    ULONG fssm_Flags;
} LONG_ALIGNED;

#endif

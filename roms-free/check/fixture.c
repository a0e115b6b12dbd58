/* Steps that many cases share. */
#include "harness.h"

/* More than a FileHandle of any version of dos.library takes. */
enum { HANDLE_SIZE = 128 };

/* 1 March 1993, 14:05:08 */
const struct DateStamp past_date = {5538, 14 * 60 + 5, 8 * TICKS_PER_SECOND};

BPTR lock(const char *name) { return OK(LOCATE_OBJECT, here, name, SHARED_LOCK); }

BPTR lock_exclusive(const char *name) { return OK(LOCATE_OBJECT, here, name, EXCLUSIVE_LOCK); }

struct FileLock *lock_fields(BPTR lock) { return BADDR(lock); }

File new_handle(void)
{
    File file = allocate(HANDLE_SIZE);
    file->fh_Pos = file->fh_End = -1;
    file->fh_Type = handler;
    return file;
}

static File open_by(LONG action, const char *name)
{
    File file = new_handle();
    send_packet(action, file, here, name);
    expect_success();
    return file;
}

File open_old(const char *name) { return open_by(ACTION_FINDINPUT, name); }

File open_new(const char *name) { return open_by(ACTION_FINDOUTPUT, name); }

File open_update(const char *name) { return open_by(ACTION_FINDUPDATE, name); }

File open_with(const char *contents)
{
    make_file("file", contents);
    return open_update("file");
}

File open_shared(const char *contents)
{
    make_file("file", contents);
    return open_old("file");
}

void write_text(File file, const char *text)
{
    GIVES(strlen(text), WRITE, file, text, strlen(text));
}

void make_file(const char *name, const char *contents)
{
    File file = open_new(name);
    if (*contents)
        write_text(file, contents);
    SEND(END, file);
}

void make_dir(const char *name) { SEND(FREE_LOCK, OK(CREATE_DIR, here, name)); }

const char *repeated(char character, LONG count)
{
    return memset(allocate(count + 1), character, count);
}

const char *bstr_text(const void *bstr)
{
    static char text[256];
    const UBYTE *bytes = bstr;
    memcpy(text, bytes + 1, bytes[0]);
    text[bytes[0]] = 0;
    return text;
}

struct FileInfoBlock *new_fib(void) { return allocate(sizeof(struct FileInfoBlock)); }

struct FileInfoBlock *examine(BPTR lock)
{
    struct FileInfoBlock *fib = new_fib();
    OK(EXAMINE_OBJECT, lock, fib);
    return fib;
}

struct FileInfoBlock *look_at(const char *name)
{
    BPTR object = lock(name);
    struct FileInfoBlock *fib = examine(object);
    SEND(FREE_LOCK, object);
    return fib;
}

struct FileInfoBlock *listed(const char *name)
{
    enum { MOST_ENTRIES = 100 };
    struct FileInfoBlock *fib = examine(here);
    bool found = false;
    for (LONG i = 0; !found && i < MOST_ENTRIES && SEND(EXAMINE_NEXT, here, fib); i++)
        found = !strcmp(bstr_text(fib->fib_FileName), name);
    expect(found, "the name is in the directory's listing", "%s %s", quoted(name, strlen(name)),
           found ? "is" : "is not");
    return fib;
}

struct InfoData *disk_info(void)
{
    struct InfoData *info = allocate(sizeof *info);
    OK(DISK_INFO, info);
    return info;
}

void restore_name_later(void)
{
    undo_later(ACTION_RENAME_DISK, PREPARE(RENAME_DISK, volume_name)->arguments[0], 0);
}

void expect_read(File file, const char *text)
{
    LONG length = strlen(text);
    char *buffer = allocate(length);
    GIVES(length, READ, file, buffer, length);
    expect_bytes("the data read", buffer, text, length);
}

void expect_position(File file, LONG position)
{
    expect_number("the position", OK(SEEK, file, 0, OFFSET_CURRENT), position);
}

void expect_contents(const char *name, const char *contents)
{
    LONG room = strlen(contents) + 16;
    char *buffer = allocate(room + 1);
    File file = open_old(name);
    GIVES(strlen(contents), READ, file, buffer, room);
    SEND(END, file);
    expect_text("the file", buffer, contents);
}

void expect_absent(const char *name)
{
    FAILS(OBJECT_NOT_FOUND, LOCATE_OBJECT, here, name, SHARED_LOCK);
}

void expect_unused(const char *name) { SEND(FREE_LOCK, lock_exclusive(name)); }

void expect_name(BPTR lock, const char *name)
{
    expect_text("the object's name", bstr_text(examine(lock)->fib_FileName), name);
}

void expect_date(const struct DateStamp *got, const struct DateStamp *expected)
{
    char wanted[TEXT_SIZE];
    format(wanted, sizeof wanted, "the date is day %d, minute %d, tick %d", expected->ds_Days,
           expected->ds_Minute, expected->ds_Tick);
    expect(!memcmp(got, expected, sizeof *got), wanted, "day %d, minute %d, tick %d", got->ds_Days,
           got->ds_Minute, got->ds_Tick);
}

const char *numbered(LONG number)
{
    static char name[12];
    format(name, sizeof name, "f%d", number);
    return name;
}

struct Census *new_census(LONG files)
{
    struct Census *census = allocate(sizeof *census + files * sizeof(bool));
    census->files = files;
    return census;
}

struct Census *make_files(LONG files)
{
    for (LONG i = 0; i < files; i++)
        make_file(numbered(i), "");
    return new_census(files);
}

LONG count_entry(struct Census *census, const char *name)
{
    const char *end = name + 1;
    LONG number = parse_number(&end);
    bool ours = name[0] == 'f' && !*end && number >= 0 && number < census->files;
    if (!ours || census->is_seen[number])
        expect(false, "each of the directory's entries comes once", "%s %s",
               quoted(name, strlen(name)), ours ? "again" : "too");
    census->is_seen[number] = true;
    census->seen++;
    return number;
}

void expect_complete(const struct Census *census)
{
    LONG missing = 0;
    while (missing < census->files && census->is_seen[missing])
        missing++;
    bool complete = missing == census->files;
    expect(complete, "the scan gives every entry", "%d of %d entries%s%s", census->seen,
           census->files, complete ? "" : "; it skipped ", complete ? "" : numbered(missing));
}

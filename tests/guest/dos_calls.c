/* Uses each dos.library call that `--intercept dos` answers, in its plain form and in those that
 * it must leave to the ROM, and prints all that a program can see of them. */
#include "runtime.h"

static struct FileInfoBlock info;
static char buffer[32];

#define SHOW(call) (SetIoErr(999), show(#call, (LONG)(call)))
#define SHOW_TRUTH(call) __extension__({ SetIoErr(999); LONG made = (call); show(#call, made != 0); made; })

static void show(const char *call, LONG result)
{
    LONG error = IoErr();
    print("%s = %d, %d [%s] [%s|%s]\n", call, result, error, buffer, info.fib_FileName,
          info.fib_Comment);
    memset(buffer, 0, sizeof buffer);
}

static void files(void)
{
    BPTR file = SHOW_TRUTH(Open("file", MODE_NEWFILE));
    SHOW(IsInteractive(file));
    SHOW(Write(file, "0123456789", 10));
    SHOW(Write(file, buffer, 0));
    SHOW(FPuts(file, "buffered"));
    SHOW(Seek(file, 2, OFFSET_BEGINNING));
    SHOW(Seek(file, 99, OFFSET_CURRENT));
    SHOW(Read(file, buffer, 4));
    SHOW(FPuts(file, "XY"));
    SHOW_TRUTH(Open("file", MODE_OLDFILE));
    SHOW(Close(file));

    file = SHOW_TRUTH(Open("Work:file", MODE_READWRITE));
    SHOW(FGetC(file));
    SHOW(Seek(file, 3, OFFSET_CURRENT));
    SHOW(Read(file, buffer, 30));
    SHOW(Read(file, buffer, 30));
    SHOW(Seek(file, 0, OFFSET_BEGINNING));
    SHOW(FGetC(file));
    SHOW(DeleteFile("file"));
    SHOW(Close(file));

    SHOW_TRUTH(Open("missing", MODE_OLDFILE));
    SHOW_TRUTH(Open("file", 7));
    SHOW(Close(SHOW_TRUTH(Open("*", MODE_NEWFILE))));
    file = SHOW_TRUTH(Open("NIL:", MODE_NEWFILE));
    SHOW(Write(file, "gone", 4));
    SHOW(Read(file, buffer, 4));
    SHOW(Close(file));
    SHOW(Read(0, buffer, 1));
}

static void locks(void)
{
    UnLock(CreateDir("dir"));
    MakeLink("dir/link", (LONG) "/file", LINK_SOFT);
    SetComment("file", "remark");
    BPTR lock = SHOW_TRUTH(Lock("dir/link", SHARED_LOCK));
    SHOW(Examine(lock, &info));
    SHOW_TRUTH(Lock("file", EXCLUSIVE_LOCK));
    SHOW((UnLock(lock), 0));
    SHOW(Close(SHOW_TRUTH(Open("dir/link", MODE_OLDFILE))));
    SHOW_TRUTH(Lock("dir/missing", SHARED_LOCK));

    lock = SHOW_TRUTH(Lock("", SHARED_LOCK));
    SHOW(Examine(lock, &info));
    while (SHOW_TRUTH(ExNext(lock, &info)))
        ;
    SHOW((UnLock(lock), 0));
    SHOW((UnLock(0), 0));
    SHOW(DeleteFile("dir"));
    SHOW(DeleteFile("dir/link"));
    SHOW(DeleteFile("dir"));
    SHOW(DeleteFile("file"));
}

int run(const char *arguments)
{
    (void)arguments;
    files();
    locks();

    ULONG before = AvailMem(MEMF_ANY);
    BPTR first = Open("a", MODE_NEWFILE), second = Open("b", MODE_NEWFILE);
    Close(first);
    Close(second);
    SHOW(before - AvailMem(MEMF_ANY));
    return RETURN_OK;
}

/* Opens dos.library around the program's `run`. */
#include "runtime.h"

struct Library *SysBase, *DOSBase;

int start_program(const char *line, LONG length)
{
    int code = RETURN_FAIL;
    if (length > 0 && line[length - 1] == '\n')
        length--;
    char *arguments = AllocMem(length + 1, MEMF_CLEAR);
    if (!arguments)
        return code;
    memcpy(arguments, line, length);
    DOSBase = OpenLibrary("dos.library", 0);
    if (DOSBase) {
        code = run(arguments);
        CloseLibrary(DOSBase);
    }
    FreeMem(arguments, length + 1);
    return code;
}

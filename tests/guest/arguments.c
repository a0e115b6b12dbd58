/* Prints each argument as ReadArgs() gives it, between brackets; or the line's `length`. */
#include "runtime.h"

int run(const char *line)
{
    static LONG values[1];
    if (!memcmp(line, "length", 6)) {
        print("%d", (LONG)strlen(line));
        return RETURN_OK;
    }
    if (!ReadArgs("ALL/M", values, NULL))
        return RETURN_FAIL;
    for (char **each = (char **)values[0]; each && *each; each++)
        print("[%s]", *each);
    return RETURN_OK;
}

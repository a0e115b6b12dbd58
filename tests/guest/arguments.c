/* Prints each argument as ReadArgs() gives it, between brackets. */
#include "runtime.h"

int run(const char *line)
{
    static LONG values[1];
    (void)line;
    if (!ReadArgs("ALL/M", values, NULL))
        return RETURN_FAIL;
    for (char **each = (char **)values[0]; each && *each; each++)
        print("[%s]", *each);
    return RETURN_OK;
}

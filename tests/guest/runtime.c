/* Prints what the runtime makes of its arguments and of 32-bit arithmetic. */
#include "runtime.h"

int run(const char *arguments)
{
    LONG a = parse_number(&arguments), b = parse_number(&arguments);
    print("%d %d %d %u %u\n", a * b, a / b, a % b, (ULONG)a / b, (ULONG)a % b);
    print("[%08x] [%4d] [%-4s] [%.*s] [%c%%]%s\n", a, b, "ab", 2, "cdef", 'g', arguments);
    return RETURN_OK;
}

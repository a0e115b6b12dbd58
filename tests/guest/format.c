/* format DEVICE: TYPE: makes an empty volume called Fresh. TYPE is a DOS type, in decimal. */
#include "runtime.h"

int run(const char *arguments)
{
    char device[32];
    LONG length = 0;
    while (arguments[length] > ' ')
        length++;
    format(device, sizeof device, "%.*s", length, arguments);
    arguments += length;
    ULONG type = parse_number(&arguments);

    if (Inhibit(device, DOSTRUE) && Format(device, "Fresh", type) && Inhibit(device, DOSFALSE))
        return RETURN_OK;
    print("error %d\n", IoErr());
    return RETURN_FAIL;
}

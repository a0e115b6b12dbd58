/* Waits as many ticks as its argument says, and prints how many seconds the date has moved. */
#include "runtime.h"

int run(const char *arguments)
{
    static struct DateStamp before, after;
    DateStamp(&before);
    Delay(parse_number(&arguments));
    DateStamp(&after);
    LONG minutes = (after.ds_Days - before.ds_Days) * 1440 + after.ds_Minute - before.ds_Minute;
    print("%d\n", minutes * 60 + (after.ds_Tick - before.ds_Tick + 3025) / 50 - 60);
    return RETURN_OK;
}

/* watch NAME: says "watching", waits for a notification on NAME, and says "changed". */
#include "runtime.h"

enum { NOTICE_SIGNAL = 14 };

int run(const char *arguments)
{
    static struct NotifyRequest request;
    request.nr_Name = (char *)arguments;
    request.nr_Flags = NRF_SEND_SIGNAL;
    request.nr_Task = FindTask(NULL);
    request.nr_SignalNum = NOTICE_SIGNAL;
    if (!StartNotify(&request))
        return RETURN_FAIL;
    print("watching\n");
    Wait(1 << NOTICE_SIGNAL);
    EndNotify(&request);
    print("changed\n");
    return RETURN_OK;
}

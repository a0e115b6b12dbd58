/* Ends in the way that its argument names, after it has written and closed the file `closed`. */
#include "runtime.h"

int run(const char *how)
{
    BPTR file = Open("closed", MODE_NEWFILE);
    Write(file, "whole", 5);
    Close(file);
    FPuts(Output(), "before\n");

    if (!strcmp(how, "loop"))
        for (;;)
            ;
    if (!strcmp(how, "sleep"))
        Wait(0);
    if (!strcmp(how, "freeze"))
        for (Disable();;)
            ;
    if (!strcmp(how, "illegal"))
        __asm__ volatile("move.l #0xCAFE,%%d3\n\tillegal\n\tmoveq #5,%%d0" ::: "d0", "d3");
    if (!strcmp(how, "odd"))
        __asm__ volatile("move.w 0x1001,%%d0" ::: "d0");
    if (!strcmp(how, "line-a"))
        __asm__ volatile(".word 0xA00F");
    if (!strcmp(how, "alert"))
        Alert(0x81000009);
    if (!strcmp(how, "warning"))
        Alert(0x01000009);
    if (!strcmp(how, "reboot"))
        ColdReboot();
    return *how == '-' ? (how++, -parse_number(&how)) : parse_number(&how);
}

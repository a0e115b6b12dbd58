/* A handler that passes packets on to RAM:, but crashes on SET_COMMENT, stops on SET_DATE, and
 * freezes the machine on SET_OWNER. */
#include "dos.h"

struct Library *SysBase, *DOSBase;

__asm__(".section .text.entry,\"ax\"\n"
        ".globl _start\n"
        "_start: move.l 4.w,SysBase\n"
        "        jmp serve\n"
        ".previous");

static struct DosPacket *next_packet(struct MsgPort *port)
{
    WaitPort(port);
    return (struct DosPacket *)GetMsg(port)->mn_Node.ln_Name;
}

void serve(void)
{
    struct MsgPort *port = &this_process()->pr_MsgPort;
    struct DosPacket *packet = next_packet(port);
    DOSBase = OpenLibrary("dos.library", 0);
    struct MsgPort *ram = DeviceProc("RAM:");
    ((struct DosList *)BADDR(packet->dp_Arg3))->dol_Task = port;
    packet->dp_Res1 = DOSTRUE;
    PutMsg(packet->dp_Port, packet->dp_Link);
    for (;;) {
        packet = next_packet(port);
        if (packet->dp_Type == ACTION_SET_COMMENT)
            __asm__ volatile("illegal");
        if (packet->dp_Type == ACTION_SET_DATE)
            Wait(0);
        if (packet->dp_Type == ACTION_SET_OWNER)
            for (Forbid();;)
                continue;
        PutMsg(ram, packet->dp_Link);
    }
}

/* Sends a packet while task switching is forbidden, and says whether the answer is already there.
 * The handler's process cannot have run, so only the trap in PutMsg can have answered. */
#include "runtime.h"

int run(const char *arguments)
{
    static struct StandardPacket packet;
    struct MsgPort *handler = DeviceProc(arguments), *replies = CreateMsgPort();
    packet.sp_Msg.mn_Node.ln_Name = (char *)&packet.sp_Pkt;
    packet.sp_Pkt.dp_Link = &packet.sp_Msg;
    packet.sp_Pkt.dp_Port = replies;
    packet.sp_Pkt.dp_Type = ACTION_LOCATE_OBJECT;
    packet.sp_Pkt.dp_Arg3 = SHARED_LOCK;

    Forbid();
    PutMsg(handler, &packet.sp_Msg);
    bool at_once = replies->mp_MsgList.lh_Head == &packet.sp_Msg.mn_Node;
    bool still_waiting = handler->mp_SigTask->tc_State == TS_WAIT;
    Permit();

    WaitPort(replies);
    print("answered %s, process %s, lock %s\n", at_once ? "at once" : "later",
          still_waiting ? "asleep" : "woken", packet.sp_Pkt.dp_Res1 ? "made" : "refused");
    return RETURN_OK;
}

/* Prints the free bytes of the current volume, reckoned in 32 signed bits as programs do. */
#include "runtime.h"

int run(const char *arguments)
{
    (void)arguments;
    struct InfoData *info = AllocVec(sizeof *info, MEMF_PUBLIC);
    if (!info || !Info(this_process()->pr_CurrentDir, info))
        return RETURN_FAIL;
    print("%d", (info->id_NumBlocks - info->id_NumBlocksUsed) * info->id_BytesPerBlock);
    FreeVec(info);
    return RETURN_OK;
}

/* Packets and their results in words. All of the text is printable ASCII. */
#include "harness.h"

enum { QUOTED_LENGTH = 40 };

#define NAME_CASE(name, number) \
    case number:                \
        return #name;

static const char *known_action(LONG action)
{
    switch (action) { DOS_ACTIONS(NAME_CASE) }
    return NULL;
}

static const char *known_error(LONG error)
{
    switch (error) { DOS_ERRORS(NAME_CASE) }
    return NULL;
}

const char *action_name(LONG action)
{
    static char text[24];
    format(text, sizeof text, "action %d", action);
    return known_action(action) ?: text;
}

const char *error_text(LONG error)
{
    static char text[48];
    const char *name = known_error(error);
    format(text, sizeof text, "%d%s%s", error, name ? " " : "", name ?: "");
    return text;
}

const char *quoted(const void *text, LONG length)
{
    static char result[4 * QUOTED_LENGTH + 24];
    char *end = result + sizeof result, *next = result;
    *next++ = '"';
    for (LONG i = 0; i < length && i < QUOTED_LENGTH; i++) {
        UBYTE byte = ((const UBYTE *)text)[i];
        if (byte < ' ' || byte > '~' || byte == '"' || byte == '\\')
            next += format(next, end - next, "\\x%02x", byte);
        else
            *next++ = byte;
    }
    if (length > QUOTED_LENGTH)
        format(next, end - next, "\"... (%d bytes)", length);
    else
        format(next, end - next, "\"");
    return result;
}

const char *describe_reply(const struct Exchange *exchange)
{
    static char text[80];
    const struct DosPacket *packet = &exchange->standard.sp_Pkt;
    if (!exchange->answered)
        return "no reply";
    bool is_lock = signature_of(exchange->action)->result == LOCK && packet->dp_Res1;
    format(text, sizeof text, is_lock ? "Res1 $%x, Res2 %s" : "Res1 %d, Res2 %s", packet->dp_Res1,
           error_text(packet->dp_Res2));
    return text;
}

static LONG describe_argument(char *text, LONG size, char kind, LONG value)
{
    if (kind == 's') {
        const UBYTE *bstr = BADDR(value);
        return format(text, size, "%s", quoted(bstr + 1, bstr[0]));
    }
    if (kind == 'c')
        return format(text, size, "%s", quoted((const char *)value, strlen((const char *)value)));
    if (kind == 'n' || !value)
        return format(text, size, "%d", value);
    if (kind == 'l' && value == here)
        return format(text, size, "scratch");
    return format(text, size, "$%x", value);
}

void describe_exchange(char *text, const struct Exchange *exchange)
{
    const char *kinds = signature_of(exchange->action)->arguments;
    char *end = text + TEXT_SIZE;
    text += format(text, end - text, "%s(", action_name(exchange->action));
    for (LONG i = 0; kinds[i]; i++) {
        text += format(text, end - text, "%s", i ? ", " : "");
        text += describe_argument(text, end - text, kinds[i], exchange->arguments[i]);
    }
    format(text, end - text, ") -> %s", describe_reply(exchange));
}

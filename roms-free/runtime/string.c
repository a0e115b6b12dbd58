/* Memory and strings, a byte at a time so that any address will do. */
#include "runtime.h"

void *memcpy(void *to, const void *from, size_t size)
{
    UBYTE *target = to;
    const UBYTE *source = from;
    while (size--)
        *target++ = *source++;
    return to;
}

void *memset(void *to, int value, size_t size)
{
    UBYTE *target = to;
    while (size--)
        *target++ = value;
    return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
    for (const UBYTE *left = a, *right = b; size--; left++, right++)
        if (*left != *right)
            return *left - *right;
    return 0;
}

size_t strlen(const char *text)
{
    size_t length = 0;
    while (text[length])
        length++;
    return length;
}

int strcmp(const char *a, const char *b)
{
    for (; *a && *a == *b; a++)
        b++;
    return (UBYTE)*a - (UBYTE)*b;
}

LONG parse_number(const char **text)
{
    const char *next = *text;
    LONG number = 0;
    while (*next == ' ')
        next++;
    bool negative = *next == '-';
    for (next += negative; *next >= '0' && *next <= '9'; next++)
        number = number * 10 + (*next - '0');
    *text = next;
    return negative ? -number : number;
}

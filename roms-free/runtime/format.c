/* Formatted text. */
#include "runtime.h"

struct Sink {
    char *next, *last;
};

static void put(struct Sink *sink, char character)
{
    if (sink->next < sink->last)
        *sink->next++ = character;
}

static void put_padded(struct Sink *sink, const char *text, LONG length, LONG width, char flag)
{
    for (; flag != '-' && width > length; width--)
        put(sink, flag);
    for (LONG i = 0; i < length; i++)
        put(sink, text[i]);
    for (; width > length; width--)
        put(sink, ' ');
}

/* Writes backwards from `end`, and returns where the digits start. */
static char *digits(char *end, ULONG number, ULONG base)
{
    do
        *--end = "0123456789abcdef"[number % base];
    while (number /= base);
    return end;
}

LONG vformat(char *buffer, LONG size, const char *text, va_list values)
{
    struct Sink sink = {buffer, buffer + size - 1};
    for (; *text; text++) {
        if (*text != '%') {
            put(&sink, *text);
            continue;
        }
        text++;
        char flag = *text == '-' || *text == '0' ? *text++ : ' ';
        LONG width = parse_number(&text);
        ULONG limit = ~0u;
        if (*text == '.') {
            limit = va_arg(values, LONG);
            text += 2;
        }
        char scratch[12], *end = scratch + sizeof scratch, *start = end;
        if (*text == 's') {
            start = va_arg(values, char *);
            for (end = start; limit-- && *end;)
                end++;
        } else if (*text == 'd') {
            LONG number = va_arg(values, LONG);
            start = digits(end, number < 0 ? -(ULONG)number : (ULONG)number, 10);
            if (number < 0)
                *--start = '-';
        } else if (*text == 'u' || *text == 'x') {
            start = digits(end, va_arg(values, ULONG), *text == 'u' ? 10 : 16);
        } else {
            *--start = *text == 'c' ? va_arg(values, int) : '%';
        }
        put_padded(&sink, start, end - start, width, flag);
    }
    *sink.next = 0;
    return sink.next - buffer;
}

LONG format(char *buffer, LONG size, const char *text, ...)
{
    va_list values;
    va_start(values, text);
    LONG length = vformat(buffer, size, text, values);
    va_end(values);
    return length;
}

void print(const char *text, ...)
{
    char line[512];
    va_list values;
    va_start(values, text);
    LONG length = vformat(line, sizeof line, text, values);
    va_end(values);
    Write(Output(), line, length);
}

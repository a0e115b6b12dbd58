/* What a guest program gets in place of a C library. It needs only Kickstart 1.2.
 *
 * Programs run on a 68000, where a word at an odd address is a crash. GCC's Linux target does not
 * know that, so never initialise or assign a `char` array as a whole: use memcpy or format. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include <stdarg.h>

#include "dos.h"

/* The program supplies this. SysBase and DOSBase are set and static storage is cleared.
 * `arguments` is the command's argument line without its newline; the result is its return code. */
int run(const char *arguments);

#define FORMATTED(text, first) __attribute__((format(printf, text, first)))

/* These know %d %u %x %c %s %.*s %%, with a width such as %08x or %-12s.
 * The text is cut to fit and always ends in a NUL; the result is its length. */
LONG vformat(char *buffer, LONG size, const char *text, va_list values);
LONG format(char *buffer, LONG size, const char *text, ...) FORMATTED(3, 4);

/* Writes at most 511 characters to Output(), in one packet. */
void print(const char *text, ...) FORMATTED(1, 2);

/* Reads a decimal number after any spaces, and moves `*text` past it. No digits give 0. */
LONG parse_number(const char **text);

void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int value, size_t size);
int memcmp(const void *a, const void *b, size_t size);
size_t strlen(const char *text);
int strcmp(const char *a, const char *b);

#endif

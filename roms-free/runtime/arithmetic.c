/* The 32-bit operations that GCC calls on a 68000. Debian's libgcc is 68020 code. */
#include "types.h"

INLINE ULONG multiply_words(UWORD a, UWORD b)
{
    ULONG product = a;
    __asm__("mulu.w %1,%0" : "+d"(product) : "d"(b) : "cc");
    return product;
}

/* The remainder comes in the upper word. The quotient must fit the lower one. */
INLINE ULONG divide_by_word(ULONG dividend, UWORD divisor)
{
    __asm__("divu.w %1,%0" : "+d"(dividend) : "d"(divisor) : "cc");
    return dividend;
}

ULONG __mulsi3(ULONG a, ULONG b)
{
    return multiply_words(a, b) + ((multiply_words(a >> 16, b) + multiply_words(a, b >> 16)) << 16);
}

ULONG __udivsi3(ULONG dividend, ULONG divisor)
{
    if (divisor <= 0xFFFF) {
        ULONG high = divide_by_word(dividend >> 16, divisor);
        ULONG low = divide_by_word((high & 0xFFFF0000) | (dividend & 0xFFFF), divisor);
        return high << 16 | (low & 0xFFFF);
    }
    ULONG quotient = 0;
    for (int bit = 15; bit >= 0; bit--)
        if (dividend >> bit >= divisor) {
            dividend -= divisor << bit;
            quotient |= 1u << bit;
        }
    return quotient;
}

ULONG __umodsi3(ULONG dividend, ULONG divisor)
{
    return dividend - __mulsi3(__udivsi3(dividend, divisor), divisor);
}

static ULONG magnitude(LONG number) { return number < 0 ? -(ULONG)number : (ULONG)number; }

LONG __divsi3(LONG dividend, LONG divisor)
{
    ULONG quotient = __udivsi3(magnitude(dividend), magnitude(divisor));
    return (dividend ^ divisor) < 0 ? -quotient : quotient;
}

LONG __modsi3(LONG dividend, LONG divisor)
{
    return dividend - __mulsi3(__divsi3(dividend, divisor), divisor);
}

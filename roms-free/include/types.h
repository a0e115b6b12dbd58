/* The Amiga's basic types, and the way to call a library from C.
 *
 * The compiler is m68k-linux-gnu GCC. Its structure layout is the Amiga's, but its calling
 * convention is not, so every library call is inline assembly: arguments in registers, the base
 * in a6, the result in d0, and d0/d1/a0/a1 as scratch. */
#ifndef TYPES_H
#define TYPES_H

#include <stdbool.h>
#include <stddef.h>

typedef signed char BYTE;
typedef unsigned char UBYTE;
typedef short WORD;
typedef unsigned short UWORD;
typedef int LONG;
typedef unsigned int ULONG;
typedef LONG BPTR; /* an address divided by four */
typedef LONG BSTR; /* a BPTR to a length byte and that many characters */

#define BADDR(bptr) ((void *)((ULONG)(bptr) << 2))
#define MKBADDR(address) ((BPTR)((ULONG)(address) >> 2))

/* The stack is only word aligned: what is passed as a BPTR must be static or allocated. */
#define LONG_ALIGNED __attribute__((aligned(4)))

#define INLINE static inline __attribute__((always_inline))
#define COUNT(array) ((LONG)(sizeof(array) / sizeof(array)[0]))
#define ASSERT_SIZE(name, size) _Static_assert(sizeof(struct name) == (size), #name)
#define ASSERT_OFFSET(name, field, offset) \
    _Static_assert(offsetof(struct name, field) == (offset), #field)

/* a6 is loaded by hand: GCC confuses a variable bound to a6 with its frame pointer. */
#define CALL_WITH(base, lvo, ...)                                                        \
    __extension__({                                                                      \
        register LONG out_d0 __asm__("d0"), out_d1 __asm__("d1");                        \
        register LONG out_a0 __asm__("a0"), out_a1 __asm__("a1");                        \
        __asm__ volatile("move.l %%a6,-(%%sp)\n\t"                                       \
                         "move.l %[library],%%a6\n\t"                                    \
                         "jsr %c[offset](%%a6)\n\t"                                      \
                         "move.l (%%sp)+,%%a6"                                           \
                         : "=r"(out_d0), "=r"(out_d1), "=r"(out_a0), "=r"(out_a1)        \
                         : [library] "r"(base), [offset] "i"(lvo), ##__VA_ARGS__         \
                         : "cc", "memory");                                              \
        out_d0;                                                                          \
    })
#define BIND(reg, value) register LONG reg __asm__(#reg) = (LONG)(value)

/* CALLn(base, offset, register, value, ...). The values must be plain variables or constants:
 * a function call among them would overwrite the registers that are already bound. */
#define CALL0(base, lvo) CALL_WITH(base, lvo)
#define CALL1(base, lvo, r1, v1) \
    __extension__({ BIND(r1, v1); CALL_WITH(base, lvo, "r"(r1)); })
#define CALL2(base, lvo, r1, v1, r2, v2) \
    __extension__({ BIND(r1, v1); BIND(r2, v2); CALL_WITH(base, lvo, "r"(r1), "r"(r2)); })
#define CALL3(base, lvo, r1, v1, r2, v2, r3, v3)         \
    __extension__({                                      \
        BIND(r1, v1); BIND(r2, v2); BIND(r3, v3);        \
        CALL_WITH(base, lvo, "r"(r1), "r"(r2), "r"(r3)); \
    })
#define CALL4(base, lvo, r1, v1, r2, v2, r3, v3, r4, v4)          \
    __extension__({                                               \
        BIND(r1, v1); BIND(r2, v2); BIND(r3, v3); BIND(r4, v4);   \
        CALL_WITH(base, lvo, "r"(r1), "r"(r2), "r"(r3), "r"(r4)); \
    })
#define CALL5(base, lvo, r1, v1, r2, v2, r3, v3, r4, v4, r5, v5)              \
    __extension__({                                                           \
        BIND(r1, v1); BIND(r2, v2); BIND(r3, v3); BIND(r4, v4); BIND(r5, v5); \
        CALL_WITH(base, lvo, "r"(r1), "r"(r2), "r"(r3), "r"(r4), "r"(r5));    \
    })

#endif

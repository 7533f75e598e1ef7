/* Lets the compiler vectorize one plain C function twice, and picks a version at run time.
 *
 *     VECTORIZED(name, (int32_t count), (count)) { ... }
 *
 * exports `void name(int32_t count)`. On 64-bit ARM the plain version already uses NEON.
 */
#ifndef VECTORIZED_H
#define VECTORIZED_H

#define INLINED static inline __attribute__((always_inline))

#if defined(__x86_64__)
#include <cpuid.h>

/* Whether AVX2 can be used, with the bit instructions of its generation. The processor is asked
 * directly, because in a library that Zig has linked __builtin_cpu_supports always says no. */
static inline int has_avx2(void) {
    static int known; /* 1 for no and 2 for yes; asking is slow in a virtual machine */
    int answer = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (answer) return answer == 2;
    unsigned a, b, c, d, wanted = bit_AVX2 | bit_BMI | bit_BMI2;
    int usable = __get_cpuid(1, &a, &b, &c, &d) && (c & bit_OSXSAVE) && (c & bit_AVX);
    if (usable) { /* the system must save the wide registers too */
        __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
        usable = (a & 6) == 6 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & wanted) == wanted;
    }
    __atomic_store_n(&known, 1 + usable, __ATOMIC_RELAXED);
    return usable;
}

#define VECTORIZED(name, parameters, arguments)                                                    \
    INLINED void name##_plain parameters;                                                          \
    __attribute__((target("avx2"))) static void name##_avx2 parameters { name##_plain arguments; } \
    void name parameters {                                                                         \
        if (has_avx2())                                                                            \
            name##_avx2 arguments;                                                                 \
        else                                                                                       \
            name##_plain arguments;                                                                \
    }                                                                                              \
    INLINED void name##_plain parameters
#else
#define VECTORIZED(name, parameters, arguments) void name parameters
#endif

#endif

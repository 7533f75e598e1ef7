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
#define VECTORIZED(name, parameters, arguments)                                                    \
    INLINED void name##_plain parameters;                                                          \
    __attribute__((target("avx2"))) static void name##_avx2 parameters { name##_plain arguments; } \
    void name parameters {                                                                         \
        if (__builtin_cpu_supports("avx2"))                                                        \
            name##_avx2 arguments;                                                                 \
        else                                                                                       \
            name##_plain arguments;                                                                \
    }                                                                                              \
    INLINED void name##_plain parameters
#else
#define VECTORIZED(name, parameters, arguments) void name parameters
#endif

#endif

/* The sums of network.h, in plain C and in AVX2. Compilers make good NEON of the plain C. */
#include "network.h"

static void ask_plainly(const network *restrict net, const uint32_t *restrict corner,
                        ptrdiff_t pitch, const int32_t *columns, int count, uint8_t *restrict out) {
    for (const int32_t *x = columns; x < columns + count; x++) {
        int16_t sums[UNITS] = {0};
        for (int row = 0; row < ROWS; row++)
            for (int pair = 0; pair < COLUMNS / 2; pair++) {
                uint32_t both = corner[row * pitch + *x + 2 * pair];
                int8_t left = (int8_t)(both & 63), right = (int8_t)(both >> 8 & 63);
                const int8_t(*weights)[2] = net->hidden[row][pair];
#pragma GCC unroll 1 /* unrolled, it would not be vectorized */
                for (int unit = 0; unit < UNITS; unit++)
                    sums[unit] += weights[unit][0] * left + weights[unit][1] * right;
            }
        int32_t vote = 0;
        for (int unit = 0; unit < UNITS; unit++)
            vote += (int16_t)(sums[unit] > 0 ? sums[unit] : 0) * net->output[unit];
        out[*x] = vote > 0 ? 0 : 255;
    }
}

#ifdef __x86_64__
#include <immintrin.h>

_Static_assert(UNITS == 32 && BATCH == 4, "two vectors of units, and a vector of votes");

__attribute__((target("avx2"))) static void ask_avx2(const network *net, const uint32_t *corner,
                                                     ptrdiff_t pitch, const int32_t *columns,
                                                     int count, uint8_t *out) {
    const __m256i zero = _mm256_setzero_si256(), *output = (const __m256i *)net->output;
    enum { PAIRS = ROWS * COLUMNS / 2 };
    ptrdiff_t offsets[PAIRS];
    for (int pair = 0; pair < PAIRS; pair++)
        offsets[pair] = 2 * pair / COLUMNS * pitch + 2 * pair % COLUMNS;
    for (const int32_t *x = columns; x < columns + count; x += BATCH) {
        __m256i low[BATCH] = {zero, zero, zero, zero}, high[BATCH] = {zero, zero, zero, zero};
        const __m256i *weights = (const __m256i *)net->hidden;
        const uint32_t *windows[BATCH] = {corner + x[0], corner + x[1], corner + x[2],
                                          corner + x[3]};
#pragma GCC unroll 1 /* unrolled, its sums would not stay in registers */
        for (int pair = 0; pair < PAIRS; pair++, weights += 2) {
            __m256i first = _mm256_loadu_si256(weights), second = _mm256_loadu_si256(weights + 1);
            for (int at = 0; at < BATCH; at++) {
                __m256i both = _mm256_set1_epi32((int)windows[at][offsets[pair]]);
                low[at] = _mm256_add_epi16(low[at], _mm256_maddubs_epi16(both, first));
                high[at] = _mm256_add_epi16(high[at], _mm256_maddubs_epi16(both, second));
            }
        }
        __m256i parts[BATCH];
        for (int at = 0; at < BATCH; at++)
            parts[at] = _mm256_add_epi32(
                _mm256_madd_epi16(_mm256_max_epi16(low[at], zero), _mm256_loadu_si256(output)),
                _mm256_madd_epi16(_mm256_max_epi16(high[at], zero),
                                  _mm256_loadu_si256(output + 1)));
        __m256i halves = _mm256_hadd_epi32(_mm256_hadd_epi32(parts[0], parts[1]),
                                           _mm256_hadd_epi32(parts[2], parts[3]));
        __m128i votes =
            _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
        int black = _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpgt_epi32(votes, _mm_setzero_si128())));
        for (int at = 0; at < BATCH; at++) out[x[at]] = (uint8_t)((black >> at & 1) - 1);
    }
}
#endif

__attribute__((visibility("hidden"))) void ask_network(const network *net, const uint32_t *inputs,
                                                       ptrdiff_t pitch, const int32_t *columns,
                                                       int count, uint8_t *out) {
    const uint32_t *corner = inputs - ROWS / 2 * pitch - COLUMNS / 2;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        ask_avx2(net, corner, pitch, columns, count, out);
        return;
    }
#endif
    ask_plainly(net, corner, pitch, columns, count, out);
}

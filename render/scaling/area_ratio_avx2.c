/* The row operations of area-ratio conversion in AVX2. */
#include "../../formats/vectorized.h"
#include "area_ratio.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <string.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i load(const void *from) { return _mm256_loadu_si256(from); }

AVX2 static inline __m256i broadcast_four(const void *from) {
    return _mm256_broadcastq_epi64(_mm_loadl_epi64(from));
}

AVX2 static void bits_down(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                           ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    const __m256i masks = _mm256_setr_epi16(0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1, INT16_MIN, 0x4000,
                                            0x2000, 0x1000, 0x800, 0x400, 0x200, 0x100);
    for (ptrdiff_t at = from; at < to; at += 8) {
        __m256i sums[4];
        for (int part = 0; part < 4; part++) sums[part] = _mm256_set1_epi16(AREA_WHITE);
        for (int row = 0; row < count; row++) {
            __m256i weight = _mm256_set1_epi16(weights[row]);
            for (int part = 0; part < 4; part++) {
                int16_t bits;
                memcpy(&bits, rows + row * stride + at + 2 * part, 2);
                __m256i ink =
                    _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16(bits), masks), masks);
                sums[part] = _mm256_sub_epi16(sums[part], _mm256_and_si256(ink, weight));
            }
        }
        for (int part = 0; part < 4; part++)
            _mm256_storeu_si256((__m256i *)(line + 8 * at) + part, sums[part]);
    }
}

AVX2 static inline void blend_rows(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights,
                                   int count, ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    __m256i wide[32];
    for (int row = 0; row < count; row++) wide[row] = _mm256_set1_epi16(weights[row]);
    for (ptrdiff_t at = from; at < to; at += 16) {
        __m256i sum = _mm256_setzero_si256();
        for (int row = 0; row < count; row++) {
            __m128i bytes = _mm_loadu_si128((const __m128i *)(rows + row * stride + at));
            __m256i samples = _mm256_slli_epi16(_mm256_cvtepu8_epi16(bytes), 7);
            sum = _mm256_add_epi16(sum, _mm256_mulhrs_epi16(samples, wide[row]));
        }
        _mm256_storeu_si256((__m256i *)(line + at), sum);
    }
}

/* A constant count keeps the weights in registers. */
AVX2 static void bytes_down(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights,
                            int count, ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    switch (count) {
    case 2:
        blend_rows(rows, stride, weights, 2, from, to, line);
        break;
    case 3:
        blend_rows(rows, stride, weights, 3, from, to, line);
        break;
    case 4:
        blend_rows(rows, stride, weights, 4, from, to, line);
        break;
    default:
        blend_rows(rows, stride, weights, count, from, to, line);
    }
}

AVX2 static inline __m256i to_bytes(__m256i sums) {
    return _mm256_srli_epi32(_mm256_add_epi32(sums, _mm256_set1_epi32(1 << (AREA_SHIFT - 1))),
                             AREA_SHIFT);
}

/* Four samples for each of four pixels. Broadcasts and blends beat a gather on every core. */
AVX2 static inline __m256i four_quads(const int16_t *line, const int32_t *first) {
    __m256i low =
        _mm256_blend_epi32(broadcast_four(line + first[0]), broadcast_four(line + first[1]), 0x0C);
    __m256i high =
        _mm256_blend_epi32(broadcast_four(line + first[2]), broadcast_four(line + first[3]), 0xC0);
    return _mm256_blend_epi32(low, high, 0xF0);
}

AVX2 static inline void gray_groups(const int16_t *line, area_columns columns, int quads,
                                    ptrdiff_t from, ptrdiff_t to, uint8_t *out) {
    for (ptrdiff_t i = from; i < to; i += AREA_GROUP) {
        __m256i sums[4] = {0};
        for (int quad = 0; quad < quads; quad++)
            for (int part = 0; part < 4; part++) {
                __m256i samples = four_quads(line + 4 * quad, columns.first + i + 4 * part);
                __m256i weights =
                    load(columns.weights + (quad * columns.pixels + i + 4 * part) * 4);
                sums[part] = _mm256_add_epi32(sums[part], _mm256_madd_epi16(samples, weights));
            }
        __m256i words = _mm256_packs_epi32(to_bytes(_mm256_hadd_epi32(sums[0], sums[1])),
                                           to_bytes(_mm256_hadd_epi32(sums[2], sums[3])));
        __m256i bytes = _mm256_packus_epi16(words, words);
        /* The two halves hold alternate pairs of pixels. */
        _mm_storeu_si128(
            (__m128i *)(out + i),
            _mm_unpacklo_epi16(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256(bytes, 1)));
    }
}

AVX2 static void gray_across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                             ptrdiff_t to, uint8_t *out) {
    if (columns->quads == 1)
        gray_groups(line, *columns, 1, from, to, out);
    else
        gray_groups(line, *columns, columns->quads, from, to, out);
}

/* The RGB sums of pixel i in the low half, and of pixel i + 4 in the high half. */
AVX2 static inline __m256i color_pair(const int16_t *line, area_columns columns, int quads,
                                      ptrdiff_t i) {
    const __m256i by_channel = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 6, 7, 2, 3, 8, 9, 4, 5, 10, 11, -1, -1, -1, -1));
    const int16_t *low = line + 3 * columns.first[i], *high = line + 3 * columns.first[i + 4];
    __m256i sum = _mm256_setzero_si256();
    for (int quad = 0; quad < quads; quad++, low += 12, high += 12) {
        const int16_t *at = columns.weights + (quad * columns.pixels + i) * 4;
        __m256i weights = _mm256_blend_epi32(broadcast_four(at), broadcast_four(at + 16), 0xF0);
        __m256i near = _mm256_loadu2_m128i((const __m128i *)high, (const __m128i *)low);
        __m256i far = _mm256_loadu2_m128i((const __m128i *)(high + 6), (const __m128i *)(low + 6));
        near = _mm256_madd_epi16(_mm256_shuffle_epi8(near, by_channel),
                                 _mm256_shuffle_epi32(weights, 0x00));
        far = _mm256_madd_epi16(_mm256_shuffle_epi8(far, by_channel),
                                _mm256_shuffle_epi32(weights, 0x55));
        sum = _mm256_add_epi32(sum, _mm256_add_epi32(near, far));
    }
    return to_bytes(sum);
}

AVX2 static inline void color_groups(const int16_t *line, area_columns columns, int quads,
                                     ptrdiff_t from, ptrdiff_t to, uint8_t *out) {
    const __m256i drop_fourth = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, -1, -1, -1, -1));
    for (ptrdiff_t i = from; i < to; i += 8) {
        __m256i pairs[4];
        for (int part = 0; part < 4; part++)
            pairs[part] = color_pair(line, columns, quads, i + part);
        __m256i bytes = _mm256_packus_epi16(_mm256_packs_epi32(pairs[0], pairs[1]),
                                            _mm256_packs_epi32(pairs[2], pairs[3]));
        bytes = _mm256_shuffle_epi8(bytes, drop_fourth);
        _mm_storeu_si128((__m128i *)(out + 3 * i), _mm256_castsi256_si128(bytes));
        _mm_storeu_si128((__m128i *)(out + 3 * i + 12), _mm256_extracti128_si256(bytes, 1));
    }
}

AVX2 static void color_across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                              ptrdiff_t to, uint8_t *out) {
    if (columns->quads == 1)
        color_groups(line, *columns, 1, from, to, out);
    else
        color_groups(line, *columns, columns->quads, from, to, out);
}

const area_operations *area_avx2(void) {
    static const area_operations operations = {bits_down, bytes_down, gray_across, color_across};
    return has_avx2() ? &operations : NULL;
}
#else
const area_operations *area_avx2(void) { return NULL; }
#endif

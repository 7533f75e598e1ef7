/* Reads kernel calls from standard input, makes them, and writes each answer and its buffers.
 *
 * Every number is 64 bits. A call is its kernel and its counts of regions and arguments; then each
 * region's length, misalignment and bytes; then for each argument a region and an offset in it, or
 * SCALAR and a value, or NULL_POINTER and nothing of note.
 */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_ARGUMENTS = 24, ALIGNMENT = 64, SCALAR = -1, NULL_POINTER = -2 };

typedef union {
    int64_t whole;
    double real;
    void *pointer;
} value;

#include "kernels.h" /* generated: declares the kernels, and defines `dispatch` */

static void take(void *into, size_t length) {
    if (fread(into, 1, length, stdin) != length) exit(2);
}

static int64_t take_number(void) {
    int64_t number;
    take(&number, sizeof number);
    return number;
}

static void replay(int64_t kernel) {
    const int64_t regions = take_number(), arguments = take_number();
    uint8_t *blocks[MOST_ARGUMENTS], *starts[MOST_ARGUMENTS];
    size_t lengths[MOST_ARGUMENTS];
    value values[MOST_ARGUMENTS], answer = {0};
    if (regions > MOST_ARGUMENTS || arguments > MOST_ARGUMENTS) exit(2);
    for (int i = 0; i < regions; i++) {
        lengths[i] = (size_t)take_number();
        blocks[i] = aligned_alloc(ALIGNMENT, (lengths[i] / ALIGNMENT + 2) * ALIGNMENT);
        if (!blocks[i]) exit(3);
        starts[i] = blocks[i] + take_number();
        take(starts[i], lengths[i]);
    }
    for (int i = 0; i < arguments; i++) {
        const int64_t region = take_number(), number = take_number();
        if (region == SCALAR)
            values[i].whole = number;
        else
            values[i].pointer = region == NULL_POINTER ? NULL : starts[region] + number;
    }
    dispatch(kernel, values, &answer);
    fwrite(&answer, sizeof answer, 1, stdout);
    for (int i = 0; i < regions; i++) {
        fwrite(starts[i], 1, lengths[i], stdout);
        free(blocks[i]);
    }
    fflush(stdout); /* so that a crash is laid at the right call's door */
}

int main(void) {
    int64_t kernel;
    while (fread(&kernel, sizeof kernel, 1, stdin) == 1) replay(kernel);
    return 0;
}

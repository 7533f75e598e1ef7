/* Which boxes overlap, and the groups that links between things make. */
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double left, top, right, bottom;
} BBox;

typedef struct {
    int32_t *pairs;
    int64_t count, room;
} Found;

static void try_pair(const BBox *a, int32_t i, const BBox *b, int32_t j, Found *found) {
    if (!((a[i].left < b[j].right) & (b[j].left < a[i].right))) return;
    if (found->count < found->room) {
        found->pairs[2 * found->count] = i;
        found->pairs[2 * found->count + 1] = j;
    }
    found->count++;
}

/* Sweeps down two lists that are sorted by their tops. Returns how many pairs overlap, of which
 * the first `room` are written. */
int64_t boxes_overlaps(const BBox *a, int32_t a_count, const BBox *b, int32_t b_count,
                       int32_t *pairs, int64_t room) {
    Found found = {pairs, 0, room};
    int32_t i = 0, j = 0;
    while (i < a_count && j < b_count)
        if (a[i].top <= b[j].top) {
            for (int32_t k = j; k < b_count && b[k].top < a[i].bottom; k++)
                try_pair(a, i, b, k, &found);
            i++;
        } else {
            for (int32_t k = i; k < a_count && a[k].top < b[j].bottom; k++)
                try_pair(a, k, b, j, &found);
            j++;
        }
    return found.count;
}

static int32_t root_of(int32_t *parents, int32_t at) {
    while (parents[at] != at) at = parents[at] = parents[parents[at]];
    return at;
}

/* Numbers the groups from 0, in the order of their first members. */
void boxes_groups(const int32_t *from, const int32_t *to, ptrdiff_t links, int32_t *groups,
                  int32_t count) {
    for (int32_t at = 0; at < count; at++) groups[at] = at;
    for (ptrdiff_t link = 0; link < links; link++) {
        int32_t a = root_of(groups, from[link]), b = root_of(groups, to[link]);
        groups[a > b ? a : b] = a > b ? b : a;
    }
    /* A parent comes before its children, so it has its number by the time they ask. */
    for (int32_t at = 0, next = 0; at < count; at++)
        groups[at] = groups[at] == at ? next++ : groups[groups[at]];
}

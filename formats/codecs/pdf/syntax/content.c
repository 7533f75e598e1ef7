// Splits a content stream into operations.

#include <string.h>

#include "content_tokens.h"

static int is_constant(const uint8_t *word, ptrdiff_t length) {
    return (length == 4 && (!memcmp(word, "true", 4) || !memcmp(word, "null", 4))) ||
           (length == 5 && !memcmp(word, "false", 5));
}

// The position of the first byte from `at` on that belongs to no operand.
static ptrdiff_t operands_end(const uint8_t *data, ptrdiff_t at, ptrdiff_t end) {
    while (at < end) {
        uint8_t c = data[at];
        ptrdiff_t next = at + 1;
        if (is_numeric(c) || is_space(c) || c == '[' || c == ']') {
        } else if (c == '(') {
            if ((next = string_end(data, at, end)) < 0) break;
        } else if (c == '/') {
            next = word_end(data, next, end);
        } else if (c == '%') {
            next = comment_end(data, next, end);
        } else if ((c == '<' || c == '>') && next < end && data[next] == c) {
            next++;
        } else if (c == '<') {
            while (next < end && data[next] != '<' && data[next] != '>') next++;
            if (next == end || data[next++] == '<') break;
        } else if (!is_constant(data + at, (next = word_end(data, at, end)) - at)) {
            break;
        }
        at = next;
    }
    return at;
}

// Returns the number of operations found from `at` on. It stops after `room` of them, and after
// BI, which is followed by binary data. A stray delimiter counts as an operator.
ptrdiff_t pdf_split_operations(const uint8_t *data, ptrdiff_t at, ptrdiff_t length,
                               Operation *operations, ptrdiff_t room) {
    ptrdiff_t count = 0;
    while (count < room) {
        ptrdiff_t middle = operands_end(data, at, length);
        if (middle == length) break;
        // A string that is never closed runs to the end of the stream.
        ptrdiff_t end = data[middle] == '(' ? length : word_end(data, middle, length);
        if (end == middle) end++;
        int32_t code = end - middle > 3 ? -1 : 0;
        for (ptrdiff_t i = end; code >= 0 && i > middle; i--) code = code << 8 | data[i - 1];
        operations[count++] = (Operation){code, (int32_t)at, (int32_t)middle, (int32_t)end};
        if (code == OPERATOR('B', 'I', 0)) break;
        at = end;
    }
    return count;
}

// The lexical rules of a PDF content stream.
#ifndef CONTENT_TOKENS_H
#define CONTENT_TOKENS_H

#include <stddef.h>
#include <stdint.h>

// Operands lie from `start` to `middle`, and the operator from there to `end`.
typedef struct {
    int32_t code; // see OPERATOR; -1 for an operator of over three bytes
    int32_t start, middle, end;
} Operation;

#define OPERATOR(a, b, c) ((a) | (b) << 8 | (c) << 16)

static inline int is_space(uint8_t c) { return c == ' ' || c == 0 || (c >= '\t' && c <= '\r'); }

static inline int is_digit(uint8_t c) { return c >= '0' && c <= '9'; }

static inline int is_numeric(uint8_t c) { return is_digit(c) || c == '.' || c == '-' || c == '+'; }

static inline int is_regular(uint8_t c) {
    return !is_space(c) && c != '(' && c != ')' && c != '<' && c != '>' && c != '[' && c != ']' &&
           c != '{' && c != '}' && c != '/' && c != '%';
}

static inline ptrdiff_t word_end(const uint8_t *data, ptrdiff_t at, ptrdiff_t end) {
    while (at < end && is_regular(data[at])) at++;
    return at;
}

static inline ptrdiff_t comment_end(const uint8_t *data, ptrdiff_t at, ptrdiff_t end) {
    while (at < end && data[at] != '\r' && data[at] != '\n') at++;
    return at;
}

// The position after the literal string that opens at `at`, or -1 if it is never closed.
static inline ptrdiff_t string_end(const uint8_t *data, ptrdiff_t at, ptrdiff_t end) {
    for (ptrdiff_t depth = 0; at < end; at++) {
        if (data[at] == '\\')
            at++;
        else if (data[at] == '(')
            depth++;
        else if (data[at] == ')' && !--depth)
            return at + 1;
    }
    return -1;
}

#endif

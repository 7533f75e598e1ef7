/* What libtiff calls back: a file in memory, and a log of its messages.
 *
 * They are in C because an exception raised in a Python callback, Ctrl-C among them, is lost. */

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    int64_t capacity, length, position;
    char bytes[];
} Buffer;

ptrdiff_t tiff_memory_read(Buffer *file, void *destination, ptrdiff_t count) {
    int64_t left = file->length - file->position;
    if (count > left) count = (ptrdiff_t)left;
    if (count <= 0) return 0;
    memcpy(destination, file->bytes + file->position, (size_t)count);
    file->position += count;
    return count;
}

ptrdiff_t tiff_memory_write(Buffer *file, const void *source, ptrdiff_t count) {
    if (count < 0 || count > file->capacity - file->position) return -1;
    memcpy(file->bytes + file->position, source, (size_t)count);
    file->position += count;
    if (file->position > file->length) file->length = file->position;
    return count;
}

uint64_t tiff_memory_seek(Buffer *file, uint64_t offset, int whence) {
    if (whence == SEEK_CUR) offset += (uint64_t)file->position;
    if (whence == SEEK_END) offset += (uint64_t)file->length;
    if (offset > (uint64_t)file->capacity) return UINT64_MAX;
    file->position = (int64_t)offset;
    return offset;
}

uint64_t tiff_memory_size(Buffer *file) { return (uint64_t)file->length; }

int tiff_memory_close(Buffer *file) {
    (void)file;
    return 0;
}

/* Appends the message and a zero byte, if they fit. Returning 1 keeps it off standard error. */
int tiff_log_message(void *tiff, Buffer *log, const char *module, const char *form,
                     va_list values) {
    (void)tiff;
    (void)module;
    int64_t room = log->capacity - log->length;
    int length = vsnprintf(log->bytes + log->length, (size_t)room, form, values);
    if (length >= 0 && length < room) log->length += length + 1;
    return 1;
}

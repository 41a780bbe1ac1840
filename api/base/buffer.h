/* Growable bytes. Start from {0}. Running out of memory sets `failed` and makes later appends do
 * nothing, so a writer checks once, at its end. `data` comes from malloc and is the owner's to
 * free; it ends in a zero byte only after api_buffer_text. */
#ifndef API_BASE_BUFFER_H
#define API_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct api_buffer {
    char *data;
    size_t size;
    size_t capacity;
    bool failed;
    /* If set, is called whenever the buffer is about to grow. It may take bytes away and lower
     * `size`, or set `failed`. What is left when the writer ends is the owner's to take. */
    void (*drain)(struct api_buffer *buffer);
} api_buffer;

void api_buffer_free(api_buffer *buffer);

/* Room for `count` more bytes, which `size` does not count yet; NULL on failure. The first
 * reservation is exact. */
char *api_buffer_reserve(api_buffer *buffer, size_t count);

/* Announces `count` bytes that will come in small pieces. Reserves them exactly, unless they are
 * many and there is a drain. */
void api_buffer_expect(api_buffer *buffer, size_t count);

/* Adds `count` unset bytes and returns them; NULL on failure. */
static inline char *api_buffer_extend(api_buffer *buffer, size_t count) {
    bool fits = !buffer->failed && count < buffer->capacity - buffer->size;
    char *room = fits ? buffer->data + buffer->size : api_buffer_reserve(buffer, count);
    if (room) buffer->size += count;
    return room;
}

/* Inline, since writers append a few bytes at a time, millions of times. */
static inline void api_buffer_append(api_buffer *buffer, const void *data, size_t size) {
    char *room = api_buffer_extend(buffer, size);
    if (room && size > 0) memcpy(room, data, size);
}

static inline void api_buffer_print(api_buffer *buffer, const char *text) {
    api_buffer_append(buffer, text, strlen(text));
}

void api_buffer_format(api_buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The shortest decimal that reads back as the finite `value`. */
void api_buffer_number(api_buffer *buffer, double value);
void api_buffer_whole(api_buffer *buffer, uint64_t value);

/* UTF-8 `text` as HTML or XML character data, also safe in a quoted attribute. */
void api_buffer_markup(api_buffer *buffer, const char *text);

/* The contents as a string, still owned by the buffer; NULL on failure. */
char *api_buffer_text(api_buffer *buffer);

#endif

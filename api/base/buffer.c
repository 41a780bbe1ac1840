#include "api/base/buffer.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/number.h"

enum { LEAST_GROWTH = 256, LARGEST_DRAINED_RESERVATION = 1 << 20 };

void api_buffer_free(api_buffer *buffer) {
    free(buffer->data);
    *buffer = (api_buffer){0};
}

static char *fail(api_buffer *buffer) {
    buffer->failed = true;
    return NULL;
}

static bool has_room(const api_buffer *buffer, size_t count) {
    return buffer->data && count <= buffer->capacity - buffer->size;
}

char *api_buffer_reserve(api_buffer *buffer, size_t count) {
    if (!has_room(buffer, count) && buffer->drain && !buffer->failed && buffer->size > 0) {
        buffer->drain(buffer);
    }
    if (buffer->failed) return NULL;
    if (has_room(buffer, count)) return buffer->data + buffer->size;
    if (count > SIZE_MAX / 2 - buffer->size) return fail(buffer);
    size_t capacity = buffer->size + count;
    /* A quarter at a time: a mesh as text can be most of the memory that there is. */
    size_t grown = buffer->data ? buffer->capacity + buffer->capacity / 4 + LEAST_GROWTH : 1;
    if (capacity < grown) capacity = grown;
    char *data = realloc(buffer->data, capacity);
    if (!data) return fail(buffer);
    buffer->data = data;
    buffer->capacity = capacity;
    return data + buffer->size;
}

void api_buffer_expect(api_buffer *buffer, size_t count) {
    bool in_pieces = buffer->drain && count > LARGEST_DRAINED_RESERVATION;
    api_buffer_reserve(buffer, in_pieces ? LARGEST_DRAINED_RESERVATION : count);
}

void api_buffer_format(api_buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        fail(buffer);
        return;
    }
    api_buffer_append(buffer, text, (size_t)length);
    free(text);
}

void api_buffer_number(api_buffer *buffer, double value) {
    char *room = api_buffer_reserve(buffer, API_NUMBER_SIZE);
    if (room) buffer->size += (size_t)(api_print_number(room, value) - room);
}

void api_buffer_whole(api_buffer *buffer, uint64_t value) {
    char *room = api_buffer_reserve(buffer, API_NUMBER_SIZE);
    if (room) buffer->size += (size_t)(api_print_whole(room, value) - room);
}

void api_buffer_markup(api_buffer *buffer, const char *text) {
    for (; *text; text++) {
        if (strchr("&<>\"'", *text)) {
            api_buffer_format(buffer, "&#%d;", *text);
        } else {
            bool forbidden_in_xml = (unsigned char)*text < ' ' && !strchr("\t\n\r", *text);
            api_buffer_append(buffer, forbidden_in_xml ? " " : text, 1);
        }
    }
}

char *api_buffer_text(api_buffer *buffer) {
    char *end = api_buffer_reserve(buffer, 1);
    if (!end) return NULL;
    *end = '\0';
    return buffer->data;
}

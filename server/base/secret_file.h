/* Files of secrets, one `SECRET` or `NAME SECRET` a line, and why one could not be loaded. */
#ifndef ISOCERT_SERVER_SECRET_FILE_H
#define ISOCERT_SERVER_SECRET_FILE_H

#include "api/base/buffer.h"

typedef struct {
    char text[512];
} load_fault;

/* Returns false. */
bool load_fail(load_fault *fault, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Appends a whole file, with a terminator. */
bool load_file(api_buffer *out, const char *path, load_fault *fault);

/* Wipes and frees. */
void secret_buffer_free(api_buffer *buffer);

/* `name` may be NULL. Returns what is wrong with the line, or NULL. */
typedef const char *secret_taker(void *user, const char *name, const char *secret);

bool secret_file_read(const char *path, secret_taker *take, void *user, load_fault *fault);

#endif

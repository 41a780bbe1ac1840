/* Bytes that stay in memory while they are few, and move to a nameless file in $TMPDIR when they
 * are many. If that file cannot be written they stay in memory, so a full disk stops no download.
 * Append to `buffer`, then call spool_finish, then read. */
#ifndef ISOCERT_SERVER_SPOOL_H
#define ISOCERT_SERVER_SPOOL_H

#include "api/base/buffer.h"

typedef struct {
    api_buffer buffer; /* the bytes after those in the file; first, for its drain's sake */
    int file;          /* or -1 */
    size_t file_size;
    bool file_refused;
    void *mapping;
} spool;

spool spool_empty(void);
void spool_free(spool *self);

/* Afterwards all the bytes are in the file, if there is one, or else all in the buffer. False if
 * memory ran out at any point. */
bool spool_finish(spool *self);

/* Moves a finished spool to a file however small it is, if it can. False if memory ran out. */
bool spool_evict(spool *self);

size_t spool_size(const spool *self);

/* All of a finished spool, valid until it is freed; NULL on failure. */
const char *spool_view(spool *self);

/* Copies part of a finished spool. */
bool spool_read(const spool *self, void *out, size_t offset, size_t size);

/* Replaces a finished spool by its gzip form. On failure it is left as it was. */
bool spool_compress(spool *self);

#endif

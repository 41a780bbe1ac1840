/* A ZIP archive written as a stream, through libarchive. The same contents give the same bytes. */
#ifndef API_FORMATS_WRITE_ZIP_H
#define API_FORMATS_WRITE_ZIP_H

#include "api/base/buffer.h"

/* Bytes put in `entry` are deflated into `out`. A failure of either becomes one of both. */
typedef struct {
    api_buffer entry; /* first, so that its drain can find the rest */
    api_buffer *out;
    struct archive *archive;
} zip_stream;

/* Zip64, which some readers lack, is used only if `most_bytes`, a bound on the whole, needs it.
 * `stream` must not move until it is closed. */
void zip_stream_open(zip_stream *stream, api_buffer *out, size_t most_bytes);

/* Ends the entry before, if there is one. */
void zip_stream_start(zip_stream *stream, const char *name);
void zip_stream_close(zip_stream *stream);

#endif

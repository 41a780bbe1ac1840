#include "api/formats/write/zip.h"

#include <archive.h>
#include <archive_entry.h>

enum { PIECE_SIZE = 1 << 16 };

#define DEFLATE_LEVEL "1" /* higher levels take several times as long as meshing */

static void go_on_if(zip_stream *stream, bool succeeded) {
    stream->out->failed |= !succeeded || stream->entry.failed;
    stream->entry.failed = stream->out->failed;
}

/* Never fails, since libarchive leaks an archive that it could not close. */
static la_ssize_t take_output(struct archive *archive, void *out, const void *data, size_t size) {
    (void)archive;
    api_buffer_append(out, data, size);
    return (la_ssize_t)size;
}

static void deflate_entry(api_buffer *entry) {
    zip_stream *stream = (zip_stream *)entry;
    go_on_if(stream, true);
    if (entry->failed || entry->size == 0) return;
    la_ssize_t taken = archive_write_data(stream->archive, entry->data, entry->size);
    go_on_if(stream, taken == (la_ssize_t)entry->size);
    entry->size = 0;
}

void zip_stream_open(zip_stream *stream, api_buffer *out, size_t most_bytes) {
    struct archive *archive = archive_write_new();
    *stream = (zip_stream){.entry.drain = deflate_entry, .out = out, .archive = archive};
    const char *zip64 = most_bytes >= UINT32_MAX ? "1" : NULL;
    api_buffer_reserve(&stream->entry, PIECE_SIZE);
    go_on_if(stream, archive && archive_write_set_format_zip(archive) == ARCHIVE_OK &&
                         !archive_write_set_format_option(archive, "zip", "zip64", zip64) &&
                         !archive_write_set_format_option(archive, "zip", "compression-level",
                                                          DEFLATE_LEVEL) &&
                         archive_write_set_bytes_per_block(archive, 0) == ARCHIVE_OK &&
                         archive_write_open(archive, out, NULL, take_output, NULL) == ARCHIVE_OK);
}

/* An entry with no time is dated 1980-01-01, in every time zone. */
void zip_stream_start(zip_stream *stream, const char *name) {
    deflate_entry(&stream->entry);
    if (stream->entry.failed) return;
    struct archive_entry *header = archive_entry_new();
    if (header) {
        archive_entry_set_pathname(header, name);
        archive_entry_set_mode(header, AE_IFREG | 0644);
    }
    go_on_if(stream, header && archive_write_header(stream->archive, header) == ARCHIVE_OK);
    archive_entry_free(header);
}

void zip_stream_close(zip_stream *stream) {
    deflate_entry(&stream->entry);
    go_on_if(stream, archive_write_free(stream->archive) == ARCHIVE_OK);
    api_buffer_free(&stream->entry);
}

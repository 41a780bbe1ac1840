#include "server/base/spool.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

enum {
    MOST_IN_MEMORY = 16 << 20,
    FILE_PIECE_BYTES = 1 << 20,
    GZIP_PIECE_BYTES = 1 << 16,
    GZIP_WINDOW_BITS = 15 + 16, /* the 16 asks for gzip's framing */
    GZIP_MEMORY_LEVEL = 8,
};

static void settle(api_buffer *buffer);

spool spool_empty(void) {
    return (spool){.buffer.drain = settle, .file = -1};
}

void spool_free(spool *self) {
    if (self->mapping) munmap(self->mapping, self->file_size);
    if (self->file >= 0) close(self->file);
    api_buffer_free(&self->buffer);
    *self = spool_empty();
}

static int open_nameless_file(void) {
    const char *directory = getenv("TMPDIR");
    char *path = NULL;
    if (asprintf(&path, "%s/isocert-XXXXXX", directory && *directory ? directory : "/tmp") < 0) {
        return -1;
    }
    int file = mkostemp(path, O_CLOEXEC);
    if (file >= 0) unlink(path);
    free(path);
    return file;
}

static bool read_file(int file, char *out, size_t offset, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(file, out + done, size - done, (off_t)(offset + done));
        if (count <= 0) return false;
        done += (size_t)count;
    }
    return true;
}

static void return_to_memory(spool *self) {
    self->file_refused = true;
    if (self->file < 0) return;
    size_t tail = self->buffer.size;
    if (api_buffer_extend(&self->buffer, self->file_size)) {
        memmove(self->buffer.data + self->file_size, self->buffer.data, tail);
        self->buffer.failed = !read_file(self->file, self->buffer.data, 0, self->file_size);
    }
    close(self->file);
    self->file = -1;
    self->file_size = 0;
}

static void move_to_file(spool *self) {
    if (self->file < 0) self->file = open_nameless_file();
    for (size_t done = 0; done < self->buffer.size;) {
        ssize_t count = pwrite(self->file, self->buffer.data + done, self->buffer.size - done,
                               (off_t)(self->file_size + done));
        if (count <= 0) {
            return_to_memory(self);
            return;
        }
        done += (size_t)count;
    }
    self->file_size += self->buffer.size;
    self->buffer.size = 0;
}

static void settle(api_buffer *buffer) {
    spool *self = (spool *)buffer;
    size_t threshold = self->file >= 0 ? FILE_PIECE_BYTES : MOST_IN_MEMORY;
    if (self->buffer.size > threshold && !self->file_refused && !self->buffer.failed) {
        move_to_file(self);
    }
}

bool spool_finish(spool *self) {
    settle(&self->buffer);
    if (self->file >= 0 && !self->buffer.failed) move_to_file(self);
    if (self->buffer.failed) return false;
    if (self->file >= 0) api_buffer_free(&self->buffer);
    return true;
}

bool spool_evict(spool *self) {
    if (!self->file_refused && !self->buffer.failed) move_to_file(self);
    return spool_finish(self);
}

size_t spool_size(const spool *self) {
    return self->file_size + self->buffer.size;
}

const char *spool_view(spool *self) {
    if (self->file < 0) return self->buffer.data;
    if (!self->mapping) {
        void *mapping = mmap(NULL, self->file_size, PROT_READ, MAP_SHARED, self->file, 0);
        self->mapping = mapping == MAP_FAILED ? NULL : mapping;
    }
    return self->mapping;
}

bool spool_read(const spool *self, void *out, size_t offset, size_t size) {
    if (self->file >= 0) return read_file(self->file, out, offset, size);
    if (size > 0) memcpy(out, self->buffer.data + offset, size);
    return true;
}

static bool deflate_input(spool *out, z_stream *stream, bool last) {
    do {
        stream->next_out = (Bytef *)api_buffer_reserve(&out->buffer, GZIP_PIECE_BYTES);
        stream->avail_out = GZIP_PIECE_BYTES;
        if (!stream->next_out || deflate(stream, last ? Z_FINISH : Z_NO_FLUSH) == Z_STREAM_ERROR) {
            return false;
        }
        out->buffer.size += GZIP_PIECE_BYTES - stream->avail_out;
    } while (stream->avail_out == 0);
    return true;
}

bool spool_compress(spool *self) {
    z_stream stream = {0};
    if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW_BITS, GZIP_MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
        return false;
    }
    spool packed = spool_empty();
    Bytef piece[GZIP_PIECE_BYTES];
    size_t total = spool_size(self), offset = 0;
    bool good = true;
    do {
        size_t size = total - offset < sizeof piece ? total - offset : sizeof piece;
        stream.next_in = piece;
        stream.avail_in = (uInt)size;
        good = spool_read(self, piece, offset, size) &&
               deflate_input(&packed, &stream, offset + size == total);
        offset += size;
    } while (good && offset < total);
    deflateEnd(&stream);
    good = good && spool_finish(&packed);
    spool_free(good ? self : &packed);
    if (good) *self = packed;
    return good;
}

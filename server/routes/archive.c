/* A batch as a ZIP, written while it is sent. Each member gives NNNNN-ID.job.json, and then its
 * mesh and NNNNN-ID.certificate.json, or else NNNNN-ID.error.json. One mesh is held at a time. */
#include <archive.h>
#include <archive_entry.h>
#include <inttypes.h>
#include <stdio.h>

#include "api/base/json.h"
#include "server/base/log.h"
#include "server/http/reply.h"
#include "server/routes/batches.h"
#include "server/routes/jobs_view.h"
#include "server/routes/mesh_file.h"
#include "server/routes/table.h"

enum { PAGE_JOBS = 64, PIECE_BYTES = 256 << 10, COPY_BYTES = 64 << 10, ENTRY_NAME_SIZE = 96 };

typedef struct {
    struct archive *zip;
    api_buffer *out; /* NULL once nobody reads */
    store_page page;
    bool has_page;
    size_t next_in_page;
    mesh_file mesh; /* being copied into the current entry */
    size_t mesh_offset;
} archiver;

static void release_archiver(void *state) {
    archiver *self = state;
    self->out = NULL;
    archive_write_free(self->zip);
    if (self->has_page) store_page_release(&self->page);
    mesh_file_free(&self->mesh);
}

/* Never fails, since libarchive leaks its compressor after a failed write. The buffer itself
 * remembers running out of memory. */
static la_ssize_t emit(struct archive *zip, void *context, const void *data, size_t size) {
    (void)zip;
    api_buffer *out = ((archiver *)context)->out;
    if (out) api_buffer_append(out, data, size);
    return (la_ssize_t)size;
}

static bool begin_entry(archiver *self, const store_job *job, const char *extension, size_t size) {
    char name[ENTRY_NAME_SIZE];
    snprintf(name, sizeof name, "%05" PRId64 "-%s.%s", job->batch_index, job->id.text, extension);
    struct archive_entry *entry = archive_entry_new();
    if (!entry) return false;
    archive_entry_set_pathname(entry, name);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, (la_int64_t)size);
    archive_entry_set_mtime(entry, (job->finished_ms ? job->finished_ms : job->created_ms) / 1000,
                            0);
    bool begun = archive_write_header(self->zip, entry) == ARCHIVE_OK;
    archive_entry_free(entry);
    return begun;
}

/* Frees `text`. */
static bool add_text(archiver *self, const store_job *job, const char *extension,
                     api_buffer *text) {
    api_buffer_print(text, "\n");
    bool added = !text->failed && begin_entry(self, job, extension, text->size) &&
                 archive_write_data(self->zip, text->data, text->size) == (la_ssize_t)text->size;
    api_buffer_free(text);
    return added;
}

static bool add_result(exchange *request, archiver *self, const store_job *job) {
    api_buffer text = {0};
    api_problem problem;
    mesh_form form;
    if (mesh_form_of_job(&form, request, job, NULL, &problem) &&
        mesh_file_load(&self->mesh, request->service->store, job, form, &problem)) {
        api_json_write(&text, self->mesh.certificate, API_JSON_PRETTY);
        return add_text(self, job, "certificate.json", &text) &&
               begin_entry(self, job, form.format->extension, spool_size(&self->mesh.bytes));
    }
    /* A fault of ours breaks the stream, so that the archive cannot pass for complete. */
    if (problem.status >= API_INTERNAL_ERROR) return false;
    json_t *error = api_problem_json(&problem);
    api_json_write(&text, error, API_JSON_COMPACT);
    json_decref(error);
    return add_text(self, job, "error.json", &text);
}

static bool add_member(exchange *request, archiver *self, const store_job *job) {
    api_buffer text = {0};
    job_view_write(&text, job);
    if (!add_text(self, job, "job.json", &text)) return false;
    if (job->state == STORE_SUCCEEDED) return add_result(request, self, job);
    if (job->state != STORE_FAILED) return true;
    job_view_write_error(&text, job);
    return add_text(self, job, "error.json", &text);
}

static bool copy_some_mesh(archiver *self) {
    char piece[COPY_BYTES];
    size_t left = spool_size(&self->mesh.bytes) - self->mesh_offset;
    size_t size = left < sizeof piece ? left : sizeof piece;
    bool copied = spool_read(&self->mesh.bytes, piece, self->mesh_offset, size) &&
                  archive_write_data(self->zip, piece, size) == (la_ssize_t)size;
    self->mesh_offset += size;
    if (size == left) {
        mesh_file_free(&self->mesh);
        self->mesh_offset = 0;
    }
    return copied;
}

static bool turn_page(exchange *request, archiver *self) {
    store_query query = {.owner = request->owner,
                         .batch = request->id.text,
                         .cursor = self->has_page ? self->page.next : NULL,
                         .oldest_first = true,
                         .limit = PAGE_JOBS,
                         .parts = JOB_VIEW_PARTS};
    store_page page;
    if (store_list(request->service->store, &page, &query) != STORE_OK) return false;
    if (self->has_page) store_page_release(&self->page);
    self->page = page;
    self->has_page = true;
    self->next_in_page = 0;
    return true;
}

static bool advance(exchange *request, archiver *self) {
    if (self->mesh.certificate) return copy_some_mesh(self);
    if (self->next_in_page < self->page.count) {
        return add_member(request, self, &self->page.jobs[self->next_in_page++]);
    }
    if (!self->has_page || *self->page.next) return turn_page(request, self);
    request->stream.state = STREAM_ENDED;
    return archive_write_close(self->zip) == ARCHIVE_OK;
}

static void produce_archive(exchange *request) {
    exchange_stream *stream = &request->stream;
    while (stream->state == STREAM_OPEN && !stream->piece.failed &&
           stream->piece.size < PIECE_BYTES) {
        if (advance(request, request->state)) continue;
        log_message(LOG_LEVEL_ERROR, "archive_broken", request->id.text);
        stream->state = STREAM_BROKEN;
    }
}

static void start_archive(exchange *request) {
    archiver *self = exchange_create_state(request, sizeof *self, release_archiver);
    if (!self) return;
    *self = (archiver){
        .zip = archive_write_new(), .out = &request->stream.piece, .mesh.bytes = spool_empty()};
    if (!self->zip || archive_write_set_format_zip(self->zip) != ARCHIVE_OK ||
        archive_write_set_options(self->zip, "zip:compression-level=1") != ARCHIVE_OK ||
        archive_write_set_bytes_per_block(self->zip, 0) != ARCHIVE_OK ||
        archive_write_open(self->zip, self, NULL, emit, NULL) != ARCHIVE_OK) {
        reply_out_of_memory(request);
        return;
    }
    reply_stream(request, "application/zip", PLACE_BULK, produce_archive);
    reply_header_format(request, MHD_HTTP_HEADER_CONTENT_DISPOSITION,
                        "attachment; filename=\"%s.zip\"", request->id.text);
}

void route_batch_archive(exchange *self) {
    api_problem problem;
    store_batch batch;
    if (!mesh_form_read_query(&(mesh_form){0}, self, &problem)) {
        reply_problem(self, &problem);
        return;
    }
    if (!batch_await(self, &batch, route_batch_archive)) return;
    if (batch_pending(&batch) == 0) {
        start_archive(self);
        return;
    }
    reply_error(self, MHD_HTTP_CONFLICT, "not_finished",
                "%" PRId64 " of the batch's jobs have not ended. Send 'Prefer: wait=60' to wait "
                "for them, or cancel the batch to take what is done.",
                batch_pending(&batch));
}

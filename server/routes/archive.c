/* A batch as a ZIP, written while it is sent. Each member gives NNNNN-ID.job.json, and then its
 * mesh and NNNNN-ID.certificate.json, or else NNNNN-ID.error.json. One that has been deleted
 * gives NNNNN-deleted.error.json. One mesh is held at a time. */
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
    store_batch batch;
    int64_t next_index; /* in the batch */

    download *mesh; /* of the member before `next_in_page`, while it is awaited or copied */
    const api_format *format;
    const spool *mesh_bytes; /* once its entry has begun */
    size_t mesh_offset;
} archiver;

static void release_archiver(void *state) {
    archiver *self = state;
    self->out = NULL;
    archive_write_free(self->zip);
    if (self->has_page) store_page_release(&self->page);
    download_close(self->mesh);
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

/* A fault of ours breaks the stream, so that the archive cannot pass for complete. */
static bool add_problem(archiver *self, const store_job *job, const api_problem *problem) {
    if (problem->status >= API_INTERNAL_ERROR) return false;
    api_buffer text = {0};
    json_t *error = api_problem_json(problem);
    api_json_write(&text, error, API_JSON_COMPACT);
    json_decref(error);
    return add_text(self, job, "error.json", &text);
}

static bool add_certificate(archiver *self, const store_job *job, const char *json, size_t size) {
    api_buffer text = {0};
    json_t *certificate = api_json_load(json, size);
    api_json_write(&text, certificate, API_JSON_PRETTY);
    json_decref(certificate);
    return add_text(self, job, "certificate.json", &text);
}

static bool add_result(exchange *request, archiver *self, const store_job *job) {
    if (job->kind != STORE_MESH) {
        return add_certificate(self, job, job->certificate.data, job->certificate.size);
    }
    api_problem problem;
    mesh_form form;
    if (!mesh_form_of_job(&form, request, job, NULL, &problem)) {
        return add_problem(self, job, &problem);
    }
    self->format = form.format;
    self->mesh = download_open(request->service->downloads, job, form);
    return self->mesh != NULL;
}

static void drop_mesh(archiver *self) {
    download_close(self->mesh);
    self->mesh = NULL;
    self->mesh_bytes = NULL;
    self->mesh_offset = 0;
}

static bool begin_mesh(archiver *self) {
    const store_job *job = &self->page.jobs[self->next_in_page - 1];
    api_problem problem;
    const sandbox_answer *file = download_file(self->mesh, &problem);
    if (!file) {
        drop_mesh(self);
        return add_problem(self, job, &problem);
    }
    self->mesh_bytes = &file->output;
    return add_certificate(self, job, file->certificate.data, file->certificate.size) &&
           begin_entry(self, job, self->format->extension, spool_size(self->mesh_bytes));
}

static bool add_deleted(archiver *self) {
    store_job job = {
        .id = {"deleted"}, .batch_index = self->next_index++, .created_ms = self->batch.created_ms};
    api_problem problem;
    api_fail(&problem, MHD_HTTP_NOT_FOUND, "not_found", NULL, "This job of the batch was deleted.");
    return add_problem(self, &job, &problem);
}

static bool add_member(exchange *request, archiver *self, const store_job *job) {
    api_buffer text = {0};
    self->next_in_page++;
    self->next_index++;
    job_view_write(&text, job);
    if (!add_text(self, job, "job.json", &text)) return false;
    if (job->state == STORE_SUCCEEDED) return add_result(request, self, job);
    if (job->state != STORE_FAILED) return true;
    job_view_write_error(&text, job);
    return add_text(self, job, "error.json", &text);
}

static bool copy_some_mesh(archiver *self) {
    char piece[COPY_BYTES];
    size_t left = spool_size(self->mesh_bytes) - self->mesh_offset;
    size_t size = left < sizeof piece ? left : sizeof piece;
    bool copied = spool_read(self->mesh_bytes, piece, self->mesh_offset, size) &&
                  archive_write_data(self->zip, piece, size) == (la_ssize_t)size;
    self->mesh_offset += size;
    if (size == left) drop_mesh(self);
    return copied;
}

static bool turn_page(exchange *request, archiver *self) {
    store_query query = {.owner = request->owner.text,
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

/* An empty page may also mean that the whole batch has gone meanwhile. */
static bool finish(exchange *request, archiver *self) {
    store_batch batch;
    if (store_get_batch(request->service->store, &batch, request->owner.text, request->id.text) !=
        STORE_OK) {
        return false;
    }
    request->stream.state = STREAM_ENDED;
    return archive_write_close(self->zip) == ARCHIVE_OK;
}

static bool advance(exchange *request, archiver *self) {
    if (self->mesh) return self->mesh_bytes ? copy_some_mesh(self) : begin_mesh(self);
    if (self->next_in_page < self->page.count) {
        const store_job *job = &self->page.jobs[self->next_in_page];
        return job->batch_index > self->next_index ? add_deleted(self)
                                                   : add_member(request, self, job);
    }
    if (!self->has_page || *self->page.next) return turn_page(request, self);
    return self->next_index < self->batch.size ? add_deleted(self) : finish(request, self);
}

static exchange_step produce_archive;

static void resume_archive(exchange *request) {
    exchange_continue(request, PLACE_ARCHIVE, produce_archive);
}

static void produce_archive(exchange *request) {
    archiver *self = request->state;
    exchange_stream *stream = &request->stream;
    while (stream->state == STREAM_OPEN && !stream->piece.failed &&
           stream->piece.size < PIECE_BYTES) {
        if (self->mesh && !self->mesh_bytes &&
            !mesh_file_await(request, self->mesh, resume_archive)) {
            if (!request->next_step) stream->state = STREAM_BROKEN;
            return;
        }
        if (advance(request, self)) continue;
        log_message(LOG_LEVEL_ERROR, "archive_broken", request->id.text);
        stream->state = STREAM_BROKEN;
    }
}

static void start_archive(exchange *request, const store_batch *batch) {
    archiver *self = exchange_create_state(request, sizeof *self, release_archiver);
    if (!self) return;
    *self = (archiver){.zip = archive_write_new(), .out = &request->stream.piece, .batch = *batch};
    if (!self->zip || archive_write_set_format_zip(self->zip) != ARCHIVE_OK ||
        archive_write_set_options(self->zip, "zip:compression-level=1") != ARCHIVE_OK ||
        archive_write_set_bytes_per_block(self->zip, 0) != ARCHIVE_OK ||
        archive_write_open(self->zip, self, NULL, emit, NULL) != ARCHIVE_OK) {
        reply_out_of_memory(request);
        return;
    }
    reply_stream(request, "application/zip", PLACE_ARCHIVE, produce_archive);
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
    if (store_batch_pending(&batch) == 0) {
        start_archive(self, &batch);
        return;
    }
    reply_error(self, MHD_HTTP_CONFLICT, "not_finished",
                "%" PRId64 " of the batch's jobs have not ended. Send 'Prefer: wait=60' to wait "
                "for them, or cancel the batch to take what is done.",
                store_batch_pending(&batch));
}

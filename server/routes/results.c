/* The mesh and the certificate of a stored job. */
#include "api/base/json.h"
#include "api/result/certificate.h"
#include "server/http/headers.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"
#include "server/routes/mesh_file.h"
#include "server/routes/table.h"

static const char REPORT_POLICY[] =
    "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'";

/* Returns false having replied. */
static bool fetch_succeeded(exchange *self, store_job *job) {
    if (!job_fetch(self, job, JOB_VIEW_PARTS)) return false;
    if (job->state == STORE_SUCCEEDED) return true;
    bool ended = store_state_is_final(job->state);
    reply_error(self, MHD_HTTP_CONFLICT, ended ? "no_result" : "not_finished",
                "The job's status is %s, so it has no result. %s GET /v1/jobs/%s.",
                store_state_name(job->state),
                ended ? "For details," : "To wait for it, send 'Prefer: wait=60' with",
                job->id.text);
    store_job_release(job);
    return false;
}

typedef struct {
    mesh_form form;
    char etag[DOWNLOAD_TAG_SIZE];
    download *file;
} wanted_mesh;

static void release_wanted(void *state) {
    download_close(((wanted_mesh *)state)->file);
}

static void add_cache_headers(exchange *self, const wanted_mesh *wanted) {
    reply_etag(self, wanted->etag);
    reply_header(self, MHD_HTTP_HEADER_VARY, "Accept, Accept-Encoding");
}

/* A range counts only for GET, and only if the client's part is of these very bytes. */
static const char *range_asked(const exchange *self, const char *etag) {
    const char *condition = exchange_header(self, MHD_HTTP_HEADER_IF_RANGE);
    bool counts = strcmp(self->method, MHD_HTTP_METHOD_GET) == 0 &&
                  (!condition || strcmp(condition, etag) == 0);
    return counts ? exchange_header(self, MHD_HTTP_HEADER_RANGE) : NULL;
}

static void send_mesh(exchange *self) {
    const wanted_mesh *wanted = self->state;
    if (!mesh_file_await(self, wanted->file, send_mesh)) {
        if (!self->next_step) reply_unwaited(self);
        return;
    }
    api_problem problem;
    const sandbox_answer *file = download_file(wanted->file, &problem);
    if (!file) {
        reply_problem(self, &problem);
        return;
    }
    reply_range(self, wanted->form.format->media_type, &file->output,
                header_range(range_asked(self, wanted->etag), spool_size(&file->output)));
    mesh_file_add_headers(self, &file->summary, wanted->form, self->id.text);
    add_cache_headers(self, wanted);
}

static void answer_with_mesh(exchange *self, wanted_mesh *wanted, const store_job *job) {
    api_problem problem;
    const char *accept = exchange_header(self, MHD_HTTP_HEADER_ACCEPT);
    if (!mesh_form_of_job(&wanted->form, self, job, accept, &problem)) {
        reply_problem(self, &problem);
        return;
    }
    mesh_form_read_encoding(&wanted->form, self);
    download_tag(wanted->etag, job, wanted->form);
    if (header_matches_etag(exchange_header(self, MHD_HTTP_HEADER_IF_NONE_MATCH), wanted->etag)) {
        reply_not_modified(self, MHD_SIZE_UNKNOWN);
        add_cache_headers(self, wanted);
        return;
    }
    wanted->file = download_open(self->service->downloads, job, wanted->form);
    if (wanted->file) {
        send_mesh(self);
    } else {
        reply_out_of_memory(self);
    }
}

void route_job_mesh(exchange *self) {
    store_job job;
    wanted_mesh *wanted = exchange_create_state(self, sizeof *wanted, release_wanted);
    if (!wanted || !fetch_succeeded(self, &job)) return;
    if (job.kind == STORE_MESH) {
        answer_with_mesh(self, wanted, &job);
    } else {
        reply_error(self, MHD_HTTP_CONFLICT, "no_result",
                    "A verification makes no mesh. GET /v1/jobs/%s/certificate.", job.id.text);
    }
    store_job_release(&job);
}

static void reply_report(exchange *self, const store_job *job) {
    json_t *certificate = api_json_load(job->certificate.data, job->certificate.size);
    json_t *request = api_json_load(job->request.data, job->request.size);
    api_buffer page = {.failed = !certificate || !request};
    if (!page.failed) {
        api_certificate_report(&page, certificate,
                               json_string_value(json_object_get(request, "label")));
    }
    json_decref(certificate);
    json_decref(request);
    reply_buffer(self, MHD_HTTP_OK, "text/html; charset=utf-8", &page);
    reply_header(self, "Content-Security-Policy", REPORT_POLICY);
}

void route_job_certificate(exchange *self) {
    store_job job;
    if (!fetch_succeeded(self, &job)) return;
    const char *accept = exchange_header(self, MHD_HTTP_HEADER_ACCEPT);
    if (accept && api_accept_rank(accept, "text/html") > api_accept_rank(accept, MEDIA_TYPE_JSON)) {
        reply_report(self, &job);
    } else {
        api_buffer body = {0};
        api_buffer_append(&body, job.certificate.data, job.certificate.size);
        api_buffer_print(&body, "\n");
        reply_buffer(self, MHD_HTTP_OK, MEDIA_TYPE_JSON, &body);
    }
    reply_header(self, MHD_HTTP_HEADER_VARY, "Accept");
    store_job_release(&job);
}

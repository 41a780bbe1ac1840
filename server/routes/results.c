/* The mesh and the certificate of a stored job. */
#include <stdio.h>

#include "api/base/json.h"
#include "api/result/certificate.h"
#include "server/http/headers.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"
#include "server/routes/mesh_file.h"
#include "server/routes/table.h"

enum {
    ETAG_SIZE = 96,
    SMALL_RESULT_BYTES =
        128 << 10, /* is written too quickly to be worth queueing behind large ones */
};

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
    store_job job;
    mesh_form form;
    char etag[ETAG_SIZE];
} download;

static void release_download(void *state) {
    store_job_release(&((download *)state)->job);
}

static void add_cache_headers(exchange *self, const download *wanted) {
    reply_etag(self, wanted->etag);
    reply_header(self, MHD_HTTP_HEADER_VARY, "Accept, Accept-Encoding");
}

static void send_mesh(exchange *self) {
    const download *wanted = self->state;
    mesh_file file;
    api_problem problem;
    if (!mesh_file_load(&file, self->service->store, &wanted->job, wanted->form, &problem)) {
        reply_problem(self, &problem);
        return;
    }
    mesh_file_reply(self, &file, wanted->form.format, wanted->job.id.text);
    add_cache_headers(self, wanted);
}

void route_job_mesh(exchange *self) {
    store_job job;
    if (!fetch_succeeded(self, &job)) return;
    download *wanted = exchange_create_state(self, sizeof *wanted, release_download);
    if (!wanted) {
        store_job_release(&job);
        return;
    }
    wanted->job = job;
    api_problem problem;
    const char *accept = exchange_header(self, MHD_HTTP_HEADER_ACCEPT);
    if (!mesh_form_of_job(&wanted->form, self, &job, accept, &problem)) {
        reply_problem(self, &problem);
        return;
    }
    const api_format *format = wanted->form.format;
    snprintf(wanted->etag, sizeof wanted->etag, "\"%s-%s-%s%s%s\"", job.result.text,
             isocert_version(), format->name, wanted->form.options.z_up ? "-z" : "",
             mesh_file_wants_gzip(self, format) ? "-gzip" : "");
    if (header_matches_etag(exchange_header(self, MHD_HTTP_HEADER_IF_NONE_MATCH), wanted->etag)) {
        reply_empty(self, MHD_HTTP_NOT_MODIFIED);
        add_cache_headers(self, wanted);
    } else if (job.result_size <= SMALL_RESULT_BYTES) {
        send_mesh(self);
    } else {
        exchange_continue(self, PLACE_BULK, send_mesh);
    }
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

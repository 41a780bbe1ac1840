#include "server/routes/jobs_view.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#include "api/base/json.h"
#include "server/base/clock.h"
#include "server/base/log.h"
#include "server/base/stored_json.h"
#include "server/http/headers.h"
#include "server/http/reply.h"

enum { DEFAULT_PAGE_LENGTH = 50, MAX_PAGE_LENGTH = 1000 };

static const double PROGRESS_STEPS = 1000;

/* Appends strings up to a NULL. Jobs are polled often, and printf would double the cost of that. */
__attribute__((sentinel)) static void print(api_buffer *out, ...) {
    va_list texts;
    va_start(texts, out);
    for (const char *text; (text = va_arg(texts, const char *));) api_buffer_print(out, text);
    va_end(texts);
}

/* Stored JSON is ours, compact and on one line, so it is copied without being parsed. */
static void write_stored(api_buffer *out, store_bytes json) {
    if (json.data && json.size > 0) {
        api_buffer_append(out, json.data, json.size);
    } else {
        api_buffer_print(out, "null");
    }
}

static void write_status_fields(api_buffer *out, const store_job *job) {
    const char *status = store_state_name(job->state);
    bool has_phase = job->state == STORE_RUNNING && job->progress.phase[0];
    double fraction = job->state == STORE_SUCCEEDED ? 1
                      : job->state == STORE_QUEUED  ? 0
                                                    : fmin(fmax(job->progress.fraction, 0), 1);
    print(out, "\"id\":\"", job->id.text, "\",\"status\":\"", status,
          "\",\"progress\":{\"phase\":\"",
          log_escape(has_phase ? job->progress.phase : status).text, "\",\"fraction\":", NULL);
    api_buffer_number(out, floor(fraction * PROGRESS_STEPS) / PROGRESS_STEPS);
    api_buffer_print(out, "}");
}

void job_view_write_progress(api_buffer *out, const store_job *job) {
    api_buffer_print(out, "{");
    write_status_fields(out, job);
    api_buffer_print(out, "}");
}

void job_view_write_error(api_buffer *out, const store_job *job) {
    if (!job->abandoned) {
        write_stored(out, job->error);
        return;
    }
    api_problem problem;
    api_fail(&problem, API_INTERNAL_ERROR, "abandoned", NULL,
             "The server stopped %d times while running this job, so it was given up. If it ran "
             "out of memory, try a larger tolerance; otherwise submit the job again.",
             STORE_MAX_TRIES);
    json_t *error = api_problem_json(&problem);
    api_json_write(out, error, API_JSON_COMPACT);
    json_decref(error);
}

void job_view_write_time(api_buffer *out, const char *name, int64_t calendar_ms) {
    if (calendar_ms == 0) {
        print(out, "\"", name, "\":null", NULL);
        return;
    }
    char text[CLOCK_TEXT_SIZE];
    clock_format(text, calendar_ms);
    print(out, "\"", name, "\":\"", text, "\"", NULL);
}

/* Unlike `mesh`, the link `download` gives the request's format whatever a client's Accept says. */
static void write_mesh_links(api_buffer *out, const store_job *job) {
    print(out, ",\"mesh\":\"/v1/jobs/", job->id.text, "/mesh\",\"download\":\"/v1/jobs/",
          job->id.text, "/mesh?format=", NULL);
    const char *quoted = stored_json_member(job->request.data, "format");
    if (quoted) {
        api_buffer_append(out, quoted + 1, strcspn(quoted + 1, "\""));
    } else {
        api_buffer_print(out, api_format_at(0)->name);
    }
    api_buffer_print(out, "\"");
}

static void write_links(api_buffer *out, const store_job *job) {
    static const char *const names[] = {"certificate", "events", "cancel"};
    print(out, "\"links\":{\"self\":\"/v1/jobs/", job->id.text, "\"", NULL);
    if (job->kind == STORE_MESH) write_mesh_links(out, job);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        print(out, ",\"", names[i], "\":\"/v1/jobs/", job->id.text, "/", names[i], "\"", NULL);
    }
    if (*job->batch.text) print(out, ",\"batch\":\"/v1/batches/", job->batch.text, "\"", NULL);
    api_buffer_print(out, "}");
}

void job_view_write(api_buffer *out, const store_job *job) {
    api_buffer_print(out, "{");
    write_status_fields(out, job);
    if (*job->batch.text) {
        api_buffer_format(out, ",\"batch\":\"%s\",\"batch_index\":%" PRId64, job->batch.text,
                          job->batch_index);
    }
    print(out, ",\"kind\":\"", job->kind == STORE_MESH ? "mesh" : "verify",
          "\",\"attempts\":", NULL);
    api_buffer_number(out, (double)job->attempt);
    print(out, ",\"reused\":", job->reused ? "true," : "false,", NULL);
    job_view_write_time(out, "created_at", job->created_ms);
    api_buffer_print(out, ",");
    job_view_write_time(out, "started_at", job->started_ms);
    api_buffer_print(out, ",");
    job_view_write_time(out, "finished_at", job->finished_ms);
    api_buffer_print(out, ",\"request\":");
    write_stored(out, job->request);
    api_buffer_print(out, ",\"certificate\":");
    write_stored(out, job->certificate);
    api_buffer_print(out, ",\"error\":");
    job_view_write_error(out, job);
    api_buffer_print(out, ",");
    write_links(out, job);
    api_buffer_print(out, "}");
}

bool store_answered(exchange *self, store_status status, const char *subject) {
    if (status == STORE_OK) return true;
    api_problem problem;
    store_problem(&problem, status, subject);
    reply_problem(self, &problem);
    return false;
}

bool job_fetch(exchange *self, store_job *job, unsigned parts) {
    return store_answered(
        self, store_get(self->service->store, job, self->owner.text, self->id.text, parts), "job");
}

const char *nonempty_query(const exchange *self, const char *name) {
    const char *value = exchange_query(self, name);
    return value && *value ? value : NULL;
}

bool page_read_query(exchange *self, size_t *limit, const char **cursor) {
    const char *text = nonempty_query(self, "limit");
    char *end = NULL;
    long wanted = text ? strtol(text, &end, 10) : DEFAULT_PAGE_LENGTH;
    if (wanted < 1 || (end && *end)) {
        reply_error(self, API_UNPROCESSABLE, "bad_query",
                    "limit is '%.40s'. Use a whole number from 1 to %d.", text, MAX_PAGE_LENGTH);
        return false;
    }
    *limit = (size_t)(wanted < MAX_PAGE_LENGTH ? wanted : MAX_PAGE_LENGTH);
    *cursor = nonempty_query(self, "cursor");
    return true;
}

bool page_answered(exchange *self, store_status status) {
    if (status != STORE_INVALID) return store_answered(self, status, "job");
    reply_error(self, API_UNPROCESSABLE, "bad_query",
                "cursor is not one that this server gave. Use the `next` of the page before.");
    return false;
}

void page_reply(exchange *self, api_buffer *body, const char *next) {
    if (*next) {
        print(body, "],\"next\":\"", next, "\"}\n", NULL);
    } else {
        api_buffer_print(body, "],\"next\":null}\n");
    }
    reply_buffer(self, MHD_HTTP_OK, MEDIA_TYPE_JSON, body);
}

double preferred_deadline(const exchange *self) {
    double wait = header_preferred_wait(exchange_header(self, "Prefer"));
    return wait > 0 ? self->start_time + fmin(wait, self->service->config->max_wait) : 0;
}

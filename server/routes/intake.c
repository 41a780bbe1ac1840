#include "server/routes/intake.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"

enum { MAX_IDEMPOTENCY_KEY_BYTES = 255 };

/* A test that costs no memory. Zero bytes mean UTF-16 or UTF-32, which must be parsed first. */
static bool may_hold_splines(const api_buffer *body) {
    static const char key[] = "\"splines\"";
    return memmem(body->data, body->size, key, strlen(key)) || memchr(body->data, 0, body->size);
}

json_t *intake_body(exchange *self, bool always_large) {
    const config *settings = self->service->config;
    size_t size = self->body.size;
    bool needs_splines = !always_large && size > settings->max_body;
    json_t *body = NULL;
    if (!needs_splines || may_hold_splines(&self->body)) {
        api_problem problem;
        body = api_json_parse(size ? self->body.data : "", size, &settings->limits, &problem);
        if (!body) reply_problem(self, &problem);
    }
    api_buffer_free(&self->body);
    if (needs_splines && self->status == 0 && !json_object_get(body, "splines")) {
        reply_error(self, MHD_HTTP_CONTENT_TOO_LARGE, "body_too_large",
                    "The body has %zu bytes, and the limit is %zu (--max-body). Only batches, "
                    "verification and spline data may be larger.",
                    size, settings->max_body);
        json_decref(body);
        return NULL;
    }
    return body;
}

static json_t *merge_with_job(const exchange *self, const json_t *body, const char *id,
                              api_problem *problem) {
    store_job job;
    store_status status =
        store_get(self->service->store, &job, self->owner, id, STORE_WITH_REQUEST);
    if (status == STORE_NOT_FOUND) {
        api_fail(problem, API_UNPROCESSABLE, "unknown_job", "/from_job",
                 "There is no job '%.64s' to start from. It may have expired or been deleted; "
                 "send the whole request instead.",
                 id);
        return NULL;
    }
    if (status != STORE_OK) {
        store_problem(problem, status, "job");
        return NULL;
    }
    json_t *base = api_json_load(job.request.data, job.request.size);
    json_t *merged = base ? api_request_merge(base, body) : NULL;
    json_decref(base);
    store_job_release(&job);
    if (!merged) api_fail_out_of_memory(problem);
    return merged;
}

bool intake_decode(const exchange *self, api_request *request, const json_t *body,
                   api_request_kind kind, api_problem *problem) {
    const api_limits *limits = &self->service->config->limits;
    const char *from_job = api_request_from_job(body);
    if (!from_job) return api_request_decode(request, body, kind, limits, problem);
    json_t *merged = merge_with_job(self, body, from_job, problem);
    bool decoded = merged && api_request_decode(request, merged, kind, limits, problem);
    json_decref(merged);
    return decoded;
}

bool intake_prepare(const exchange *self, store_new_job *job, const json_t *body,
                    api_problem *problem) {
    *job = (store_new_job){0};
    api_request request;
    if (!intake_decode(self, &request, body, API_REQUEST_MESH, problem)) return false;
    char digest[API_DIGEST_SIZE];
    if (api_request_digest(digest, &request)) job->fingerprint = strdup(digest);
    job->request.data = api_json_text(request.json, API_JSON_COMPACT);
    api_request_free(&request);
    if (!job->fingerprint || !job->request.data) return api_fail_out_of_memory(problem);
    job->request.size = strlen(job->request.data);
    return true;
}

void intake_release(store_new_job *job) {
    free((void *)job->request.data);
    free((void *)job->fingerprint);
}

static bool is_idempotency_key(const char *key) {
    size_t length = 0;
    while (key[length] >= ' ' && key[length] <= '~') length++;
    return key[length] == '\0' && length > 0 && length <= MAX_IDEMPOTENCY_KEY_BYTES;
}

static bool digest_body(char digest[DIGEST_TEXT_SIZE], const json_t *body) {
    api_buffer text = {0};
    api_json_write(&text, body, API_JSON_SORTED);
    bool written = !text.failed;
    if (written) digest_text(digest, text.data, text.size);
    api_buffer_free(&text);
    return written;
}

bool intake_submit(exchange *self, store_receipt *receipt, store_submission submission,
                   const json_t *body) {
    char digest[DIGEST_TEXT_SIZE];
    const char *key = exchange_header(self, "Idempotency-Key");
    if (key && !is_idempotency_key(key)) {
        reply_error(self, MHD_HTTP_BAD_REQUEST, "bad_idempotency_key",
                    "Idempotency-Key must be 1 to %d printable ASCII characters, such as a UUID.",
                    MAX_IDEMPOTENCY_KEY_BYTES);
        return false;
    }
    submission.owner = self->owner;
    submission.idempotency_key = key;
    submission.idempotency_digest = key ? digest : NULL;
    store_status status = key && !digest_body(digest, body)
                              ? STORE_NO_MEMORY
                              : store_submit(self->service->store, receipt, &submission);
    return store_answered(self, status, "job");
}

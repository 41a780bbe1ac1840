/* One run of a request on a worker, and what becomes of its result. */

#include <inttypes.h>
#include <stdio.h>

#include "api/base/json.h"
#include "server/base/clock.h"
#include "server/base/log.h"
#include "server/base/process.h"
#include "server/workers/worker.h"

/* How often a run looks at its client, or publishes its progress. */
static const double LOOK_SECONDS = 0.01;
static const double STORE_RETRY_SECONDS = 0.25;

enum { STATUS_UNAVAILABLE = 503 };

static bool on_progress(void *user, const char *phase, double fraction) {
    worker *self = user;
    double now = clock_now();
    if (now >= self->next_look_time) {
        self->next_look_time = now + LOOK_SECONDS;
        if (self->client_socket < 0) {
            worker_report(self, phase, fraction);
        } else if (process_peer_has_left(self->client_socket)) {
            self->halt = HALT_UNWANTED;
        }
    }
    return self->halt == HALT_NONE;
}

/* An equal share of the cores for each running job. */
static unsigned allow_threads(void *user) {
    pool *owner = ((worker *)user)->pool;
    size_t most = owner->config->threads;
    size_t share = (owner->cores > most ? owner->cores : most) / pool_measure(owner).busy_workers;
    return (unsigned)(share < 1 ? 1 : share < most ? share : most);
}

static bool run(worker *self, api_model *model, api_buffer *timings, api_request *request,
                api_problem *problem) {
    if (!on_progress(self, "starting", 0)) {
        return api_fail(problem, API_CONFLICT, "cancelled", NULL, "The job was cancelled.");
    }
    request->settings.threads = (unsigned)self->pool->config->threads;
    request->settings.progress = on_progress;
    request->settings.thread_allowance = allow_threads;
    request->settings.user = self;
    return api_request_run(model, timings, request, problem);
}

/* Members for the log line, each after a comma. */
typedef struct {
    char text[128];
} run_details;

static run_details describe_model(const api_model *model) {
    run_details details;
    snprintf(details.text, sizeof details.text,
             ",\"status\":\"%s\",\"method\":\"%s\",\"triangles\":%zu",
             json_string_value(json_object_get(model->certificate, "status")),
             json_string_value(json_object_get(model->certificate, "method")),
             model->geometry.triangle_count);
    return details;
}

static run_details describe_problem(const api_problem *problem) {
    run_details details;
    snprintf(details.text, sizeof details.text, ",\"error\":\"%s\"", problem->code);
    return details;
}

/* `job` is NULL for a direct request. */
static void record(const worker *self, const store_job *job, job_outcome outcome,
                   run_details details) {
    double seconds = clock_now() - self->start_time;
    metrics_count_job(self->pool->metrics, outcome, seconds);
    bool ran_to_its_end = outcome == JOB_SUCCEEDED || outcome == JOB_FAILED;
    log_event(LOG_LEVEL_INFO, "job",
              "\"id\":\"%s\",\"batch\":\"%s\",\"attempt\":%" PRId64
              ",\"outcome\":\"%s\",\"ms\":%.3f%s",
              job ? job->id.text : "", job ? job->batch.text : "", job ? job->attempt : 1,
              job_outcome_name(outcome), seconds * 1e3, ran_to_its_end ? details.text : "");
}

bool pool_run_direct(api_model *model, api_buffer *timings, api_request *request, int client_socket,
                     api_problem *problem) {
    worker *self = worker_current();
    self->client_socket = client_socket;
    if (run(self, model, timings, request, problem)) {
        record(self, NULL, JOB_SUCCEEDED, describe_model(model));
        return true;
    }
    if (self->halt == HALT_SHUTDOWN) {
        api_fail(problem, STATUS_UNAVAILABLE, "shutting_down", NULL,
                 "The server shut down before the job ended. Send the request again shortly.");
    }
    record(self, NULL, self->halt == HALT_NONE ? JOB_FAILED : JOB_CANCELLED,
           describe_problem(problem));
    return false;
}

/* ---- Stored jobs ---- */

typedef struct {
    bool succeeded;
    api_buffer text; /* the certificate, or the problem */
    api_buffer packed;
    run_details details;
} ending;

static bool compute(worker *self, ending *end, const store_job *job, api_problem *problem) {
    json_t *body = api_json_load(job->request.data, job->request.size);
    if (!body) return api_fail_out_of_memory(problem);
    api_request request;
    bool good =
        api_request_decode(&request, body, API_REQUEST_MESH, &self->pool->config->limits, problem);
    json_decref(body);
    if (!good) return false;
    api_model model;
    good = run(self, &model, NULL, &request, problem);
    api_request_free(&request);
    if (!good) return false;
    good = api_model_pack(&end->packed, &model, problem);
    if (good) {
        api_json_write(&end->text, model.certificate, API_JSON_COMPACT);
        end->details = describe_model(&model);
    }
    api_model_free(&model);
    return good && (!end->text.failed || api_fail_out_of_memory(problem));
}

static void end_with_problem(ending *end, const api_problem *problem) {
    api_buffer_free(&end->text);
    api_buffer_free(&end->packed);
    *end = (ending){.details = describe_problem(problem)};
    json_t *error = api_problem_json(problem);
    api_json_write(&end->text, error, API_JSON_COMPACT);
    json_decref(error);
}

static store_status try_to_store(worker *self, const ending *end) {
    if (end->text.failed) return STORE_NO_MEMORY;
    store_bytes text = {end->text.data, end->text.size};
    store_bytes packed = {end->packed.data, end->packed.size};
    return end->succeeded ? store_succeed(self->pool->store, &self->lease, text, &packed, 1)
                          : store_fail(self->pool->store, &self->lease, text);
}

/* Keeps the result, and the worker, for as long as the store is away or full; but not while a
 * direct request needs the worker. */
static store_status store_patiently(worker *self, const ending *end) {
    store_status status = try_to_store(self, end);
    if (status != STORE_OK && status != STORE_LEASE_LOST) {
        log_message(LOG_LEVEL_ERROR, "result_not_stored", store_last_error());
    }
    while (status == STORE_UNAVAILABLE || status == STORE_DISK_FULL) {
        worker_report(self, status == STORE_DISK_FULL ? "waiting for disk space" : "storing", 1);
        clock_sleep(STORE_RETRY_SECONDS);
        if (self->halt != HALT_NONE || pool_measure(self->pool).waiting_requests > 0) break;
        status = try_to_store(self, end);
    }
    return status;
}

static job_outcome conclude(worker *self, ending *end) {
    bool halted = !end->succeeded && self->halt != HALT_NONE;
    if (!halted) {
        store_status status = store_patiently(self, end);
        if (end->succeeded && (status == STORE_FAULT || status == STORE_NO_MEMORY)) {
            api_problem problem;
            api_fail(&problem, API_INTERNAL_ERROR, "result_not_stored", NULL,
                     "The mesh was made but could not be stored. The server's log has the cause.");
            end_with_problem(end, &problem);
            status = store_patiently(self, end);
        }
        if (status == STORE_OK) return end->succeeded ? JOB_SUCCEEDED : JOB_FAILED;
        if (status == STORE_LEASE_LOST) return JOB_CANCELLED;
        /* Releasing would repeat the fault for ever. The lease lapses instead, and uses a try. */
        if (status != STORE_UNAVAILABLE && status != STORE_DISK_FULL) return JOB_REQUEUED;
    }
    if (self->halt == HALT_UNWANTED) return JOB_CANCELLED;
    bool lost = store_release(self->pool->store, &self->lease) == STORE_LEASE_LOST;
    return lost ? JOB_CANCELLED : JOB_REQUEUED;
}

void worker_run_stored(worker *self, const store_job *job) {
    ending end = {0};
    api_problem problem;
    end.succeeded = compute(self, &end, job, &problem);
    if (!end.succeeded) end_with_problem(&end, &problem);
    job_outcome outcome = conclude(self, &end);
    record(self, job, outcome, end.details);
    api_buffer_free(&end.text);
    api_buffer_free(&end.packed);
}

/* Meshing and verifying while the client waits. Nothing is stored. A request is checked before it
 * queues for a worker, so that a bad one is refused at once however busy the pool is. */
#include "api/formats/readers.h"
#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/intake.h"
#include "server/routes/mesh_file.h"
#include "server/routes/table.h"
#include "server/routes/upload.h"

typedef struct {
    json_t *body; /* until it is decoded */
    bool is_decoded;
    api_request request;
    mesh_form form;
    double queue_time;
} direct_job;

static void release_job(void *state) {
    direct_job *job = state;
    if (job->is_decoded) api_request_free(&job->request);
    json_decref(job->body);
    *job = (direct_job){0};
}

static void reply_model(exchange *self, const direct_job *job, const api_model *model) {
    if (job->request.has_mesh) {
        reply_json(self, MHD_HTTP_OK, json_incref(model->certificate));
        return;
    }
    mesh_file file;
    api_problem problem;
    if (mesh_file_write(&file, model, job->form, &problem)) {
        mesh_file_reply(self, &file, job->form.format, "mesh");
    } else {
        reply_problem(self, &problem);
    }
}

static void run_on_worker(exchange *self) {
    direct_job *job = self->state;
    double start = clock_now();
    api_model model;
    api_buffer timings = {0};
    api_problem problem;
    if (pool_run_direct(&model, &timings, &job->request, exchange_socket(self), &problem)) {
        double meshed = clock_now();
        reply_model(self, job, &model);
        api_model_free(&model);
        api_buffer_format(&timings, "%squeue;dur=%.3f, encode;dur=%.3f", timings.size ? ", " : "",
                          (start - job->queue_time) * 1e3, (clock_now() - meshed) * 1e3);
        if (api_buffer_text(&timings)) reply_header(self, "Server-Timing", timings.data);
    } else {
        reply_problem(self, &problem);
    }
    api_buffer_free(&timings);
    release_job(job);
}

/* Takes over `body`, which is NULL if the exchange has been refused. NULL if it is refused now. */
static direct_job *create_job(exchange *self, json_t *body) {
    direct_job *job = body ? exchange_create_state(self, sizeof *job, release_job) : NULL;
    if (job) job->body = json_incref(body);
    json_decref(body);
    return job;
}

static bool decode(exchange *self, api_request_kind kind, api_problem *problem) {
    direct_job *job = self->state;
    job->is_decoded = intake_decode(self, &job->request, job->body, kind, problem);
    json_decref(job->body);
    job->body = NULL;
    return job->is_decoded;
}

static void queue(exchange *self, direct_job *job) {
    job->queue_time = clock_now();
    exchange_continue(self, PLACE_WORKER, run_on_worker);
}

static bool choose_form(exchange *self, direct_job *job, api_problem *problem) {
    job->form.options = job->request.output;
    if (!mesh_form_read_query(&job->form, self, problem)) return false;
    bool planar = job->request.settings.planar;
    if (job->request.format) job->form.format = job->request.format;
    if (!job->form.format) {
        job->form.format =
            api_format_negotiate(exchange_header(self, MHD_HTTP_HEADER_ACCEPT), planar);
    }
    return api_format_check(job->form.format, planar, problem);
}

static void prepare_mesh(exchange *self) {
    api_problem problem;
    if (decode(self, API_REQUEST_MESH, &problem) && choose_form(self, self->state, &problem)) {
        queue(self, self->state);
    } else {
        reply_problem(self, &problem);
    }
}

void route_mesh(exchange *self) {
    direct_job *job = create_job(self, intake_body(self, false));
    if (!job) return;
    if (api_request_from_job(job->body)) {
        exchange_continue(self, PLACE_BULK, prepare_mesh);
    } else {
        prepare_mesh(self);
    }
}

static bool attach_mesh(exchange *self, api_request *request, const api_buffer *file,
                        api_problem *problem) {
    if (request->has_mesh == (file->size > 0)) {
        return api_fail(problem, API_UNPROCESSABLE,
                        request->has_mesh ? "bad_field" : "missing_field", "/mesh",
                        "Give one mesh to verify: either \"mesh\": {\"positions\", \"indices\"} in "
                        "the request, or a file as the `mesh` part of a multipart form.");
    }
    if (!request->has_mesh) {
        request->has_mesh = api_mesh_read(&request->mesh, file->data, file->size,
                                          &self->service->config->limits, problem);
    }
    return request->has_mesh;
}

void route_verify(exchange *self) {
    api_buffer file = {0};
    json_t *body = upload_is_form(self) ? upload_read(self, &file) : intake_body(self, true);
    direct_job *job = create_job(self, body);
    api_problem problem;
    if (job && decode(self, API_REQUEST_VERIFY, &problem) &&
        attach_mesh(self, &job->request, &file, &problem)) {
        queue(self, job);
    } else if (job) {
        reply_problem(self, &problem);
    }
    api_buffer_free(&file);
}

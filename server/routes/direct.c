/* Meshing and verifying while the client waits. Nothing is stored. A request is checked before it
 * queues for a worker, so that a bad one is refused at once however busy the pool is. */
#include "api/readers.h"
#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/intake.h"
#include "server/routes/mesh_file.h"
#include "server/routes/table.h"
#include "server/routes/upload.h"

typedef struct {
    bool is_decoded;
    api_request request;
    mesh_form form;
    double queue_time;
} direct_job;

static void release_job(void *state) {
    direct_job *job = state;
    if (job->is_decoded) api_request_free(&job->request);
    job->is_decoded = false;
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

/* Takes over `body`, which is NULL if the exchange has been refused. Returns NULL having replied.
 */
static direct_job *decode(exchange *self, json_t *body, api_request_kind kind) {
    direct_job *job = body ? exchange_create_state(self, sizeof *job, release_job) : NULL;
    if (job) {
        api_problem problem;
        job->is_decoded = intake_decode(self, &job->request, body, kind, &problem);
        if (!job->is_decoded) reply_problem(self, &problem);
    }
    json_decref(body);
    return job && job->is_decoded ? job : NULL;
}

static void queue(exchange *self, direct_job *job) {
    job->queue_time = clock_now();
    exchange_continue(self, PLACE_WORKER, run_on_worker);
}

void route_mesh(exchange *self) {
    direct_job *job = decode(self, intake_body(self, false), API_REQUEST_MESH);
    if (!job) return;
    job->form = (mesh_form){job->request.format, job->request.output};
    api_problem problem;
    if (!mesh_form_read_query(&job->form, self, &problem)) {
        reply_problem(self, &problem);
        return;
    }
    if (job->request.format) job->form.format = job->request.format;
    if (!job->form.format) {
        job->form.format = api_format_negotiate(exchange_header(self, MHD_HTTP_HEADER_ACCEPT),
                                                job->request.settings.planar);
    }
    queue(self, job);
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
    direct_job *job = decode(self, body, API_REQUEST_VERIFY);
    api_problem problem;
    if (job && attach_mesh(self, &job->request, &file, &problem)) {
        queue(self, job);
    } else if (job) {
        reply_problem(self, &problem);
    }
    api_buffer_free(&file);
}

#include "server/routes/mesh_file.h"

#include <stdlib.h>

#include "api/base/json.h"
#include "server/http/headers.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"

bool mesh_form_read_query(mesh_form *form, const exchange *self, api_problem *problem) {
    const char *format = exchange_query(self, "format"), *up = exchange_query(self, "up");
    if (format) form->format = api_format_named(format, problem);
    if ((!format || form->format) && (!up || api_up_parse(&form->options, up, problem))) {
        return true;
    }
    problem->pointer[0] = '\0'; /* it is not in the body */
    return false;
}

static bool read_request(mesh_form *form, const json_t *request, api_problem *problem) {
    const char *format = json_string_value(json_object_get(request, "format"));
    const char *up = json_string_value(json_object_get(request, "up"));
    *form = (mesh_form){.options.strict = json_is_true(json_object_get(request, "strict"))};
    if (format) form->format = api_format_named(format, problem);
    return (!format || form->format) && (!up || api_up_parse(&form->options, up, problem));
}

static void negotiate(mesh_form *form, const json_t *certificate, const char *accept) {
    bool planar = json_array_size(json_array_get(json_object_get(certificate, "bounds"), 0)) == 2;
    const api_format *wanted = api_format_negotiate(accept, planar);
    if (!form->format || (accept && api_accept_rank(accept, wanted->media_type) >
                                        api_accept_rank(accept, form->format->media_type))) {
        form->format = wanted;
    }
}

bool mesh_form_of_job(mesh_form *form, const exchange *self, const store_job *job,
                      const char *accept, api_problem *problem) {
    json_t *request = api_json_load(job->request.data, job->request.size);
    json_t *certificate = api_json_load(job->certificate.data, job->certificate.size);
    bool good = request && certificate ? read_request(form, request, problem)
                                       : api_fail_out_of_memory(problem);
    if (good) negotiate(form, certificate, accept);
    json_decref(request);
    json_decref(certificate);
    return good && mesh_form_read_query(form, self, problem);
}

bool mesh_file_write(mesh_file *file, const api_model *model, mesh_form form,
                     api_problem *problem) {
    *file = (mesh_file){.bytes = spool_empty()};
    bool written = api_format_write(&file->bytes.buffer, &file->certificate, form.format, model,
                                    form.options, problem) &&
                   (spool_finish(&file->bytes) || api_fail_out_of_memory(problem));
    if (!written) mesh_file_free(file);
    return written;
}

static store_status fetch_result(spool *out, store *jobs, const store_job *job) {
    for (uint64_t offset = 0; offset < job->result_size; offset += STORE_PIECE_SIZE) {
        uint64_t left = job->result_size - offset;
        size_t size = left < STORE_PIECE_SIZE ? (size_t)left : STORE_PIECE_SIZE;
        char *piece = api_buffer_extend(&out->buffer, size);
        if (!piece) return STORE_NO_MEMORY;
        store_status status = store_read_result(jobs, piece, job->result.text, offset, size);
        if (status != STORE_OK) return status;
    }
    return spool_finish(out) && spool_view(out) ? STORE_OK : STORE_NO_MEMORY;
}

bool mesh_file_load(mesh_file *file, store *jobs, const store_job *job, mesh_form form,
                    api_problem *problem) {
    spool packed = spool_empty();
    store_status status = fetch_result(&packed, jobs, job);
    api_model model;
    bool good = status == STORE_OK
                    ? api_model_unpack(&model, spool_view(&packed), spool_size(&packed), problem)
                    : store_problem(problem, status, "job");
    if (good) {
        good = mesh_file_write(file, &model, form, problem);
        api_model_free(&model);
    }
    spool_free(&packed);
    return good;
}

void mesh_file_free(mesh_file *file) {
    spool_free(&file->bytes);
    json_decref(file->certificate);
    file->certificate = NULL;
}

bool mesh_file_wants_gzip(const exchange *self, const api_format *format) {
    return !format->compressed &&
           header_accepts_gzip(exchange_header(self, MHD_HTTP_HEADER_ACCEPT_ENCODING));
}

/* Formats such as STL have no room for the certificate, so its gist also travels in headers. */
static void add_claims(exchange *self, const json_t *certificate) {
    const char *status = json_string_value(json_object_get(certificate, "status"));
    if (status) reply_header(self, "Isocert-Status", status);
    const json_t *bound = json_object_get(certificate, "hausdorff_bound");
    char *text = json_is_number(bound) ? api_json_text(bound, API_JSON_COMPACT) : NULL;
    if (text) reply_header(self, "Isocert-Hausdorff-Bound", text);
    free(text);
}

void mesh_file_reply(exchange *self, mesh_file *file, const api_format *format, const char *stem) {
    reply_spool(self, format->media_type, &file->bytes, mesh_file_wants_gzip(self, format));
    if (self->status == MHD_HTTP_OK) {
        add_claims(self, file->certificate);
        reply_header_format(self, MHD_HTTP_HEADER_CONTENT_DISPOSITION,
                            "attachment; filename=\"%s.%s\"", stem, format->extension);
    }
    mesh_file_free(file);
}

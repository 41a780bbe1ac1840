#include "server/routes/mesh_file.h"

#include "api/base/json.h"
#include "server/base/clock.h"
#include "server/http/headers.h"
#include "server/http/reply.h"

/* How often a request that waits for an encoding sees whether its client is still there. */
static const double CLIENT_LOOK_SECONDS = 0.1;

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

void mesh_form_read_encoding(mesh_form *form, const exchange *self) {
    form->gzip = !form->format->compressed &&
                 header_accepts_gzip(exchange_header(self, MHD_HTTP_HEADER_ACCEPT_ENCODING));
}

bool mesh_file_await(exchange *self, download *file, exchange_step *step) {
    if (!download_has_ended(file)) {
        exchange_watch(self, &DOWNLOAD_NEWS, false);
        /* Asked again, since it may have ended before the watch began. */
        if (!download_has_ended(file) && exchange_may_wait(self)) {
            exchange_wait(self, step, clock_now() + CLIENT_LOOK_SECONDS);
            return false;
        }
    }
    watches_remove(self->service->watches, &self->watch);
    return download_has_ended(file);
}

/* Formats such as STL have no room for the certificate, so its gist also travels in headers. */
void mesh_file_add_headers(exchange *self, const sandbox_summary *summary, mesh_form form,
                           const char *stem) {
    if (self->status >= MHD_HTTP_MULTIPLE_CHOICES) return;
    if (form.gzip) reply_header(self, MHD_HTTP_HEADER_CONTENT_ENCODING, "gzip");
    reply_header(self, "Isocert-Status", summary->status);
    if (*summary->hausdorff_bound) {
        reply_header(self, "Isocert-Hausdorff-Bound", summary->hausdorff_bound);
    }
    reply_header_format(self, MHD_HTTP_HEADER_CONTENT_DISPOSITION, "attachment; filename=\"%s.%s\"",
                        stem, form.format->extension);
}

/* Submitting a batch: as JSON, JSON lines or a table, alone or as the file of a form. */
#include <stdlib.h>

#include "api/base/json.h"
#include "api/request/job_list.h"
#include "server/http/reply.h"
#include "server/routes/batches.h"
#include "server/routes/intake.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"
#include "server/routes/upload.h"
#include "server/webhooks/origins.h"

static void reply_accepted(exchange *self, const store_receipt *receipt, const json_t *warnings) {
    api_buffer body = {0};
    api_buffer_format(&body, "{\"id\":\"%s\",\"jobs\":[", receipt->id.text);
    for (size_t i = 0; i < receipt->count; i++) {
        api_buffer_format(&body, "%s\"%s\"", i > 0 ? "," : "", receipt->jobs[i].text);
    }
    api_buffer_print(&body, "],\"warnings\":");
    api_json_write(&body, warnings, API_JSON_COMPACT);
    api_buffer_print(&body, ",");
    batch_view_write_links(&body, receipt->id.text);
    api_buffer_print(&body, "}\n");
    reply_buffer(self, MHD_HTTP_ACCEPTED, MEDIA_TYPE_JSON, &body);
    reply_header_format(self, MHD_HTTP_HEADER_LOCATION, "/v1/batches/%s", receipt->id.text);
    if (receipt->replayed) reply_header(self, "Idempotent-Replayed", "true");
}

static bool check_members(exchange *self, store_new_job *jobs, const api_job_list *list,
                          api_problem *problem) {
    size_t good = intake_check(self, jobs, list->requests, problem);
    if (good == json_array_size(list->requests)) return true;
    if (problem->status == API_UNPROCESSABLE) api_job_list_locate(problem, list, good);
    return false;
}

static void submit_list(exchange *self, const api_job_list *list) {
    size_t count = json_array_size(list->requests);
    store_new_job *jobs = calloc(count, sizeof *jobs);
    if (!jobs) {
        reply_out_of_memory(self);
        return;
    }
    const json_t *webhook = json_object_get(list->batch, "webhook");
    store_submission submission = {
        .jobs = jobs, .count = count, .is_batch = true, .webhook = json_string_value(webhook)};
    api_problem problem;
    bool is_good = (!webhook || json_is_null(webhook) ||
                    webhook_check_url(&self->service->config->webhook_origins, submission.webhook,
                                      &problem)) &&
                   check_members(self, jobs, list, &problem);
    store_receipt receipt;
    if (intake_submit(self, &receipt, submission, list->batch, (api_span){0},
                      is_good ? NULL : &problem)) {
        reply_accepted(self, &receipt, list->warnings);
        free(receipt.jobs);
    }
    for (size_t i = 0; i < count; i++) intake_release(&jobs[i]);
    free(jobs);
}

static bool add_queries(json_t *fields, const exchange *self, api_problem *problem) {
    static const char *const names[] = {"expression", "from_job", "webhook"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *value = nonempty_query(self, names[i]);
        if (value && json_object_set_new(fields, names[i], json_string(value)) != 0) {
            return api_fail(problem, API_UNPROCESSABLE, "bad_query", NULL, "%s is not UTF-8 text.",
                            names[i]);
        }
    }
    return true;
}

/* `fields` are defaults for the jobs, except that a webhook among them is the batch's own. */
static bool read_list(api_job_list *list, const exchange *self, api_span text, json_t *fields,
                      api_problem *problem) {
    json_t *webhook = json_incref(json_object_get(fields, "webhook"));
    json_object_del(fields, "webhook");
    bool good =
        api_job_list_read(list, text.data, text.size, json_object_size(fields) ? fields : NULL,
                          &self->service->config->limits, problem) &&
        (!webhook || json_object_set(list->batch, "webhook", webhook) == 0 ||
         api_fail_out_of_memory(problem));
    json_decref(webhook);
    return good;
}

void route_submit_batch(exchange *self) {
    api_span text = {self->body.data, self->body.size};
    bool is_form = upload_is_form(self);
    json_t *fields = is_form ? upload_read(self, "jobs", &text) : json_object();
    if (!fields) {
        if (!is_form) reply_out_of_memory(self);
        return;
    }
    api_job_list list = {0};
    api_problem problem;
    bool is_read = (!is_form || text.size > 0 ||
                    api_fail(&problem, API_UNPROCESSABLE, "missing_field", "/jobs",
                             "Give the table or the list of jobs as the form's part `jobs`.")) &&
                   add_queries(fields, self, &problem) &&
                   read_list(&list, self, text, fields, &problem);
    api_buffer_free(&self->body);
    if (is_read) {
        submit_list(self, &list);
    } else {
        reply_problem(self, &problem);
    }
    api_job_list_free(&list);
    json_decref(fields);
}

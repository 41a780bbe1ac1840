#include "api/request/job_list.h"

#include <stdio.h>

#include "api/base/json.h"
#include "api/base/text.h"
#include "api/request/batch.h"
#include "api/request/job_table.h"
#include "api/request/request.h"

static bool name_line(api_problem *problem, size_t line) {
    int64_t position = problem->position;
    api_fail(problem, problem->status, problem->code, problem->pointer, "Line %zu: %s", line,
             problem->detail);
    problem->position = position;
    return false;
}

static bool is_fence(api_span line) {
    return api_text_starts_with(line, "```");
}

/* Text copied from a chat or a README comes between two lines of backticks. The first one's line
 * break stays, and so do the numbers of the lines. */
static api_span without_fence(api_span text) {
    api_span inside = api_text_trim(text);
    if (!is_fence(inside)) return text;
    size_t opening = api_text_line(&(api_span){inside.data, inside.size}).size;
    inside = (api_span){inside.data + opening, inside.size - opening};
    if (inside.size >= 3 && is_fence((api_span){inside.data + inside.size - 3, 3}))
        inside.size -= 3;
    return inside;
}

static bool read_lines(json_t *jobs, json_t *lines, api_span text, const api_limits *limits,
                       api_problem *problem) {
    for (size_t number = 1; text.size > 0; number++) {
        api_span line = api_text_trim(api_text_line(&text));
        if (line.size == 0) continue;
        json_t *job = api_json_parse(line.data, line.size, limits, problem);
        if (!job) return name_line(problem, number);
        if (json_array_append_new(jobs, job) != 0 ||
            json_array_append_new(lines, json_integer((json_int_t)number)) != 0) {
            return api_fail_out_of_memory(problem);
        }
    }
    return true;
}

static bool is_batch_body(const json_t *document) {
    return json_object_get(document, "jobs") || json_object_get(document, "sweep") ||
           json_object_get(document, "defaults");
}

/* Takes `jobs` over. */
static bool set_jobs(api_job_list *list, json_t *jobs, api_problem *problem) {
    list->batch = json_pack("{so}", "jobs", jobs);
    return list->batch || api_fail_out_of_memory(problem);
}

static bool read_json(api_job_list *list, api_span text, const api_limits *limits,
                      api_problem *problem) {
    json_t *document = api_json_parse(text.data, text.size, limits, problem);
    if (is_batch_body(document)) {
        list->batch = document;
        return true;
    }
    if (document) {
        list->is_batch = json_is_array(document);
        return set_jobs(list, list->is_batch ? document : json_pack("[o]", document), problem);
    }
    if (problem->status != API_BAD_REQUEST) return false;
    /* It is JSON Lines if its first line is JSON by itself. */
    json_t *jobs = json_array();
    list->lines = json_array();
    api_problem line_problem;
    bool read = read_lines(jobs, list->lines, text, limits, &line_problem);
    if (read && json_array_size(jobs) > 0) return set_jobs(list, jobs, problem);
    if (json_array_size(jobs) > 0) *problem = line_problem;
    json_decref(jobs);
    return false;
}

static bool read_text(api_job_list *list, api_span text, const json_t *template,
                      const api_limits *limits, api_problem *problem) {
    api_span trimmed = api_text_trim(text);
    if (trimmed.size == 0 || trimmed.data[0] == '{' || trimmed.data[0] == '[') {
        return read_json(list, text, limits, problem);
    }
    if (api_text_starts_with(text, "PK\3\4") || api_text_starts_with(text, "\xd0\xcf\x11\xe0")) {
        return api_fail(problem, API_BAD_REQUEST, "bad_table", NULL,
                        "This is a workbook or an archive. Save the sheet as CSV.");
    }
    if (json_object_size(template) > 0 || job_table_has_formulas(text)) {
        list->lines = json_array();
        json_t *jobs = job_table_read(list->lines, list->warnings, text, template, limits, problem);
        return jobs && set_jobs(list, jobs, problem);
    }
    if (memchr(text.data, '{', text.size)) return read_json(list, text, limits, problem);
    return api_fail(problem, API_BAD_REQUEST, "bad_json", NULL,
                    "This is neither JSON nor a table with the column `expression`. For a table of "
                    "parameters, give the formula as well.");
}

/* Defaults that are no object are left for the batch's own check. */
static bool add_template(json_t *batch, const json_t *template, api_problem *problem) {
    const json_t *own = json_object_get(batch, "defaults");
    if (json_is_null(own)) own = NULL;
    if (!template || (own && !json_is_object(own))) return true;
    json_t *defaults = own && json_is_object(template) ? api_request_merge(template, own)
                                                       : json_incref((json_t *)template);
    return json_object_set_new(batch, "defaults", defaults) == 0 || api_fail_out_of_memory(problem);
}

static bool expand(api_job_list *list, const api_limits *limits, api_problem *problem) {
    const json_t *jobs = json_object_get(list->batch, "jobs");
    for (size_t i = 0; list->lines && i < json_array_size(jobs); i++) {
        if (json_is_object(json_array_get(jobs, i))) continue;
        api_fail(problem, API_UNPROCESSABLE, "bad_value", NULL, "A job must be a JSON object.");
        api_job_list_locate(problem, list, i);
        return false;
    }
    list->requests = api_batch_expand(list->batch, limits, problem);
    return list->requests != NULL;
}

bool api_job_list_read(api_job_list *list, const void *data, size_t size, const json_t *template,
                       const api_limits *limits, api_problem *problem) {
    *list = (api_job_list){.warnings = json_array(), .is_batch = true};
    api_span text = {size > 0 ? data : "", size};
    api_buffer storage = {0};
    bool read = api_text_decode(&text, &storage)
                    ? read_text(list, without_fence(text), template, limits, problem)
                    : api_fail(problem, API_BAD_REQUEST, "bad_json", NULL,
                               "This is binary, or damaged UTF-16. Save it as UTF-8.");
    api_buffer_free(&storage);
    return read && add_template(list->batch, template, problem) && expand(list, limits, problem);
}

void api_job_list_free(api_job_list *list) {
    json_decref(list->requests);
    json_decref(list->batch);
    json_decref(list->lines);
    json_decref(list->warnings);
    *list = (api_job_list){0};
}

void api_job_list_locate(api_problem *problem, const api_job_list *list, size_t index) {
    if (!list->is_batch) return;
    api_problem plain = *problem;
    api_batch_locate(problem, list->batch, index);
    if (!list->lines) return;
    memcpy(problem->detail, plain.detail, sizeof plain.detail);
    name_line(problem, (size_t)json_integer_value(json_array_get(list->lines, index)));
}

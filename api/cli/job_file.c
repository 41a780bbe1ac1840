#include "api/cli/job_file.h"

#include <string.h>

#include "api/base/json.h"
#include "api/base/text.h"
#include "api/cli/files.h"
#include "api/request/batch.h"

static bool add_prefix(api_problem *problem, const char *noun, size_t number) {
    int64_t position = problem->position;
    api_fail(problem, problem->status, problem->code, problem->pointer, "%s %zu: %s", noun, number,
             problem->detail);
    problem->position = position;
    return false;
}

/* Returns false with no body if even the first line is not JSON by itself. */
static bool parse_lines(job_list *jobs, api_span text, const api_limits *limits,
                        api_problem *problem) {
    jobs->bodies = json_array();
    jobs->lines = json_array();
    jobs->is_batch = true;
    for (size_t number = 1, start = 0, end = 0; start < text.size; number++, start = end + 1) {
        for (end = start; end < text.size && text.data[end] != '\n' && text.data[end] != '\r';)
            end++;
        api_span line = api_text_trim((api_span){text.data + start, end - start});
        end += end + 1 < text.size && text.data[end] == '\r' && text.data[end + 1] == '\n';
        if (line.size == 0) continue;
        json_t *body = api_json_parse(line.data, line.size, limits, problem);
        if (!body) return add_prefix(problem, "Line", number);
        if (json_array_append_new(jobs->bodies, body) != 0 ||
            json_array_append_new(jobs->lines, json_integer((json_int_t)number)) != 0) {
            return api_fail_out_of_memory(problem);
        }
    }
    return true;
}

static bool parse_document(job_list *jobs, api_span text, const api_limits *limits,
                           api_problem *problem) {
    json_t *document = api_json_parse(text.data, text.size, limits, problem);
    if (!document) {
        api_problem line_problem;
        if (parse_lines(jobs, text, limits, &line_problem)) return true;
        if (json_array_size(jobs->bodies) > 0) *problem = line_problem;
        return false;
    }
    bool has_jobs = json_object_get(document, "jobs") || json_object_get(document, "sweep") ||
                    json_object_get(document, "defaults");
    jobs->is_batch = has_jobs || json_is_array(document);
    jobs->bodies = has_jobs         ? api_batch_expand(document, limits, problem)
                   : jobs->is_batch ? json_incref(document)
                                    : json_pack("[O]", document);
    json_decref(document);
    return jobs->bodies || (!has_jobs && api_fail_out_of_memory(problem));
}

static bool parse_text(job_list *jobs, api_span text, const cli_arguments *arguments,
                       api_problem *problem) {
    const char *path = arguments->job_path;
    api_span trimmed = api_text_trim(text);
    if (trimmed.size == 0) return FAIL_USAGE(problem, "The job file is empty.");
    if (file_has_extension(path, (const char *const[]){"jsonl", "ndjson", NULL})) {
        return parse_lines(jobs, text, &arguments->limits, problem);
    }
    if (trimmed.data[0] == '{' || trimmed.data[0] == '[' ||
        file_has_extension(path, (const char *const[]){"json", NULL})) {
        return parse_document(jobs, text, &arguments->limits, problem);
    }
    if (!memchr(trimmed.data, 0, trimmed.size)) {
        jobs->bodies = json_pack("[{ss%}]", "expression", trimmed.data, trimmed.size);
    }
    return jobs->bodies ||
           FAIL_USAGE(problem, "The job file is not valid UTF-8. Save it as UTF-8.");
}

static bool read_jobs(job_list *jobs, const cli_arguments *arguments, api_problem *problem) {
    if (!arguments->job_path) {
        jobs->bodies = json_pack("[{}]");
        return jobs->bodies || api_fail_out_of_memory(problem);
    }
    api_buffer contents = {0}, storage = {0};
    bool read = file_read(&contents, arguments->job_path, problem);
    api_span text = {contents.data, contents.size};
    if (read && !api_text_decode(&text, &storage)) {
        read = FAIL_USAGE(problem, "The job file is binary, or damaged UTF-16. Save it as UTF-8.");
    }
    read = read && parse_text(jobs, text, arguments, problem);
    api_buffer_free(&contents);
    api_buffer_free(&storage);
    return read;
}

static bool apply_flags(json_t *bodies, size_t index, const json_t *fields, api_problem *problem) {
    const json_t *body = json_array_get(bodies, index);
    if (!json_is_object(body)) {
        return api_fail(problem, API_UNPROCESSABLE, "bad_value", NULL,
                        "A job must be a JSON object.");
    }
    return json_array_set_new(bodies, index, api_request_merge(body, fields)) == 0 ||
           api_fail_out_of_memory(problem);
}

bool job_list_load(job_list *jobs, const cli_arguments *arguments, api_problem *problem) {
    *jobs = (job_list){0};
    if (!read_jobs(jobs, arguments, problem)) return false;
    if (json_array_size(jobs->bodies) == 0) {
        return FAIL_USAGE(problem, "The job file holds no job.");
    }
    for (size_t i = 0; i < json_array_size(jobs->bodies); i++) {
        if (apply_flags(jobs->bodies, i, arguments->fields, problem)) continue;
        job_list_locate(problem, jobs, i);
        return false;
    }
    return true;
}

void job_list_free(job_list *jobs) {
    json_decref(jobs->bodies);
    json_decref(jobs->lines);
    *jobs = (job_list){0};
}

void job_list_locate(api_problem *problem, const job_list *jobs, size_t index) {
    if (jobs->lines) {
        add_prefix(problem, "Line", (size_t)json_integer_value(json_array_get(jobs->lines, index)));
    } else if (jobs->is_batch) {
        add_prefix(problem, "Job", index);
    }
}

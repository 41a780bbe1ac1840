#include "api/cli/job_file.h"

#include <string.h>

#include "api/base/text.h"
#include "api/cli/files.h"
#include "api/request/job_table.h"

typedef struct {
    api_buffer contents, storage;
    api_span text;
} text_file;

static bool text_file_read(text_file *file, const char *path, api_problem *problem) {
    if (!file_read(&file->contents, path, problem)) return false;
    file->text = (api_span){file->contents.data, file->contents.size};
    if (!api_text_decode(&file->text, &file->storage)) {
        return FAIL_USAGE(problem, "The job file is binary, or damaged UTF-16. Save it as UTF-8.");
    }
    return api_text_trim(file->text).size > 0 || FAIL_USAGE(problem, "The job file is empty.");
}

static void text_file_free(text_file *file) {
    api_buffer_free(&file->contents);
    api_buffer_free(&file->storage);
}

static bool apply_flags(api_job_list *jobs, const json_t *fields, api_problem *problem) {
    for (size_t i = 0; i < json_array_size(jobs->requests); i++) {
        json_t *request = api_request_merge(json_array_get(jobs->requests, i), fields);
        if (json_array_set_new(jobs->requests, i, request) != 0) {
            return api_fail_out_of_memory(problem);
        }
    }
    return true;
}

static bool read_formula(api_job_list *jobs, api_span text, api_problem *problem) {
    text = api_text_trim(text);
    if (!memchr(text.data, 0, text.size)) {
        jobs->requests = json_pack("[{ss%}]", "expression", text.data, text.size);
    }
    return jobs->requests ||
           FAIL_USAGE(problem, "The job file is not valid UTF-8. Save it as UTF-8.");
}

static bool parse_job_file(api_job_list *jobs, api_span text, const cli_arguments *arguments,
                           api_problem *problem) {
    const char *path = arguments->job_path;
    const json_t *fields = arguments->fields;
    bool has_lines = file_has_extension(path, (const char *const[]){"jsonl", "ndjson", NULL});
    char first = api_text_trim(text).data[0];
    if (first == '{' || first == '[' || has_lines ||
        file_has_extension(path, (const char *const[]){"json", NULL})) {
        bool read =
            api_job_list_read(jobs, text.data, text.size, NULL, &arguments->limits, problem);
        jobs->is_batch |= has_lines;
        return read && apply_flags(jobs, fields, problem);
    }
    /* Beside a formula from the command line, other text can only be a table. */
    if (json_object_get(fields, "expression") || json_object_get(fields, "skeleton") ||
        job_table_has_formulas(text)) {
        return api_job_list_read(jobs, text.data, text.size, fields, &arguments->limits, problem);
    }
    return read_formula(jobs, text, problem) && apply_flags(jobs, fields, problem);
}

static bool load_job_file(api_job_list *jobs, const cli_arguments *arguments,
                          api_problem *problem) {
    if (!arguments->job_path) {
        jobs->requests = json_pack("[O]", arguments->fields);
        return jobs->requests || api_fail_out_of_memory(problem);
    }
    text_file file = {0};
    bool loaded = text_file_read(&file, arguments->job_path, problem) &&
                  parse_job_file(jobs, file.text, arguments, problem);
    text_file_free(&file);
    return loaded;
}

/* Replaces the one request in `jobs` by the table's rows over it. */
static bool load_table(api_job_list *jobs, const cli_arguments *arguments, api_problem *problem) {
    if (jobs->is_batch) {
        return FAIL_USAGE(problem, "Beside a table, the job file must hold one request.");
    }
    json_t *template = json_incref(json_array_get(jobs->requests, 0));
    api_job_list_free(jobs);
    text_file file = {0};
    bool loaded = text_file_read(&file, arguments->table_path, problem) &&
                  api_job_list_read(jobs, file.text.data, file.text.size, template,
                                    &arguments->limits, problem);
    text_file_free(&file);
    json_decref(template);
    return loaded;
}

bool job_file_load(api_job_list *jobs, const cli_arguments *arguments, api_problem *problem) {
    *jobs = (api_job_list){0};
    return load_job_file(jobs, arguments, problem) &&
           (!arguments->table_path || load_table(jobs, arguments, problem));
}

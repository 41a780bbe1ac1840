/* From a source to a formula, by way of its plain form. */
#include "text/inputs.h"
#include "text/syntax.h"
#include "trusted/formula/formula.h"

enum { DEFAULT_MAX_NODES = 100000, DEFAULT_MAX_DEPTH = 256 };

isocert_source isocert_source_defaults(void) {
    return (isocert_source){.max_nodes = DEFAULT_MAX_NODES, .max_depth = DEFAULT_MAX_DEPTH};
}

typedef struct {
    const isocert_source *source;
    isocert_formula *formula;
} parse_request;

isocert_code run_reading_job(void (*body)(job *, void *), void *context, isocert_error *error) {
    static const isocert_settings LIMITS = {
        .time_limit = INFINITY, .max_memory = (size_t)2 << 30, .threads = 1};
    return job_run(&LIMITS, body, context, error);
}

const char *source_text(job *job, const isocert_source *source) {
    if (source->expression && source->bone_count > 0) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, "skeleton",
                 "Give either an expression or a skeleton, and not both.");
    }
    if (source->expression) return source->expression;
    if (source->bone_count == 0) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, source->skeleton ? "skeleton" : "expression",
                 "Give an expression, or a skeleton with at least one element.");
    }
    return skeleton_formula(job, source);
}

static void parse_source(job *job, void *context) {
    parse_request *request = context;
    const isocert_source *source = request->source;
    reading_log log = {.job = job,
                       .field = source->expression ? "expression" : "skeleton",
                       .has_positions = source->expression != NULL};
    program parsed = program_parse(&log, source_text(job, source), source);
    parsed = program_expand(&log, &parsed, source);
    request->formula = formula_read(&log, program_print(&log, &parsed, source));
    request->formula->is_inequality = parsed.is_inequality;
}

isocert_formula *isocert_formula_parse(const isocert_source *source, isocert_error *error) {
    parse_request request = {.source = source};
    run_reading_job(parse_source, &request, error);
    return request.formula;
}

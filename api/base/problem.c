#include "api/base/problem.h"

#include <stdarg.h>
#include <stdio.h>

#include "api/base/text.h"

bool api_fail(api_problem *problem, unsigned status, const char *code, const char *pointer,
              const char *format, ...) {
    /* Built aside, since an argument may be part of the problem that is being replaced. */
    api_problem fresh = {.status = status, .position = -1};
    snprintf(fresh.code, sizeof fresh.code, "%s", code);
    snprintf(fresh.pointer, sizeof fresh.pointer, "%s", pointer ? pointer : "");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.detail, sizeof fresh.detail, format, arguments);
    va_end(arguments);
    api_text_make_printable(fresh.detail);
    api_text_make_printable(fresh.pointer);
    *problem = fresh;
    return false;
}

bool api_fail_with_error(api_problem *problem, const isocert_error *error) {
    char pointer[sizeof error->field + 1] = "";
    if (error->field[0]) snprintf(pointer, sizeof pointer, "/%s", error->field);
    api_fail(problem, error->code == ISOCERT_CANCELLED ? API_CONFLICT : API_UNPROCESSABLE,
             isocert_code_name(error->code), pointer, "%s", error->message);
    problem->position = error->position;
    return false;
}

bool api_fail_out_of_memory(api_problem *problem) {
    return api_fail(problem, API_INTERNAL_ERROR, "out_of_memory", NULL,
                    "The machine ran out of memory. Try again, or ask for a smaller mesh.");
}

static const char *title_of(unsigned status) {
    static const struct {
        unsigned status;
        const char *title;
    } titles[] = {
        {400, "Bad Request"},
        {401, "Unauthorized"},
        {403, "Forbidden"},
        {404, "Not Found"},
        {405, "Method Not Allowed"},
        {406, "Not Acceptable"},
        {408, "Request Timeout"},
        {409, "Conflict"},
        {410, "Gone"},
        {413, "Content Too Large"},
        {414, "URI Too Long"},
        {415, "Unsupported Media Type"},
        {416, "Range Not Satisfiable"},
        {421, "Misdirected Request"},
        {422, "Unprocessable Content"},
        {429, "Too Many Requests"},
        {500, "Internal Server Error"},
        {503, "Service Unavailable"},
        {504, "Gateway Timeout"},
        {507, "Insufficient Storage"},
    };
    for (size_t i = 0; i < sizeof titles / sizeof *titles; i++) {
        if (titles[i].status == status) return titles[i].title;
    }
    return "Error";
}

json_t *api_problem_json(const api_problem *problem) {
    return json_pack("{ss ss si ss ss ss* so*}", "type", "about:blank", "title",
                     title_of(problem->status), "status", (int)problem->status, "code",
                     problem->code, "detail", problem->detail, "pointer",
                     problem->pointer[0] ? problem->pointer : NULL, "position",
                     problem->position >= 0 ? json_integer(problem->position) : NULL);
}

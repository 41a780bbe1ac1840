#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/array.h"

const char *isocert_version(void) {
    return ISOCERT_VERSION;
}

const char *isocert_code_name(isocert_code code) {
    static const char *const names[] = {
        [ISOCERT_OK] = "ok",
        [ISOCERT_BAD_EXPRESSION] = "bad_expression",
        [ISOCERT_BAD_ARGUMENT] = "bad_argument",
        [ISOCERT_CANCELLED] = "cancelled",
        [ISOCERT_TIME_LIMIT] = "time_limit",
        [ISOCERT_MEMORY_LIMIT] = "memory_limit",
        [ISOCERT_TRIANGLE_LIMIT] = "triangle_limit",
        [ISOCERT_NOT_CERTIFIED] = "not_certified",
        [ISOCERT_METHOD_FAILED] = "method_failed",
    };
    return (size_t)code < LENGTH(names) ? names[code] : "unknown";
}

isocert_code refuse_argument(isocert_error *error, const char *field, const char *format, ...) {
    if (!error) return ISOCERT_BAD_ARGUMENT;
    *error = (isocert_error){.code = ISOCERT_BAD_ARGUMENT, .position = -1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    snprintf(error->field, sizeof error->field, "%s", field);
    return ISOCERT_BAD_ARGUMENT;
}

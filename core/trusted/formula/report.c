#include "trusted/formula/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MOST_WARNINGS = 12, WARNING_SIZE = 400 };

noreturn void reading_error(const reading_log *log, uint32_t position, const char *format, ...) {
    if (log->origins) position = log->origins[position];
    isocert_error error = {.code =
                               log->has_positions ? ISOCERT_BAD_EXPRESSION : ISOCERT_BAD_ARGUMENT,
                           .position = log->has_positions ? (int64_t)position : -1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    snprintf(error.field, sizeof error.field, "%s", log->field);
    job_fail_with(log->job, &error);
}

void reading_warning(reading_log *log, const char *format, ...) {
    if (log->warnings.count == MOST_WARNINGS) return;
    char message[WARNING_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < log->warnings.count; i++) {
        if (strcmp(log->warnings.items[i], message) == 0) return;
    }
    char *copy = job_allocate(log->job, sizeof message, 1);
    array_push(log->job, &log->warnings, memcpy(copy, message, strlen(message) + 1));
}

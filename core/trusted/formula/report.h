/* What reading a formula has to tell its author: one error, or some warnings. */
#ifndef TRUSTED_FORMULA_REPORT_H
#define TRUSTED_FORMULA_REPORT_H

#include "base/array.h"

typedef struct {
    job *job;
    const char *field;  /* the input that holds the text */
    bool has_positions; /* false if the author never saw the text */
    ARRAY(const char *) warnings;
} reading_log;

/* job_run for reading a formula, which its own limits keep short. */
isocert_code run_reading_job(void (*body)(job *, void *), void *context, isocert_error *error);

/* `position` counts the code points before the fault. */
noreturn void reading_error(const reading_log *log, uint32_t position, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Repeats, and all past the first few, are dropped. */
void reading_warning(reading_log *log, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Text that is not terminated. */
typedef struct {
    const char *start;
    int length;
} text_span;

/* A growing string, terminated once anything has been added. */
typedef ARRAY(char) text_buffer;

void text_add_span(job *job, text_buffer *text, const char *start, size_t length);
void text_add(job *job, text_buffer *text, const char *string);

/* The shortest decimal that reads back as the finite `value`, whatever the locale. */
void text_add_double(job *job, text_buffer *text, double value);

#endif

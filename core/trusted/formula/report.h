/* What reading a formula has to tell its author: one error, or some warnings. */
#ifndef TRUSTED_FORMULA_REPORT_H
#define TRUSTED_FORMULA_REPORT_H

#include "base/names.h"

typedef struct {
    job *job;
    const char *field;  /* the input that holds the text */
    bool has_positions; /* false if the author never saw the text */
    /* If set, positions are in the plain form, and these are their places in the author's text. */
    const uint32_t *origins;
    ARRAY(const char *) warnings;
} reading_log;

/* `position` counts the code points before the fault. */
noreturn void reading_error(const reading_log *log, uint32_t position, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Repeats, and all past the first few, are dropped. */
void reading_warning(reading_log *log, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif

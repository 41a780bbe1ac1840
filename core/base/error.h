/* Filling in an isocert_error outside a job. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "isocert.h"

/* Returns ISOCERT_BAD_ARGUMENT. `error` may be NULL. */
isocert_code refuse_argument(isocert_error *error, const char *field, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif

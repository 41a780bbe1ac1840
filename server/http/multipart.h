/* Splitting multipart/form-data, without copying. libmicrohttpd's reader refuses a name without
 * quotes, and takes what follows the boundary in Content-Type for a part of it. */
#ifndef ISOCERT_SERVER_MULTIPART_H
#define ISOCERT_SERVER_MULTIPART_H

#include "api/base/problem.h"
#include "api/base/text.h"

enum { FORM_MAX_PARTS = 32, FORM_NAME_SIZE = 64 };

typedef struct {
    char name[FORM_NAME_SIZE];
    api_span value; /* within the body */
} form_part;

typedef struct {
    form_part parts[FORM_MAX_PARTS];
    size_t count;
} multipart_form;

/* A 400 if the form is malformed, cut short, or repeats a name. */
bool multipart_split(multipart_form *form, const char *content_type, api_span body,
                     api_problem *problem);

#endif

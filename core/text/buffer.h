/* Text that grows. */
#ifndef TEXT_BUFFER_H
#define TEXT_BUFFER_H

#include "base/names.h"

/* A growing string, terminated once anything has been added. */
typedef ARRAY(char) text_buffer;

void text_add_span(job *job, text_buffer *text, const char *start, size_t length);
void text_add(job *job, text_buffer *text, const char *string);

/* The shortest decimal that reads back as the finite `value`, whatever the locale. */
void text_add_double(job *job, text_buffer *text, double value);

#endif

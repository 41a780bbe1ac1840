/* ZIP archives, to wrap the XML of a 3MF file in. */
#ifndef TESTS_API_ARCHIVE_H
#define TESTS_API_ARCHIVE_H

#include "api/base/text.h"

typedef struct {
    const char *name;
    api_span contents;
} archive_part;

/* Not compressed. Aborts on failure. */
api_buffer archive_of(const archive_part *parts, size_t count);

#endif

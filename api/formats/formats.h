/* The table of mesh formats. A file never carries a claim that does not hold for its own
 * coordinates. */
#ifndef API_FORMATS_FORMATS_H
#define API_FORMATS_FORMATS_H

#include "api/result/result.h"

typedef struct {
    bool z_up;   /* glTF: add a node transform that turns the formula's +z upwards */
    bool strict; /* refuse a format whose rounding would void the proof */
} api_write_options;

typedef struct {
    const char *name;
    const char *media_type;
    const char *extension; /* without the dot */
    bool surfaces, curves; /* what it can hold */
    bool float32;          /* it, or its usual reader, rounds positions to float32 */
    bool solids;           /* its readers expect a closed mesh that faces outward */
    bool compressed;       /* gzip would gain nothing */
    void (*write)(api_buffer *out, const api_result *result, api_write_options options);
} api_format;

/* The formats, the default first; NULL past the last. */
const api_format *api_format_at(size_t index);

/* By name or extension, in either case. Otherwise NULL, and a 422 that lists the names. */
const api_format *api_format_named(const char *name, api_problem *problem);

/* The best match for an Accept header, which may be NULL. The default if nothing matches. */
const api_format *api_format_negotiate(const char *accept, bool planar);

/* How much an Accept header wants `media_type`: 0 for not at all, and more for a higher q, then
 * for a more exact match. */
unsigned api_accept_rank(const char *accept, const char *media_type);

/* A 422 unless `format` can hold a plane curve, or a surface, as the case is. */
bool api_format_check(const api_format *format, bool planar, api_problem *problem);

/* Reads the value of `up`: "y" or "z". */
bool api_up_parse(api_write_options *options, const char *text, api_problem *problem);

/* The certificate that holds for `result` in `format`, as a new reference. NULL and a 422 if the
 * format cannot hold the result. */
json_t *api_format_certificate(const api_format *format, const api_result *result,
                               api_write_options options, api_problem *problem);

/* Appends the file to `out`, which the caller frees either way. With a drain on `out`, memory stays
 * bounded, and a drain that sets `failed` ends the work. `certificate`, if not NULL, is given on
 * success the result of api_format_certificate. */
bool api_format_write(api_buffer *out, json_t **certificate, const api_format *format,
                      const api_result *result, api_write_options options, api_problem *problem);

#endif

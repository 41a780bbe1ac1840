/* Binary STL. */
#include "api/formats/write/writers.h"

#include <string.h>

#include "api/formats/write/vector.h"

enum { HEADER_SIZE = 80, FACET_SIZE = 50 };

static char *put_vector(char *at, isocert_point vector) {
    float narrow[3] = {(float)vector.x, (float)vector.y, (float)vector.z};
    return mempcpy(at, narrow, sizeof narrow);
}

static void put_facet(char *at, const isocert_geometry *geometry, size_t triangle) {
    isocert_point corners[3];
    for (size_t i = 0; i < 3; i++) {
        corners[i] = rounded_vertex(geometry, geometry->indices[3 * triangle + i]);
    }
    isocert_point normal =
        point_cross(point_minus(corners[1], corners[0]), point_minus(corners[2], corners[0]));
    double length = point_length(normal), scale = length > 0 ? 1 / length : 0;
    at = put_vector(at, (isocert_point){normal.x * scale, normal.y * scale, normal.z * scale});
    for (size_t i = 0; i < 3; i++) at = put_vector(at, corners[i]);
    memset(at, 0, sizeof(uint16_t));
}

void write_stl(api_buffer *out, const api_result *result, api_write_options options) {
    (void)options;
    uint32_t count = (uint32_t)result->geometry.triangle_count;
    api_buffer summary = {0};
    write_summary(&summary, result);
    out->failed |= summary.failed;
    char header[HEADER_SIZE] = ""; /* some readers print it up to the first zero byte */
    if (!summary.failed && summary.size < sizeof header) memcpy(header, summary.data, summary.size);
    api_buffer_expect(out, sizeof header + sizeof count + (size_t)count * FACET_SIZE);
    api_buffer_append(out, header, sizeof header);
    api_buffer_append(out, &count, sizeof count);
    for (size_t i = 0; i < count && !out->failed; i++) {
        char *at = api_buffer_extend(out, FACET_SIZE);
        if (at) put_facet(at, &result->geometry, i);
    }
    api_buffer_free(&summary);
}

/* The little vector arithmetic that writers of float32 formats need. */
#ifndef API_FORMATS_WRITE_VECTOR_H
#define API_FORMATS_WRITE_VECTOR_H

#include <math.h>

#include "api/base/number.h"
#include "isocert.h"

static inline isocert_point rounded_vertex(const isocert_geometry *geometry, size_t vertex) {
    const double *at = geometry->positions + 3 * vertex;
    return (isocert_point){api_nearest_float(at[0]), api_nearest_float(at[1]),
                           api_nearest_float(at[2])};
}

static inline isocert_point point_minus(isocert_point a, isocert_point b) {
    return (isocert_point){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline isocert_point point_cross(isocert_point a, isocert_point b) {
    return (isocert_point){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double point_dot(isocert_point a, isocert_point b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline double point_length(isocert_point a) {
    return sqrt(point_dot(a, a));
}

#endif

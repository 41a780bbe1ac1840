/* Points and boxes in plain floating point. Nothing here rounds outward. */
#ifndef BASE_VECTOR_H
#define BASE_VECTOR_H

#include <math.h>

#include "isocert.h"

typedef union {
    struct {
        double x, y, z;
    };
    double at[3];
} vec3;

typedef struct {
    vec3 min, max;
} box3;

/* Unlike fmin and fmax these are one instruction; if either argument is NaN they give `b`. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return lesser(greater(value, low), high);
}

static inline vec3 vec3_of(double x, double y, double z) {
    return (vec3){{x, y, z}};
}

static inline vec3 vec3_add(vec3 a, vec3 b) {
    return vec3_of(a.x + b.x, a.y + b.y, a.z + b.z);
}

static inline vec3 vec3_sub(vec3 a, vec3 b) {
    return vec3_of(a.x - b.x, a.y - b.y, a.z - b.z);
}

static inline vec3 vec3_scale(vec3 a, double factor) {
    return vec3_of(a.x * factor, a.y * factor, a.z * factor);
}

/* a + factor * b */
static inline vec3 vec3_step(vec3 a, double factor, vec3 b) {
    return vec3_add(a, vec3_scale(b, factor));
}

static inline vec3 vec3_mix(vec3 a, vec3 b, double share) {
    return vec3_step(a, share, vec3_sub(b, a));
}

static inline vec3 vec3_abs(vec3 a) {
    return vec3_of(fabs(a.x), fabs(a.y), fabs(a.z));
}

static inline vec3 vec3_times(vec3 a, vec3 b) {
    return vec3_of(a.x * b.x, a.y * b.y, a.z * b.z);
}

static inline double vec3_sum(vec3 a) {
    return a.x + a.y + a.z;
}

static inline double greatest_of(double a, double b, double c) {
    return greater(a, greater(b, c));
}

static inline double least_of(double a, double b, double c) {
    return lesser(a, lesser(b, c));
}

static inline double vec3_largest(vec3 a) {
    return greatest_of(fabs(a.x), fabs(a.y), fabs(a.z));
}

static inline double vec3_dot(vec3 a, vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline vec3 vec3_cross(vec3 a, vec3 b) {
    return vec3_of(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double vec3_square(vec3 a) {
    return vec3_dot(a, a);
}

static inline double vec3_length(vec3 a) {
    return sqrt(vec3_square(a));
}

static inline double vec3_distance(vec3 a, vec3 b) {
    return vec3_length(vec3_sub(a, b));
}

/* Zero for a vector that has no direction. */
static inline vec3 vec3_unit(vec3 a) {
    double length = vec3_length(a);
    return length > 0 && length < INFINITY ? vec3_scale(a, 1 / length) : vec3_of(0, 0, 0);
}

static inline bool vec3_is_finite(vec3 a) {
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

/* File formats refuse a zero normal, so one that has no direction becomes +z. */
static inline void vec3_store_normal(float normal[3], vec3 unit) {
    if (!(vec3_square(unit) > 0.5)) unit = vec3_of(0, 0, 1);
    for (int axis = 0; axis < 3; axis++) normal[axis] = (float)unit.at[axis];
}

/* Twice the area, along the normal. */
static inline vec3 triangle_normal(vec3 a, vec3 b, vec3 c) {
    return vec3_cross(vec3_sub(b, a), vec3_sub(c, a));
}

static inline vec3 triangle_centroid(const vec3 corners[3]) {
    return vec3_scale(vec3_add(vec3_add(corners[0], corners[1]), corners[2]), 1.0 / 3);
}

/* 1 if it is equilateral, 0 if it is degenerate. */
static inline double triangle_quality(const vec3 corners[3]) {
    vec3 first = vec3_sub(corners[1], corners[0]), second = vec3_sub(corners[2], corners[0]);
    double sides = vec3_square(first) + vec3_square(second) - vec3_dot(first, second);
    return sides > 0 ? sqrt(3 * vec3_square(vec3_cross(first, second))) / sides : 0;
}

static inline box3 box3_join(box3 a, box3 b) {
    return (box3){
        vec3_of(lesser(a.min.x, b.min.x), lesser(a.min.y, b.min.y), lesser(a.min.z, b.min.z)),
        vec3_of(greater(a.max.x, b.max.x), greater(a.max.y, b.max.y), greater(a.max.z, b.max.z))};
}

static inline box3 box3_include(box3 box, vec3 point) {
    return box3_join(box, (box3){point, point});
}

static inline box3 box3_of_triangle(vec3 a, vec3 b, vec3 c) {
    return box3_include(box3_include((box3){a, a}, b), c);
}

static inline box3 box3_grow(box3 box, double margin) {
    vec3 step = vec3_of(margin, margin, margin);
    return (box3){vec3_sub(box.min, step), vec3_add(box.max, step)};
}

static inline vec3 box3_centre(box3 box) {
    return vec3_mix(box.min, box.max, 0.5);
}

static inline vec3 box3_size(box3 box) {
    return vec3_sub(box.max, box.min);
}

static inline double box3_longest_side(box3 box) {
    vec3 size = box3_size(box);
    return greater(size.x, greater(size.y, size.z));
}

static inline vec3 box3_clamp(box3 box, vec3 point) {
    return vec3_of(clamp(point.x, box.min.x, box.max.x), clamp(point.y, box.min.y, box.max.y),
                   clamp(point.z, box.min.z, box.max.z));
}

static inline box3 box3_clip(box3 box, box3 bounds) {
    return (box3){box3_clamp(bounds, box.min), box3_clamp(bounds, box.max)};
}

static inline double box3_magnitude(box3 box) {
    return greater(vec3_largest(box.min), vec3_largest(box.max));
}

static inline box3 box3_of_point(vec3 point) {
    return (box3){point, point};
}

static inline double box3_volume(box3 box) {
    vec3 size = box3_size(box);
    return size.x * size.y * size.z;
}

/* Boxes are closed: touching counts. */
static inline bool box3_meets(box3 a, box3 b) {
    return a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y &&
           a.min.z <= b.max.z && b.min.z <= a.max.z;
}

static inline bool box3_holds(box3 outer, box3 inner) {
    return outer.min.x <= inner.min.x && inner.max.x <= outer.max.x && outer.min.y <= inner.min.y &&
           inner.max.y <= outer.max.y && outer.min.z <= inner.min.z && inner.max.z <= outer.max.z;
}

static inline bool box3_equals(box3 a, box3 b) {
    return box3_holds(a, b) && box3_holds(b, a);
}

static inline box3 box3_from_public(isocert_box box) {
    return (box3){vec3_of(box.min.x, box.min.y, box.min.z),
                  vec3_of(box.max.x, box.max.y, box.max.z)};
}

static inline isocert_box box3_to_public(box3 box) {
    return (isocert_box){{box.min.x, box.min.y, box.min.z}, {box.max.x, box.max.y, box.max.z}};
}

#endif

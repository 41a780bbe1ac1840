#include "trusted/mesh/predicates.h"

#include <assert.h>

#include "trusted/mesh/direction.h"

bool hulls_are_apart(const vec3 *points, size_t count, const vec3 triangle[3], double distance) {
    assert(count >= 1 && count <= 3);
    vec3 gaps[9] = {0};
    for (size_t i = 0; i < 3 * count; i++) gaps[i] = vec3_sub(points[i / 3], triangle[i % 3]);
    vec3 direction = common_direction(gaps, 3 * count);
    double needed = distance * length_bound(direction) * JUST_OVER + UNDERFLOW;
    for (size_t i = 0; i < 3 * count; i++) {
        double error = ROUNDING * vec3_dot(vec3_abs(direction), vec3_abs(gaps[i]));
        if (!(vec3_dot(direction, gaps[i]) - error > needed)) return false;
    }
    return true;
}

/* What underflow can take from a product of two differences, times a third below 2 LARGEST. */
static const double DETERMINANT_UNDERFLOW = 0x1p-860;

int plane_side(vec3 a, vec3 b, vec3 c, vec3 d) {
    vec3 u = vec3_sub(b, a), v = vec3_sub(c, a), w = vec3_sub(d, a);
    double volume = vec3_dot(vec3_cross(u, v), w);
    u = vec3_abs(u);
    v = vec3_abs(v);
    vec3 products = vec3_of(u.y * v.z + u.z * v.y, u.z * v.x + u.x * v.z, u.x * v.y + u.y * v.x);
    double error = DETERMINANT_ROUNDING * vec3_dot(products, vec3_abs(w)) + DETERMINANT_UNDERFLOW;
    return (volume > error) - (volume < -error);
}

crossing segment_crossing(vec3 from, vec3 to, const vec3 triangle[3]) {
    int start = plane_side(triangle[0], triangle[1], triangle[2], from);
    int end = plane_side(triangle[0], triangle[1], triangle[2], to);
    if (start * end > 0) return CROSSING_NONE;
    int left = 0, right = 0;
    for (int k = 0; k < 3; k++) {
        int side = plane_side(from, to, triangle[k], triangle[(k + 1) % 3]);
        left += side > 0;
        right += side < 0;
    }
    if (left && right) return CROSSING_NONE;
    if (left + right < 3 || start * end == 0) return CROSSING_UNKNOWN;
    return end > 0 ? CROSSING_OUTWARD : CROSSING_INWARD;
}

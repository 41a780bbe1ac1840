#include "trusted/mesh/nearest.h"

static vec3 segment_nearest_point(vec3 from, vec3 to, vec3 point) {
    vec3 along = vec3_sub(to, from);
    double share = vec3_dot(vec3_sub(point, from), along) / vec3_square(along);
    return vec3_mix(from, to, clamp(share, 0, 1)); /* NaN becomes 0 */
}

vec3 triangle_nearest_point(const vec3 corners[3], vec3 point) {
    vec3 normal = triangle_normal(corners[0], corners[1], corners[2]);
    vec3 weights;
    for (int k = 0; k < 3; k++) {
        weights.at[k] =
            vec3_dot(normal, triangle_normal(point, corners[(k + 1) % 3], corners[(k + 2) % 3]));
    }
    double sum = vec3_sum(weights);
    if (weights.x > 0 && weights.y > 0 && weights.z > 0 && sum < INFINITY) {
        vec3 on_edge = vec3_step(corners[0], weights.y / sum, vec3_sub(corners[1], corners[0]));
        return vec3_step(on_edge, weights.z / sum, vec3_sub(corners[2], corners[0]));
    }
    vec3 best = corners[0];
    for (int k = 0; k < 3; k++) {
        if (weights.at[k] > 0) continue;
        vec3 found = segment_nearest_point(corners[(k + 1) % 3], corners[(k + 2) % 3], point);
        if (vec3_square(vec3_sub(found, point)) < vec3_square(vec3_sub(best, point))) best = found;
    }
    return best;
}

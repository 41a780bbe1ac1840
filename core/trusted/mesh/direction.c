/* The method of Gilbert, Johnson and Keerthi: keep the face of the hull that is nearest so far,
 * and add to it the vector that agrees least with its nearest point. */
#include "trusted/mesh/direction.h"

enum { MAX_ROUNDS = 32 }; /* a handful is usual; this only ends a cycle caused by rounding */

static const double SMALLEST_SCALE = 0x1p-1000; /* whose reciprocal is still finite */

/* The search ends when the least product is within this share of the best possible. */
static const double CLOSE_ENOUGH = 1e-4;

typedef struct {
    vec3 corners[3];
    int count;
    vec3 nearest;
} hull_face;

static void try_edge(hull_face *best, vec3 a, vec3 b) {
    vec3 along = vec3_sub(b, a);
    double share = -vec3_dot(a, along) / vec3_square(along);
    if (!(share > 0 && share < 1)) return;
    vec3 nearest = vec3_step(a, share, along);
    if (vec3_square(nearest) < vec3_square(best->nearest)) *best = (hull_face){{a, b}, 2, nearest};
}

static void try_triangle(hull_face *best, vec3 a, vec3 b, vec3 c) {
    vec3 normal = triangle_normal(a, b, c);
    if (!(vec3_dot(normal, vec3_cross(a, b)) > 0 && vec3_dot(normal, vec3_cross(b, c)) > 0 &&
          vec3_dot(normal, vec3_cross(c, a)) > 0)) {
        return;
    }
    vec3 nearest = vec3_scale(normal, vec3_dot(normal, a) / vec3_square(normal));
    if (vec3_square(nearest) < vec3_square(best->nearest))
        *best = (hull_face){{a, b, c}, 3, nearest};
}

static hull_face nearest_face_with(const hull_face *old, vec3 added) {
    hull_face best = {{added}, 1, added};
    for (int i = 0; i < old->count; i++) {
        try_edge(&best, added, old->corners[i]);
        for (int j = 0; j < i; j++) try_triangle(&best, added, old->corners[i], old->corners[j]);
    }
    return best;
}

static vec3 least_agreeing(const vec3 *vectors, size_t count, vec3 direction) {
    size_t worst = 0;
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) {
        double product = vec3_dot(vectors[i], direction);
        if (product < least) {
            least = product;
            worst = i;
        }
    }
    return vectors[worst];
}

/* The usual case, at a crease. */
static vec3 direction_of_pair(vec3 a, vec3 b) {
    vec3 along = vec3_sub(b, a);
    vec3 nearest = vec3_step(a, clamp(-vec3_dot(a, along) / vec3_square(along), 0, 1), along);
    return lesser(vec3_dot(a, nearest), vec3_dot(b, nearest)) > 0 ? vec3_unit(nearest)
                                                                  : vec3_of(0, 0, 0);
}

vec3 common_direction(const vec3 *vectors, size_t count) {
    const vec3 none = vec3_of(0, 0, 0);
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        vec3 v = vectors[i];
        if (!vec3_is_finite(v)) return none;
        largest = greater(largest, greater(fabs(v.x), greater(fabs(v.y), fabs(v.z))));
    }
    if (!(largest > SMALLEST_SCALE)) return none;

    double scale = 1 / largest; /* keeps fourth powers in range */
    vec3 first = vec3_scale(vectors[0], scale);
    if (count == 2) return direction_of_pair(first, vec3_scale(vectors[1], scale));
    hull_face current = {{first}, 1, first};
    for (int round = 0;; round++) {
        vec3 worst = vec3_scale(least_agreeing(vectors, count, current.nearest), scale);
        double product = vec3_dot(worst, current.nearest);
        double square = vec3_square(current.nearest);
        if (product < square * (1 - CLOSE_ENOUGH) && round < MAX_ROUNDS) {
            hull_face next = nearest_face_with(&current, worst);
            if (vec3_square(next.nearest) < square) {
                current = next;
                continue;
            }
        }
        return product > 0 ? vec3_unit(current.nearest) : none;
    }
}

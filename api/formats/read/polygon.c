/* Ear clipping: cut off a convex corner whose triangle holds no other corner, until three are left.
 */
#include "api/formats/read/polygon.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* A triangle's height over its length, below which it is cut only as a last resort. Files round to
 * about six digits, so such corners may be meant to lie on a line, and the normal is then noise. */
#define THIN 1e-4

typedef struct {
    double u, v;
    uint32_t vertex;
    size_t previous, next;
} corner;

static uint32_t vertex_of_fan(const uint32_t *triangles, size_t place) {
    return place < 2 ? triangles[place] : triangles[3 * (place - 2) + 2];
}

/* Drops the axis nearest to the normal, so that the corners run anticlockwise in (u, v). */
static void project(corner *ring, size_t count, const uint32_t *triangles,
                    const double *positions) {
    const double *origin = positions + 3 * (size_t)triangles[0];
    double normal[3] = {0};
    for (size_t i = 0; i + 2 < count; i++) {
        const double *b = positions + 3 * (size_t)triangles[3 * i + 1];
        const double *c = positions + 3 * (size_t)triangles[3 * i + 2];
        for (size_t axis = 0; axis < 3; axis++) {
            size_t u = (axis + 1) % 3, v = (axis + 2) % 3;
            normal[axis] +=
                (b[u] - origin[u]) * (c[v] - origin[v]) - (b[v] - origin[v]) * (c[u] - origin[u]);
        }
    }
    size_t axis = fabs(normal[1]) > fabs(normal[0]) ? 1 : 0;
    if (fabs(normal[2]) > fabs(normal[axis])) axis = 2;
    for (size_t i = 0; i < count; i++) {
        uint32_t vertex = vertex_of_fan(triangles, i);
        const double *at = positions + 3 * (size_t)vertex;
        double u = at[(axis + 1) % 3], v = at[(axis + 2) % 3];
        ring[i] = (corner){u, normal[axis] < 0 ? -v : v, vertex, (i + count - 1) % count,
                           (i + 1) % count};
    }
}

static double twice_area(const corner *a, const corner *b, const corner *c) {
    return (b->u - a->u) * (c->v - a->v) - (b->v - a->v) * (c->u - a->u);
}

static double squared_distance(const corner *a, const corner *b) {
    return (b->u - a->u) * (b->u - a->u) + (b->v - a->v) * (b->v - a->v);
}

static bool turns_left(const corner *a, const corner *b, const corner *c, double margin) {
    double longest =
        fmax(squared_distance(a, b), fmax(squared_distance(b, c), squared_distance(c, a)));
    return twice_area(a, b, c) > margin * longest;
}

/* The fan's triangles, counted with their signs, cover the polygon once. So if none is negative,
 * none overlaps another or reaches outside. */
static bool fan_will_do(const corner *ring, size_t count, double margin) {
    for (size_t i = 1; i + 1 < count; i++) {
        if (!turns_left(&ring[0], &ring[i], &ring[i + 1], margin)) return false;
    }
    return true;
}

static bool coincide(const corner *a, const corner *b) {
    return a->u == b->u && a->v == b->v;
}

/* A corner on the cut, or just beyond it, is in the way too: it would be left with a thin triangle.
 * Adds the corners that it looks at to `steps`. */
static bool is_ear(const corner *ring, size_t tip, double margin, size_t *steps) {
    const corner *b = &ring[tip], *a = &ring[b->previous], *c = &ring[b->next];
    ++*steps;
    if (!turns_left(a, b, c, margin)) return false;
    double clearance = margin * squared_distance(c, a);
    for (const corner *other = &ring[c->next]; other != a; other = &ring[other->next]) {
        ++*steps;
        if (twice_area(c, a, other) >= -clearance && twice_area(a, b, other) >= 0 &&
            twice_area(b, c, other) >= 0 && !coincide(other, a) && !coincide(other, b) &&
            !coincide(other, c)) {
            return false;
        }
    }
    return true;
}

/* A search is one turn round what is left of the ring. */
typedef enum { SEEK_WIDE_EAR, SEEK_ANY_EAR, CUT_ANY_CORNER } ear_search;

static bool clip_ears(uint32_t *triangles, corner *ring, size_t count, size_t *steps_left) {
    ear_search search = SEEK_WIDE_EAR;
    size_t tip = 1, misses = 0, steps = 0;
    while (count >= 3 && steps <= *steps_left) {
        const corner *at = &ring[tip];
        if (count == 3 || search == CUT_ANY_CORNER ||
            is_ear(ring, tip, search == SEEK_WIDE_EAR ? THIN : 0, &steps)) {
            *triangles++ = ring[at->previous].vertex;
            *triangles++ = at->vertex;
            *triangles++ = ring[at->next].vertex;
            ring[at->previous].next = at->next;
            ring[at->next].previous = at->previous;
            count--;
            misses = 0;
            tip = ring[at->next].next; /* skipping one keeps the triangles from sharing a corner */
            continue;
        }
        tip = at->next;
        if (++misses < count) continue;
        misses = 0;
        search++;
    }
    *steps_left -= steps < *steps_left ? steps : *steps_left;
    return count < 3;
}

polygon_outcome polygon_triangulate(uint32_t *triangles, size_t corner_count,
                                    const double *positions, size_t *steps_left) {
    enum { FEW_CORNERS = 8, MANY_CORNERS = 2048 };
    corner few[FEW_CORNERS];
    corner *ring = corner_count <= FEW_CORNERS ? few : malloc(corner_count * sizeof *ring);
    if (!ring) return POLYGON_NO_MEMORY;
    project(ring, corner_count, triangles, positions);
    /* A finely divided disc has thin triangles however it is cut, and clipping it would be slow. */
    bool done = fan_will_do(ring, corner_count, corner_count < MANY_CORNERS ? THIN : 0) ||
                clip_ears(triangles, ring, corner_count, steps_left);
    if (ring != few) free(ring);
    return done ? POLYGON_DONE : POLYGON_TOO_COSTLY;
}

#include "generate/octree/ears.h"

static double turn(vec3 normal, vec3 a, vec3 b, vec3 c) {
    return vec3_dot(normal, triangle_normal(a, b, c));
}

/* Twice the signed area of a loop; NaN unless `start` is its lowest-numbered point. */
static double loop_area(const outline *points, uint32_t start, vec3 normal) {
    const outline_point *at = points->items;
    double area = 0;
    for (uint32_t index = at[start].next; index != start; index = at[index].next) {
        if (index < start) return NAN;
        area += turn(normal, at[start].position, at[index].position, at[at[index].next].position);
    }
    return area;
}

static bool loop_holds(const outline *points, uint32_t start, uint32_t sought) {
    uint32_t index = start;
    do {
        if (index == sought) return true;
        index = points->items[index].next;
    } while (index != start);
    return false;
}

/* Joins a hole to another loop by a slit between their nearest points. */
static void open_hole(job *job, outline *points, uint32_t hole) {
    uint32_t inner = NO_INDEX, outer = NO_INDEX;
    double nearest = INFINITY;
    for (uint32_t other = 0; other < points->count; other++) {
        if (loop_holds(points, hole, other)) continue;
        uint32_t index = hole;
        do {
            double apart =
                vec3_distance(points->items[index].position, points->items[other].position);
            if (apart < nearest) {
                nearest = apart;
                inner = index;
                outer = other;
            }
            index = points->items[index].next;
        } while (index != hole);
    }
    if (outer == NO_INDEX) return;
    array_push(job, points, points->items[inner]);
    array_push(job, points, points->items[outer]);
    points->items[outer].next = (uint32_t)points->count - 2;
    points->items[inner].next = (uint32_t)points->count - 1;
}

/* How well shaped the ear after `before` is; negative if it is no ear. */
static double ear_merit(const outline *points, uint32_t before, vec3 normal) {
    const outline_point *first = &points->items[before], *tip = &points->items[first->next];
    const outline_point *last = &points->items[tip->next];
    vec3 a = first->position, b = tip->position, c = last->position;
    double area = turn(normal, a, b, c);
    double sides =
        vec3_square(vec3_sub(a, b)) + vec3_square(vec3_sub(b, c)) + vec3_square(vec3_sub(c, a));
    if (first->vertex == last->vertex) return -3;
    if (!(area > 0)) return -1;
    /* A point on the chord, up to rounding, also spoils the ear. */
    double slack = -1e-9 * area;
    for (uint32_t index = last->next; index != before; index = points->items[index].next) {
        const outline_point *other = &points->items[index];
        if (other->vertex == first->vertex || other->vertex == tip->vertex) continue;
        if (other->vertex == last->vertex) continue;
        vec3 p = other->position;
        if (turn(normal, a, b, p) > slack && turn(normal, b, c, p) > slack &&
            turn(normal, c, a, p) > slack) {
            return -2;
        }
    }
    return area / sides;
}

/* The point before the best ear of a loop. */
static uint32_t best_ear(const outline *points, uint32_t start, vec3 normal) {
    const outline_point *at = points->items;
    if (at[at[at[start].next].next].next == start) return start;
    uint32_t best = start, index = start;
    double highest = -INFINITY;
    do {
        double merit = ear_merit(points, index, normal);
        if (merit > highest) best = index;
        highest = greater(merit, highest);
        index = at[index].next;
    } while (index != start);
    return best;
}

static void triangulate_loop(job *job, index_array *triangles, outline *points, uint32_t start,
                             vec3 normal) {
    outline_point *at = points->items;
    while (at[at[start].next].next != start) {
        uint32_t best = best_ear(points, start, normal);
        uint32_t tip = at[best].next;
        array_push(job, triangles, at[best].vertex);
        array_push(job, triangles, at[tip].vertex);
        array_push(job, triangles, at[at[tip].next].vertex);
        at[best].next = at[tip].next;
        at[tip].next = NO_INDEX;
        start = best;
    }
    at[at[start].next].next = NO_INDEX;
    at[start].next = NO_INDEX;
}

void triangulate_outline(job *job, index_array *triangles, outline *points, vec3 normal) {
    for (uint32_t index = 0, count = (uint32_t)points->count; count > 5 && index < count; index++) {
        if (loop_area(points, index, normal) < 0) open_hole(job, points, index);
    }
    for (uint32_t index = 0; index < points->count; index++) {
        if (points->items[index].next == NO_INDEX) continue;
        triangulate_loop(job, triangles, points, index, normal);
    }
}

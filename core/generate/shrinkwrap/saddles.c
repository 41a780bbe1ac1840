/* Finding the critical points, and the quadratic that describes f round each. */
#include "generate/shrinkwrap/saddles.h"

#include <stdlib.h>

#include "generate/watershed/morse.h"

enum { JACOBI_SWEEPS = 8, POLISHING_STEPS = 2, MOST_SHRINKINGS = 24, PROBES = 14, SEARCH_GRID = 8 };

/* How far the gradient may differ from the quadratic's, as a share, where that is trusted. */
static const double QUADRATIC_MISFIT = 0.35;
/* Of the tolerance: the side of the box in which a critical point is isolated. */
static const double ISOLATION_SHARE = 1.0 / 16;
/* The trusted region holds the cut and the triangles that straddle it. */
static const double TRUST_MARGINS = 1.5 * CUT_MARGINS;

static noreturn void refuse_point(const wrap *skin, vec3 place, const char *fault) {
    job_fail(skin->mesh.job, ISOCERT_METHOD_FAILED, "method",
             "The method shrinkwrap cannot pass the critical points of f near (%.4g, %.4g, %.4g): "
             "%s. Make the shape less symmetric, or use the default method.",
             place.x, place.y, place.z, fault);
}

/* Jacobi's method: turns pairs of axes until the Hessian is diagonal in them. */
static void diagonalise(saddle *point, const double *hessian) {
    vec3 axes[3] = {{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}};
    for (int turn = 0; turn < 3 * JACOBI_SWEEPS; turn++) {
        vec3 one = axes[turn % 3], other = axes[(turn + 1) % 3];
        vec3 image = symmetric_times(hessian, one);
        double gap = vec3_dot(one, image) - vec3_dot(other, symmetric_times(hessian, other));
        double mixed = 2 * vec3_dot(other, image);
        double angle = mixed == 0 ? 0 : atan(mixed / gap) / 2;
        axes[turn % 3] = vec3_step(vec3_scale(one, cos(angle)), sin(angle), other);
        axes[(turn + 1) % 3] = vec3_step(vec3_scale(other, cos(angle)), -sin(angle), one);
    }
    for (int shift = 0; shift < 3; shift++) {
        for (int axis = 0; axis < 3; axis++) {
            vec3 direction = point->axes[axis] = axes[(axis + shift) % 3];
            point->bends[axis] = vec3_dot(direction, symmetric_times(hessian, direction)) / 2;
        }
        if ((point->bends[0] < 0) == (point->bends[1] < 0)) break;
    }
}

static saddle polish(wrap *skin, box3 box) {
    saddle point = {.position = box3_centre(box)};
    for (int step = 0; step <= POLISHING_STEPS; step++) {
        sample found;
        field_sample(skin->mesh.job, skin->mesh.field, &found, &point.position, NULL, 1,
                     SAMPLE_HESSIAN);
        skin->evaluations++;
        point.value = found.value;
        diagonalise(&point, found.hessian);
        vec3 next = point.position;
        for (int axis = 0; axis < 3; axis++) {
            double offset = vec3_dot(found.gradient, point.axes[axis]) / (2 * point.bends[axis]);
            next = vec3_step(next, -offset, point.axes[axis]);
        }
        if (!box3_holds(box, (box3){next, next})) break;
        point.position = next;
    }
    return point;
}

/* Probes the ellipsoid's six poles and eight diagonals, in coordinates in which it is a sphere. */
static bool quadratic_holds(wrap *skin, const saddle *point) {
    vec3 directions[PROBES] = {{{0}}}, places[PROBES];
    sample samples[PROBES];
    for (int probe = 0; probe < PROBES; probe++) {
        places[probe] = point->position;
        for (int axis = 0; axis < 3; axis++) {
            double share = probe < 8 ? (probe >> axis & 1 ? 1 : -1) / sqrt(3)
                                     : (probe / 2 - 4 == axis) * (probe % 2 ? 1.0 : -1.0);
            directions[probe].at[axis] = share;
            double offset = share * sqrt(point->trust / fabs(point->bends[axis]));
            places[probe] = vec3_step(places[probe], offset, point->axes[axis]);
        }
    }
    field_sample(skin->mesh.job, skin->mesh.field, samples, places, NULL, PROBES, SAMPLE_GRADIENT);
    skin->evaluations += PROBES;
    for (int probe = 0; probe < PROBES; probe++) {
        vec3 seen;
        for (int axis = 0; axis < 3; axis++) {
            double bend = point->bends[axis];
            seen.at[axis] = vec3_dot(samples[probe].gradient, point->axes[axis]) /
                            (2 * bend * sqrt(point->trust / fabs(bend)));
        }
        if (!(vec3_distance(seen, directions[probe]) < QUADRATIC_MISFIT)) return false;
    }
    return true;
}

static void measure_trust(wrap *skin, saddle *point, double radius) {
    const double *bends = point->bends;
    point->trust = radius * radius * lesser(fabs(bends[0]), lesser(fabs(bends[1]), fabs(bends[2])));
    for (int shrinking = 0; !quadratic_holds(skin, point); shrinking++) {
        if (shrinking == MOST_SHRINKINGS) refuse_point(skin, point->position, "one is degenerate");
        point->trust /= 3;
    }
}

static int compare_values(const void *one, const void *other) {
    const saddle *first = one, *second = other;
    if (first->value != second->value) return first->value > second->value ? -1 : 1;
    for (int axis = 0; axis < 3; axis++) {
        double gap = first->position.at[axis] - second->position.at[axis];
        if (gap != 0) return gap < 0 ? -1 : 1;
    }
    return 0;
}

static critical_set search_cube(const wrap *skin, vec3 centre, double radius) {
    box_array boxes = {0};
    double side = 2 * radius / SEARCH_GRID;
    for (int number = 0; number < SEARCH_GRID * SEARCH_GRID * SEARCH_GRID; number++) {
        box3 box;
        for (int axis = 0, rest = number; axis < 3; axis++, rest /= SEARCH_GRID) {
            box.min.at[axis] = centre.at[axis] - radius + side * (rest % SEARCH_GRID);
            box.max.at[axis] = centre.at[axis] - radius + side * (rest % SEARCH_GRID + 1);
        }
        array_push(skin->mesh.job, &boxes, box);
    }
    critical_set found = critical_set_isolate(skin->mesh.job, skin->mesh.field, &boxes,
                                              ISOLATION_SHARE * skin->mesh.tolerance, 0);
    array_release(skin->mesh.job, &boxes);
    return found;
}

void saddles_find(wrap *skin, vec3 centre, double radius) {
    critical_set found = search_cube(skin, centre, radius);
    for (size_t index = 0; index < found.unresolved.count; index++) {
        vec3 place = box3_centre(found.unresolved.items[index]);
        if (vec3_distance(place, centre) > radius) continue;
        refuse_point(skin, place, "they cannot be isolated, so f may not be a Morse function");
    }
    skin->saddles.count = 0;
    for (size_t index = 0; index < found.points.count; index++) {
        box3 box = found.points.items[index].box;
        if (vec3_distance(box3_centre(box), centre) > radius) continue;
        saddle point = polish(skin, box);
        measure_trust(skin, &point, radius / 2);
        double least_bend = lesser(fabs(point.bends[0]), fabs(point.bends[2]));
        double finest = ISOLATION_SHARE * ISOLATION_SHARE * skin->mesh.tolerance;
        if (fabs(point.value) < least_bend * finest * finest) {
            refuse_point(skin, point.position, "one is on the surface, which is singular there");
        }
        if (point.value > 0) array_push(skin->mesh.job, &skin->saddles, point);
    }
    if (skin->saddles.count > 0) {
        qsort(skin->saddles.items, skin->saddles.count, sizeof(saddle), compare_values);
    }
    critical_set_release(skin->mesh.job, &found);
}

passage passage_plan(const wrap *skin, size_t first) {
    const saddle *saddles = skin->saddles.items + first;
    passage next = {.first = first, .value = saddles[0].value};
    next.margin = lesser(skin->level - next.value, next.value / 2);
    /* Every saddle must be well inside the two levels, or well below them. */
    for (bool clear = false; !clear;) {
        clear = true;
        for (next.count = 0; clear && first + next.count < skin->saddles.count; next.count++) {
            const saddle *point = &saddles[next.count];
            double depth = next.value - point->value;
            if (depth > 2 * next.margin) break;
            clear = depth <= next.margin / 4 && TRUST_MARGINS * next.margin <= point->trust;
        }
        if (!clear) next.margin /= 2;
    }
    return next;
}

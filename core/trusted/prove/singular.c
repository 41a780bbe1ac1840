#include "trusted/prove/singular.h"

enum {
    MOST_REGIONS = 1024, /* that are looked at */
    NEWTON_STEPS = 8,
};

/* Of the bounds: rounding that would move a zero by more than this is worth precise arithmetic. */
static const double RESOLUTION_SHARE = 1e-9;

typedef struct {
    interval3 rows[3];
} matrix;

/* For a plane curve, z counts with a zero slope and a curvature that leaves the kind as it is. */
static model model_on(job *job, field *field, box3 box, vec3 centre, bool planar) {
    model found;
    field_model(job, field, &found, &(model_query){box, centre, 0}, 1);
    if (!planar) return found;
    double xx = interval_middle(found.hessian[XX]), yy = interval_middle(found.hessian[YY]);
    double size = fabs(xx) + fabs(yy) + fabs(interval_middle(found.hessian[XY]));
    found.slope.at[2] = found.hessian[XZ] = found.hessian[YZ] = interval_point(0);
    found.hessian[ZZ] = interval_point(copysign(size, xx + yy));
    return found;
}

static matrix hessian_of(const model *found) {
    const interval *h = found->hessian;
    return (matrix){{interval3_of(h[XX], h[XY], h[XZ]), interval3_of(h[XY], h[YY], h[YZ]),
                     interval3_of(h[XZ], h[YZ], h[ZZ])}};
}

/* In plain floating point, of the middle of a symmetric matrix. False if it is not finite. */
static bool guess_inverse(vec3 inverse[3], const matrix *of) {
    vec3 rows[3];
    for (int k = 0; k < 3; k++) rows[k] = interval3_middle(of->rows[k]);
    double determinant = vec3_dot(rows[0], vec3_cross(rows[1], rows[2]));
    bool finite = true;
    for (int k = 0; k < 3; k++) {
        inverse[k] = vec3_scale(vec3_cross(rows[(k + 1) % 3], rows[(k + 2) % 3]), 1 / determinant);
        finite &= vec3_is_finite(inverse[k]);
    }
    return finite;
}

/* A bound on the greatest row sum of |I - inverse * hessian|. */
static double contraction(const vec3 inverse[3], const matrix *hessian) {
    double most = 0;
    for (int row = 0; row < 3; row++) {
        double sum = 0;
        for (int column = 0; column < 3; column++) {
            interval product = interval3_dot_vector(hessian->rows[column], inverse[row]);
            interval entry = interval_sub(interval_point(row == column), product);
            sum = add_up(sum, interval_magnitude(entry));
        }
        most = greater(most, sum);
    }
    return most;
}

static vec3 guess_critical_point(job *job, field *field, box3 box, bool planar) {
    vec3 point = box3_centre(box), inverse[3];
    for (int step = 0; step < NEWTON_STEPS; step++) {
        model here = model_on(job, field, box3_of_point(point), point, planar);
        matrix hessian = hessian_of(&here);
        if (here.regularity != REGULARITY_SMOOTH || !guess_inverse(inverse, &hessian)) break;
        vec3 next = point;
        for (int k = 0; k < 3; k++)
            next.at[k] -= vec3_dot(inverse[k], interval3_middle(here.slope));
        if (!vec3_is_finite(next)) break;
        point = box3_clamp(box, next);
    }
    return point;
}

/* From the signs of the characteristic polynomial of one of the matrices; NULL if unsure. */
static const char *kind_of(const matrix *hessian) {
    interval3 rows[3];
    for (int k = 0; k < 3; k++) rows[k] = interval3_point(interval3_middle(hessian->rows[k]));
    interval trace = interval_point(0), minors = interval_point(0);
    for (int k = 0; k < 3; k++) {
        trace = interval_add(trace, rows[k].at[k]);
        minors = interval_add(minors, interval3_cross(rows[(k + 1) % 3], rows[(k + 2) % 3]).at[k]);
    }
    interval product =
        interval_mul(trace, interval3_dot(rows[0], interval3_cross(rows[1], rows[2])));
    if (minors.low > 0 && product.low > 0) return "lone";
    return minors.high < 0 || product.high < 0 ? "cone" : NULL;
}

/* The kind is NULL unless it is proved. */
static isocert_singular_point examine(job *job, field *field, box3 box, bool planar) {
    isocert_singular_point found = {.region = box3_to_public(box)};
    vec3 centre = guess_critical_point(job, field, box, planar), inverse[3];
    model whole = model_on(job, field, box, centre, planar);
    matrix hessian = hessian_of(&whole);
    if (whole.regularity != REGULARITY_SMOOTH || !guess_inverse(inverse, &hessian)) return found;
    double shrinking = contraction(inverse, &hessian), step = 0;
    if (!(shrinking < 1)) return found;
    for (int k = 0; k < 3; k++) {
        step = greater(step, interval_magnitude(interval3_dot_vector(whole.slope, inverse[k])));
    }
    /* With room to spare, since a model says nothing of f beyond the faces of its box. */
    double radius = add_up(mul_up(2, div_up(step, add_down(1, -shrinking))), DBL_MIN);
    box3 place = box3_of_point(centre);
    for (int k = 0; k < (planar ? 2 : 3); k++) {
        place.min.at[k] = add_down(centre.at[k], -radius);
        place.max.at[k] = add_up(centre.at[k], radius);
    }
    if (!box3_holds(box, place)) return found;
    found.box = box3_to_public(place);
    found.kind = kind_of(&hessian);
    return found;
}

singular_point_list find_singular_points(job *job, const isocert_formula *formula, box3 bounds,
                                         const region_array *regions, bool planar) {
    singular_point_list points = {0};
    field_settings settings = {.domain = bounds,
                               .resolution = RESOLUTION_SHARE * box3_longest_side(bounds),
                               .keeps_value = true};
    field *values = NULL;
    for (size_t index = 0, seen = 0; index < regions->count && seen < MOST_REGIONS; index++) {
        box3 box = regions->items[index].box;
        if (regions->items[index].reason != REASON_SINGULAR) continue;
        if (seen++ == 0) values = field_create(job, formula, &settings);
        if (planar) box.min.z = box.max.z = 0;
        isocert_singular_point found = examine(job, values, box, planar);
        /* Regions may overlap. */
        for (size_t other = 0; found.kind && other < points.count; other++) {
            box3 earlier = box3_from_public(points.items[other].box);
            if (box3_meets(earlier, box3_from_public(found.box))) found.kind = NULL;
        }
        if (found.kind) array_push(job, &points, found);
        job_poll(job);
    }
    return points;
}

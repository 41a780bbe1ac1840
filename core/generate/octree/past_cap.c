#include "generate/octree/past_cap.h"

/* Stands in where a model has no gradient: branches are scaled to a slope of about 1. */
static const double USUAL_SLOPE = 2;

static const int HESSIAN_ROWS[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};

void carry_model_past_cap(model *found, const model_query *query, box3 box) {
    if (box3_equals(box, query->box)) return;
    interval3 beyond;
    for (int axis = 0; axis < 3; axis++) {
        beyond.at[axis] = interval_of(lesser(box.min.at[axis] - query->box.min.at[axis], 0),
                                      greater(box.max.at[axis] - query->box.max.at[axis], 0));
    }
    interval usual = {-USUAL_SLOPE, USUAL_SLOPE};
    interval3 gradient = found->regularity <= REGULARITY_LIPSCHITZ
                             ? found->gradient
                             : interval3_of(usual, usual, usual);
    bool had_sign = interval_excludes_zero(found->range);
    found->range = interval_add(found->range, interval3_dot(gradient, beyond));
    if (had_sign) found->zero_free = interval_excludes_zero(found->range);
    if (found->regularity != REGULARITY_SMOOTH) return;
    interval3 shift = interval3_point(vec3_sub(box3_centre(box), query->centre));
    double value = interval_middle(interval_add(found->value, interval3_dot(found->slope, shift)));
    found->value = interval_of(value, value);
    for (int axis = 0; axis < 3; axis++) {
        const int *row = HESSIAN_ROWS[axis];
        interval3 bend =
            interval3_of(found->hessian[row[0]], found->hessian[row[1]], found->hessian[row[2]]);
        found->gradient.at[axis] =
            interval_add(found->gradient.at[axis], interval3_dot(bend, beyond));
    }
    /* What is carried on may be twice as far from its tangent plane, or not bend at all. */
    for (int entry = 0; entry < 6; entry++) {
        found->hessian[entry] =
            interval_hull(interval_scale(found->hessian[entry], 2), interval_point(0));
    }
}

void carry_samples_past_cap(job *job, const octree *tree, sample *samples, const vec3 *points,
                            const uint32_t *branches, size_t count) {
    enum { RUN = 128 };
    box3 inside = tree->settings.inside_cap;
    for (size_t next = 0; tree->settings.is_capped && next < count;) {
        vec3 feet[RUN];
        uint32_t own[RUN];
        size_t places[RUN], found = 0;
        for (; next < count && found < RUN; next++) {
            own[found] = branches ? branches[next] : 0;
            if (box3_holds(inside, box3_of_point(points[next])) ||
                !is_carried_past_cap(tree, own[found]))
                continue;
            feet[found] = box3_clamp(inside, points[next]);
            places[found++] = next;
        }
        sample at[RUN];
        if (found > 0) field_sample(job, tree->field, at, feet, own, found, SAMPLE_GRADIENT);
        for (size_t k = 0; k < found; k++) {
            double rise = vec3_dot(at[k].gradient, vec3_sub(points[places[k]], feet[k]));
            samples[places[k]].value = at[k].value + (isfinite(rise) ? rise : 0);
        }
    }
}

/* What a model shows: how large F is, and how fast it rises. */
#include "model.h"

#include "outcome.h"

/* An upper bound on a selection's magnitude on the part of a triangle where its conditions, from
 * `next` on, may be met. The triangle's corners are given by their weights in the region. */
static double height_where_selected(const selection *s, const box weights[3], int next) {
    double height = 0;
    if (next == s->condition_count) {
        for (int i = 0; i < 3; i++) {
            height = greater(magnitude(dot(weights[i], s->corner_values)), height);
        }
        return height;
    }
    /* The condition is below the affine function with these values; cut off where that is < 0. */
    double top[3];
    for (int i = 0; i < 3; i++) top[i] = dot(weights[i], s->conditions[next]).hi;
    if (!isfinite(top[0] + top[1] + top[2])) return height_where_selected(s, weights, next + 1);
    box kept[4];
    int count = 0;
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3;
        if (top[i] >= 0) kept[count++] = weights[i];
        if ((top[i] >= 0) == (top[j] >= 0)) continue;
        interval share = divide(exactly(top[i]), sub(exactly(top[i]), exactly(top[j])));
        kept[count++] = box_add(weights[i], box_scale(share, box_sub(weights[j], weights[i])));
    }
    for (int i = 2; i < count; i++) {
        box part[3] = {kept[0], kept[i - 1], kept[i]};
        height = greater(height_where_selected(s, part, next + 1), height);
    }
    return height;
}

double model_height(const model *m) {
    box corners[3] = {0};
    for (int i = 0; i < 3; i++) corners[i].at[i] = exactly(1);
    double height = 0;
    for (const selection *s = m->selections; s < m->selections + m->count; s++) {
        double own = magnitude(s->range);
        if (m->area.count == 3) own = lesser(height_where_selected(s, corners, 0), own);
        height = greater(own, height);
    }
    return height;
}

void model_keep_zeros(model *m) {
    int kept = 0;
    for (int i = 0; i < m->count; i++) {
        if (holds_zero(m->selections[i].range)) m->selections[kept++] = m->selections[i];
    }
    m->count = kept;
}

static bool is_rough(const selection *s) {
    const box *H = s->jet.hessian;
    return !box_is_finite(H[0]) || !box_is_finite(H[1]) || !box_is_finite(H[2]);
}

bool model_is_rough(const model *m) {
    for (int i = 0; i < m->count; i++) {
        if (is_rough(&m->selections[i])) return true;
    }
    return false;
}

/* At the offset d, the product v.g has changed from the centre's by (Hv).d, for a Hessian H. */
double model_rate(const model *m, box vector) {
    double rate = INFINITY;
    for (const selection *s = m->selections; s < m->selections + m->count; s++) {
        const box *H = s->jet.hessian;
        box turn = {{dot(H[0], vector), dot(H[1], vector), dot(H[2], vector)}};
        interval change = dot(turn, m->offsets[0]);
        for (int i = 1; i < m->area.count; i++) change = hull(change, dot(turn, m->offsets[i]));
        change = sub(change, times(m->area.radius, length(turn)));
        double by_hessian = add(dot(vector, s->jet.centre.gradient), change).lo;
        rate = lesser(greater(by_hessian, dot(vector, s->jet.all.gradient).lo), rate);
    }
    return rate;
}

static size_t list_gradients(point *out, const model *m, unsigned axes, bool extremes) {
    size_t count = 0;
    for (const selection *s = m->selections; s < m->selections + m->count; s++) {
        if (!extremes && !is_rough(s)) {
            out[count++] = box_middle(without_axes(s->jet.centre.gradient, axes));
            continue;
        }
        for (int corner = 0; corner < BOX_CORNERS; corner++) {
            out[count++] = box_corner(without_axes(s->jet.all.gradient, axes), corner);
        }
    }
    return count;
}

size_t model_gradients(point *out, const model *m, unsigned axes) {
    return list_gradients(out, m, axes, false);
}

/* The gradients at the centre are the better guide, unless they turn fast, as beside a tip. */
double model_best_rate(box *direction, const model *m) {
    static point gradients[MOST_GRADIENTS];
    *direction = common_direction(gradients, list_gradients(gradients, m, m->faces, false));
    double rate = model_rate(m, *direction);
    if (rate > dot(*direction, box_at(gradients[0])).lo / 2) return rate;
    box other = common_direction(gradients, list_gradients(gradients, m, m->faces, true));
    double other_rate = model_rate(m, other);
    if (other_rate > rate) *direction = other;
    return greater(other_rate, rate);
}

/* Cells are halved on demand and remembered, since neighbouring pieces ask about the same ones. */
struct rated_cell {
    bool is_rated;
    double rate; /* 0 until then */
    struct rated_cell *halves[2];
};

typedef struct {
    field *F;
    const region *area;
    box extent;
    double rate, finest;
} question;

static bool exceeds(const question *q, struct rated_cell **known, box cell) {
    static model m;
    if (box_is_empty(box_meet(cell, q->extent))) return true;
    region place = region_of_box(cell);
    if (!*known) *known = allocate(1, sizeof **known);
    if (!(*known)->is_rated && longest_side(cell) < longest_side(q->extent)) {
        box direction;
        if (model_build(&m, q->F, &place)) (*known)->rate = model_best_rate(&direction, &m);
        (*known)->is_rated = true;
    }
    if ((*known)->rate > q->rate) return true;
    box halves[2];
    if (longest_side(cell) < q->finest || !split_box(halves, cell)) {
        return distance_at_least(&place, q->area) > q->area->radius;
    }
    return exceeds(q, &(*known)->halves[0], halves[0]) &&
           exceeds(q, &(*known)->halves[1], halves[1]);
}

bool field_rises_faster(field *F, const region *area, double rate) {
    static const double FINEST_SHARE = 1.0 / 8;
    static model m;
    box direction, extent = region_extent(area);
    if (model_build(&m, F, area) && model_best_rate(&direction, &m) > rate) return true;
    /* Where the radius makes up most of the region, a smaller triangle would not help. */
    if (longest_side(extent) > 3 * area->radius) return false;
    question q = {F, area, extent, rate, FINEST_SHARE * longest_side(extent)};
    return exceeds(&q, &F->rated, F->bounds);
}

/* Only the sign of f matters, so each operand of its outermost min and max may have its own scale.
 * The bound on distance at a crease is good only if the faces' gradients are of like length. */
#include <stdlib.h>

#include "formula.h"
#include "outcome.h"
#include "range.h"

enum {
    MOST_STEPS = 8192, /* Shared nodes are rewritten once for each use; the rest stay whole. */
    MOST_LEGS = 3,
};

typedef struct {
    int nodes[MOST_LEGS], count;
    unsigned seen; /* a bit for each */
} leg_set;

/* Whether `sum` is max(a, 0)^2 + max(b, 0)^2 + ...; if so, its legs are a, b, ... */
static bool collect_legs(const formula *f, int sum, leg_set *legs) {
    for (bool more = true; more; sum = f->nodes[sum].a) {
        more = f->nodes[sum].op == OP_ADD;
        node term = f->nodes[more ? f->nodes[sum].b : sum], base = f->nodes[term.a];
        if (!is_power(&term, 2, 1) || base.op != OP_MAX || base.b != ZERO) return false;
        if (legs->count == MOST_LEGS) return false;
        legs->nodes[legs->count++] = base.a;
    }
    return true;
}

static bool is_max_of_legs(const formula *f, int tree, leg_set *legs, int depth) {
    for (int i = 0; i < legs->count; i++) {
        if (legs->nodes[i] != tree) continue;
        legs->seen |= 1U << i;
        return true;
    }
    node n = f->nodes[tree];
    return n.op == OP_MAX && depth < MOST_LEGS && is_max_of_legs(f, n.a, legs, depth + 1) &&
           is_max_of_legs(f, n.b, legs, depth + 1);
}

/* Whether outside + inside is hypot(max(a, 0), max(b, 0), ...) + min(m, 0), with m the greatest of
 * a, b, ... That is the distance to a box. It is m where m <= 0, and is positive elsewhere. */
static bool is_box_distance(const formula *f, node outside, node inside) {
    leg_set legs = {0};
    return is_power(&outside, 1, 2) && inside.op == OP_MIN && inside.b == ZERO &&
           collect_legs(f, outside.a, &legs) && is_max_of_legs(f, inside.a, &legs, 0) &&
           legs.seen == (1U << legs.count) - 1;
}

static int negated(formula *f, int a) {
    return formula_apply(f, OP_NEG, a, ZERO);
}

static int rewrite(formula *f, int part, int offset, int *steps);

/* The same for offset - part. */
static int rewrite_negated(formula *f, int part, int offset, int *steps) {
    return negated(f, rewrite(f, part, negated(f, offset), steps));
}

/* The same for offset + factor * part. The factor is a constant of known sign. */
static int rewrite_multiple(formula *f, int factor, int part, int offset, int *steps) {
    int share = formula_apply(f, OP_MUL, offset, formula_apply(f, OP_RECIPROCAL, factor, ZERO));
    int result = rewrite(f, part, share, steps);
    return f->nodes[factor].value.lo > 0 ? result : negated(f, result);
}

static int branch(formula *f, int part, int offset) {
    return formula_apply(f, OP_SCALE, formula_apply(f, OP_ADD, part, offset), ZERO);
}

/* A node with the sign and domain of offset + part. The offset is a constant. */
static int rewrite(formula *f, int part, int offset, int *steps) {
    node n = f->nodes[part], a = f->nodes[n.a], b = f->nodes[n.b];
    interval shift = f->nodes[offset].value;
    bool a_is_constant = a.op == OP_CONSTANT, b_is_constant = b.op == OP_CONSTANT;
    if (++*steps > MOST_STEPS) return branch(f, part, offset);

    if (n.op == OP_MIN || n.op == OP_MAX) {
        int first = rewrite(f, n.a, offset, steps);
        return formula_apply(f, n.op, first, rewrite(f, n.b, offset, steps));
    }
    if (n.op == OP_NEG) return rewrite_negated(f, n.a, offset, steps);
    if ((n.op == OP_ADD || n.op == OP_SUB) && b_is_constant) {
        return rewrite(f, n.a, formula_apply(f, n.op, offset, n.b), steps);
    }
    if ((n.op == OP_ADD || n.op == OP_SUB) && a_is_constant) {
        int sum = formula_apply(f, OP_ADD, offset, n.a);
        return (n.op == OP_ADD ? rewrite : rewrite_negated)(f, n.b, sum, steps);
    }
    if (n.op == OP_MUL && a_is_constant && sign_of(a.value)) {
        return rewrite_multiple(f, n.a, n.b, offset, steps);
    }
    if (n.op == OP_MUL && b_is_constant && sign_of(b.value)) {
        return rewrite_multiple(f, n.b, n.a, offset, steps);
    }
    if (is_power(&n, 2, 1) && shift.hi < 0) { /* u^2 - c has the sign of |u| - sqrt(c). */
        int half_width = formula_power(f, negated(f, offset), formula_double(f, 0.5));
        return branch(f, formula_apply(f, OP_ABS, n.a, ZERO), negated(f, half_width));
    }
    if (n.op == OP_ADD && shift.lo >= 0) {
        if (is_box_distance(f, a, b)) return rewrite(f, b.a, offset, steps);
        if (is_box_distance(f, b, a)) return rewrite(f, a.a, offset, steps);
    }
    return branch(f, part, offset);
}

int formula_in_branches(formula *f, int function) {
    int steps = 0;
    return rewrite(f, function, ZERO, &steps);
}

void formula_choose_scales(formula *f, const point *samples, size_t count, double near,
                           double step) {
    size_t nodes = (size_t)f->count;
    interval *here = allocate(nodes, sizeof *here), *beside = allocate(3 * nodes, sizeof *beside);
    double *weights = allocate(nodes, sizeof *weights), *sums = allocate(nodes, sizeof *sums);
    for (size_t sample = 0; sample < count; sample++) {
        bool defined = ranges_on_box(here, f, box_at(samples[sample])) == CONTINUOUS;
        for (size_t axis = 0; axis < 3; axis++) {
            point moved = samples[sample];
            moved.at[axis] += step;
            defined &= ranges_on_box(beside + axis * nodes, f, box_at(moved)) == CONTINUOUS;
        }
        for (size_t i = 0; defined && i < nodes; i++) {
            if (f->nodes[i].op != OP_SCALE) continue;
            double value = middle(here[i]), rise = 0;
            for (size_t axis = 0; axis < 3; axis++) {
                rise = hypot(rise, middle(beside[axis * nodes + i]) - value);
            }
            double slope = rise / step, weight = pow(1 + fabs(value) / slope / near, -2);
            if (!isnormal(slope) || !isnormal(weight)) continue;
            weights[i] += weight;
            sums[i] += weight * slope;
        }
    }
    for (size_t i = 0; i + 1 < nodes; i++) { /* The last node is no branch. */
        if (sums[i] > 0 && isnormal(weights[i] / sums[i])) {
            f->nodes[i].value = exactly(weights[i] / sums[i]);
        }
    }
    free(here);
    free(beside);
    free(weights);
    free(sums);
}

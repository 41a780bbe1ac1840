#include "trusted/enclose/rounded_box.h"

#include "trusted/enclose/affine.h"

enum { MOST_STEPS = 200 }; /* in reading one shape; shared nodes are read again */

typedef struct {
    const subgraph *part;
    unsigned steps_left;
} reader;

/* How far row . x lies beyond the ends. */
typedef struct {
    interval3 row;
    interval low, high;
} leg;

/* Adds factor * the node to row . x + shift. */
static bool add_plane(reader *work, interval3 *row, interval *shift, node_id id, interval factor) {
    const node *own = &work->part->nodes[id];
    affine_step step;
    if (work->steps_left == 0) return false;
    work->steps_left--;
    if (own->operation <= OP_Z) {
        row->at[own->operation] = interval_add(row->at[own->operation], factor);
        return true;
    }
    if (read_constant(&step.shift, work->part, id)) {
        *shift = interval_add(*shift, interval_mul(factor, step.shift));
        return true;
    }
    if (read_step(&step, work->part, id)) {
        *shift = interval_add(*shift, interval_mul(factor, step.shift));
        return add_plane(work, row, shift, step.inner, interval_mul(factor, step.factor));
    }
    return (own->operation == OP_ADD || own->operation == OP_SUB) &&
           add_plane(work, row, shift, own->operand[0], factor) &&
           add_plane(work, row, shift, own->operand[1],
                     own->operation == OP_SUB ? interval_negate(factor) : factor);
}

/* The node as a shift of another or of its negative, with a factor of exactly 1 or -1. */
static affine_step without_shifts(const subgraph *part, node_id id) {
    affine_step whole = {id, interval_point(1), interval_point(0)}, step;
    while (read_step(&step, part, whole.inner) && step.factor.low == step.factor.high &&
           fabs(step.factor.low) == 1) {
        interval shift = whole.factor.low > 0 ? step.shift : interval_negate(step.shift);
        whole = (affine_step){step.inner, interval_point(whole.factor.low * step.factor.low),
                              interval_add(whole.shift, shift)};
    }
    return whole;
}

/* Sets the ends between which `inner` makes the node negative, if it is t + a, |t| + a or
 * max(t + a, b - t). */
static bool read_ends(leg *found, node_id *inner, const subgraph *part, node_id id) {
    affine_step outer = without_shifts(part, id);
    const node *kink = &part->nodes[outer.inner];
    if (!operation_is_kink(kink->operation)) {
        *inner = id;
        found->low = interval_point(-INFINITY);
        return true;
    }
    if (outer.factor.low < 0 || kink->operation == OP_MIN || kink->operation == OP_SPLICE)
        return false;
    *inner = kink->operand[0];
    found->low = outer.shift;
    found->high = interval_negate(outer.shift);
    if (kink->operation == OP_MAX) {
        affine_step a = without_shifts(part, kink->operand[0]);
        affine_step b = without_shifts(part, kink->operand[1]);
        if (a.inner != b.inner || a.factor.low == b.factor.low) return false;
        *inner = a.inner;
        found->low = interval_add(found->low, a.factor.low < 0 ? a.shift : b.shift);
        found->high = interval_sub(found->high, a.factor.low < 0 ? b.shift : a.shift);
    }
    return found->low.high < found->high.low;
}

static bool read_leg(reader *work, leg *found, node_id id, interval factor) {
    const node *own = &work->part->nodes[id];
    *found = (leg){0};
    for (unsigned k = 0; own->operation == OP_MAX && k < 2; k++) {
        interval value;
        if (read_constant(&value, work->part, own->operand[k]) && interval_magnitude(value) == 0 &&
            !read_ends(found, &id, work->part, own->operand[1 - k])) {
            return false;
        }
    }
    interval shift = interval_point(0);
    if (!add_plane(work, &found->row, &shift, id, factor)) return false;
    found->high = interval_sub(interval_mul(found->high, factor), shift);
    if (found->low.high > -INFINITY)
        found->low = interval_sub(interval_mul(found->low, factor), shift);
    /* Ends that differ must not be taken for those of a leg without a kink. */
    if (own->operation != OP_MAX) found->low = found->high;
    return own->operation != OP_MAX || found->low.high < found->high.low;
}

/* False if it is too large. */
static bool take_constant(double *taken, rounded_box *shape, interval value) {
    *taken = interval_middle(value);
    shape->slack = add_up(shape->slack, interval_width(value) + 4 * DBL_EPSILON * fabs(*taken));
    return interval_magnitude(value) < ROUNDED_BOX_LARGEST;
}

/* By Gershgorin's theorem, on the products of the rows. */
static double stretch_of(const leg legs[3]) {
    double greatest = 0;
    for (int k = 0; k < 3; k++) {
        double sum = 0;
        for (int l = 0; l < 3; l++) {
            sum = add_up(sum, interval_magnitude(interval3_dot(legs[k].row, legs[l].row)));
        }
        greatest = greater(greatest, sum);
    }
    return sqrt_up(greatest);
}

static bool take_legs(rounded_box *shape, const leg legs[3]) {
    double doubt = 0;
    for (int k = 0; k < 3; k++) {
        shape->ends[k].low = -INFINITY;
        if (!take_constant(&shape->ends[k].high, shape, legs[k].high) ||
            (legs[k].low.high > -INFINITY &&
             !take_constant(&shape->ends[k].low, shape, legs[k].low))) {
            return false;
        }
        shape->rows[k] = interval3_middle(legs[k].row);
        for (int axis = 0; axis < 3; axis++)
            doubt = add_up(doubt, interval_width(legs[k].row.at[axis]));
    }
    shape->stretch = stretch_of(legs);
    return shape->stretch > 1 / ROUNDED_BOX_LARGEST && shape->stretch < ROUNDED_BOX_LARGEST &&
           doubt < ROUNDED_BOX_DOUBT * shape->stretch;
}

const rounded_box *rounded_box_read(job *job, const subgraph *function) {
    affine_step whole = {(node_id)function->count - 1, interval_point(1), interval_point(0)}, step;
    while (read_step(&step, function, whole.inner)) {
        whole = (affine_step){step.inner, interval_mul(whole.factor, step.factor),
                              interval_add(whole.shift, interval_mul(whole.factor, step.shift))};
    }
    const node *length = &function->nodes[whole.inner];
    if (length->operation != OP_HYPOT || length->datum || !interval_excludes_zero(whole.factor)) {
        return NULL;
    }
    reader work = {function, MOST_STEPS};
    leg legs[3] = {0};
    for (unsigned k = 0; k < length->operand_count; k++) {
        if (!read_leg(&work, &legs[k], length->operand[k], interval_abs(whole.factor))) return NULL;
    }
    rounded_box shape = {.sign = whole.factor.low > 0 ? 1 : -1};
    interval offset = shape.sign > 0 ? whole.shift : interval_negate(whole.shift);
    if (!take_legs(&shape, legs) || !take_constant(&shape.offset, &shape, offset)) return NULL;
    rounded_box *kept = job_allocate(job, 1, sizeof *kept);
    *kept = shape;
    return kept;
}

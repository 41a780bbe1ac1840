#include "trusted/prove/surface/site.h"

#include "trusted/mesh/direction.h"

enum { MAY_BE_NEGATIVE = 1, MAY_BE_ZERO = 2, MAY_BE_POSITIVE = 4 };

site_batch sites_create(field *field) {
    solid whole = field_solid(field);
    return (site_batch){.field = field, .only = whole.count == 1 ? whole : (solid){0}};
}

void sites_clear(site_batch *work) {
    work->sites.count = work->queries.count = 0;
}

void sites_release(job *job, site_batch *work) {
    array_release(job, &work->sites);
    array_release(job, &work->queries);
    array_release(job, &work->models);
    array_release(job, &work->forms);
    array_release(job, &work->envelopes);
    array_release(job, &work->stack);
    array_release(job, &work->competing);
    array_release(job, &work->vectors);
}

void sites_run(job *job, site_batch *work) {
    array_resize(job, &work->models, work->queries.count);
    field_model(job, work->field, work->models.items, work->queries.items, work->queries.count);
}

/* ---- Signs ---- */

static unsigned mirrored(unsigned signs) {
    return (signs & MAY_BE_ZERO) | (signs & MAY_BE_NEGATIVE ? MAY_BE_POSITIVE : 0) |
           (signs & MAY_BE_POSITIVE ? MAY_BE_NEGATIVE : 0);
}

/* The signs that a branch may have where it is defined. */
static unsigned signs_of(const model *branch) {
    if (branch->regularity == REGULARITY_NOWHERE) return 0;
    bool zero = !branch->zero_free && interval_holds(branch->range, 0);
    return (branch->range.low < 0 ? MAY_BE_NEGATIVE : 0) | (zero ? MAY_BE_ZERO : 0) |
           (branch->range.high > 0 ? MAY_BE_POSITIVE : 0);
}

/* The bits are in the order of the signs: a sign survives if the other side has one no greater. */
static unsigned signs_of_maximum(unsigned a, unsigned b) {
    return (a & (b | b << 1 | b << 2)) | (b & (a | a << 1 | a << 2));
}

bool site_is_zero_free(job *job, site_batch *work, size_t index) {
    site at = work->sites.items[index];
    const model *branch = &work->models.items[at.first_model];
    array_reserve(job, &work->stack, at.solid.count);
    subtree *top = work->stack.items;
    for (size_t i = 0; i < at.solid.count; i++) {
        solid_step step = at.solid.steps[i];
        if (step.operation == SOLID_BRANCH) {
            unsigned signs = signs_of(branch++);
            (top++)->signs = step.negated ? mirrored(signs) : signs;
            continue;
        }
        for (uint32_t k = 1; k < step.operand; k++, top--) {
            unsigned a = top[-2].signs, b = top[-1].signs;
            top[-2].signs = step.operation == SOLID_MAX
                                ? signs_of_maximum(a, b)
                                : mirrored(signs_of_maximum(mirrored(a), mirrored(b)));
        }
    }
    return !(work->stack.items[0].signs & MAY_BE_ZERO);
}

/* ---- Competition ---- */

void site_open(job *job, site_batch *work, size_t index, const thick_hull *over) {
    site at = work->open = work->sites.items[index];
    work->shape = *over;
    work->regularity = REGULARITY_SMOOTH;
    array_reserve(job, &work->forms, at.solid.count);
    array_reserve(job, &work->envelopes, at.solid.count);
    array_reserve(job, &work->stack, at.solid.count);
    array_reserve(job, &work->competing, at.solid.count);
    size_t count = 0;
    for (size_t i = 0; i < at.solid.count; i++) {
        if (at.solid.steps[i].operation != SOLID_BRANCH) continue;
        taylor_form *branch = &work->forms.items[count];
        bool is_regular = taylor_from_model(branch, &work->models.items[at.first_model + count],
                                            at.solid.steps[i].negated, over);
        if (branch->regularity > work->regularity) work->regularity = branch->regularity;
        if (at.solid.count > 1 && is_regular) {
            work->envelopes.items[count] = taylor_envelope(branch, over);
        }
        count++;
    }
    work->forms.count = count;
}

/* The products of two barycentric coordinates add up to at most a third. */
static double greatest_bulge(const quadratic *q) {
    return greater(greatest_of(q->bulge[0], q->bulge[1], q->bulge[2]), 0) / 3;
}

static subtree leaf_of(const site_batch *work, size_t index, double radius) {
    const taylor_form *branch = &work->forms.items[index];
    subtree leaf = {.range = branch->range, .value = branch->value};
    if (!taylor_is_regular(branch)) {
        for (int k = 0; k < 3; k++) {
            leaf.low[k] = branch->range.low;
            leaf.high[k] = branch->range.high;
        }
        return leaf;
    }
    const envelope *bounds = &work->envelopes.items[index];
    double error = bounds->error + length_bound(branch->steepness) * radius;
    double above = error + greatest_bulge(&bounds->above);
    double below = error + greatest_bulge(&bounds->below);
    for (int k = 0; k < 3; k++) {
        leaf.high[k] = add_up(bounds->above.at[k], above * (1 + ROUNDING));
        leaf.low[k] = -add_up(bounds->below.at[k], below * (1 + ROUNDING));
    }
    leaf.range = interval_intersect(
        leaf.range, interval_of(least_of(leaf.low[0], leaf.low[1], leaf.low[2]),
                                greatest_of(leaf.high[0], leaf.high[1], leaf.high[2])));
    return leaf;
}

static void negate_subtree(subtree *node) {
    node->range = interval_negate(node->range);
    node->value = -node->value;
    for (int k = 0; k < 3; k++) {
        double low = node->low[k];
        node->low[k] = -node->high[k];
        node->high[k] = -low;
    }
}

static bool is_beneath(const subtree *node, const subtree *other) {
    return node->high[0] < other->low[0] && node->high[1] < other->low[1] &&
           node->high[2] < other->low[2];
}

static double floor_of(const subtree *node) {
    return node->low[0] + node->low[1] + node->low[2];
}

/* Drops the children that another exceeds everywhere, and their terms. A maximum of affine
 * functions is convex, so it is below the affine function through its values at the corners. */
static subtree maximum_of(index_array *competing, const subtree *children, uint32_t count) {
    const subtree *leader = &children[0];
    double least = children[0].range.low;
    for (uint32_t i = 1; i < count; i++) {
        if (floor_of(&children[i]) > floor_of(leader)) leader = &children[i];
        least = greater(least, children[i].range.low);
    }
    subtree node = *leader;
    node.range.low = least;
    node.first = children[0].first;
    size_t kept = node.first;
    for (uint32_t i = 0; i < count; i++) {
        const subtree *child = &children[i];
        size_t end = i + 1 < count ? child[1].first : competing->count;
        bool repeats = child->equals != NO_INDEX && child->equals == leader->equals;
        if (child != leader &&
            (repeats || child->range.high < least || is_beneath(child, leader))) {
            continue;
        }
        if (child != leader) node.equals = NO_INDEX;
        node.range.high = greater(node.range.high, child->range.high);
        node.value = greater(node.value, child->value);
        for (int k = 0; k < 3; k++) node.high[k] = greater(node.high[k], child->high[k]);
        for (size_t at = child->first; at < end; at++) {
            competing->items[kept++] = competing->items[at];
        }
    }
    competing->count = kept;
    return node;
}

/* With `tight`, each branch's range is its quadratics' extremes, on the shape itself. */
static subtree walk(site_batch *work, double radius, bool tight) {
    solid tree = work->open.solid;
    subtree *top = work->stack.items;
    uint32_t leaves = 0;
    work->competing.count = 0;
    for (size_t i = 0; i < tree.count; i++) {
        solid_step step = tree.steps[i];
        if (step.operation == SOLID_BRANCH) {
            *top = leaf_of(work, leaves, radius);
            if (tight && taylor_is_regular(&work->forms.items[leaves])) {
                const envelope *bounds = &work->envelopes.items[leaves];
                top->range = interval_intersect(
                    top->range, interval_of(-(quadratic_maximum(&bounds->below) + bounds->error),
                                            quadratic_maximum(&bounds->above) + bounds->error));
            }
            top->first = (uint32_t)work->competing.count;
            (top++)->equals = 2 * step.operand + step.negated;
            work->competing.items[work->competing.count++] = leaves++;
            continue;
        }
        top -= step.operand;
        bool minimum = step.operation == SOLID_MIN;
        for (uint32_t k = 0; minimum && k < step.operand; k++) negate_subtree(&top[k]);
        *top = maximum_of(&work->competing, top, step.operand);
        if (minimum) negate_subtree(top);
        top++;
    }
    return work->stack.items[0];
}

bool site_compete(site_batch *work, double radius) {
    if (work->regularity >= REGULARITY_UNDEFINED || work->open.solid.count == 1) {
        work->competing.items[0] = 0;
        work->competing.count = 1;
        work->value = work->forms.items[0].value;
        return work->regularity <= REGULARITY_LIPSCHITZ;
    }
    work->value = walk(work, radius, false).value;
    for (size_t i = 0; i < work->competing.count; i++) {
        if (!taylor_is_regular(site_competitor(work, i))) return false;
    }
    return true;
}

interval site_range(site_batch *work) {
    if (work->regularity >= REGULARITY_UNDEFINED) return INTERVAL_WHOLE;
    if (work->open.solid.count == 1 && taylor_is_regular(&work->forms.items[0])) {
        work->envelopes.items[0] = taylor_envelope(&work->forms.items[0], &work->shape);
    }
    return walk(work, 0, true).range;
}

/* ---- Rates ---- */

double site_rise(const site_batch *work, vec3 direction, double radius) {
    double least = INFINITY;
    for (size_t i = 0; i < work->competing.count; i++) {
        least =
            lesser(least, taylor_rise(site_competitor(work, i), &work->shape, direction, radius));
    }
    return least;
}

/* A smooth branch gives its slope, unless `widely`; otherwise the corners of its gradient's range.
 */
static void guess_gradients(job *job, site_batch *work, axis_set flattened, bool widely) {
    work->vectors.count = 0;
    for (size_t i = 0; i < work->competing.count; i++) {
        const taylor_form *branch = site_competitor(work, i);
        if (branch->regularity == REGULARITY_SMOOTH && !widely) {
            array_push(job, &work->vectors, vec3_flatten(branch->slope, flattened));
            continue;
        }
        for (unsigned corner = 0; corner < 8; corner++) {
            vec3 gradient;
            for (unsigned axis = 0; axis < 3; axis++) {
                interval component = branch->gradient.at[axis];
                gradient.at[axis] = corner >> axis & 1 ? component.high : component.low;
            }
            array_push(job, &work->vectors, vec3_flatten(gradient, flattened));
        }
    }
}

void site_guess_gradients(job *job, site_batch *work, axis_set flattened) {
    guess_gradients(job, work, flattened, false);
}

static rate rate_by_guess(job *job, site_batch *work, axis_set flattened, double radius,
                          bool widely) {
    guess_gradients(job, work, flattened, widely);
    vec3 guess = common_direction(work->vectors.items, work->vectors.count);
    rate best = {.direction = vec3_flatten(guess, flattened), .nominal = INFINITY};
    if (!(vec3_square(best.direction) <= 1 + 8 * DBL_EPSILON)) return (rate){0};
    best.proved = site_rise(work, best.direction, radius);
    for (size_t i = 0; i < work->competing.count; i++) {
        best.nominal =
            lesser(best.nominal, vec3_dot(best.direction, site_competitor(work, i)->slope));
    }
    return best;
}

/* Where the gradient turns fast, as beside the tip of a cone, the slope is a poor guess. */
rate site_rate(job *job, site_batch *work, axis_set flattened, double radius) {
    rate first = rate_by_guess(job, work, flattened, radius, false);
    if (radius == 0 || 2 * first.proved >= first.nominal) return first;
    rate second = rate_by_guess(job, work, flattened, radius, true);
    return second.proved > greater(first.proved, 0) ? second : first;
}

region_reason site_blame(job *job, site_batch *work, axis_set flattened, rate found,
                         double radius) {
    if (found.proved > 0) return REASON_BUDGET;
    if (work->regularity >= REGULARITY_UNDEFINED) return REASON_UNDEFINED;
    regularity worst = REGULARITY_SMOOTH;
    for (size_t i = 0; i < work->competing.count; i++) {
        regularity own = site_competitor(work, i)->regularity;
        if (own > worst) worst = own;
    }
    if (worst == REGULARITY_JUMP) return REASON_JUMP;
    if (worst == REGULARITY_CONTINUOUS) return REASON_SINGULAR;
    if (flattened && site_rate(job, work, 0, radius).proved > 0) return REASON_BOUNDARY;
    bool smooth = worst == REGULARITY_SMOOTH && work->competing.count == 1;
    return smooth ? REASON_SINGULAR : REASON_CREASE;
}

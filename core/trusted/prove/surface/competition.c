/* Walks the open site's tree, with affine bounds on each subtree, and keeps the leaves that may
 * decide F. */
#include "trusted/prove/surface/site.h"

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

/* The rounding of the bounds is their own, so a comparison of them is exact. */
static bool is_below(const subtree *node, const subtree *other) {
    return node->range.high < other->range.low || is_beneath(node, other);
}

/* Keeps the leaves of the children whose bits are set. */
static void keep_children(index_array *competing, const subtree *children, uint32_t count,
                          unsigned kept) {
    size_t end = children[0].first, total = competing->count;
    for (uint32_t i = 0; i < count; i++) {
        size_t last = i + 1 < count ? children[i + 1].first : total;
        for (size_t at = children[i].first; kept >> i & 1 && at < last; at++) {
            competing->items[end++] = competing->items[at];
        }
    }
    competing->count = end;
}

/* ---- Min and max ---- */

static double lowest_blend(const double from[3], const double to[3], double share) {
    return least_of(from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1]),
                    from[2] + share * (to[2] - from[2]));
}

/* A maximum is above any convex combination of its operands' lower bounds. The best makes two
 * corners equal. Without it, a triangle that lies round the corner of a square hole, on the right
 * side of neither wall alone, would be split down to the tolerance there. */
static void raise_floor(subtree *node, const double other[3]) {
    double *own = node->low, least = least_of(own[0], own[1], own[2]);
    double hope =
        least_of(greater(own[0], other[0]), greater(own[1], other[1]), greater(own[2], other[2]));
    if (!(hope - least > fabs(hope))) return;
    double best = 0, size = 0;
    for (int k = 0; k < 3; k++) {
        int next = k == 2 ? 0 : k + 1;
        double gap = own[next] - own[k], share = gap / (gap - (other[next] - other[k]));
        size += fabs(own[k]) + fabs(other[k]);
        if (share > 0 && share < 1 && lowest_blend(own, other, share) > least) {
            best = share;
            least = lowest_blend(own, other, share);
        }
    }
    if (!(best > 0 && size < LARGEST)) return;
    for (int k = 0; k < 3; k++)
        own[k] += best * (other[k] - own[k]) - (ROUNDING * size + UNDERFLOW);
    node->range.low = greater(node->range.low, least_of(own[0], own[1], own[2]));
}

/* Drops the children that another exceeds everywhere, and their leaves. A maximum of affine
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
        if (child != leader) {
            node.equals = NO_INDEX;
            raise_floor(&node, child->low);
        }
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

/* ---- Choices ---- */

static double highest_of(const double bounds[3], double factor, const double slack[3]) {
    return greatest_of(bounds[0] + factor * slack[0], bounds[1] + factor * slack[1],
                       bounds[2] + factor * slack[2]);
}

/* Where something below `slack` is not negative, any multiple of `slack` may be added to an upper
 * bound. The best makes two corners equal. Without it, the side that a piece only touches would be
 * bounded by its values across the whole piece. */
static void lower_within(double bounds[3], const double slack[3]) {
    double best = 0, least = highest_of(bounds, 0, slack);
    for (int k = 0; k < 3; k++) {
        double factor = (bounds[(k + 1) % 3] - bounds[k]) / (slack[k] - slack[(k + 1) % 3]);
        if (factor > 0 && factor < LARGEST && highest_of(bounds, factor, slack) < least) {
            best = factor;
            least = highest_of(bounds, factor, slack);
        }
    }
    for (int k = 0; best > 0 && k < 3; k++) {
        bounds[k] +=
            best * slack[k] + ROUNDING * (fabs(bounds[k]) + best * fabs(slack[k])) + UNDERFLOW;
    }
}

/* Bounds that hold only where `lead` is not negative. */
static void clip_side(subtree *side, const subtree *lead) {
    double size = 0;
    for (int k = 0; k < 3; k++)
        size += fabs(lead->high[k]) + fabs(side->high[k]) + fabs(side->low[k]);
    for (int turn = 0; turn < 2 && size < LARGEST; turn++) {
        lower_within(side->high, lead->high);
        side->range.high =
            lesser(side->range.high, greatest_of(side->high[0], side->high[1], side->high[2]));
        negate_subtree(side);
    }
}

static subtree choice_of(index_array *competing, subtree *children, bool tight) {
    subtree *lead = &children[0], *below = &children[1], *above = &children[2];
    uint32_t first = lead->first;
    subtree node = lead->range.high < 0 ? *below : *above;
    bool is_open = interval_holds(lead->range, 0);
    keep_children(competing, children, 3, is_open ? 6 : lead->range.high < 0 ? 2 : 4);
    if (is_open) {
        node.value = lead->value < 0 ? below->value : above->value;
        if (tight) {
            clip_side(above, lead);
            negate_subtree(lead);
            clip_side(below, lead);
        }
        node.range = interval_hull(below->range, above->range);
        node.equals = NO_INDEX;
        for (int k = 0; k < 3; k++) {
            node.low[k] = lesser(below->low[k], above->low[k]);
            node.high[k] = greater(below->high[k], above->high[k]);
        }
    }
    node.first = first;
    return node;
}

/* ---- Seams ---- */

static subtree bounds_of_maximum(subtree a, const subtree *b) {
    bool takes_floor = floor_of(b) > floor_of(&a);
    for (int k = 0; k < 3; k++) {
        a.low[k] = takes_floor ? b->low[k] : a.low[k];
        a.high[k] = greater(a.high[k], b->high[k]);
    }
    a.range = interval_of(greater(a.range.low, b->range.low), greater(a.range.high, b->range.high));
    a.value = greater(a.value, b->value);
    return a;
}

static subtree bounds_of_minimum(subtree a, subtree b) {
    negate_subtree(&a);
    negate_subtree(&b);
    a = bounds_of_maximum(a, &b);
    negate_subtree(&a);
    return a;
}

static bool is_one_smooth_leaf(const site_batch *work, const subtree *child) {
    return child[1].first == child->first + 1 &&
           site_competitor(work, child->first)->regularity == REGULARITY_SMOOTH;
}

/* It is the median of a, b and c where a <= b, and that of a, b and -c where a >= b. So where one
 * leaf decides both sides, it is that leaf. */
static subtree seam_of(site_batch *work, const subtree *children) {
    const subtree *c = &children[0], *opposite = &children[1], *a = &children[2], *b = &children[3];
    if (a->equals != NO_INDEX && a->equals == b->equals) {
        subtree both = *a;
        both.first = c->first;
        keep_children(&work->competing, children, 4, 4);
        return both;
    }
    bool rises = !is_below(b, a), falls = !is_below(a, b);
    bool keeps_c = rises && !is_below(c, a) && !is_below(b, c);
    bool keeps_opposite = falls && !is_below(opposite, b) && !is_below(a, opposite);
    bool keeps_a = (rises && !is_below(a, c)) || (falls && !is_below(opposite, a));
    bool keeps_b = (rises && !is_below(c, b)) || (falls && !is_below(b, opposite));
    if (keeps_c && keeps_opposite && is_one_smooth_leaf(work, c) &&
        is_one_smooth_leaf(work, opposite)) {
        work->walls.items[work->walls.count++] = work->competing.items[c->first];
        work->walls.items[work->walls.count++] = work->competing.items[opposite->first];
    }
    unsigned kept = keeps_c + 2U * keeps_opposite + 4U * keeps_a + 8U * keeps_b;
    keep_children(&work->competing, children, 4, kept ? kept : 15);
    subtree halves = bounds_of_minimum(bounds_of_maximum(*c, a), bounds_of_maximum(*opposite, b));
    subtree node = bounds_of_minimum(bounds_of_maximum(*a, b), halves);
    node.first = c->first;
    node.equals = NO_INDEX;
    return node;
}

/* ---- The whole tree ---- */

/* With `tight`, the range is that of its quadratics, on the shape itself. */
static subtree enter_leaf(site_batch *work, solid_step step, uint32_t number, double radius,
                          bool tight) {
    subtree leaf = leaf_of(work, number, radius);
    if (tight && taylor_is_regular(&work->forms.items[number])) {
        const envelope *bounds = &work->envelopes.items[number];
        interval peaks = {-(quadratic_maximum(&bounds->below) + bounds->error),
                          quadratic_maximum(&bounds->above) + bounds->error};
        leaf.range = interval_intersect(leaf.range, peaks);
    }
    leaf.first = (uint32_t)work->competing.count;
    leaf.equals = step_label(step);
    work->competing.items[work->competing.count++] = number;
    return leaf;
}

static subtree combine(site_batch *work, solid_step step, subtree *children, bool tight) {
    if (step.operation == SOLID_CHOICE) return choice_of(&work->competing, children, tight);
    if (step.operation == SOLID_SEAM) return seam_of(work, children);
    if (step.operation == SOLID_APEX) {
        uint32_t *own = work->competing.items + children->first;
        for (uint32_t k = 1; k < step.operand; k++) own[k - 1] = own[k];
        work->competing.count--;
        return children[0];
    }
    bool minimum = step.operation == SOLID_MIN;
    for (uint32_t k = 0; minimum && k < step.operand; k++) negate_subtree(&children[k]);
    subtree node = maximum_of(&work->competing, children, step.operand);
    if (minimum) negate_subtree(&node);
    return node;
}

static subtree walk(site_batch *work, double radius, bool tight) {
    subtree *top = work->stack.items;
    uint32_t leaves = 0;
    work->competing.count = work->walls.count = 0;
    work->has_two_sides = false;
    for (size_t i = 0; i < work->tree.steps.count; i++, top++) {
        solid_step step = work->tree.steps.items[i];
        if (step.operation == SOLID_BRANCH) {
            *top = enter_leaf(work, step, leaves++, radius, tight);
        } else {
            top -= step.operand;
            *top = combine(work, step, top, tight);
        }
    }
    return work->stack.items[0];
}

static size_t place_of(const index_array *list, uint32_t item) {
    size_t place = 0;
    while (place < list->count && list->items[place] != item) place++;
    return place;
}

/* Takes the first pair of walls that is left out of the competitors. */
static const uint32_t *take_walls(site_batch *work) {
    index_array *competing = &work->competing;
    for (const uint32_t *pair = work->walls.items; pair < work->walls.items + work->walls.count;
         pair += 2) {
        if (place_of(competing, pair[0]) == competing->count ||
            place_of(competing, pair[1]) == competing->count) {
            continue;
        }
        for (int k = 0; k < 2; k++) {
            size_t place = place_of(competing, pair[k]);
            competing->items[place] = competing->items[--competing->count];
        }
        return pair;
    }
    return NULL;
}

static void drop_repeats(site_batch *work) {
    enum { MOST_COMPARED = 64 };
    index_array *competing = &work->competing;
    if (competing->count > MOST_COMPARED) return;
    size_t kept = 0;
    for (size_t i = 0; i < competing->count; i++) {
        const taylor_form *own = site_competitor(work, i);
        size_t other = 0;
        while (other < kept && site_competitor(work, other)->source != own->source) other++;
        if (other == kept) competing->items[kept++] = competing->items[i];
    }
    competing->count = kept;
}

bool site_compete(site_batch *work, double radius) {
    work->has_two_sides = false;
    if (work->regularity >= REGULARITY_UNDEFINED) {
        work->competing.count = 0;
        work->value = 0;
        return false;
    }
    if (work->tree.steps.count == 1) {
        work->competing.items[0] = 0;
        work->competing.count = 1;
        work->value = work->forms.items[0].value;
        return taylor_is_regular(&work->forms.items[0]);
    }
    work->value = walk(work, radius, false).value;
    const uint32_t *pair = take_walls(work);
    drop_repeats(work);
    work->has_two_sides = pair != NULL;
    for (int k = 0; pair && k < 2; k++) work->competing.items[work->competing.count++] = pair[k];
    for (size_t i = 0; i < work->competing.count; i++) {
        if (!taylor_is_regular(site_competitor(work, i))) return false;
    }
    return true;
}

interval site_range(site_batch *work) {
    double ceiling = work->ceiling;
    if (work->constant)
        return work->constant > 0 ? interval_of(ceiling, INFINITY)
                                  : interval_of(-INFINITY, -ceiling);
    if (work->regularity >= REGULARITY_UNDEFINED) return INTERVAL_WHOLE;
    if (work->tree.steps.count == 1 && taylor_is_regular(&work->forms.items[0])) {
        work->envelopes.items[0] = taylor_envelope(&work->forms.items[0], &work->shape);
    }
    interval range = walk(work, 0, true).range;
    return interval_of(range.low > -ceiling ? lesser(range.low, ceiling) : -INFINITY,
                       range.high < ceiling ? greater(range.high, -ceiling) : INFINITY);
}

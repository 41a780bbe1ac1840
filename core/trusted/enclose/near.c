/* The solid near a place: its tree without the operands of min and max that lose throughout. */
#include <string.h>

#include "trusted/enclose/field_state.h"

/* A small solid is worth a coarse grid; a long one, as many levels as its length calls for. */
enum { TINY_SOLID = 3, SMALL_SOLID = 8, COARSE_DEPTH = 3 };

/* Branch samples that field_sample_solid takes at once, unless one point needs more. */
enum { SAMPLES_AT_ONCE = 512 };

enum { MOST_SHARED_FACES = 3 }; /* that a sample sees through: those of a corner */

/* A finished operand: its steps start at `start` and run to the next operand's. */
typedef struct {
    interval range;
    interval plain; /* the range if nothing is known of the branches that may jump or be walls */
    bool defined;
    size_t start;
} operand;

/* The solid of one cell. Those of its eight children are made together, to fill the lanes. */
typedef struct near_solid {
    solid tree;
    bool is_far; /* it has no zero in the cell */
    _Atomic(struct near_solid *) children;
} near_solid;

/* For each leaf in turn, its models on the eight children. */
static model *model_leaves(job *job, field *field, solid tree, const lookup_cell *parent) {
    model_query *queries = job_allocate(job, 8 * tree.count, sizeof *queries);
    for (unsigned octant = 0; octant < 8; octant++) {
        box3 box = lookup_child_region(parent, octant);
        queries[octant] = (model_query){box, box3_centre(box), 0};
    }
    size_t count = 0;
    for (size_t k = 0; k < tree.count; k++) {
        if (tree.steps[k].operation != SOLID_BRANCH) continue;
        for (unsigned octant = 0; octant < 8; octant++, count++) {
            queries[count] = queries[octant];
            queries[count].branch = tree.steps[k].operand;
        }
    }
    model *models = job_allocate(job, count, sizeof *models);
    field_model(job, field, models, queries, count);
    job_release(job, queries);
    return models;
}

/* The min of a and b, or of a and -b. */
static interval least_with(interval a, interval b, bool upright) {
    if (!upright) b = interval_negate(b);
    return (interval){lesser(a.low, b.low), lesser(a.high, b.high)};
}

/* Replaces the operands of `step`, the last of `steps`, by their min or max. An operand goes only
 * if it, or the winner, keeps its sign when every branch is changed by `room`. */
static operand prune_operands(solid_step *steps, size_t *length, const operand *operands,
                              solid_step step, double room) {
    bool least = step.operation == SOLID_MIN;
    operand result = {{INFINITY, INFINITY}, {INFINITY, INFINITY}, true, operands[0].start};
    for (uint32_t k = 0; k < step.operand; k++) {
        result.range = least_with(result.range, operands[k].range, least);
        result.plain = least_with(result.plain, operands[k].plain, least);
        result.defined &= operands[k].defined;
    }
    size_t end = result.start;
    uint32_t kept = 0;
    for (uint32_t k = 0; k < step.operand; k++) {
        double best = least ? operands[k].plain.low : -operands[k].plain.high;
        bool is_idle = best > room || result.range.high < -room;
        if (operands[k].defined && best > result.range.high && is_idle) continue;
        size_t size = (k + 1 < step.operand ? operands[k + 1].start : *length) - operands[k].start;
        memmove(steps + end, steps + operands[k].start, size * sizeof *steps);
        end += size;
        kept++;
    }
    if (kept > 1) steps[end++] = (solid_step){step.operation, false, kept};
    *length = end;
    if (!least) result.range = interval_negate(result.range);
    if (!least) result.plain = interval_negate(result.plain);
    return result;
}

/* Writes the pruned tree at `steps`, given every eighth of the models. */
static void prune(const field *field, near_solid *result, solid_step *steps, operand *stack,
                  solid tree, const model *leaf) {
    size_t length = 0;
    size_t height = 0;
    double room = field_shares_branches(field) ? ceiling_room(field->ceiling) : -INFINITY;
    for (size_t k = 0; k < tree.count; k++) {
        solid_step step = tree.steps[k];
        if (step.operation == SOLID_BRANCH) {
            interval range = step.negated ? interval_negate(leaf->range) : leaf->range;
            bool is_plain = leaf->regularity <= REGULARITY_CONTINUOUS && !leaf->is_of_solid;
            stack[height++] = (operand){range, is_plain ? range : INTERVAL_WHOLE,
                                        leaf->regularity <= REGULARITY_JUMP, length};
            steps[length++] = step;
            leaf += 8;
        } else {
            height -= step.operand - 1;
            stack[height - 1] = prune_operands(steps, &length, &stack[height - 1], step, room);
        }
    }
    *result = (near_solid){{steps, length}, interval_excludes_zero(stack[0].range), NULL};
}

/* One block, with their steps after them. */
static near_solid *prune_for_children(job *job, field *field, solid tree,
                                      const lookup_cell *parent) {
    model *models = model_leaves(job, field, tree, parent);
    operand *stack = job_allocate(job, tree.count, sizeof *stack + 8 * sizeof(solid_step));
    solid_step *steps = (solid_step *)(stack + tree.count);
    near_solid found[8];
    size_t length = 0;
    for (unsigned octant = 0; octant < 8; octant++) {
        prune(field, &found[octant], steps + length, stack, tree, models + octant);
        length += found[octant].tree.count;
    }
    near_solid *children = job_allocate(job, 1, sizeof found + length * sizeof *steps);
    solid_step *kept = memcpy(children + 8, steps, length * sizeof *steps);
    for (unsigned octant = 0; octant < 8; octant++) {
        solid own = {kept + (found[octant].tree.steps - steps), found[octant].tree.count};
        children[octant] = (near_solid){own, found[octant].is_far, NULL};
    }
    job_release(job, stack);
    job_release(job, models);
    return children;
}

static void fill_cell(job *job, void *context, const lookup_cell *parent, lookup_cell *child) {
    field *field = context;
    near_solid *outer = parent->content;
    near_solid *children = atomic_load_explicit(&outer->children, memory_order_acquire);
    if (!children) {
        near_solid *made = prune_for_children(job, field, outer->tree, parent);
        if (atomic_compare_exchange_strong(&outer->children, &children, made)) children = made;
    }
    unsigned deepest = COARSE_DEPTH;
    for (size_t rest = field->shape.solid.count; rest > SMALL_SOLID; rest /= 4) deepest++;
    near_solid *own = &children[child->octant];
    child->content = own;
    /* Few queries fall far from the surface. */
    child->final = own->tree.count <= 1 || child->depth >= deepest || own->is_far;
}

lookup_cell *near_solids_create(job *job, field *field) {
    near_solid *whole = job_allocate_zeroed(job, 1, sizeof *whole);
    whole->tree = field->shape.solid;
    lookup_cell *root = lookup_root(job, field->settings.domain, whole);
    root->final |= field->shape.solid.count <= TINY_SOLID;
    return root;
}

solid field_solid_near(job *job, field *field, box3 box) {
    lookup_cell **latest = &field->scratch[job_thread_index(job)].solid_cell;
    *latest = lookup_find(job, *latest ? *latest : field->solids, &box, fill_cell, field);
    return ((const near_solid *)(*latest)->content)->tree;
}

/* ---- The value of the solid ---- */

/* A value, and the signed branch whose value it is. */
typedef struct {
    double value;
    label source;
} traced_value;

/* A tree at one point. */
typedef struct {
    solid tree;
    const sample *leaves;
    traced_value *stack;
    double ceiling; /* infinite unless a face may be shared */
    /* Branches whose samples are overruled. */
    uint32_t moved[MOST_SHARED_FACES];
    double moved_to[MOST_SHARED_FACES];
} tree_sample;

static traced_value tree_value(const tree_sample *at, unsigned moved) {
    const sample *leaf = at->leaves;
    traced_value *top = at->stack;
    for (size_t k = 0; k < at->tree.count; k++) {
        solid_step step = at->tree.steps[k];
        if (step.operation == SOLID_BRANCH) {
            double value = leaf++->value;
            for (unsigned n = 0; n < moved; n++)
                value = at->moved[n] == step.operand ? at->moved_to[n] : value;
            *top++ = (traced_value){step.negated ? -value : value, step_label(step)};
            continue;
        }
        for (uint32_t n = 1; n < step.operand; n++) {
            double last = (--top)->value, rest = top[-1].value;
            if (isnan(last) || (step.operation == SOLID_MIN ? last < rest : last > rest))
                top[-1] = *top;
        }
    }
    return at->stack[0];
}

static bool has_label(solid tree, label wanted) {
    for (size_t k = 0; k < tree.count; k++) {
        if (tree.steps[k].operation == SOLID_BRANCH && step_label(tree.steps[k]) == wanted)
            return true;
    }
    return false;
}

/* The tree vanishes on a face that two parts share, and would draw a search to it. So a branch that
 * decides the tree, and has both signs in it, is taken as a step between its two sides. */
static double solid_value(tree_sample *at, unsigned moved) {
    traced_value own = tree_value(at, moved);
    if (moved == MOST_SHARED_FACES || isinf(at->ceiling) || !(fabs(own.value) < at->ceiling) ||
        !has_label(at->tree, own.source ^ 1)) {
        return own.value;
    }
    at->moved[moved] = label_branch(own.source);
    at->moved_to[moved] = -at->ceiling;
    double below = solid_value(at, moved + 1);
    at->moved_to[moved] = at->ceiling;
    double above = solid_value(at, moved + 1);
    double wall = label_sign(own.source) * own.value;
    return lesser(lesser(greater(wall, below), greater(-wall, above)), greater(below, above));
}

void field_sample_solid(job *job, field *field, double *values, const vec3 *points, size_t count) {
    size_t room = SAMPLES_AT_ONCE + field->shape.solid.count;
    sample *samples = job_allocate(
        job, room, sizeof *samples + sizeof(vec3) + sizeof(traced_value) + sizeof(uint32_t));
    vec3 *places = (vec3 *)(samples + room);
    tree_sample at = {.stack = (traced_value *)(places + room),
                      .ceiling = field_shares_branches(field) ? field->ceiling : INFINITY};
    uint32_t *branches = (uint32_t *)(at.stack + room);
    solid trees[SAMPLES_AT_ONCE];
    size_t firsts[SAMPLES_AT_ONCE];
    for (size_t start = 0; start < count;) {
        size_t taken = 0;
        size_t wanted = 0;
        for (; start + taken < count && wanted < SAMPLES_AT_ONCE && taken < SAMPLES_AT_ONCE;
             taken++) {
            vec3 point = points[start + taken];
            firsts[taken] = wanted;
            solid tree = trees[taken] = field_solid_near(job, field, (box3){point, point});
            for (size_t k = 0; k < tree.count; k++) {
                if (tree.steps[k].operation != SOLID_BRANCH) continue;
                places[wanted] = point;
                branches[wanted++] = tree.steps[k].operand;
            }
        }
        field_sample(job, field, samples, places, branches, wanted, SAMPLE_VALUE);
        for (size_t k = 0; k < taken; k++) {
            at.tree = trees[k];
            at.leaves = samples + firsts[k];
            values[start++] = solid_value(&at, 0);
        }
        if (start < count) job_poll(job);
    }
    job_release(job, samples);
}

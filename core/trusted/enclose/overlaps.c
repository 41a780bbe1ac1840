/* Finds the overlaps of a solid: see field.h. Only the order of two levels, and the equality of
 * their scales, is relied on; which pairs are chosen is a matter of speed. */
#include <stdlib.h>

#include "trusted/enclose/field_state.h"

/* As a share of the ceiling. Deeper overlaps are wider than the errors of any mesh. */
static const double DEEPEST_OVERLAP = 0.5;
/* The share of that for a face that is only bounded, and so comes near the other in few places. */
static const double SHALLOW_SHARE = 0.125;
/* A branch takes its neighbour's scale if that changes its own by no more than this factor. */
static const double MOST_RESCALING = 2.25;
/* Scales that agree to this share are one: ceiling_room covers a long chain of such pairs. */
static const double SAME_SCALE = 0x1p-44;
enum { MOST_STEPS_READ = 1 << 24 };

typedef struct {
    job *job;
    field *made;
    uint8_t *stack;
    bool *is_held; /* by branch: an overlap relies on its scale */
} overlap_search;

static int by_family_and_level(const void *first, const void *second) {
    const parallel *a = first, *b = second;
    if (a->family != b->family) return a->family < b->family ? -1 : 1;
    if (a->level != b->level) return a->level < b->level ? -1 : 1;
    if (a->side != b->side) return a->side < b->side ? -1 : 1;
    if (a->branch != b->branch) return a->branch < b->branch ? -1 : 1;
    return (a->weight > b->weight) - (a->weight < b->weight);
}

/* Whether the pair's faces are beneath different operands of a min, or for a cut of a max. */
static bool is_joined(uint8_t *stack, solid tree, overlap pair) {
    size_t height = 0;
    for (size_t k = 0; k < tree.count; k++) {
        solid_step step = tree.steps[k];
        if (step.operation == SOLID_BRANCH) {
            stack[height++] = (uint8_t)((step_label(step) == pair.faces[0]) |
                                        (step_label(step) == pair.faces[1]) << 1);
            continue;
        }
        for (uint32_t n = 1; n < step.operand; n++, height--) {
            unsigned a = stack[height - 1], b = stack[height - 2];
            if ((step.operation == SOLID_MAX) == pair.cuts && (a & b >> 1 || b & a >> 1))
                return true;
            stack[height - 2] = (uint8_t)(a | b);
        }
    }
    return false;
}

static label rising_label(parallel member) {
    return 2 * member.branch + (member.weight < 0);
}

/* What the scaled branch gains as the family's function gains 1. */
static double unit_of(const field *made, parallel member) {
    return fabs(member.weight) * made->branches[member.branch].scale;
}

/* Whether, in the family's units, the first is nowhere above the second, which is sorted after it.
 * Beside an open seam a branch stands for another function, of which that is not known. */
static bool is_nowhere_above(const field *made, parallel lower, parallel upper) {
    return lower.branch != upper.branch && lower.side <= 0 && upper.side >= 0 &&
           (lower.level < upper.level || lower.exact_level == upper.exact_level) &&
           !made->branches[lower.branch].has_steps && !made->branches[upper.branch].has_steps;
}

static bool share_scale(const overlap_search *search, parallel lower, parallel upper) {
    /* A plane keeps its scale if the other can give way. */
    bool moves_lower = search->is_held[upper.branch] ||
                       (!search->is_held[lower.branch] && lower.side && !upper.side);
    parallel moved = moves_lower ? lower : upper;
    double unit = unit_of(search->made, moves_lower ? upper : lower);
    double *scale = &search->made->branches[moved.branch].scale, shared = unit / fabs(moved.weight);
    double change = greater(shared / *scale, *scale / shared);
    if (!isnormal(unit) || !isnormal(shared) ||
        change > (search->is_held[moved.branch] ? 1 + SAME_SCALE : MOST_RESCALING)) {
        return false;
    }
    if (!search->is_held[moved.branch]) *scale = shared;
    search->is_held[lower.branch] = search->is_held[upper.branch] = true;
    return true;
}

/* Where `upper` is negative, so is `lower`. If they may vanish together, those zeros are lost. */
static void file_overlaps(const overlap_search *search, parallel lower, parallel upper) {
    field *made = search->made;
    label low = rising_label(lower), high = rising_label(upper);
    overlap pairs[] = {{{low, high ^ 1}, false, 0}, {{high, low ^ 1}, true, 0}};
    for (size_t k = 0; k < LENGTH(pairs); k++) {
        if (!is_joined(search->stack, made->shape.solid, pairs[k]) ||
            !share_scale(search, lower, upper)) {
            continue;
        }
        uint32_t *latest = &made->latest_overlaps[pairs[k].faces[0]];
        pairs[k].earlier = *latest;
        array_push(search->job, &made->overlaps, pairs[k]);
        *latest = (uint32_t)made->overlaps.count;
        made->shape.drops_zeros |= lower.exact_level == upper.exact_level;
    }
}

void field_find_overlaps(job *job, field *made) {
    parallel *all = made->shape.parallels.items;
    size_t count = made->shape.parallels.count, steps_read = 0;
    if (count) qsort(all, count, sizeof *all, by_family_and_level);
    made->latest_overlaps =
        job_allocate_zeroed(job, made->shape.branch_count, 2 * sizeof(uint32_t));
    overlap_search search = {job, made, job_allocate(job, made->shape.solid.count, 1),
                             job_allocate_zeroed(job, made->shape.branch_count, sizeof(bool))};
    double deepest = DEEPEST_OVERLAP * made->settings.ceiling;
    for (size_t k = 1; k < count; k++) {
        for (size_t other = k; other-- > 0 && steps_read++ < MOST_STEPS_READ;) {
            parallel lower = all[other], upper = all[k];
            double depth = lower.side || upper.side ? SHALLOW_SHARE * deepest : deepest;
            double gap = (upper.level - lower.level) * unit_of(made, lower);
            if (lower.family != upper.family || !(gap < deepest)) break;
            if (gap > depth || !is_nowhere_above(made, lower, upper)) continue;
            steps_read += 2 * made->shape.solid.count;
            file_overlaps(&search, lower, upper);
        }
        job_tick(job, k);
    }
    job_release(job, search.stack);
    job_release(job, search.is_held);
    if (made->overlaps.count == 0) return;
    made->shape.shares_branches = true;
    made->ceiling = made->settings.ceiling;
}

const overlap *field_overlap_from(const field *field, label face) {
    uint32_t latest = field->overlaps.count ? field->latest_overlaps[face] : 0;
    return latest ? &field->overlaps.items[latest - 1] : NULL;
}

const overlap *field_earlier_overlap(const field *field, const overlap *later) {
    return later->earlier ? &field->overlaps.items[later->earlier - 1] : NULL;
}

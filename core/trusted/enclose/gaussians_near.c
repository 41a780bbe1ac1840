/* Which terms of a sum of Gaussians are near each cell, and bounds on the others. */
#include "trusted/enclose/field_state.h"

enum { FEW_TERMS = 4, DEEPEST = 12 };

/* What each level of cells may leave out, as shares of the resolution and of the constant. */
#define RESOLUTION_SHARE 0.5
#define LEVEL_SHARE 0x1p-12

/* The same in the cells for boxes that need more, as a share of that. */
#define FINE_SHARE 0x1p-16

/* Covers the few roundings in a product of positive numbers. */
#define JUST_MORE (1 + 0x1p-40)

/* For each summand, the error of a sum as a share of all their weights: 2^-53 times the 16 that no
 * derivative of exp(-|y|^2) up to the third reaches, doubled. */
#define SUMMATION_ERROR 0x1p-48

typedef struct {
    routine function;
    gaussian_sum sum;
    uint32_t members[];
} gaussian_cell;

/* At most the term's q in the box. */
static double least_depth(const gaussian *term, box3 box) {
    vec3 apart = vec3_sub(box3_clamp(box, term->centre), term->centre);
    return lesser(vec3_dot(vec3_times(term->rate, apart), apart) / JUST_MORE, GAUSSIAN_DEEPEST);
}

/* At least the term's size where q is at least `depth`. 1.4426 is below 1 / ln 2, and between two
 * integers 2^-t lies below its chord. */
static double greatest_size(const gaussian *term, double depth) {
    double halvings = 1.4426 * depth;
    int whole = (int)halvings;
    return ldexp(fabs(term->weight) * (1 - 0.5 * (halvings - whole)), -whole) * JUST_MORE + DBL_MIN;
}

/* The bounds on a term's derivatives fall with q only from 1/2 on. */
static double size_if_far(const gaussian *term, box3 box) {
    double depth = least_depth(term, box);
    return depth < 1 ? INFINITY : greatest_size(term, depth);
}

/* Adds size * steepness^j for each order j. */
static void add_by_order(double bounds[GAUSSIAN_ORDERS], const gaussian *term, double size) {
    for (int order = 0; order < GAUSSIAN_ORDERS; order++) {
        bounds[order] = add_up(bounds[order], size * JUST_MORE);
        size *= term->steepness;
    }
}

/* No third derivative is asked of what is omitted. */
static void omit(gaussian_sum *sum, const gaussian *term, box3 region) {
    double depth = least_depth(term, region), size = greatest_size(term, depth);
    double factors[] = {1, 2 * sqrt(depth), 4 * depth + 2}, power = JUST_MORE;
    for (size_t order = 0; order < LENGTH(factors); order++) {
        sum->omitted[order] =
            add_up(sum->omitted[order], (size * factors[order] + term->doubt) * power);
        power *= term->steepness;
    }
}

static void bound_rounding(gaussian_sum *sum) {
    double share = SUMMATION_ERROR * (double)(sum->count + 1);
    for (int order = 0; order < GAUSSIAN_ORDERS; order++) sum->rounding[order] = 0;
    sum->rounding[0] = share * fabs(sum->level);
    for (size_t k = 0; k < sum->count; k++) {
        const gaussian *term = &sum->terms[sum->members[k]];
        add_by_order(sum->rounding, term, term->doubt + share * fabs(term->weight));
    }
}

/* A size up to which the terms together stay within the allowance. */
static double far_threshold(const double *sizes, size_t count, double allowance) {
    double threshold = allowance, total = INFINITY;
    while (total > allowance) {
        threshold /= 2;
        total = 0;
        for (size_t k = 0; k < count; k++) total += sizes[k] <= threshold ? sizes[k] : 0;
    }
    return threshold;
}

static double allowance_of(const branch_state *branch) {
    return lesser(RESOLUTION_SHARE * branch->field->settings.resolution / branch->scale,
                  LEVEL_SHARE * fabs(branch->gaussians->level));
}

static void list_terms(job *job, const branch_state *branch, const lookup_cell *parent,
                       lookup_cell *child, double allowance) {
    const gaussian_sum *outer =
        parent->depth ? ((const routine *)parent->content)->gaussians : branch->gaussians;
    double *sizes = field_scratch(job, branch->field, (outer->count + 1) * sizeof *sizes);
    for (size_t k = 0; k < outer->count; k++) {
        sizes[k] = size_if_far(&outer->terms[outer->members[k]], child->region);
    }
    double threshold = far_threshold(sizes, outer->count, allowance);
    size_t kept = 0, at_middle = 0;
    for (size_t k = 0; k < outer->count; k++) kept += sizes[k] > threshold;
    gaussian_cell *cell = job_allocate_zeroed(job, 1, sizeof *cell + kept * sizeof *cell->members);
    cell->function.gaussians = &cell->sum;
    cell->sum = *outer;
    cell->sum.members = cell->members;
    cell->sum.count = 0;
    for (size_t k = 0; k < outer->count; k++) {
        const gaussian *term = &outer->terms[outer->members[k]];
        if (sizes[k] > threshold) {
            cell->members[cell->sum.count++] = outer->members[k];
            at_middle += size_if_far(term, box3_of_point(child->middle)) > threshold;
        } else {
            omit(&cell->sum, term, child->region);
        }
    }
    bound_rounding(&cell->sum);
    child->content = &cell->function;
    child->final = kept <= 2 * at_middle + FEW_TERMS || child->depth >= DEEPEST;
}

static void fill_cell(job *job, void *branch, const lookup_cell *parent, lookup_cell *child) {
    list_terms(job, branch, parent, child, allowance_of(branch));
}

static void fill_fine_cell(job *job, void *branch, const lookup_cell *parent, lookup_cell *child) {
    list_terms(job, branch, parent, child, FINE_SHARE * allowance_of(branch));
}

bool branch_plan_gaussians(job *job, branch_state *branch) {
    const field_settings *settings = &branch->field->settings;
    if (!(box3_magnitude(settings->domain) < GAUSSIAN_LARGEST && branch->scale < GAUSSIAN_LARGEST &&
          branch->scale > 1 / GAUSSIAN_LARGEST)) {
        return false;
    }
    branch->gaussians = gaussians_read(job, &branch->whole.part);
    if (!branch->gaussians) return false;
    /* The doubts do not fade with distance, so they would hide a level that is far below them. */
    double doubt = 0;
    for (size_t k = 0; k < branch->gaussians->count; k++)
        doubt += branch->gaussians->terms[k].doubt;
    if (!(doubt < allowance_of(branch))) {
        branch->gaussians = NULL;
        return false;
    }
    branch->has_forms = branch->may_narrow = false;
    branch->local_routines = lookup_root(job, settings->domain, &branch->whole);
    branch->fine_routines = lookup_root(job, settings->domain, &branch->whole);
    return true;
}

routine *gaussians_near(job *job, branch_state *branch, const box3 *box) {
    return branch_cell_content(job, branch, box, fill_cell);
}

routine *gaussians_finely_near(job *job, branch_state *branch, const box3 *box) {
    return lookup_find(job, branch->fine_routines, box, fill_fine_cell, branch)->content;
}

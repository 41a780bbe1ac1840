/* Slower ways to an answer, each taken only by queries that need it: the whole branch in place of
 * a shortened one, MPFR in place of doubles, and two pieces in place of one. */
#include "trusted/enclose/expansion.h"
#include "trusted/enclose/pieces.h"
#include "trusted/enclose/precise.h"

/* How far uncertainty in a value may move the zero set, as shares of the resolution and the box. */
#define ROUNDING_SHARE 0x1p-4
#define FAR_TERM_SHARE 32.0
#define BOX_SHARE 0x1p-6

/* Far terms are not worth their cost to a box without zeros whose value is known to this share. */
#define CLEAR_SHARE 0x1p-6

/* The share of a box's range from which rounding dominates it. */
#define RANGE_SHARE 0.5

/* Uncertainty this small is the padding for underflow, which no precision removes. */
#define NOISE_FLOOR 0x1p-900

static double steepest(const interval *gradient) {
    return greater(interval_magnitude(gradient[0]),
                   greater(interval_magnitude(gradient[1]), interval_magnitude(gradient[2])));
}

static bool is_swamped(interval value, double allowance) {
    double noise = value.high - value.low;
    return noise > allowance && noise > NOISE_FLOOR &&
           noise > VALUE_ACCURACY * interval_mignitude(value);
}

/* ---- Samples ---- */

bool point_is_swamped(const interval *jet, double resolution) {
    /* Within the margin of a seam the value is wide at any precision. */
    if (jet[JET_GRADE].low == REGULARITY_NOWHERE || jet[JET_GRADE].low == REGULARITY_JUMP)
        return false;
    /* On a kink the gradient is wide at any precision. */
    bool is_kink = jet[JET_GRADE].low == REGULARITY_LIPSCHITZ;
    double slope = 0;
    for (int axis = 0; axis < 3; axis++) {
        interval own = jet[JET_GRADIENT + axis];
        slope = greater(slope, is_kink ? interval_magnitude(own) : interval_mignitude(own));
    }
    return is_swamped(jet[JET_VALUE], ROUNDING_SHARE * resolution * slope);
}

void check_sample(job *job, branch_state *branch, sample *result, vec3 point, sample_order order) {
    if (!vec3_is_finite(point)) return;
    field *field = branch->field;
    const tape *code = &routine_program(job, &branch->whole)->order[SAMPLE_HESSIAN];
    interval3 box = interval3_point(point);
    interval jet[JET_SIZE];
    void *scratch = field_scratch(job, field, kernel_scratch_size(code->register_count));
    field->kernel->enclose(jet, &box, 1, code, scratch);
    long precision = PRECISION_FIRST;
    for (; precision <= PRECISION_LAST && point_is_swamped(jet, field->settings.resolution);
         precision *= PRECISION_GROWTH) {
        code = &branch_precise_program(job, branch)->order[SAMPLE_HESSIAN];
        precise_run(job, jet, code, box, precision);
    }
    if (precision == PRECISION_FIRST) return;

    double found[JET_GRADE];
    for (int k = 0; k < JET_GRADE; k++) found[k] = interval_middle(jet[k]) * branch->scale;
    result->value = jet[JET_GRADE].low > REGULARITY_JUMP ? NAN : found[JET_VALUE];
    for (int k = 0; k < 3 && order >= SAMPLE_GRADIENT; k++) {
        result->gradient.at[k] = found[JET_GRADIENT + k];
    }
    for (int k = 0; k < 6 && order >= SAMPLE_HESSIAN; k++) {
        result->hessian[k] = found[JET_HESSIAN + k];
    }
}

/* ---- Models ---- */

/* `distance` is how far the zero set may be moved. Where the slope is unbounded it is taken as 1.
 */
static bool model_is_swamped(const model *result, const model_query *query, double distance) {
    if (result->regularity == REGULARITY_NOWHERE) return false;
    double side = box3_longest_side(query->box);
    if (side > 0) distance = lesser(distance, BOX_SHARE * side);
    double slope = steepest(result->gradient.at);
    return is_swamped(result->value, distance * (slope < INFINITY ? slope : 1));
}

/* Near a singular point the slope is so small that any rounding seems large. Unless the branch is
 * known to be noisy, MPFR is for boxes, no smaller than the resolution, that rounding alone keeps
 * from being decided. */
static bool precision_would_help(const branch_state *branch, const model *result,
                                 const model_query *query) {
    double distance = ROUNDING_SHARE * branch->field->settings.resolution;
    if (!branch->noisy) {
        if (result->zero_free || result->regularity >= REGULARITY_JUMP) return false;
        double noise = result->value.high - result->value.low;
        double spread = result->range.high - result->range.low;
        double side = box3_longest_side(query->box);
        if (side > 0 && side < branch->field->settings.resolution) return false;
        if (noise < (side > 0 ? RANGE_SHARE * spread : distance)) return false;
    }
    return model_is_swamped(result, query, distance);
}

static void merge_models(model *result, const model *other) {
    if (other->regularity == REGULARITY_NOWHERE) {
        *result = *other;
        return;
    }
    if (other->regularity < result->regularity) result->regularity = other->regularity;
    result->zero_free |= other->zero_free;
    /* Where nothing is defined, two enclosures need not meet. */
    if (result->regularity > REGULARITY_JUMP) {
        result->range = other->range;
        result->value = other->value;
        return;
    }
    result->range = interval_intersect(result->range, other->range);
    result->zero_free = interval_excludes_zero(result->range);
    result->value = interval_intersect(result->value, other->value);
    result->gradient = interval3_intersect(result->gradient, other->gradient);
    result->third_order = 0; /* the Hessian's middle moves */
    result->slope = interval3_intersect(result->slope, other->slope);
    for (int k = 0; k < 6; k++) {
        result->hessian[k] = interval_intersect(result->hessian[k], other->hessian[k]);
    }
}

static void model_precisely(job *job, branch_state *branch, model *result, const model_query *query,
                            long precision) {
    const jet_tapes *code = branch_precise_program(job, branch);
    interval on_box[JET_SIZE];
    interval at_centre[JET_HESSIAN];
    precise_run(job, on_box, &code->order[SAMPLE_HESSIAN], interval3_of_box(query->box), precision);
    precise_run(job, at_centre, &code->order[SAMPLE_GRADIENT], interval3_point(query->centre),
                precision);
    model better;
    branch->field->kernel->combine(&better, query, on_box, at_centre, branch->scale);
    merge_models(result, &better);
}

/* A pole from one sign to the other is no zero, but a walled solid has a wall there. Any solid has
 * one where a divisor jumps past zero, which looks the same. */
static void model_in_pieces(job *job, branch_state *branch, model *result,
                            const model_query *query) {
    routine *function = branch_nodes_near(job, branch, &query->box);
    const tape *code = &routine_program(job, function)->order[SAMPLE_VALUE];
    pieces *registers = field_scratch(job, branch->field, code->register_count * sizeof *registers);
    pieces values = pieces_enclose(registers, code, interval3_of_box(query->box));
    interval first = values.at[0];
    interval last = values.at[values.count - 1];
    interval hull = interval_scale(interval_hull(first, last), branch->scale);
    interval range = interval_intersect(result->range, hull);
    if (range.low <= range.high) result->range = range;
    surface_kind kind = branch->field->settings.kind;
    result->zero_free =
        interval_excludes_zero(result->range) ||
        (result->regularity > REGULARITY_JUMP && kind != SURFACE_WALLED_SOLID &&
         interval_excludes_zero(first) && interval_excludes_zero(last) &&
         (kind == SURFACE_ZERO_SET || !routine_may_jump(job, branch, function, query->box)));
}

static bool needs_far_terms(const branch_state *branch, const model *result,
                            const model_query *query) {
    if (result->zero_free &&
        interval_width(result->value) < CLEAR_SHARE * interval_mignitude(result->value)) {
        return false;
    }
    /* A point is asked about for its value, not for the place of the zero set. */
    double share = box3_longest_side(query->box) > 0 ? FAR_TERM_SHARE : 0;
    return model_is_swamped(result, query, share * branch->field->settings.resolution);
}

static void merge_by(job *job, branch_state *branch, routine *function, model *result,
                     const model_query *query) {
    model other;
    routine_model(job, branch, function, &other, query, &(uint32_t){0}, 1);
    merge_models(result, &other);
}

void improve_model(job *job, branch_state *branch, model *result, const model_query *asked,
                   bool shortened) {
    if (!box3_meets(asked->box, asked->box) || !vec3_is_finite(asked->centre)) return;
    const model_query *query =
        &(model_query){box3_include(asked->box, asked->centre), asked->centre, asked->branch};
    if (branch->gaussians && shortened && needs_far_terms(branch, result, query)) {
        merge_by(job, branch, gaussians_finely_near(job, branch, &query->box), result, query);
    }
    if (shortened && needs_far_terms(branch, result, query)) {
        merge_by(job, branch, &branch->whole, result, query);
        shortened = false;
    }
    for (long precision = PRECISION_FIRST;
         !shortened && precision <= PRECISION_LAST && precision_would_help(branch, result, query);
         precision *= PRECISION_GROWTH) {
        model_precisely(job, branch, result, query, precision);
    }
    if (branch->may_tear && !result->zero_free && result->regularity > REGULARITY_JUMP) {
        model_in_pieces(job, branch, result, query);
    }
}

/* A first look at a branch, by Newton's method from fixed starts. It decides only the scale and how
 * carefully to sample, so nothing that is proved depends on its success. */
#include "trusted/enclose/field_state.h"

enum { STARTS = PROBE_POINTS, MOST_STEPS = 48, MOST_SCALE_EXPONENT = 900 };

/* Shares of the domain's longest side. */
#define FIRST_STRIDE 0.25
#define CLOSE_ENOUGH 0x1p-20
#define ROAMING_MARGIN 0.125

/* As shares of the domain: one in each octant, at various distances, on no plane of symmetry. */
static const vec3 start_shares[STARTS] = {{{0.537, 0.559, 0.521}}, {{0.383, 0.607, 0.641}},
                                          {{0.673, 0.293, 0.587}}, {{0.229, 0.349, 0.743}},
                                          {{0.811, 0.709, 0.311}}, {{0.431, 0.857, 0.197}},
                                          {{0.619, 0.419, 0.443}}, {{0.127, 0.173, 0.263}}};

typedef struct {
    vec3 points[STARTS];
    sample samples[STARTS];
    bool arrived[STARTS];
} newton_search;

typedef struct {
    vec3 point;
    double value;
    double stride;
} foothold;

static double slope_of(const sample *found) {
    double most =
        greater(fabs(found->gradient.x), greater(fabs(found->gradient.y), fabs(found->gradient.z)));
    if (!(most > DBL_MIN && most < INFINITY) || !isfinite(found->value)) return 0;
    return greater(most * vec3_length(vec3_scale(found->gradient, 1 / most)), 0);
}

static newton_search search_start(box3 domain) {
    newton_search state = {0};
    vec3 size = box3_size(domain);
    for (int k = 0; k < STARTS; k++) {
        for (int axis = 0; axis < 3; axis++) {
            state.points[k].at[axis] =
                domain.min.at[axis] + start_shares[k].at[axis] * size.at[axis];
        }
    }
    return state;
}

/* Returns whether the walk goes on. */
static bool advance(newton_search *state, int k, foothold *last, box3 range, double tolerance) {
    const sample *found = &state->samples[k];
    double slope = slope_of(found);
    vec3 here = state->points[k];
    if (slope == 0) {
        if (isnan(last->value)) return false;
        last->stride /= 2;
        state->points[k] = vec3_mix(here, last->point, 0.5);
        return last->stride > tolerance;
    }
    double distance = fabs(found->value) / slope;
    state->arrived[k] = distance <= tolerance;
    if (state->arrived[k]) return false;
    if (fabs(found->value) > fabs(last->value) || found->value * last->value < 0) last->stride /= 2;
    *last = (foothold){here, found->value, last->stride};
    double step = copysign(lesser(distance, last->stride), -found->value);
    for (int axis = 0; axis < 3; axis++) {
        double moved = here.at[axis] + step * (found->gradient.at[axis] / slope);
        state->points[k].at[axis] = clamp(moved, range.min.at[axis], range.max.at[axis]);
    }
    return vec3_distance(here, state->points[k]) > tolerance / 2;
}

static newton_search search_zeros(job *job, branch_state *branch) {
    box3 domain = branch->field->settings.domain;
    double size = box3_longest_side(domain);
    box3 range = box3_grow(domain, ROAMING_MARGIN * size);
    newton_search state = search_start(domain);
    foothold last[STARTS];
    uint32_t walking[STARTS];
    for (uint32_t k = 0; k < STARTS; k++) {
        last[k] = (foothold){state.points[k], NAN, FIRST_STRIDE * size};
        walking[k] = k;
    }
    size_t count = STARTS;
    for (int step = 0; step < MOST_STEPS && count; step++) {
        branch_sample(job, branch, &branch->whole, state.samples, state.points, walking, count,
                      SAMPLE_GRADIENT);
        size_t kept = 0;
        for (size_t n = 0; n < count; n++) {
            uint32_t k = walking[n];
            if (advance(&state, (int)k, &last[k], range, CLOSE_ENOUGH * size)) walking[kept++] = k;
        }
        count = kept;
    }
    return state;
}

/* At over a quarter of the points that arrived: a stray one may have found a singular point. */
static bool often_swamped(job *job, branch_state *branch, const newton_search *state) {
    field *field = branch->field;
    const tape *code = &routine_program(job, &branch->whole)->order[SAMPLE_HESSIAN];
    interval3 boxes[STARTS];
    size_t count = 0;
    for (int k = 0; k < STARTS; k++) {
        if (state->arrived[k] && vec3_is_finite(state->points[k])) {
            boxes[count++] = interval3_point(state->points[k]);
        }
    }
    interval jets[STARTS][JET_SIZE];
    void *scratch = field_scratch(job, field, kernel_scratch_size(code->register_count));
    field->kernel->enclose(jets[0], boxes, count, code, scratch);
    size_t swamped = 0;
    for (size_t k = 0; k < count; k++)
        swamped += point_is_swamped(jets[k], field->settings.resolution);
    return 4 * swamped > count;
}

/* The median slope at the zeros; failing that, the slope where a zero seemed nearest, though never
 * so small that the zero would seem farther than the domain is long. */
static double typical_slope(const newton_search *state, double size) {
    double slopes[STARTS];
    size_t count = 0;
    double nearest = INFINITY;
    double fallback = 0;
    for (int k = 0; k < STARTS; k++) {
        double value = fabs(state->samples[k].value);
        double slope = greater(slope_of(&state->samples[k]), value / size);
        if (value / slope < nearest) {
            nearest = value / slope;
            fallback = slope;
        }
        if (!state->arrived[k]) continue;
        size_t place = count++;
        for (; place > 0 && slopes[place - 1] > slope; place--) slopes[place] = slopes[place - 1];
        slopes[place] = slope;
    }
    return count ? slopes[count / 2] : fallback;
}

static bool looks_flat(const newton_search *state) {
    for (int k = 1; k < STARTS; k++) {
        for (int axis = 0; axis < 3; axis++) {
            if (state->samples[k].gradient.at[axis] != state->samples[0].gradient.at[axis]) {
                return false;
            }
        }
    }
    return slope_of(&state->samples[0]) > 0;
}

static double choose_scale(const newton_search *state, double size) {
    bool flat = looks_flat(state);
    double slope = flat ? slope_of(&state->samples[0]) : typical_slope(state, size);
    if (!(slope > 0 && slope < INFINITY)) return 1;
    int exponent = 0;
    double fraction = frexp(slope, &exponent);
    if (fraction < M_SQRT1_2) exponent--;
    double power = ldexp(1, -(int)clamp(exponent, -MOST_SCALE_EXPONENT, MOST_SCALE_EXPONENT));
    double misfit = fabs(slope * power - 1);
    return flat && misfit > CLOSE_ENOUGH && misfit < 1 ? 1 / slope : power;
}

void branch_probe(job *job, branch_state *branch) {
    box3 domain = branch->field->settings.domain;
    branch->scale = 1;
    newton_search state = search_start(domain);
    for (int k = 0; k < STARTS; k++) state.arrived[k] = true;
    branch->noisy = often_swamped(job, branch, &state);
    state = search_zeros(job, branch);
    if (!branch->noisy) branch->noisy = often_swamped(job, branch, &state);
    branch->scale = choose_scale(&state, box3_longest_side(domain));
}

void branch_find_zeros(job *job, branch_state *branch, vec3 points[PROBE_POINTS]) {
    newton_search state = search_zeros(job, branch);
    int last = 0;
    for (int k = 0; k < STARTS; k++) last = state.arrived[k] ? k : last;
    for (int k = 0; k < STARTS; k++)
        points[k] = state.points[state.arrived[k] || !state.arrived[last] ? k : last];
}

double typical_steepness(job *job, field *field, routine *function,
                         const vec3 points[PROBE_POINTS]) {
    branch_state unscaled = {.field = field, .scale = 1};
    newton_search state = {0};
    uint32_t all[STARTS];
    for (uint32_t k = 0; k < STARTS; k++) all[k] = k;
    branch_sample(job, &unscaled, function, state.samples, points, all, STARTS, SAMPLE_GRADIENT);
    for (int k = 0; k < STARTS; k++) state.arrived[k] = slope_of(&state.samples[k]) > 0;
    double slope = typical_slope(&state, INFINITY);
    return slope > 0 && slope < INFINITY ? slope : 1;
}

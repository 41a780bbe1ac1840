/* sin(g) - t is negative in one band of g for each period, and so is abs(fract(g) - 1/2) - t. As
 * one branch, it would need cells as small as those bands are thin; as two branches for each, it
 * needs only flat ones. */
#include "trusted/formula/signs.h"

enum {
    FEWEST_BANDS = 6,
    MOST_BANDS = 128,
    MOST_VISITED = 256, /* nodes of g */
};
static const double LARGEST_PHASE = 1e6;

static range range_beneath(const sign_rewriter *work, node_id id, unsigned *visited) {
    if (id < 3) return (range){work->view->min.at[id], work->view->max.at[id], false};
    node subject = node_at(work->build, id);
    if (!subject.variables || (*visited)++ >= MOST_VISITED) return node_range(work->build, id);
    range operands[3] = {0};
    for (unsigned i = 0; i < subject.operand_count; i++) {
        operands[i] = range_beneath(work, subject.operand[i], visited);
    }
    return range_of_operation(&subject, operands);
}

range range_in_view(const sign_rewriter *work, node_id id) {
    unsigned visited = 0;
    return range_beneath(work, id, &visited);
}

/* A function of the phase g that is negative within `reach` of a trough, zero at that distance, and
 * positive from there to half a period. */
typedef struct {
    node_id g, reach;
    node_id quarter; /* of its period */
    double period;   /* about */
    long trough;     /* in quarters */
    node_id whole;   /* has its sign everywhere */
    int fewest;      /* bands in the view that are worth writing out */
} wave;

/* g less so many quarters. */
static node_id phase_from(builder *build, const wave *it, long quarters) {
    return build_sub(build, it->g,
                     build_mul(build, build_fraction(build, quarters, 1), it->quarter));
}

static node_id union_of_bands(builder *build, const wave *it, long first, long count) {
    node_id parts[MOST_BANDS + 1];
    long trough = 4 * first + it->trough;
    for (long k = 0; k < count; k++) {
        node_id off = phase_from(build, it, trough + 4 * k);
        parts[k] = build_max(build, build_sub(build, off, it->reach),
                             build_neg(build, build_add(build, off, it->reach)));
    }
    node_id within = build_min(build, phase_from(build, it, trough - 2),
                               build_neg(build, phase_from(build, it, trough + 4 * count - 2)));
    parts[count] = build_max(build, it->whole, within);
    return build_extreme(build, OP_MIN, parts, (size_t)count + 1);
}

/* The wave's sign form, or NO_INDEX. */
static node_id bands_in_view(sign_rewriter *work, const wave *it) {
    /* This only chooses the bands that are written out, and any choice is right. */
    range phases = range_in_view(work, it->g);
    double first = floor(phases.low / it->period) - 1, last = floor(phases.high / it->period) + 1;
    if (!(last - first > it->fewest + 1)) return NO_INDEX;
    double count = lesser(last - first + 1, MOST_BANDS);
    if (fabs(last) < fabs(first)) first = last - count + 1;
    if (!(fabs(first) < LARGEST_PHASE) || !builder_spend(work->build, MOST_BANDS)) return NO_INDEX;
    return union_of_bands(work->build, it, (long)first, (long)count);
}

/* For the sine or cosine less a constant level, which is `whole`. It is below a level between -1
 * and 1 within acos(-level) of a trough. */
static bool read_sine(builder *build, wave *it, node sine, node_id level, node_id whole) {
    if (node_is_creased(build, whole) || node_jumps(build, whole) ||
        node_fixed_sign(build, build_sub(build, build->one, build_abs(build, level))) <= 0) {
        return false;
    }
    node_id pi = builder_intern(build, OP_PI, 0, NULL, 0);
    node_id quarter = build_mul(build, build_fraction(build, 1, 2), pi);
    node_id reach =
        level == build->zero ? quarter : build_unary(build, OP_ACOS, build_neg(build, level));
    *it = (wave){sine.operand[0], reach,       quarter, 2 * M_PI, sine.operation == OP_SIN ? 3 : 2,
                 whole,           FEWEST_BANDS};
    return node_at(build, reach).total;
}

/* The g and the c for which `saw` is c (floor(g) - g + 1/2), if there are any. */
static bool read_sawtooth(builder *build, node_id *g, node_id *height, node_id saw) {
    linear_form form = linear_form_of(build, saw);
    size_t place = 0;
    while (place < form.terms.count && !(term_varies(build, form.terms.items[place]) &&
                                         node_is(build, form.terms.items[place].atom, OP_FLOOR))) {
        place++;
    }
    bool found = place < form.terms.count;
    if (found) {
        linear_term term = form.terms.items[place];
        *g = node_at(build, term.atom).operand[0];
        *height = term_weight(build, term);
        node_id model =
            build_add(build, build_sub(build, term.atom, *g), build_fraction(build, 1, 2));
        found = collected(build, build_sub(build, saw, build_mul(build, *height, model))) ==
                build->zero;
    }
    linear_form_release(build, &form);
    return found && node_fixed_sign(build, *height) != 0 && !node_is_creased(build, *g) &&
           !node_jumps(build, *g);
}

/* For |saw| less a constant level: it is negative where g is within level / |c| of a whole number
 * and a half. If that is less than a half, cos(2 pi g) + cos(2 pi level / |c|) has the same sign,
 * and no seams. */
static bool read_triangle_wave(builder *build, wave *it, node_id saw, node_id level) {
    node_id g = NO_INDEX, height = NO_INDEX;
    if (!node_jumps(build, saw) || !read_sawtooth(build, &g, &height, saw)) return false;
    node_id reach = build_div(build, level, build_abs(build, height));
    if (node_fixed_sign(build, reach) <= 0 ||
        node_fixed_sign(build, build_sub(build, build_fraction(build, 1, 2), reach)) <= 0) {
        return false;
    }
    node_id turn =
        build_mul(build, build_fraction(build, 2, 1), builder_intern(build, OP_PI, 0, NULL, 0));
    node_id whole = build_add(build, build_unary(build, OP_COS, build_mul(build, turn, g)),
                              build_unary(build, OP_COS, build_mul(build, turn, reach)));
    *it = (wave){g, reach, build_fraction(build, 1, 4), 1, 2, whole, 0};
    return true;
}

node_id sign_of_wave(sign_rewriter *work, const linear_form *form, node_id id) {
    builder *build = work->build;
    size_t lead = linear_form_lead(build, form);
    linear_term term = form->terms.items[lead];
    node atom = node_at(build, term.atom);
    bool is_sine = atom.operation == OP_SIN || atom.operation == OP_COS;
    if (!work->view || !(is_sine || (atom.operation == OP_ABS && node_jumps(build, term.atom))))
        return NO_INDEX;
    node_id weight = term_weight(build, term);
    node_id level =
        build_neg(build, build_div(build, linear_form_without(build, form, lead), weight));
    int sign = node_fixed_sign(build, weight);
    wave it;
    if (sign == 0 || node_at(build, level).variables ||
        !(is_sine ? read_sine(build, &it, atom, level, build_signed(build, sign, id))
                  : read_triangle_wave(build, &it, atom.operand[0], level))) {
        return NO_INDEX;
    }
    node_id bands = bands_in_view(work, &it);
    return bands == NO_INDEX ? NO_INDEX : build_signed(build, sign, bands);
}

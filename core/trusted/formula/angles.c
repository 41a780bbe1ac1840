/* atan2 jumps by a whole turn, which a sine or cosine of a whole multiple of it does not feel. Such
 * waves, as in gears and threads, are written without the angle, so that they are seen to be
 * smooth. */
#include "trusted/formula/builder.h"

enum { MOST_DEPTH = 6, MOST_TURNS = 1024, MOST_ANGLES = 2 };

/* turns * angle + rest, for a rational `turns`. */
typedef struct {
    node_id angle, turns, rest;
} phase;

typedef struct {
    node_id cosine, sine;
} rotation;

static bool scale_phase(builder *build, phase *found, operation kind, node_id factor) {
    found->turns = builder_fold(build, kind, found->turns, factor);
    if (found->turns == NO_INDEX) return false;
    found->rest = kind == OP_MUL ? build_mul(build, found->rest, factor)
                                 : build_div(build, found->rest, factor);
    return true;
}

static bool find_phase(builder *build, phase *found, node_id id, unsigned depth) {
    node subject = node_at(build, id);
    node_id a = subject.operand[0], b = subject.operand[1];
    if (!subject.variables || depth > MOST_DEPTH) return false;
    switch (subject.operation) {
    case OP_ATAN2:
        *found = (phase){id, build->one, build->zero};
        return true;
    case OP_NEG:
        return find_phase(build, found, a, depth + 1) &&
               scale_phase(build, found, OP_MUL, build_fraction(build, -1, 1));
    case OP_MUL:
        if (node_is(build, a, OP_RATIONAL))
            return find_phase(build, found, b, depth + 1) && scale_phase(build, found, OP_MUL, a);
        /* fall through */
    case OP_DIV:
        return node_is(build, b, OP_RATIONAL) && find_phase(build, found, a, depth + 1) &&
               scale_phase(build, found, subject.operation, b);
    case OP_ADD:
    case OP_SUB: {
        int sign = subject.operation == OP_ADD ? 1 : -1;
        if (find_phase(build, found, a, depth + 1)) {
            found->rest = build_add(build, found->rest, build_signed(build, sign, b));
            return true;
        }
        if (!find_phase(build, found, b, depth + 1) ||
            !scale_phase(build, found, OP_MUL, build_fraction(build, sign, 1)))
            return false;
        found->rest = build_add(build, a, found->rest);
        return true;
    }
    default:
        return false;
    }
}

static rotation compose(builder *build, rotation a, rotation b) {
    return (rotation){
        build_sub(build, build_mul(build, a.cosine, b.cosine), build_mul(build, a.sine, b.sine)),
        build_add(build, build_mul(build, a.sine, b.cosine), build_mul(build, a.cosine, b.sine))};
}

/* For count >= 1. Both parts are defined just where the angle is. */
static rotation repeat(builder *build, rotation once, unsigned long count) {
    if (count == 1) return once;
    rotation half = repeat(build, once, count / 2);
    rotation twice = compose(build, half, half);
    return count % 2 ? compose(build, twice, once) : twice;
}

/* Near the axis, intervals no longer see that a wave is bounded. The limits are never reached, so
 * they leave no crease. */
static node_id within_reach(builder *build, node_id value) {
    size_t known = build->nodes.count;
    node_id limit = build_fraction(build, 5, 4);
    node_id bounded = build_min(build, build_max(build, value, build_neg(build, limit)), limit);
    if (bounded < known) return bounded;
    build->facts.items[bounded].whole = true;
    build->facts.items[bounded].kinks = (uint8_t)node_kinks(build, value);
    return bounded;
}

static bool is_whole_turns(const builder *build, node_id id) {
    mpq_srcptr turns = node_rational(build, id);
    return mpq_sgn(turns) != 0 && mpz_cmp_ui(mpq_denref(turns), 1) == 0 &&
           mpz_cmpabs_ui(mpq_numref(turns), MOST_TURNS) <= 0;
}

/* Takes up to `angles` angles out of the argument. */
static node_id wave(builder *build, operation kind, node_id argument, unsigned angles) {
    phase found;
    if (angles == 0 || !find_phase(build, &found, argument, 0) ||
        !is_whole_turns(build, found.turns)) {
        return builder_intern(build, kind, 0, &argument, 1);
    }
    mpq_srcptr turns = node_rational(build, found.turns);
    int sense = mpq_sgn(turns);
    unsigned long count = mpz_get_ui(mpq_numref(turns));
    node angle = node_at(build, found.angle);
    node_id radius = build_hypot(build, angle.operand, 2);
    rotation once = {build_div(build, angle.operand[1], radius),
                     build_div(build, build_signed(build, sense, angle.operand[0]), radius)};
    rotation whole = repeat(build, once, count);
    if (found.rest != build->zero) {
        rotation rest = {wave(build, OP_COS, found.rest, angles - 1),
                         wave(build, OP_SIN, found.rest, angles - 1)};
        whole = compose(build, whole, rest);
    }
    return within_reach(build, kind == OP_COS ? whole.cosine : whole.sine);
}

node_id build_wave(builder *build, operation kind, node_id argument) {
    return wave(build, kind, argument, MOST_ANGLES);
}

#include "jet.h"

#include "elementary.h"
#include "range.h"

/* The Hessian is symmetric, so loops compute entry [i][j] for j <= i and copy it. */
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declared
#define EACH_ENTRY(i, j)                                                                           \
    for (int i = 0; i < 3; i++)                                                                    \
        for (int j = 0; j <= i; j++)
// NOLINTEND(bugprone-macro-parentheses)

static void set_entry(jet *out, int i, int j, interval entry) {
    out->hessian[i].at[j] = out->hessian[j].at[i] = entry;
}

jet jet_of_constant(interval value) {
    return (jet){.centre.value = value, .all.value = value};
}

jet jet_of_variable(int axis, double centre, interval range) {
    jet out = {.centre.value = exactly(centre), .all.value = range};
    out.centre.gradient.at[axis] = out.all.gradient.at[axis] = exactly(1);
    return out;
}

static tangent tangent_sum(const tangent *a, const tangent *b) {
    return (tangent){add(a->value, b->value), box_add(a->gradient, b->gradient)};
}

static jet sum(const jet *a, const jet *b) {
    jet out;
    out.centre = tangent_sum(&a->centre, &b->centre);
    out.all = tangent_sum(&a->all, &b->all);
    EACH_ENTRY(i, j) set_entry(&out, i, j, add(a->hessian[i].at[j], b->hessian[i].at[j]));
    return out;
}

static jet multiple(interval factor, const jet *a) {
    jet out;
    out.centre = (tangent){mul(factor, a->centre.value), box_scale(factor, a->centre.gradient)};
    out.all = (tangent){mul(factor, a->all.value), box_scale(factor, a->all.gradient)};
    EACH_ENTRY(i, j) set_entry(&out, i, j, mul(factor, a->hessian[i].at[j]));
    return out;
}

jet jet_negated(const jet *a) {
    jet out = {.centre.value = neg(a->centre.value), .all.value = neg(a->all.value)};
    for (int i = 0; i < 3; i++) {
        out.centre.gradient.at[i] = neg(a->centre.gradient.at[i]);
        out.all.gradient.at[i] = neg(a->all.gradient.at[i]);
        for (int j = 0; j < 3; j++) out.hessian[i].at[j] = neg(a->hessian[i].at[j]);
    }
    return out;
}

jet jet_difference(const jet *a, const jet *b) {
    jet opposite = jet_negated(b);
    return sum(a, &opposite);
}

static tangent tangent_product(const tangent *a, const tangent *b) {
    return (tangent){mul(a->value, b->value),
                     box_add(box_scale(a->value, b->gradient), box_scale(b->value, a->gradient))};
}

static jet product(const jet *a, const jet *b) {
    jet out;
    out.centre = tangent_product(&a->centre, &b->centre);
    out.all = tangent_product(&a->all, &b->all);
    const interval *da = a->all.gradient.at, *db = b->all.gradient.at;
    EACH_ENTRY(i, j) {
        interval own =
            add(mul(a->all.value, b->hessian[i].at[j]), mul(b->all.value, a->hessian[i].at[j]));
        set_entry(&out, i, j, add(own, add(mul(da[i], db[j]), mul(da[j], db[i]))));
    }
    return out;
}

static interval exponent_of(const node *n) {
    if (n->denominator == 1) return exactly((double)n->numerator);
    return divide(exactly((double)n->numerator), exactly((double)n->denominator));
}

/* Of a function of one operand u, whose value there is v. */
static interval first_derivative(const node *n, interval u, interval v) {
    const interval one = exactly(1);
    long p = n->numerator, q = n->denominator;
    // clang-format off
    switch (n->op) {
    case OP_RECIPROCAL: return neg(square(v));
    case OP_POWER:      return mul(exponent_of(n), interval_power(u, p - q, q));
    case OP_EXP:        return v;
    case OP_LOG:        return reciprocal(u);
    case OP_SIN:        return interval_cos(u);
    case OP_COS:        return neg(interval_sin(u));
    case OP_ATAN:       return reciprocal(add(one, square(u)));
    case OP_ASIN:       return reciprocal(root(sub(one, square(u))));
    case OP_TANH:       return sub(one, square(v));
    case OP_ASINH:      return reciprocal(root(add(one, square(u))));
    default:            return WHOLE_LINE;
    }
    // clang-format on
}

/* The first derivative is d. */
static interval second_derivative(const node *n, interval u, interval v, interval d) {
    long p = n->numerator, q = n->denominator;
    // clang-format off
    switch (n->op) {
    case OP_RECIPROCAL: return times(-2, mul(v, d));
    case OP_POWER:      return mul(mul(exponent_of(n), sub(exponent_of(n), exactly(1))),
                                   interval_power(u, p - 2 * q, q));
    case OP_EXP:        return v;
    case OP_LOG:        return neg(square(d));
    case OP_SIN:
    case OP_COS:        return neg(v);
    case OP_ATAN:       return times(-2, mul(u, square(d)));
    case OP_ASIN:       return mul(u, mul(d, square(d)));
    case OP_TANH:       return times(-2, mul(v, d));
    case OP_ASINH:      return neg(mul(u, mul(d, square(d))));
    default:            return WHOLE_LINE;
    }
    // clang-format on
}

static bool compose(jet *out, const node *n, const jet *inner) {
    interval c = inner->centre.value, u = inner->all.value, at_centre, v;
    if (range_of_node(&at_centre, n, c, c) != CONTINUOUS) return false;
    if (range_of_node(&v, n, u, u) != CONTINUOUS) return false;
    interval first = first_derivative(n, u, v), second = second_derivative(n, u, v, first);
    box gradient = inner->all.gradient;
    out->centre.value = at_centre;
    out->centre.gradient = box_scale(first_derivative(n, c, at_centre), inner->centre.gradient);
    out->all = (tangent){v, box_scale(first, gradient)};
    EACH_ENTRY(i, j) {
        interval pair = i == j ? square(gradient.at[i]) : mul(gradient.at[i], gradient.at[j]);
        set_entry(out, i, j, add(mul(first, inner->hessian[i].at[j]), mul(second, pair)));
    }
    return true;
}

static bool apply(jet *out, operation op, const jet *inner) {
    return compose(out, &(node){.op = op}, inner);
}

/* atan2(y, x) differs by a constant from atan(y/x), and from -atan(x/y). */
static bool jet_of_atan2(jet *out, const node *n, const jet *y, const jet *x) {
    bool by_x = x->all.value.lo > 0;
    jet inverse, angle;
    if (!apply(&inverse, OP_RECIPROCAL, by_x ? x : y)) return false;
    jet ratio = product(by_x ? y : x, &inverse);
    if (!apply(&angle, OP_ATAN, &ratio)) return false;
    *out = by_x ? angle : jet_negated(&angle);
    return range_of_node(&out->centre.value, n, y->centre.value, x->centre.value) == CONTINUOUS &&
           range_of_node(&out->all.value, n, y->all.value, x->all.value) == CONTINUOUS;
}

static bool jet_of_real_power(jet *out, const jet *base, const jet *exponent) {
    jet logarithm;
    if (!apply(&logarithm, OP_LOG, base)) return false;
    jet scaled = product(exponent, &logarithm);
    return apply(out, OP_EXP, &scaled);
}

jet jet_of_kink(operation op, const jet *a, const jet *b) {
    jet out = {.all.gradient = box_hull(a->all.gradient, b->all.gradient)};
    out.centre.gradient = out.all.gradient;
    range_of_node(&out.centre.value, &(node){.op = op}, a->centre.value, b->centre.value);
    range_of_node(&out.all.value, &(node){.op = op}, a->all.value, b->all.value);
    EACH_ENTRY(i, j) set_entry(&out, i, j, WHOLE_LINE);
    return out;
}

/* The chain rule is useless for a root whose operand falls to this share of its greatest value. */
static const double NEAR_TIP = 0x1p-12;

/* The root of a sum of squares has a kink where they all vanish, as at the tip of a cone. It
 * changes no faster than the vector of the squared terms does. Other roots are left as they are. */
static void bound_gradient_of_length(jet *out, const jet *jets, const formula *f, int terms) {
    interval squares[3] = {{0}};
    for (bool more = true; more; terms = f->nodes[terms].a) {
        more = f->nodes[terms].op == OP_ADD;
        const node *term = &f->nodes[more ? f->nodes[terms].b : terms];
        if (!is_power(term, 2, 1)) return;
        for (int i = 0; i < 3; i++) {
            squares[i] = add(squares[i], square(jets[term->a].all.gradient.at[i]));
        }
    }
    for (int i = 0; i < 3; i++) out->all.gradient.at[i] = plus_or_minus(root(squares[i]).hi);
    out->centre.gradient = out->all.gradient;
    EACH_ENTRY(i, j) set_entry(out, i, j, WHOLE_LINE);
}

/* Plain ranges are too wide where a variable occurs twice; the mean value theorem narrows them. */
static void narrow(jet *a, const jet variables[3]) {
    box offset;
    for (int k = 0; k < 3; k++)
        offset.at[k] = sub(variables[k].all.value, variables[k].centre.value);
    for (int k = 0; k < 3; k++) {
        interval *slope = &a->all.gradient.at[k];
        *slope = meet(*slope, add(a->centre.gradient.at[k], dot(a->hessian[k], offset)));
    }
    a->all.value = meet(a->all.value, add(a->centre.value, dot(a->all.gradient, offset)));
}

bool jet_of_node(jet *jets, const formula *f, int index) {
    const node *n = &f->nodes[index];
    const jet *a = &jets[n->a], *b = &jets[n->b];
    jet *out = &jets[index];
    switch (n->op) {
    case OP_ADD:
        *out = sum(a, b);
        return true;
    case OP_SUB:
        *out = jet_difference(a, b);
        return true;
    case OP_NEG:
        *out = jet_negated(a);
        return true;
    case OP_SCALE:
        *out = multiple(n->value, a);
        return true;
    case OP_MUL:
        *out = f->nodes[n->a].op == OP_CONSTANT ? multiple(a->all.value, b) : product(a, b);
        return true;
    case OP_ATAN2:
        return jet_of_atan2(out, n, a, b);
    case OP_REAL_POWER:
        return jet_of_real_power(out, a, b);
    default:
        if (n->a > ZERO) narrow(&jets[n->a], jets);
        if (!compose(out, n, a)) return false;
        if (is_power(n, 1, 2) && a->all.value.lo < NEAR_TIP * a->all.value.hi) {
            bound_gradient_of_length(out, jets, f, n->a);
        }
        return true;
    }
}

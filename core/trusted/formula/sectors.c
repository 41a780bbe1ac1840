/* Polar repetition takes r cos(a) and r sin(a), where a is an angle less a whole number of sectors.
 * Within one sector those are linear in the angle's legs. So a function of them is one function of
 * the legs for each sector, which is far better enclosed, and is defined on the axis too. */
#include "trusted/formula/repeats.h"
#include "trusted/formula/substitute.h"

enum {
    MOST_SECTORS = 8,               /* each is a copy of the function, and all are evaluated */
    MOST_PIECES = MOST_SECTORS + 1, /* the cut may divide one */
    MOST_DEPTH = 32,
};

typedef struct {
    sign_rewriter *work;
    builder *build;
    node_id index, angle; /* index = floor(slope * angle / pi + offset) */
    node_id x, y;
    node_id slope, offset; /* rationals */
} fan;

/* ---- Finding a fan ---- */

static node_id half_turns(builder *build, node_id share) {
    return build_mul(build, share, builder_intern(build, OP_PI, 0, NULL, 0));
}

static node_id argument_at(const fan *own, node_id share) {
    substitution change = {.build = own->build, .oldest = own->angle};
    substitution_set(&change, own->angle, half_turns(own->build, share));
    node_id value = substituted(&change, node_at(own->build, own->index).operand[0]);
    substitution_release(&change);
    return value == NO_INDEX ? value : collected(own->build, value);
}

/* The angle whose sectors the jump numbers, or NO_INDEX. */
static node_id angle_of(builder *build, node_id jump) {
    if (!node_is(build, jump, OP_FLOOR)) return NO_INDEX;
    linear_form form = linear_form_of(build, node_at(build, jump).operand[0]);
    bool is_sole = form.terms.count == 1 && node_is(build, form.terms.items[0].atom, OP_ATAN2);
    node_id angle = is_sole ? form.terms.items[0].atom : NO_INDEX;
    linear_form_release(build, &form);
    return angle;
}

/* The latest floor beneath the node that numbers sectors, or NO_INDEX. */
static node_id find_index(builder *build, node_id id) {
    index_array jumps = {0};
    list_jumps(build, &jumps, id);
    node_id index = NO_INDEX;
    for (size_t k = 0; k < jumps.count; k++) {
        node_id jump = jumps.items[k];
        if ((index == NO_INDEX || jump > index) && angle_of(build, jump) != NO_INDEX) index = jump;
    }
    array_release(build->job, &jumps);
    return index;
}

/* A repeated coordinate is affine between the planes on which its floors step. */
static bool is_thin_leg(sign_rewriter *work, node_id leg) {
    builder *build = work->build;
    linear_form form = linear_form_of(build, leg);
    unsigned uses[3] = {0};
    bool is_plain = true;
    for (size_t i = 0; i < form.terms.count; i++) {
        linear_term term = form.terms.items[i];
        node atom = node_at(build, term.atom);
        if (atom.operation <= OP_Z) {
            uses[atom.operation] += node_fixed_sign(build, term_weight(build, term)) ? 1 : 2;
        } else if (atom.variables) {
            is_plain &= atom.operation == OP_FLOOR && is_affine(build, atom.operand[0]);
        }
    }
    linear_form_release(build, &form);
    return (is_plain && (uses[0] == 1 || uses[1] == 1 || uses[2] == 1)) ||
           has_thin_zeros(work, leg);
}

static bool open_fan(fan *own, sign_rewriter *work, node_id index) {
    builder *build = work->build;
    *own = (fan){work, build, index, .angle = angle_of(build, index)};
    if (own->angle == NO_INDEX) return false;
    own->y = node_at(build, own->angle).operand[0];
    own->x = node_at(build, own->angle).operand[1];
    own->offset = argument_at(own, build->zero);
    own->slope = builder_fold(build, OP_SUB, argument_at(own, build->one), own->offset);
    return own->slope != NO_INDEX && node_fixed_sign(build, own->slope) > 0 &&
           2 * node_range(build, own->slope).high <= MOST_SECTORS && node_at(build, own->x).total &&
           node_at(build, own->y).total && (is_thin_leg(work, own->x) || is_thin_leg(work, own->y));
}

/* ---- One sector ---- */

/* r cos(angle + phase), or the same with the sine. */
static node_id rotated(const fan *own, operation kind, node_id phase) {
    builder *build = own->build;
    node_id cosine = build_unary(build, OP_COS, phase), sine = build_unary(build, OP_SIN, phase);
    if (kind == OP_COS) {
        return build_sub(build, build_mul(build, cosine, own->x), build_mul(build, sine, own->y));
    }
    return build_add(build, build_mul(build, sine, own->x), build_mul(build, cosine, own->y));
}

/* `radius` times `wave` without the angle, if they are as their names say; otherwise NO_INDEX. */
static node_id without_angle(const fan *own, node_id radius, node_id wave) {
    builder *build = own->build;
    node_id scales[2];
    radius = normalised(build, &scales[0], radius);
    node turn = node_at(build, normalised(build, &scales[1], wave));
    if ((turn.operation != OP_SIN && turn.operation != OP_COS) ||
        radius != build_hypot(build, (node_id[]){own->x, own->y}, 2)) {
        return NO_INDEX;
    }
    linear_form form = linear_form_of(build, build_sub(build, turn.operand[0], own->angle));
    /* The angle's own term is left with the coefficient 0, for its domain. */
    size_t place = 0;
    while (place < form.terms.count && form.terms.items[place].atom != own->angle) place++;
    bool cancels = place < form.terms.count && !term_varies(build, form.terms.items[place]);
    node_id phase = linear_form_without(build, &form, place);
    linear_form_release(build, &form);
    if (!cancels || node_at(build, phase).variables) return NO_INDEX;
    return build_mul(build, build_mul(build, scales[0], scales[1]),
                     rotated(own, turn.operation, phase));
}

static node_id rotate_products(substitution *change, node_id original, node replaced) {
    (void)original;
    if (replaced.operation != OP_MUL) return NO_INDEX;
    node_id found = without_angle(change->context, replaced.operand[0], replaced.operand[1]);
    return found != NO_INDEX
               ? found
               : without_angle(change->context, replaced.operand[1], replaced.operand[0]);
}

/* A jump on other operands would not lie on the seam that it names. */
static bool has_only_jumps_of(builder *build, node_id id, node_id x, node_id y) {
    index_array own = {0}, allowed = {0};
    list_jumps(build, &own, id);
    list_jumps(build, &allowed, x);
    list_jumps(build, &allowed, y);
    size_t known = 0;
    for (size_t i = 0; i < own.count; i++) {
        size_t k = 0;
        while (k < allowed.count && allowed.items[k] != own.items[i]) k++;
        known += k < allowed.count;
    }
    bool all = known == own.count;
    array_release(build->job, &own);
    array_release(build->job, &allowed);
    return all;
}

/* The function in the sector with this number, carried on beyond it; or NO_INDEX. */
static node_id in_sector(fan *own, node_id id, node_id number) {
    substitution change = {
        .build = own->build, .oldest = own->angle, .intercept = rotate_products, .context = own};
    substitution_set(&change, own->index, number);
    id = substituted(&change, id);
    substitution_release(&change);
    return id != NO_INDEX && node_at(own->build, id).total &&
                   has_only_jumps_of(own->build, id, own->x, own->y)
               ? collected(own->build, id)
               : NO_INDEX;
}

/* ---- All sectors ---- */

/* A ray, as an angle over pi, seen from the sector with this number. */
typedef struct {
    node_id share, number;
} ray_side;

static node_id on_ray(const fan *own, node_id id, ray_side side) {
    substitution change = {.build = own->build};
    substitution_set(&change, own->angle, half_turns(own->build, side.share));
    substitution_set(&change, own->index, side.number);
    id = substituted(&change, id);
    substitution_release(&change);
    return id == NO_INDEX ? id : collected(own->build, id);
}

static bool sides_meet(const fan *own, node_id id, ray_side before, ray_side after) {
    node_id value = on_ray(own, id, before);
    return value != NO_INDEX && value == on_ray(own, id, after);
}

typedef struct {
    node_id start; /* an angle over pi */
    node_id number, value;
} piece;

/* For pieces within half a turn. */
static node_id splice_pieces(const fan *own, const piece *pieces, size_t count) {
    if (count == 1) return pieces[0].value;
    builder *build = own->build;
    size_t half = count / 2;
    node_id back = half_turns(build, build_neg(build, pieces[half].start));
    node_id past = collected(build, rotated(own, OP_SIN, back));
    node_id before = splice_pieces(own, pieces, half);
    return build_splice(build, past, before, splice_pieces(own, pieces + half, count - half));
}

/* The pieces from -pi to pi, without their values; none unless each meets the next, all round. */
static size_t list_pieces(const fan *own, piece pieces[MOST_PIECES], node_id id) {
    builder *build = own->build;
    node_id back = build_neg(build, build->one);
    piece next = {back, build_unary(build, OP_FLOOR, build_sub(build, own->offset, own->slope)), 0};
    for (size_t count = 0; count < MOST_PIECES;) {
        piece last = pieces[count++] = next;
        next.number = builder_fold(build, OP_ADD, last.number, build->one);
        next.start = builder_fold(
            build, OP_DIV, builder_fold(build, OP_SUB, next.number, own->offset), own->slope);
        if (next.start == NO_INDEX) return 0;
        int beyond = mpq_cmp_si(node_rational(build, next.start), 1, 1);
        if (beyond <= 0 && !sides_meet(own, id, (ray_side){next.start, last.number},
                                       (ray_side){next.start, next.number})) {
            return 0;
        }
        if (beyond < 0) continue;
        ray_side end = {build->one, last.number}, start = {back, pieces[0].number};
        return sides_meet(own, id, end, start) ? count : 0;
    }
    return 0;
}

/* The leaves as they would be spelt if each were a branch. */
static node_id with_leaves_squared(builder *build, node_id id, unsigned depth) {
    node subject = node_at(build, id);
    operation kind = subject.operation;
    if (depth == MOST_DEPTH || !builder_spend(build, 1)) return id;
    if (kind != OP_NEG && kind != OP_MIN && kind != OP_MAX) return squared_spelling(build, id);
    for (unsigned i = 0; i < subject.operand_count; i++) {
        subject.operand[i] = with_leaves_squared(build, subject.operand[i], depth + 1);
    }
    return build_like(build, subject);
}

/* A closed seam serves as well, and keeps the zero set, unless the function may vanish on the axis
 * or stands in the way of unrolling the periods. */
static bool is_worth_splicing(const fan *own, node_id id) {
    builder *build = own->build;
    if (node_jumps(build, own->x) || node_jumps(build, own->y)) return true;
    substitution change = {.build = build};
    substitution_set(&change, own->angle, build->zero);
    substitution_set(&change, own->index, build->zero);
    substitution_set(&change, build_hypot(build, (node_id[]){own->x, own->y}, 2), build->zero);
    id = substituted(&change, id);
    substitution_release(&change);
    return id != NO_INDEX && !node_range(build, id).nonzero;
}

static node_id spliced(sign_rewriter *work, node_id id, node_id index) {
    builder *build = work->build;
    fan own;
    if (index == NO_INDEX || !open_fan(&own, work, index) || !is_worth_splicing(&own, id))
        return NO_INDEX;
    id = with_leaves_squared(build, id, 0);
    piece pieces[MOST_PIECES];
    size_t count = list_pieces(&own, pieces, id), below = 0, above = 0;
    for (size_t k = 0; k < count; k++) {
        pieces[k].value = in_sector(&own, id, pieces[k].number);
        if (pieces[k].value == NO_INDEX) return NO_INDEX;
        int side = mpq_sgn(node_rational(build, pieces[k].start));
        if (side < 0) below = k + 1;
        if (side <= 0) above = k;
    }
    if (count == 0) return NO_INDEX;
    work->drops_zeros = true;
    node_id lower = splice_pieces(&own, pieces, below);
    return build_splice(build, own.y, lower, splice_pieces(&own, pieces + above, count - above));
}

/* ---- The tree ---- */

/* Operands that do not meet themselves across a ray may meet each other. */
static bool splice_together(sign_rewriter *work, index_array *operands, operation kind) {
    builder *build = work->build;
    index_array indices = {0}, members = {0};
    for (size_t i = 0; i < operands->count; i++) {
        array_push(build->job, &indices, find_index(build, operands->items[i]));
    }
    bool changed = false;
    for (size_t i = 0; i < operands->count; i++) {
        node_id index = indices.items[i];
        if (index == NO_INDEX || !builder_spend(build, operands->count)) continue;
        members.count = 0;
        for (size_t k = i; k < operands->count; k++) {
            if (indices.items[k] == index) array_push(build->job, &members, operands->items[k]);
        }
        node_id whole =
            members.count < 2
                ? NO_INDEX
                : spliced(work, build_extreme(build, kind, members.items, members.count), index);
        changed |= whole != NO_INDEX;
        for (size_t k = i; k < operands->count; k++) {
            if (indices.items[k] != index) continue;
            indices.items[k] = NO_INDEX;
            if (whole != NO_INDEX) operands->items[k] = whole;
        }
    }
    array_release(build->job, &indices);
    array_release(build->job, &members);
    return changed;
}

static node_id splice_beneath(sign_rewriter *work, node_id id, unsigned depth) {
    builder *build = work->build;
    node subject = node_at(build, id);
    if (!node_jumps(build, id) || subject.total || depth == MOST_DEPTH || !builder_spend(build, 1))
        return id;
    job_poll(build->job);
    if (subject.operation == OP_NEG)
        return build_neg(build, splice_beneath(work, subject.operand[0], depth + 1));
    if (subject.operation != OP_MIN && subject.operation != OP_MAX) {
        node_id result = spliced(work, id, find_index(build, id));
        return result == NO_INDEX ? id : result;
    }
    index_array operands = gather_operands(build, id);
    bool changed = false;
    for (size_t i = 0; i < operands.count; i++) {
        node_id operand = splice_beneath(work, operands.items[i], depth + 1);
        changed |= operand != operands.items[i];
        operands.items[i] = operand;
    }
    changed |= splice_together(work, &operands, subject.operation);
    if (changed) id = build_extreme(build, subject.operation, operands.items, operands.count);
    array_release(build->job, &operands);
    return id;
}

node_id with_sectors_spliced(sign_rewriter *work, node_id root) {
    return splice_beneath(work, root, 0);
}

/* Away from its fillet a blend has the faces of its operands. Another part may sit flush against
 * one, and the two cancel only if that face is a leaf of the tree. For a blend q of a and b, of
 * width k, min(a, q + max(b - k, 0)^2 / k) has the sign of q, zero included: where b >= k that is
 * the sign of a, and elsewhere q <= a decides. The square keeps q off the face.
 *
 * A rounded box has flat faces likewise. Where its other legs are negative, it has the sign of
 * max(a - r, those legs), for its leg a and its radius r; and there a square may be added to it. */
#include "trusted/formula/signs.h"
#include "trusted/formula/substitute.h"

enum {
    MOST_BLENDS = 3, /* one inside another, above a face */
    MOST_DEPTH = 64,
};

typedef struct {
    builder *build;
    sign_rewriter *work;
    sign_rewriter trial; /* what it notes of walls is not kept */
    substitution canonical;
    map faces; /* by key and sign */
} face_table;

/* Where a node stands in the tree. */
typedef struct {
    bool negated;
    unsigned depth, blends;
} position;

static position beneath(position above, node subject) {
    return (position){above.negated != (subject.operation == OP_NEG), above.depth + 1,
                      above.blends + (subject.operation == OP_BLEND)};
}

static bool is_tree(node subject) {
    return subject.operation == OP_NEG || subject.operation == OP_MIN ||
           subject.operation == OP_MAX;
}

static bool may_open(const builder *build, node_id id, position place) {
    return node_is(build, id, OP_BLEND) && place.blends < MOST_BLENDS && node_at(build, id).total &&
           !node_jumps(build, id);
}

/* Stands for sign * (hypot(max(legs[0], 0), ...) - radius). */
typedef struct {
    node_id legs[3], radius;
    unsigned count;
    int sign;
} rounded_box;

static bool is_rounded_box(builder *build, rounded_box *box, node_id id) {
    if (!node_is_creased(build, id) || node_jumps(build, id) || !node_at(build, id).total)
        return false;
    linear_form form = linear_form_of(build, id);
    size_t lead = linear_form_lead(build, &form);
    bool found = lead < form.terms.count && node_is(build, form.terms.items[lead].atom, OP_HYPOT);
    if (found) {
        node length = node_at(build, form.terms.items[lead].atom);
        node_id weight = term_weight(build, form.terms.items[lead]);
        node_id rest = linear_form_without(build, &form, lead);
        *box = (rounded_box){.radius = build_neg(build, build_div(build, rest, weight)),
                             .count = length.operand_count,
                             .sign = node_fixed_sign(build, weight)};
        found = box->sign != 0 && !node_at(build, box->radius).variables &&
                node_fixed_sign(build, box->radius) > 0;
        for (unsigned i = 0; i < box->count; i++) {
            box->legs[i] = operand_beside(build, length.operand[i], OP_MAX, build->zero);
            found &= box->legs[i] != NO_INDEX;
        }
    }
    linear_form_release(build, &form);
    return found;
}

static position within_box(position above, const rounded_box *box) {
    return (position){above.negated != (box->sign < 0), above.depth + 1, above.blends + 1};
}

static node_id flat_face(sign_rewriter *work, const rounded_box *box, unsigned leg) {
    return sign_form(work, build_sub(work->build, box->legs[leg], box->radius));
}

/* This only chooses the blends that are opened, and any choice is right. */
static map_key face_key(face_table *table, node_id leaf, bool negated) {
    builder *build = table->build;
    node_id scale, face = substituted(&table->canonical, squared_spelling(build, leaf));
    face = normalised(build, &scale, face == NO_INDEX ? leaf : face);
    return (map_key){{face, negated != (node_fixed_sign(build, scale) < 0)}};
}

typedef bool face_visitor(face_table *table, node_id leaf, position place);

/* Whether the visitor says so of some face, within blends or not. */
static bool any_face(face_table *table, face_visitor *visit, node_id id, position place) {
    builder *build = table->build;
    node subject = node_at(build, id);
    if (!subject.variables || place.depth == MOST_DEPTH || !builder_spend(build, 1)) return false;
    rounded_box box = {0};
    if (place.blends < MOST_BLENDS && is_rounded_box(build, &box, id)) {
        for (unsigned i = 0; i < box.count; i++) {
            if (any_face(table, visit, flat_face(&table->trial, &box, i), within_box(place, &box)))
                return true;
        }
        return false;
    }
    bool opens = may_open(build, id, place);
    if (!opens && !is_tree(subject)) return visit(table, id, place);
    for (unsigned i = 0; i < subject.operand_count; i++) {
        node_id operand = opens ? sign_form(&table->trial, subject.operand[i]) : subject.operand[i];
        if (any_face(table, visit, operand, beneath(place, subject))) return true;
    }
    return false;
}

static bool file_face(face_table *table, node_id leaf, position place) {
    if (!node_is(table->build, leaf, OP_BLEND))
        map_intern(table->build->job, &table->faces, face_key(table, leaf, place.negated), 0);
    return false;
}

static bool is_opposed(face_table *table, node_id leaf, position place) {
    return !node_is(table->build, leaf, OP_BLEND) &&
           map_find(&table->faces, face_key(table, leaf, !place.negated)) != NO_INDEX;
}

static node_id opened_box(face_table *table, node_id id, const rounded_box *box, position place) {
    builder *build = table->build;
    node_id parts[4] = {build_signed(build, box->sign, squared_spelling(build, id))};
    size_t count = 1;
    for (unsigned i = 0; i < box->count; i++) {
        if (!any_face(table, is_opposed, flat_face(&table->trial, box, i), within_box(place, box)))
            continue;
        node_id others = build_max(build, box->legs[(i + 1) % box->count],
                                   box->legs[(i + box->count - 1) % box->count]);
        parts[count++] =
            build_max(build, flat_face(table->work, box, i), sign_form(table->work, others));
        parts[0] = build_add(build, parts[0],
                             build_power(build, build_min(build, others, build->zero), 2));
    }
    return count == 1 ? id
                      : build_signed(build, box->sign, build_extreme(build, OP_MIN, parts, count));
}

static node_id opened(face_table *table, node_id id, position place) {
    builder *build = table->build;
    node subject = node_at(build, id);
    if (place.depth == MOST_DEPTH || !builder_spend(build, 1)) return id;
    position inner = beneath(place, subject);
    if (is_tree(subject)) {
        bool changed = false;
        for (unsigned i = 0; i < subject.operand_count; i++) {
            node_id operand = opened(table, subject.operand[i], inner);
            changed |= operand != subject.operand[i];
            subject.operand[i] = operand;
        }
        return changed ? build_like(build, subject) : id;
    }
    rounded_box box = {0};
    if (is_rounded_box(build, &box, id)) return opened_box(table, id, &box, place);
    node_id parts[3] = {id};
    size_t count = 1;
    for (unsigned i = 0; may_open(build, id, place) && i < 2; i++) {
        if (!any_face(table, is_opposed, sign_form(&table->trial, subject.operand[i]), inner))
            continue;
        parts[count++] = opened(table, sign_form(table->work, subject.operand[i]), inner);
        node_id width = subject.operand[2];
        node_id clear =
            build_max(build, build_sub(build, subject.operand[1 - i], width), build->zero);
        parts[0] =
            build_add(build, parts[0], build_div(build, build_power(build, clear, 2), width));
    }
    return build_extreme(build, OP_MIN, parts, count);
}

static bool has_fillet(builder *build, node_id id, unsigned depth) {
    node subject = node_at(build, id);
    if (!is_tree(subject) || depth == MOST_DEPTH || !builder_spend(build, 1))
        return subject.operation == OP_BLEND || is_rounded_box(build, &(rounded_box){0}, id);
    return has_fillet(build, subject.operand[0], depth + 1) ||
           (subject.operand_count > 1 && has_fillet(build, subject.operand[1], depth + 1));
}

node_id with_flush_blends_opened(sign_rewriter *work, node_id root) {
    builder *build = work->build;
    if (!is_tree(node_at(build, without_minus(build, root))) || !has_fillet(build, root, 0))
        return root;
    face_table table = {build,
                        work,
                        {.build = build, .seams = work->seams, .kind = work->kind},
                        {.build = build},
                        {0}};
    any_face(&table, file_face, root, (position){0});
    root = opened(&table, root, (position){0});
    map_release(build->job, &table.faces);
    substitution_release(&table.canonical);
    sign_rewriter_release(&table.trial);
    return root;
}

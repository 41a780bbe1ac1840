/* Away from its fillet a blend has the faces of its operands. Another part may sit flush against
 * one, and the two cancel only if that face is a leaf of the tree. For a blend q of a and b, of
 * width k, min(a, q + max(b - k, 0)^2 / k) has the sign of q, zero included: where b >= k that is
 * the sign of a, and elsewhere q <= a decides. The square keeps q off the face. */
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

static bool has_blend(builder *build, node_id id, unsigned depth) {
    node subject = node_at(build, id);
    if (!is_tree(subject) || depth == MOST_DEPTH || !builder_spend(build, 1))
        return subject.operation == OP_BLEND;
    return has_blend(build, subject.operand[0], depth + 1) ||
           (subject.operand_count > 1 && has_blend(build, subject.operand[1], depth + 1));
}

node_id with_flush_blends_opened(sign_rewriter *work, node_id root) {
    builder *build = work->build;
    if (node_is(build, without_minus(build, root), OP_BLEND) || !has_blend(build, root, 0))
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

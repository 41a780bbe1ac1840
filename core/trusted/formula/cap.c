/* Intersects a formula's solid with a box. */
#include <string.h>

#include "trusted/formula/formula.h"

/* slope * axis + offset_sign * offset, where the slope is 1 or -1. */
typedef struct {
    unsigned axis;
    int slope, offset_sign;
    mpq_srcptr offset; /* NULL for 0 */
} axis_plane;

/* The rewriting gives every plane across an axis one of these forms. */
static bool match_plane(axis_plane *plane, const graph *expressions, node_id id) {
    *plane = (axis_plane){.slope = 1};
    for (;;) {
        node subject = expressions->nodes[id];
        if (subject.operation <= OP_Z) {
            plane->axis = subject.operation;
            return true;
        }
        id = subject.operand[0];
        if (subject.operation == OP_NEG) {
            plane->slope = -plane->slope;
            continue;
        }
        if ((subject.operation != OP_ADD && subject.operation != OP_SUB) || plane->offset)
            return false;
        unsigned constant = expressions->nodes[subject.operand[1]].operation == OP_RATIONAL;
        node offset = expressions->nodes[subject.operand[constant]];
        if (offset.operation != OP_RATIONAL) return false;
        int second_sign = subject.operation == OP_SUB ? -plane->slope : plane->slope;
        plane->offset = &expressions->rationals[offset.datum];
        plane->offset_sign = constant == 1 ? second_sign : plane->slope;
        if (constant == 0) plane->slope = second_sign;
        id = subject.operand[1 - constant];
    }
}

static bool plane_lies_at(axis_plane plane, double coordinate) {
    if (!plane.offset) return coordinate == 0;
    mpq_t exact;
    mpq_init(exact);
    mpq_set_d(exact, -plane.slope * plane.offset_sign * coordinate);
    bool same = mpq_equal(exact, plane.offset);
    mpq_clear(exact);
    return same;
}

static __mpq_struct exact_rational(job *job, double value) {
    enum { MOST_LIMBS = 1100 / GMP_NUMB_BITS + 1 }; /* 2^1074 is the largest part */
    mp_limb_t *limbs = job_allocate_zeroed(job, 2 * MOST_LIMBS, sizeof *limbs);
    mpq_t exact;
    mpq_init(exact);
    mpq_set_d(exact, value);
    __mpq_struct view;
    for (unsigned part = 0; part < 2; part++, limbs += MOST_LIMBS) {
        mpz_srcptr source = part ? mpq_denref(exact) : mpq_numref(exact);
        memcpy(limbs, mpz_limbs_read(source), mpz_size(source) * sizeof *limbs);
        mpz_roinit_n(part ? mpq_denref(&view) : mpq_numref(&view), limbs,
                     (mp_size_t)mpz_size(source) * mpz_sgn(source));
    }
    mpq_clear(exact);
    return view;
}

/* A shape whose arrays have room for the cap. */
typedef struct {
    shape result;
    node *nodes;
    __mpq_struct *rationals;
    node_id *branches;
    solid_step *steps;
} capping;

static void *copy_with_room(job *job, const void *items, size_t count, size_t size) {
    void *copy = job_allocate(job, count + 2 * CAP_FACES, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

/* The step that is negative on the box's side of this face. */
static solid_step face_step(job *job, capping *work, unsigned axis, double coordinate, bool upper) {
    shape *result = &work->result;
    for (uint32_t branch = 0; branch < result->branch_count; branch++) {
        axis_plane plane;
        if (match_plane(&plane, &result->graph, result->branches[branch]) && plane.axis == axis &&
            plane_lies_at(plane, coordinate)) {
            return (solid_step){SOLID_BRANCH, (plane.slope > 0) != upper, branch};
        }
    }
    node_id constant = (node_id)result->graph.node_count;
    work->nodes[constant] = (node){
        .operation = OP_RATIONAL, .total = true, .datum = (uint32_t)result->graph.rational_count};
    work->rationals[result->graph.rational_count++] = exact_rational(job, coordinate);
    work->nodes[constant + 1] =
        (node){.operation = OP_SUB,
               .operand_count = 2,
               .variables = (uint8_t)(1U << axis),
               .total = true,
               .operand = {upper ? axis : constant, upper ? constant : axis}};
    result->graph.node_count += 2;
    work->branches[result->branch_count] = constant + 1;
    return (solid_step){SOLID_BRANCH, false, (uint32_t)result->branch_count++};
}

shape formula_capped(job *job, uint32_t faces[CAP_FACES], const isocert_formula *formula,
                     box3 cap) {
    capping work = {.result = formula->shape};
    shape *result = &work.result;
    graph *expressions = &result->graph;
    expressions->nodes = work.nodes =
        copy_with_room(job, expressions->nodes, expressions->node_count, sizeof(node));
    expressions->rationals = work.rationals =
        copy_with_room(job, expressions->rationals, expressions->rational_count, sizeof(mpq_t));
    result->branches = work.branches =
        copy_with_room(job, result->branches, result->branch_count, sizeof(node_id));
    result->solid.steps = work.steps =
        copy_with_room(job, result->solid.steps, result->solid.count, sizeof(solid_step));

    uint32_t operands = 1;
    solid_step root = work.steps[result->solid.count - 1];
    if (root.operation == SOLID_MAX) {
        operands = root.operand;
        result->solid.count--;
    }
    for (unsigned face = 0; face < CAP_FACES; face++) {
        double low = cap.min.at[face / 2];
        double high = cap.max.at[face / 2];
        faces[face] = NO_INDEX;
        if (!(isfinite(low) && isfinite(high) && low < high)) continue;
        solid_step step = face_step(job, &work, face / 2, face % 2 ? high : low, face % 2);
        faces[face] = step.operand;
        work.steps[result->solid.count++] = step;
        operands++;
    }
    if (operands > 1) work.steps[result->solid.count++] = (solid_step){SOLID_MAX, false, operands};
    return *result;
}

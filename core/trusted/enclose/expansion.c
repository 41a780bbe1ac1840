#include "trusted/enclose/expansion.h"

#include <limits.h>

#include "trusted/enclose/switches.h"

enum {
    MOST_OPEN_KINKS = 10,  /* the corner of a box's exact distance has six */
    MOST_SIMPLE_KINKS = 3, /* with apexes */
    MOST_SEAMS = 4,        /* on the way to one leaf: three axes, and a condition */
    MOST_LEAVES = 160,
};

/* How far a floor's argument may be from its seam: the next is then out of reach of any margin. */
#define SEAM_REACH 0.375
#define LARGEST_LEVEL 0x1p40

/* An open seam that has been crossed on the way here. */
typedef struct {
    const seam *own;
    int64_t level; /* of its argument */
    int side;      /* by the argument of its family */
} crossed_seam;

typedef struct {
    job *job;
    field *field;
    form_scratch *out;
    interval3 box;
    crossed_seam crossed[MOST_SEAMS];
    unsigned crossed_count, depth;
    bool keeps_kinks, keeps_axes;
    cached_query cached;
    unsigned most_open; /* kinks, beyond which a Lipschitz side is one leaf */
} expander;

/* How a part of the tree is to be entered. */
typedef struct {
    double scale;
    leaf_role role;
    bool negated;
} part_use;

form_scratch *own_form_scratch(job *job, field *field) {
    form_scratch **scratch = &field->scratch[job_thread_index(job)].forms;
    if (!*scratch) *scratch = job_allocate_zeroed(job, 1, sizeof **scratch);
    return *scratch;
}

static void emit_step(const expander *work, solid_operation kind, uint32_t operand, bool negated) {
    array_push(work->job, &work->out->steps, (solid_step){(uint8_t)kind, negated, operand});
}

/* Which branches of an entry's tree are switches: the first operand of a choice is a single step.
 */
static void mark_switches(const expander *work, solid tree, size_t first_step) {
    index_array *starts = &work->out->numbers;
    starts->count = 0;
    for (size_t k = 0; k < tree.count; k++) {
        if (tree.steps[k].operation == SOLID_BRANCH) {
            array_push(work->job, starts, (uint32_t)k);
            continue;
        }
        starts->count -= tree.steps[k].operand - 1;
        if (tree.steps[k].operation != SOLID_CHOICE) continue;
        work->out->steps.items[first_step + starts->items[starts->count - 1]].negated = false;
    }
}

static bool emit_selections(const expander *work, const form_entry *entry, part_use use) {
    form_scratch *out = work->out;
    uint32_t first = (uint32_t)out->leaves.count;
    size_t first_step = out->steps.count;
    if (!entry->tree.count || first + entry->routine_count > MOST_LEAVES) return false;
    for (size_t k = 0; k < entry->routine_count; k++) {
        form_leaf leaf = {&entry->routines[k], use.scale, (uint8_t)use.role, entry->is_facet[k]};
        array_push(work->job, &out->leaves, leaf);
    }
    for (size_t k = 0; k < entry->tree.count; k++) {
        solid_step step = entry->tree.steps[k];
        bool is_leaf = step.operation == SOLID_BRANCH;
        emit_step(work, step.operation, step.operand + (is_leaf ? first : 0),
                  is_leaf && use.negated);
    }
    if (use.negated) mark_switches(work, entry->tree, first_step);
    return true;
}

/* ---- Seams ---- */

static const seam *seam_of(const expander *work, const node *jump) {
    return &work->field->shape.seams[jump_seam(jump->datum)];
}

static bool has_open_jump(const expander *work, const routine *function, const switchboard *board) {
    for (size_t k = 0; k < board->switches.count; k++) {
        if (work->out->decisions.items[k] == DECISION_OPEN &&
            operation_is_jump(function->part.nodes[board->switches.items[k]].operation)) {
            return true;
        }
    }
    return false;
}

/* The place among the switches of an open jump with no other beneath it; NO_INDEX if there is none.
 * One whose sides differ comes first, so that its seam is not repeated on each side of another. */
static uint32_t next_jump(const expander *work, const routine *function) {
    const subgraph *part = &function->part;
    bool *jumps = work->out->flags.items; /* at first, which nodes are used */
    uint32_t best = NO_INDEX, place = 0;
    for (size_t id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        bool is_open = node_has_switch(step) &&
                       work->out->decisions.items[place++] == DECISION_OPEN &&
                       operation_is_jump(step->operation);
        bool beneath = false;
        for (unsigned k = 0; jumps[id] && k < step->operand_count; k++)
            beneath |= jumps[step->operand[k]];
        jumps[id] = beneath || is_open;
        if (!is_open || beneath) continue;
        if (!step->datum || !seam_of(work, step)->is_closed) return place - 1;
        if (best == NO_INDEX) best = place - 1;
    }
    return best;
}

/* The whole number that the seam's argument passes; false if there may be several. */
static bool find_level(int64_t *level, const node *jump, const interval *found) {
    *level = jump->operation == OP_ATAN2;
    if (jump->operation == OP_IF) return found[2].low <= REGULARITY_CONTINUOUS;
    if (jump->operation == OP_ATAN2) return found[1].high < 0;
    double whole = floor(found[0].high);
    if (!(fabs(whole) < LARGEST_LEVEL)) return false;
    *level = (int64_t)whole;
    return found[0].low > whole - SEAM_REACH && found[0].high < whole + SEAM_REACH;
}

/* The side, in its family's terms, whose value a jump has on the seam itself. */
static int owning_side(const seam *own) {
    return (own->slope < 0) != (own->operation == OP_ATAN2) ? -1 : 1;
}

/* The side that has been taken of a seam in the same place, or 0. If the two belong to different
 * sides, f may take a third value there. */
static int side_taken(const expander *work, const seam *own, int64_t level) {
    for (unsigned k = 0; k < work->crossed_count; k++) {
        crossed_seam earlier = work->crossed[k];
        const seam *other = earlier.own;
        __int128 here = ((__int128)own->divisor * level - own->offset) * other->slope;
        __int128 there = ((__int128)other->divisor * earlier.level - other->offset) * own->slope;
        if (other->family == own->family && here == there) {
            work->out->has_middle |= own->has_middle || owning_side(own) != owning_side(other);
            return own->slope < 0 ? -earlier.side : earlier.side;
        }
    }
    return 0;
}

static bool expand(expander *work, routine *function, part_use use);

static bool expand_step(expander *work, const form_entry *sides, const seam *own, int64_t level,
                        part_use use) {
    form_scratch *out = work->out;
    const double *scales = work->field->seam_scales;
    routine *argument = &sides->routines[SEAM_ARGUMENT];
    part_use wall = {scales ? scales[own->family] : 1, LEAF_WALL, false};
    if (!expand(work, argument, wall)) return false;
    wall.negated = true;
    if (!expand(work, argument, wall)) return false;
    for (int side = -1; side <= 1; side += 2) {
        /* Past the cut, an angle starts again from -pi. */
        bool wraps = own->operation == OP_ATAN2 && side > 0;
        work->crossed[work->crossed_count++] =
            (crossed_seam){own, wraps ? -level : level, own->slope < 0 ? -side : side};
        if (!expand(work, &sides->routines[side < 0 ? SIDE_BELOW : SIDE_ABOVE], use)) return false;
        work->crossed_count--;
    }
    out->has_seam = true;
    out->has_middle |= own->has_middle;
    emit_step(work, SOLID_SEAM, 4, false);
    return true;
}

static bool expand_seam(expander *work, const form_entry *sides, const seam *own, int64_t level,
                        part_use use) {
    routine *below = &sides->routines[SIDE_BELOW], *above = &sides->routines[SIDE_ABOVE];
    if (!own->is_closed) {
        int side = side_taken(work, own, level);
        return side ? expand(work, side < 0 ? below : above, use)
                    : expand_step(work, sides, own, level, use);
    }
    if (own->operation == OP_ATAN2) return expand(work, below, use);
    part_use lead = {1, LEAF_SWITCH, false};
    if (!expand(work, &sides->routines[SEAM_ARGUMENT], lead) || !expand(work, below, use) ||
        !expand(work, above, use)) {
        return false;
    }
    emit_step(work, SOLID_CHOICE, 3, false);
    return true;
}

/* ---- Both ---- */

static void decide_on_box(const expander *work, routine *function, const switchboard *board) {
    job *job = work->job;
    form_scratch *out = work->out;
    array_resize(job, &out->outputs, board->code.output_count);
    array_resize(job, &out->decisions, board->switches.count);
    array_resize(job, &out->flags, function->part.count);
    if (work->cached) {
        __builtin_memcpy(out->outputs.items,
                         cached_outputs(job, work->field, work->cached, &board->code),
                         out->outputs.count * sizeof(interval));
    } else {
        void *scratch =
            field_scratch(job, work->field, kernel_scratch_size(board->code.register_count));
        work->field->kernel->enclose(out->outputs.items, &work->box, 1, &board->code, scratch);
    }
    board_decide(out->decisions.items, out->flags.items, function, board, out->outputs.items);
}

/* As the length of a ball or a rod has, and that of a box, whose legs are max(q, 0), has not. */
static bool has_free_leg(const subgraph *part, node_id id) {
    const node *length = &part->nodes[id];
    bool found = false;
    for (unsigned k = 0; k < length->operand_count; k++) {
        found |= part->nodes[length->operand[k]].operation != OP_MAX;
    }
    return found;
}

static bool expand_kinks(const expander *work, routine *function, const switchboard *board,
                         part_use use) {
    form_scratch *out = work->out;
    regularity grade = (regularity)(int)out->outputs.items[out->outputs.count - 1].low;
    unsigned open = 0, apexes = 0;
    bool has_axis = false;
    for (size_t k = 0; k < board->switches.count; k++) {
        uint8_t decided = out->decisions.items[k];
        open += decided == DECISION_OPEN && !board->is_mild[board->switches.items[k]] &&
                operation_is_kink(function->part.nodes[board->switches.items[k]].operation);
        apexes += decided >= DECISION_APEX;
        has_axis |=
            decided >= DECISION_APEX && has_free_leg(&function->part, board->switches.items[k]);
    }
    if (grade > REGULARITY_PUNCTURED || out->leaves.count == MOST_LEAVES) return false;
    out->is_punctured |= grade == REGULARITY_PUNCTURED;
    bool stays_whole =
        (work->keeps_kinks || (work->keeps_axes && has_axis) || open + apexes > work->most_open) &&
        grade <= (work->keeps_kinks ? REGULARITY_CONTINUOUS : REGULARITY_LIPSCHITZ) &&
        use.role == LEAF_VALUE;
    if ((grade != REGULARITY_SMOOTH || apexes > 0) && !stays_whole) {
        return open <= MOST_OPEN_KINKS &&
               emit_selections(work, board_selections(work->job, function, out->decisions.items),
                               use);
    }
    emit_step(work, SOLID_BRANCH, (uint32_t)out->leaves.count, use.negated);
    array_push(work->job, &out->leaves, (form_leaf){function, use.scale, (uint8_t)use.role, false});
    return true;
}

static bool expand(expander *work, routine *function, part_use use) {
    const switchboard *board = routine_board(work->job, function);
    decide_on_box(work, function, board);
    uint32_t place = has_open_jump(work, function, board) ? next_jump(work, function) : NO_INDEX;
    if (place == NO_INDEX) return expand_kinks(work, function, board, use);
    node_id id = board->switches.items[place];
    const node *jump = &function->part.nodes[id];
    int64_t level = 0;
    if (!jump->datum || work->depth == MOST_SEAMS ||
        !find_level(&level, jump, work->out->outputs.items + SWITCH_OUTPUTS * place)) {
        return false;
    }
    work->depth++;
    bool expanded = expand_seam(work, board_sides(work->job, work->field, function, id),
                                seam_of(work, jump), level, use);
    work->depth--;
    return expanded;
}

bool expand_routine(job *job, const branch_state *branch, routine *function, box3 box,
                    expansion_request request) {
    expander work = {.job = job,
                     .field = branch->field,
                     .out = own_form_scratch(job, branch->field),
                     .box = interval3_of_box(box),
                     .keeps_kinks = request.keeps_kinks,
                     .keeps_axes = request.keeps_axes,
                     .cached = request.cached,
                     .most_open = request.is_simple ? MOST_SIMPLE_KINKS : UINT_MAX};
    form_scratch *out = work.out;
    out->steps.count = out->leaves.count = 0;
    out->has_seam = out->has_middle = out->is_punctured = false;
    if (!box3_meets(box, box)) return false;
    return expand(&work, function, (part_use){branch->scale, LEAF_VALUE, request.negated});
}

bool routine_may_jump(job *job, const branch_state *branch, routine *function, box3 box) {
    expander work = {.job = job,
                     .field = branch->field,
                     .out = own_form_scratch(job, branch->field),
                     .box = interval3_of_box(box)};
    decide_on_box(&work, function, routine_board(job, function));
    return next_jump(&work, function) != NO_INDEX;
}

/* The quadtree, split one axis at a time and breadth first. Each dividing line is searched once,
 * and the cells on both sides inherit its marks, so they agree on every crossing. */
#include "trusted/mesh/direction.h"
#include "trusted/prove/curve/parts.h"

/* Off the middle, where a symmetric formula would have its corners and tangents. */
static const double SPLIT_SHARES[] = {0.4871, 0.5313, 0.4409, 0.5767, 0.3851, 0.6367};
/* An arc whose gradient varies by more than this share of its rise is split, for a tight bound. */
static const double WELCOME_SPREAD = 0.6;

enum {
    SMALLEST_CELL = 32, /* in quanta */
    MOST_ASPECT = 16,   /* beyond which a cell is split across its longer side */
    SPLIT_TRIES = 3,    /* for a line that is free of doubts */
    DOUBTFUL_PART = 16, /* of the budget: cells with a doubt on a side, which no split removes */
    CROWDED_PART = 4,   /* of a small cell: the size from which the budget counts */
};

/* Sides go anticlockwise from the bottom: side k runs along axis k % 2. */
typedef struct {
    box3 box;
    struct {
        size_t first, end;
    } sides[4];
    bool doubtful;
    region_reason reason; /* why it is undecided */
    vec3 bend;            /* if that is for its gradient, as in curve_reading; else zero */
} plane_cell;

typedef ARRAY(plane_cell) plane_cell_array;

typedef struct {
    job *job;
    curve_probe *probe;
    curve_cover *cover;
    curve_mark_array marks;
    point_array directions;
} plane_subdivision;

static double crossing_along(const plane_subdivision *work, curve_mark mark, int axis) {
    return work->cover->crossings.items[mark.crossing].position.at[axis];
}

/* Appends the cell's crossings to the cover's ports, and tells whether a side has a doubt. */
static bool list_ports(plane_subdivision *work, const plane_cell *leaf) {
    bool doubtful = false;
    for (int side = 0; side < 4; side++) {
        int axis = side % 2;
        bool forwards = side < 2;
        size_t first = leaf->sides[side].first, end = leaf->sides[side].end;
        for (size_t index = first; index < end; index++) {
            curve_mark mark = work->marks.items[forwards ? index : first + end - 1 - index];
            doubtful |= mark.doubt;
            if (mark.crossing == NO_INDEX) continue;
            double along = crossing_along(work, mark, axis);
            if (along < leaf->box.min.at[axis] || along > leaf->box.max.at[axis]) continue;
            array_push(work->job, &work->cover->ports,
                       (curve_port){mark.crossing, mark.rising == forwards});
        }
    }
    return doubtful;
}

/* Sets the direction and the slopes. The rise is positive only if every branch rises. Returns
 * how much the gradients vary. */
static double find_rise(plane_subdivision *work, curve_arc *arc, const curve_reading *reading) {
    arc->rise = 0;
    if (reading->regularity > REGULARITY_LIPSCHITZ) return INFINITY;
    work->directions.count = 0;
    for (size_t index = 0; index < reading->gradient_count; index++) {
        array_push(work->job, &work->directions,
                   vec3_unit(interval3_middle(reading->gradients[index])));
    }
    arc->direction = common_direction(work->directions.items, work->directions.count);
    arc->direction.z = 0;
    double product = INFINITY, spread = 0;
    for (size_t index = 0; index < reading->gradient_count; index++) {
        interval3 gradient = reading->gradients[index];
        double least = interval3_dot_vector(gradient, arc->direction).low;
        product = lesser(product, least);
        arc->steepest = greater(arc->steepest, interval3_length(gradient).high);
        spread = greater(
            spread, hypot(interval_width(gradient.at[0]), interval_width(gradient.at[1])) / least);
    }
    if (product > 0) {
        arc->rise = div_down(product, interval3_length(interval3_point(arc->direction)).high);
    }
    return spread;
}

static region_reason diagnose(const plane_subdivision *work, const plane_cell *leaf,
                              const curve_reading *reading, bool rises) {
    if (reading->regularity >= REGULARITY_UNDEFINED) return REASON_UNDEFINED;
    if (reading->regularity == REGULARITY_JUMP) return REASON_JUMP;
    if (!rises) return reading->tree.count > 1 ? REASON_CREASE : REASON_SINGULAR;
    box3 bounds = work->cover->task.bounds;
    for (int axis = 0; axis < 2 && leaf->doubtful; axis++) {
        if (leaf->box.min.at[axis] == bounds.min.at[axis] ||
            leaf->box.max.at[axis] == bounds.max.at[axis]) {
            return REASON_BOUNDARY;
        }
    }
    return reading->tree.count > 1 ? REASON_CREASE : REASON_SINGULAR;
}

/* Whether the cell is proved empty, or one arc. A `fussy` call leaves a much bent arc undecided. */
static bool decide(plane_subdivision *work, plane_cell *leaf, bool fussy) {
    curve_cover *cover = work->cover;
    curve_reading reading = curve_read(work->probe, leaf->box);
    if (reading.zero_free) return true;
    size_t first = cover->ports.count;
    leaf->doubtful = list_ports(work, leaf);
    size_t port_count = cover->ports.count - first;
    cover->ports.count = first;
    curve_arc arc = {.box = leaf->box};
    double spread = find_rise(work, &arc, &reading);
    leaf->reason = diagnose(work, leaf, &reading, arc.rise > 0);
    bool bent = !(arc.rise > 0) || spread > WELCOME_SPREAD;
    leaf->bend = bent && !leaf->doubtful ? reading.bend : vec3_of(0, 0, 0);
    if (!(arc.rise > 0) || leaf->doubtful) return false;
    if (port_count == 0) return true;
    if (port_count != 2 || (fussy && bent)) return false;

    const curve_port *ports = cover->ports.items + first;
    if (ports[0].enters == ports[1].enters) return false;
    arc.from = ports[!ports[0].enters].crossing;
    arc.to = ports[ports[0].enters].crossing;
    arc.first_step = cover->steps.count;
    arc.step_count = reading.tree.count;
    for (size_t index = 0; index < reading.tree.count; index++) {
        array_push(work->job, &cover->steps, reading.tree.steps[index]);
    }
    array_push(work->job, &cover->arcs, arc);
    return true;
}

/* Whether a line at `place` on the axis would spare the zeros and crossings of the two sides that
 * it cuts, and with `spare_doubts` their doubts too. */
static bool place_is_free(const plane_subdivision *work, const plane_cell *parent, int axis,
                          double place, bool spare_doubts) {
    for (int side = axis; side < 4; side += 2) {
        for (size_t index = parent->sides[side].first; index < parent->sides[side].end; index++) {
            curve_mark mark = work->marks.items[index];
            if (place < mark.low || place > mark.high) continue;
            if (!mark.doubt || spare_doubts) return false;
            if (mark.crossing != NO_INDEX && crossing_along(work, mark, axis) == place)
                return false;
        }
    }
    return true;
}

/* Chooses a dividing line and appends its marks. NaN if there is no room for one. */
static double draw_divider(plane_subdivision *work, const plane_cell *parent, int axis) {
    curve_cover *cover = work->cover;
    size_t mark_count = work->marks.count, crossing_count = cover->crossings.count;
    double drawn = NAN;
    int tries = parent->doubtful ? 1 : SPLIT_TRIES;
    for (size_t index = 0; index < 2 * LENGTH(SPLIT_SHARES) && tries > 0; index++) {
        bool first_round = index < LENGTH(SPLIT_SHARES);
        if (!first_round && !isnan(drawn)) break;
        double offset =
            SPLIT_SHARES[index % LENGTH(SPLIT_SHARES)] * box3_size(parent->box).at[axis];
        double place = curve_snap(parent->box.min.at[axis] + offset, cover->task.quantum);
        if (!place_is_free(work, parent, axis, place, first_round)) continue;
        work->marks.count = mark_count;
        cover->crossings.count = crossing_count;
        box3 line = parent->box;
        line.min.at[axis] = line.max.at[axis] = drawn = place;
        tries = curve_mark_line(work->probe, cover, &work->marks, line, 1 - axis) ? tries - 1 : 0;
    }
    return drawn;
}

/* The longer side, unless the gradient changes much more along the other. -1 if too small. */
static int axis_to_split(const plane_cell *parent, double quantum) {
    vec3 size = box3_size(parent->box);
    int longer = size.y > size.x, shorter = 1 - longer;
    if (size.at[longer] <= SMALLEST_CELL * quantum) return -1;
    bool room = size.at[shorter] > greater(SMALLEST_CELL * quantum, size.at[longer] / MOST_ASPECT);
    double change = parent->bend.at[shorter] * size.at[shorter];
    return room && change > 2 * parent->bend.at[longer] * size.at[longer] ? shorter : longer;
}

static bool split(plane_subdivision *work, plane_cell_array *next, const plane_cell *parent) {
    int axis = axis_to_split(parent, work->cover->task.quantum);
    if (axis < 0) return false;
    size_t first = work->marks.count;
    double place = draw_divider(work, parent, axis);
    if (isnan(place)) return false;
    plane_cell lower = *parent, upper = *parent;
    lower.box.max.at[axis] = upper.box.min.at[axis] = place;
    int lower_side = axis == 0 ? 1 : 2, upper_side = axis == 0 ? 3 : 0;
    lower.sides[lower_side].first = upper.sides[upper_side].first = first;
    lower.sides[lower_side].end = upper.sides[upper_side].end = work->marks.count;
    for (int side = axis; side < 4; side += 2) {
        size_t *begin = &upper.sides[side].first, *end = &lower.sides[side].end;
        while (*begin < parent->sides[side].end && work->marks.items[*begin].high < place) ++*begin;
        while (*end > parent->sides[side].first && work->marks.items[*end - 1].low > place) --*end;
    }
    array_push(work->job, next, lower);
    array_push(work->job, next, upper);
    work->cover->cells++;
    return true;
}

static void give_up(plane_subdivision *work, plane_cell *leaf, bool for_budget) {
    if (decide(work, leaf, false)) return;
    curve_cover *cover = work->cover;
    size_t first = cover->ports.count;
    list_ports(work, leaf);
    region place = {leaf->box, for_budget && !leaf->doubtful ? REASON_BUDGET : leaf->reason};
    array_push(work->job, &cover->gaps, (curve_gap){place, first, cover->ports.count - first});
}

/* What splitting a cell costs, in cells with two marks. */
static double weight(const plane_cell *leaf) {
    size_t marks = 0;
    for (int side = 0; side < 4; side++) marks += leaf->sides[side].end - leaf->sides[side].first;
    return greater((double)marks / 2, 1);
}

/* Replaces the cells by the halves of those that are undecided. */
static void refine_level(plane_subdivision *work, plane_cell_array *level) {
    const curve_task *task = &work->cover->task;
    size_t undecided = 0;
    double load = 0, doubtful_load = 0; /* as shares of their budgets */
    for (size_t index = 0; index < level->count; index++) {
        plane_cell *leaf = &level->items[index];
        if (decide(work, leaf, box3_longest_side(leaf->box) > task->tolerance)) continue;
        double share = weight(leaf) / (double)(task->budget + 1);
        load += share;
        doubtful_load += leaf->doubtful ? DOUBTFUL_PART * share : 0;
        level->items[undecided++] = *leaf;
    }
    /* The further doubts are over their budget, the larger the cells in which they are left. */
    double small = CURVE_SMALL_SHARE * box3_longest_side(task->bounds);
    double spent_size = load > 1 ? small / CROWDED_PART : 0;
    double doubtful_size = doubtful_load > 1 ? small * sqrt(doubtful_load) : spent_size;
    plane_cell_array next = {0};
    for (size_t index = 0; index < undecided; index++) {
        plane_cell *leaf = &level->items[index];
        double size = sqrt(box3_size(leaf->box).x * box3_size(leaf->box).y);
        bool spent = size <= (leaf->doubtful ? doubtful_size : spent_size);
        if (spent || !split(work, &next, leaf)) give_up(work, leaf, spent);
    }
    array_release(work->job, level);
    *level = next;
}

curve_cover curve_cover_build(curve_probe *probe, const curve_task *task) {
    curve_cover cover = {.task = *task, .cells = 1};
    plane_subdivision work = {probe->job, probe, .cover = &cover};
    plane_cell root = {.box = task->bounds};
    for (int side = 0; side < 4; side++) {
        int across = 1 - side % 2;
        box3 line = root.box;
        double place = (side == 1 || side == 2 ? line.max : line.min).at[across];
        line.min.at[across] = line.max.at[across] = place;
        root.sides[side].first = work.marks.count;
        curve_mark_line(probe, &cover, &work.marks, line, side % 2);
        root.sides[side].end = work.marks.count;
    }
    plane_cell_array level = {0};
    array_push(work.job, &level, root);
    for (refine_level(&work, &level); level.count > 0; cover.depth++) refine_level(&work, &level);
    array_release(work.job, &work.marks);
    array_release(work.job, &work.directions);
    return cover;
}

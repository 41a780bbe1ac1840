/* The zeros of F on a line along an axis. */
#include <assert.h>

#include "trusted/prove/curve/parts.h"

/* Off the middle, where a symmetric formula would have a zero. */
static const double CUT_SHARES[] = {0.4913, 0.5419, 0.4337};

enum {
    SHORTEST_PIECE = 4, /* in quanta */
    /* A small piece is not cut any further once its marks have cost this much; a zero costs 1. */
    PATIENCE = 32,
    DOUBT_COST = 8,
    BRACKET_GROWTH = 8, /* a bracket that rounding defeats reaches any size in few steps */
};

typedef struct {
    curve_probe *probe;
    curve_cover *cover;
    curve_mark_array *marks;
    size_t first; /* of this line's marks */
    box3 line;
    int axis;
    int patience;
} line_search;

static vec3 point_at(const line_search *search, double along) {
    vec3 point = search->line.min;
    point.at[search->axis] = along;
    return point;
}

static box3 piece_of(const line_search *search, double low, double high) {
    return (box3){point_at(search, low), point_at(search, high)};
}

static int sign_at(const line_search *search, double along) {
    return curve_read(search->probe, piece_of(search, along, along)).sign;
}

/* 1 or -1 if F rises or falls strictly along the axis, else 0. */
static int monotony(const curve_reading *reading, int axis) {
    if (reading->regularity > REGULARITY_LIPSCHITZ) return 0;
    bool rises = true, falls = true;
    for (size_t index = 0; index < reading->gradient_count; index++) {
        rises &= reading->gradients[index].at[axis].low > 0;
        falls &= reading->gradients[index].at[axis].high < 0;
    }
    return rises - falls;
}

/* Doubts swallow what they touch, and so does a mark that touches another. */
static void add_mark(line_search *search, curve_mark mark) {
    curve_mark_array *marks = search->marks;
    assert(mark.low <= mark.high);
    if (marks->count > search->first && marks->items[marks->count - 1].high >= mark.low) {
        curve_mark *last = &marks->items[marks->count - 1];
        *last = (curve_mark){last->low, mark.high, NO_INDEX, .doubt = true};
        return;
    }
    array_push(search->probe->job, marks, mark);
}

/* The sampled zero of a stretch. */
static double locate_zero(const line_search *search, double low, double high) {
    curve_probe *probe = search->probe;
    solid tree = field_solid_near(probe->job, probe->field, piece_of(search, low, high));
    vec3 zero = curve_find_zero(probe, tree, point_at(search, low), point_at(search, high));
    return clamp(zero.at[search->axis], low, high);
}

/* NO_INDEX if the snapped place is outside the mark or at an end of the line. */
static uint32_t add_crossing(const line_search *search, curve_mark mark, double along) {
    int axis = search->axis;
    if (along < mark.low || along > mark.high || along <= search->line.min.at[axis] ||
        along >= search->line.max.at[axis]) {
        return NO_INDEX;
    }
    double slack = greater(add_up(mark.high, -along), add_up(along, -mark.low));
    array_push(search->probe->job, &search->cover->crossings,
               (curve_crossing){point_at(search, along), slack});
    return (uint32_t)search->cover->crossings.count - 1;
}

/* For a piece with one zero, below which F has the sign -`slope`. */
static void mark_zero(line_search *search, double low, double high, int slope) {
    double quantum = search->cover->task.quantum;
    double along = curve_snap(locate_zero(search, low, high), quantum);
    curve_mark mark = {.rising = slope > 0};
    double radius = quantum;
    do {
        mark.low = greater(along - radius, low);
        mark.high = lesser(along + radius, high);
        radius *= BRACKET_GROWTH;
    } while ((mark.low > low && sign_at(search, mark.low) != -slope) ||
             (mark.high < high && sign_at(search, mark.high) != slope));
    mark.crossing = add_crossing(search, mark, along);
    mark.doubt = mark.crossing == NO_INDEX;
    add_mark(search, mark);
}

static bool settle_piece(line_search *search, double low, double high) {
    curve_reading reading = curve_read(search->probe, piece_of(search, low, high));
    if (reading.zero_free) return true;
    int slope = monotony(&reading, search->axis);
    if (slope == 0) return false;
    int first = sign_at(search, low), last = sign_at(search, high);
    if (first == slope || last == -slope) return true;
    if (first == 0 || last == 0) return false;
    mark_zero(search, low, high, slope);
    search->patience--;
    return true;
}

/* Where F is zero along a stretch, each small piece of it would use up its patience in vain. */
static bool follows_long_doubt(const line_search *search, double low) {
    if (search->marks->count == search->first) return false;
    curve_mark last = search->marks->items[search->marks->count - 1];
    double small = CURVE_SMALL_SHARE * box3_longest_side(search->cover->task.bounds);
    return last.doubt && last.high == low && last.high - last.low > small;
}

/* The depth is at most the bits of a double, since no piece is shorter than a quantum. */
static void search_piece(line_search *search, double low, double high, bool within_small) {
    const curve_task *task = &search->cover->task;
    bool small = high - low <= CURVE_SMALL_SHARE * box3_longest_side(task->bounds);
    if (!within_small) search->patience = small && follows_long_doubt(search, low) ? 0 : PATIENCE;
    if (settle_piece(search, low, high)) return;
    if (search->patience <= 0 || high - low <= SHORTEST_PIECE * task->quantum) {
        search->patience -= DOUBT_COST;
        add_mark(search, (curve_mark){low, high, NO_INDEX, .doubt = true});
        return;
    }
    double cut = 0;
    for (size_t index = 0; index < LENGTH(CUT_SHARES); index++) {
        cut = curve_snap(low + CUT_SHARES[index] * (high - low), task->quantum);
        if (follows_long_doubt(search, low)) break;
        if (curve_read(search->probe, piece_of(search, cut, cut)).zero_free) break;
    }
    search_piece(search, low, cut, small);
    search_piece(search, cut, high, small);
}

/* So that the polyline carries on through a doubt across which F is continuous and changes sign.
 * Nothing rests on this. */
static void guess_crossing(const line_search *search, curve_mark *doubt) {
    curve_probe *probe = search->probe;
    box3 piece = piece_of(search, doubt->low, doubt->high);
    curve_reading reading = curve_read(probe, piece);
    if (reading.zero_free || reading.regularity > REGULARITY_CONTINUOUS) return;
    doubt->rising = curve_sample(probe, reading.tree, piece.min, NULL) < 0;
    if (doubt->rising == (curve_sample(probe, reading.tree, piece.max, NULL) < 0)) return;
    double quantum = search->cover->task.quantum;
    double along = clamp(locate_zero(search, doubt->low, doubt->high), doubt->low + quantum,
                         doubt->high - quantum);
    doubt->crossing = add_crossing(search, *doubt, curve_snap(along, quantum));
}

size_t curve_mark_line(curve_probe *probe, curve_cover *cover, curve_mark_array *marks, box3 line,
                       int axis) {
    line_search search = {probe, cover, marks, marks->count, line, axis, PATIENCE};
    search_piece(&search, line.min.at[axis], line.max.at[axis], false);
    size_t doubts = 0;
    for (size_t index = search.first; index < marks->count; index++) {
        if (!marks->items[index].doubt) continue;
        guess_crossing(&search, &marks->items[index]);
        doubts++;
    }
    return doubts;
}

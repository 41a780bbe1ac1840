/* A simple polygon as min and max of its sides' signed distances, each used once, so that the
 * formula is continuous and every corner is a crease.
 *
 * The construction is that of Dobkin, Guibas, Hershberger and Snoeyink for the CSG representation
 * of a simple polygon. A run of sides, with its first and last drawn out to rays, divides the
 * plane. At some vertex of it both sides can be drawn out without meeting the run again; there it
 * is the intersection of its two halves if the vertex is convex, and their union if not. */
#include "text/expand/symbols.h"

/* Nearer than this share of the polygon's size counts as meeting: far above the rounding in the
 * doubles that decide, and below anything that a mesh could show. */
static const double MARGIN = 1e-9;
/* A ray is a segment this many times the polygon's size. */
static const double RAY_LENGTH = 1e5;
enum { TESTS_A_STEP = 4 };

typedef struct {
    symbol_id x, y;
    vec3 at; /* near enough, in the plane z = 0, and scaled to a size of about 1 */
} outline_corner;

typedef struct {
    symbol_store *store;
    outline_corner *corners; /* anticlockwise */
    size_t count;
} outline;

static outline_corner corner_at(const outline *shape, size_t index) {
    return shape->corners[index % shape->count];
}

static double turn(vec3 a, vec3 b, vec3 c) {
    return vec3_cross(vec3_sub(b, a), vec3_sub(c, b)).at[2];
}

static double distance_to_segment(vec3 point, vec3 a, vec3 b) {
    vec3 along = vec3_sub(b, a);
    double share = clamp(vec3_dot(vec3_sub(point, a), along) / vec3_square(along), 0, 1);
    return vec3_distance(point, vec3_add(a, vec3_scale(along, share)));
}

static bool segments_meet(vec3 a, vec3 b, vec3 c, vec3 d) {
    double clear_of_ab = MARGIN * vec3_distance(a, b);
    double clear_of_cd = MARGIN * vec3_distance(c, d);
    bool crosses = lesser(turn(a, b, c), turn(a, b, d)) < -clear_of_ab &&
                   greater(turn(a, b, c), turn(a, b, d)) > clear_of_ab &&
                   lesser(turn(c, d, a), turn(c, d, b)) < -clear_of_cd &&
                   greater(turn(c, d, a), turn(c, d, b)) > clear_of_cd;
    return crosses ||
           lesser(lesser(distance_to_segment(a, c, d), distance_to_segment(b, c, d)),
                  lesser(distance_to_segment(c, a, b), distance_to_segment(d, a, b))) < 4 * MARGIN;
}

/* The far end of the ray that carries the side from `from` on past `to`. */
static vec3 beyond(const outline *shape, size_t from, size_t to) {
    vec3 end = corner_at(shape, to).at;
    return vec3_add(end,
                    vec3_scale(vec3_unit(vec3_sub(end, corner_at(shape, from).at)), RAY_LENGTH));
}

/* Can the run from corner `first` to corner `last` be split at `middle`? */
static bool can_split(const outline *shape, size_t first, size_t middle, size_t last) {
    vec3 start = corner_at(shape, middle).at;
    vec3 onward = beyond(shape, middle - 1, middle);
    vec3 backward = beyond(shape, middle + 1, middle);
    for (size_t side = first; side < last; side++) {
        if (side + 1 == middle || side == middle) continue;
        if (side % TESTS_A_STEP == 0) symbols_spend(shape->store, 1);
        vec3 a = side == first ? beyond(shape, side + 1, side) : corner_at(shape, side).at;
        vec3 b = side + 1 == last ? beyond(shape, side, side + 1) : corner_at(shape, side + 1).at;
        if (segments_meet(start, onward, a, b) || segments_meet(start, backward, a, b))
            return false;
    }
    return true;
}

static symbol_id side_distance(const outline *shape, size_t side) {
    symbol_store *store = shape->store;
    outline_corner a = corner_at(shape, side);
    outline_corner b = corner_at(shape, side + 1);
    symbol_id outward[2];
    outward[0] = symbol_binary(store, SYMBOL_SUBTRACT, b.y, a.y);
    outward[1] = symbol_binary(store, SYMBOL_SUBTRACT, a.x, b.x);
    symbol_id length = symbol_call(store, "hypot", outward, 2);
    symbol_id sum = store->zero;
    for (symbol_id axis = 0; axis < 2; axis++) {
        symbol_id offset = symbol_binary(store, SYMBOL_SUBTRACT, axis, axis ? a.y : a.x);
        symbol_id share = symbol_binary(store, SYMBOL_DIVIDE, outward[axis], length);
        if (outward[axis] == store->zero) continue;
        sum = symbol_binary(store, SYMBOL_ADD, sum,
                            symbol_binary(store, SYMBOL_MULTIPLY, share, offset));
    }
    return sum;
}

/* Splits as near its middle as it can, which keeps the formula shallow. */
static symbol_id run_distance(const outline *shape, size_t first, size_t last) {
    if (last == first + 1) return side_distance(shape, first);
    symbols_descend(shape->store);
    size_t centre = (first + last) / 2;
    for (size_t step = 0; step <= last - first; step++) {
        size_t middle = step % 2 ? centre + (step + 1) / 2 : centre - step / 2;
        if (middle <= first || middle >= last || !can_split(shape, first, middle, last)) continue;
        symbol_id halves[2];
        halves[0] = run_distance(shape, first, middle);
        halves[1] = run_distance(shape, middle, last);
        bool is_convex = turn(corner_at(shape, middle - 1).at, corner_at(shape, middle).at,
                              corner_at(shape, middle + 1).at) > 0;
        shape->store->depth--;
        return symbol_call(shape->store, is_convex ? "max" : "min", halves, 2);
    }
    symbols_fail(shape->store,
                 "Some vertices are too nearly in line to tell the inside. Move one a little.");
}

static double value_near(symbol_store *store, symbol_id id) {
    node_id constant = symbol_at(store, id).constant;
    range bounds =
        constant == NO_INDEX ? (range){NAN, NAN, false} : node_range(store->build, constant);
    double middle = bounds.low / 2 + bounds.high / 2;
    if (!(bounds.high - bounds.low <= MARGIN / 100 * greater(fabs(middle), 1)) ||
        !isfinite(middle)) {
        symbols_fail(store, "The vertices must be constants.");
    }
    return middle;
}

static void scale_to_unit_size(outline *shape) {
    vec3 origin = shape->corners[0].at;
    double size = 0;
    for (size_t i = 0; i < shape->count; i++)
        size = greater(size, vec3_distance(shape->corners[i].at, origin));
    if (!(size > 0 && isfinite(size) && isfinite(1 / size)))
        symbols_fail(shape->store, "The polygon has no area.");
    for (size_t i = 0; i < shape->count; i++) {
        shape->corners[i].at = vec3_scale(vec3_sub(shape->corners[i].at, origin), 1 / size);
    }
}

/* Drops repeated vertices, and those in the middle of a straight side. */
static void drop_idle_corners(outline *shape) {
    for (size_t i = 0; i < shape->count && shape->count >= 3;) {
        vec3 before = corner_at(shape, i + shape->count - 1).at;
        vec3 after = corner_at(shape, i + 1).at;
        vec3 here = shape->corners[i].at;
        if (vec3_distance(here, after) >= MARGIN &&
            !(distance_to_segment(here, before, after) < MARGIN)) {
            i++;
            continue;
        }
        symbols_spend(shape->store, shape->count / 64);
        memmove(shape->corners + i, shape->corners + i + 1,
                (--shape->count - i) * sizeof(outline_corner));
    }
}

static void check_and_orient(outline *shape) {
    size_t count = shape->count;
    double area = 0;
    for (size_t i = 0; i < count; i++) {
        vec3 a = corner_at(shape, i).at;
        vec3 b = corner_at(shape, i + 1).at;
        area += vec3_cross(a, b).at[2];
        symbols_spend(shape->store, (count - i) / TESTS_A_STEP);
        for (size_t k = i + 2; k < count - (i == 0); k++) {
            if (!segments_meet(a, b, corner_at(shape, k).at, corner_at(shape, k + 1).at)) continue;
            symbols_fail(shape->store,
                         "The polygon crosses or touches itself. List its vertices in order.");
        }
    }
    if (count < 3 || fabs(area) < MARGIN) symbols_fail(shape->store, "The polygon has no area.");
    for (size_t i = 0; area < 0 && i < count / 2; i++) {
        outline_corner swapped = shape->corners[i];
        shape->corners[i] = shape->corners[count - 1 - i];
        shape->corners[count - 1 - i] = swapped;
    }
}

symbol_id symbol_polygon(symbol_store *store, const symbol_id *coordinates, size_t count) {
    outline shape = {store, arena_allocate(&store->memory, count, sizeof(outline_corner)), count};
    for (size_t i = 0; i < count; i++) {
        symbol_id x = coordinates[2 * i];
        symbol_id y = coordinates[2 * i + 1];
        shape.corners[i] =
            (outline_corner){x, y, vec3_of(value_near(store, x), value_near(store, y), 0)};
    }
    scale_to_unit_size(&shape);
    drop_idle_corners(&shape);
    check_and_orient(&shape);
    /* The extreme corners along a direction that no side is likely to be square to. */
    const vec3 direction = vec3_of(1, M_1_PI / M_E, 0);
    size_t least = 0;
    size_t most = 0;
    for (size_t i = 0; i < shape.count; i++) {
        double along = vec3_dot(shape.corners[i].at, direction);
        if (along < vec3_dot(shape.corners[least].at, direction)) least = i;
        if (along > vec3_dot(shape.corners[most].at, direction)) most = i;
    }
    if (most < least) most += shape.count;
    symbol_id halves[2];
    halves[0] = run_distance(&shape, least, most);
    halves[1] = run_distance(&shape, most, least + shape.count);
    return symbol_call(store, "max", halves, 2);
}

/* Cutting a tetrahedron. Each branch's zero set in it is a convex polygon; the other branches
 * divide that into pieces, of which the surface keeps those across which F changes sign. Only the
 * outline of what is kept becomes vertices, so a branch that a neighbouring leaf has dropped as
 * irrelevant leaves no trace on their shared face. */
#include "generate/octree/cutter.h"
#include "generate/octree/ears.h"

/* A side of a piece lies on a face of the tetrahedron (named by the corner opposite) or on a
 * branch (FACES plus its slot). */
enum { FACES = 4 };

typedef struct {
    double weights[4]; /* barycentric */
    uint8_t side;      /* the one that leaves this corner */
} piece_corner;

typedef struct {
    uint32_t first, count; /* of its corners */
    uint32_t negative;     /* a bit for each branch that is negative on it */
} convex_part;

/* A stretch of the outline: along `side`, from where `from` crosses it to where `to` does. */
typedef struct {
    uint8_t from, side, to;
    uint32_t corner; /* at its start */
    uint32_t negative;
    uint32_t next, point;
    bool turns; /* its start is a vertex of the mesh */
} outline_edge;

typedef struct clip_space {
    const uint32_t *points;
    double values[MOST_CELL_BRANCHES][4];
    uint32_t slot; /* whose polygon this is */
    ARRAY(piece_corner) corners;
    ARRAY(convex_part) pieces;
    ARRAY(outline_edge) stretches;
    outline outline;
    index_array triangles;
} clip_space;

typedef struct {
    uint8_t count;
    uint8_t edges[4][2];
} section;

/* The crossed edges, anticlockwise seen from the positive side, for a set of negative corners. */
static section section_of(unsigned negative) {
    static const uint8_t EVEN_ORDERS[4][4] = {
        {0, 1, 2, 3}, {1, 0, 3, 2}, {2, 0, 1, 3}, {3, 0, 2, 1}};
    int count = __builtin_popcount(negative);
    const uint8_t *order = EVEN_ORDERS[__builtin_ctz(count == 3 ? ~negative : negative)];
    uint8_t a = order[0], b = order[1], c = order[2], d = order[3];
    if (count == 1) return (section){3, {{a, b}, {a, c}, {a, d}}};
    if (count == 3) return (section){3, {{a, b}, {a, d}, {a, c}}};
    while (!(negative >> b & 1)) {
        uint8_t first = b;
        b = c;
        c = d;
        d = first;
    }
    return (section){4, {{a, c}, {a, d}, {b, d}, {b, c}}};
}

static int polarity_with(cutter *cut, uint32_t negative) {
    return cutter_polarity(cut, cut->clip_space->slot, negative);
}

static void emit_whole_section(cutter *cut, section cross, int polarity) {
    const clip_space *space = cut->clip_space;
    uint32_t at[4] = {0};
    for (int index = 0; index < cross.count; index++) {
        at[index] = cutter_edge_vertex(cut, space->slot, space->points[cross.edges[index][0]],
                                       space->points[cross.edges[index][1]]);
    }
    if (cross.count == 3) {
        cutter_triangle(cut, at[0], at[1], at[2], space->slot, polarity);
        return;
    }
    const cut_vertex *vertices = cut->mesh.vertices.items;
    int first = vec3_square(vec3_sub(vertices[at[0]].position, vertices[at[2]].position)) >
                vec3_square(vec3_sub(vertices[at[1]].position, vertices[at[3]].position));
    cutter_triangle(cut, at[first], at[first + 1], at[first + 2], space->slot, polarity);
    cutter_triangle(cut, at[first], at[first + 2], at[(first + 3) % 4], space->slot, polarity);
}

static void start_polygon(cutter *cut, section cross, uint32_t negative) {
    clip_space *space = cut->clip_space;
    const double *values = space->values[space->slot];
    space->corners.count = space->pieces.count = 0;
    for (int index = 0; index < cross.count; index++) {
        const uint8_t *edge = cross.edges[index],
                      *next = cross.edges[index + 1 < cross.count ? index + 1 : 0];
        unsigned touched = 1U << edge[0] | 1U << edge[1] | 1U << next[0] | 1U << next[1];
        piece_corner corner = {.side = (uint8_t)__builtin_ctz(~touched)};
        corner.weights[edge[0]] = values[edge[1]] / (values[edge[1]] - values[edge[0]]);
        corner.weights[edge[1]] = values[edge[0]] / (values[edge[0]] - values[edge[1]]);
        array_push(cut->job, &space->corners, corner);
    }
    array_push(cut->job, &space->pieces, (convex_part){0, cross.count, negative});
}

static double value_at(const double values[4], const piece_corner *corner) {
    const double *weights = corner->weights;
    return values[0] * weights[0] + values[1] * weights[1] + values[2] * weights[2] +
           values[3] * weights[3];
}

/* The part of a piece on one side of a branch. */
static convex_part clip_piece(cutter *cut, convex_part whole, uint32_t slot, bool keep_negative) {
    clip_space *space = cut->clip_space;
    convex_part part = {(uint32_t)space->corners.count, 0,
                        whole.negative | (uint32_t)keep_negative << slot};
    for (uint32_t index = 0; index < whole.count; index++) {
        piece_corner from = space->corners.items[whole.first + index];
        piece_corner to =
            space->corners.items[whole.first + (index + 1 < whole.count ? index + 1 : 0)];
        double start = value_at(space->values[slot], &from),
               end = value_at(space->values[slot], &to);
        bool inside = (start < 0) == keep_negative;
        if (inside) array_push(cut->job, &space->corners, from);
        if ((start < 0) == (end < 0)) continue;
        piece_corner crossing = {.side = inside ? (uint8_t)(FACES + slot) : from.side};
        for (int corner = 0; corner < 4; corner++) {
            crossing.weights[corner] =
                (from.weights[corner] * end - to.weights[corner] * start) / (end - start);
        }
        array_push(cut->job, &space->corners, crossing);
    }
    part.count = (uint32_t)space->corners.count - part.first;
    return part;
}

static void divide_pieces(cutter *cut, uint32_t slot) {
    clip_space *space = cut->clip_space;
    for (size_t index = 0, count = space->pieces.count; index < count; index++) {
        convex_part whole = space->pieces.items[index];
        uint32_t negative = 0;
        for (uint32_t corner = whole.first; corner < whole.first + whole.count; corner++) {
            negative += value_at(space->values[slot], &space->corners.items[corner]) < 0;
        }
        if (negative == 0 || negative == whole.count) {
            space->pieces.items[index].negative |= (uint32_t)(negative > 0) << slot;
            continue;
        }
        space->pieces.items[index] = clip_piece(cut, whole, slot, false);
        convex_part below = clip_piece(cut, whole, slot, true);
        array_push(cut->job, &space->pieces, below);
    }
}

static void collect_stretches(cutter *cut, int polarity) {
    clip_space *space = cut->clip_space;
    space->stretches.count = 0;
    for (size_t index = 0; index < space->pieces.count; index++) {
        convex_part part = space->pieces.items[index];
        if (polarity_with(cut, part.negative) != polarity) continue;
        const piece_corner *corners = space->corners.items + part.first;
        for (uint32_t at = 0; at < part.count; at++) {
            uint8_t side = corners[at].side;
            if (side >= FACES &&
                polarity_with(cut, part.negative ^ 1U << (side - FACES)) == polarity) {
                continue;
            }
            outline_edge found = {.from = corners[at ? at - 1 : part.count - 1].side,
                                  .side = side,
                                  .to = corners[at + 1 < part.count ? at + 1 : 0].side,
                                  .corner = part.first + at,
                                  .negative = part.negative,
                                  .next = NO_INDEX};
            array_push(cut->job, &space->stretches, found);
        }
    }
}

/* Whether a third branch matters where it crosses a crease, though this face runs straight on. */
static bool crossing_matters(cutter *cut, const outline_edge *after) {
    if (after->side < FACES) return false;
    uint32_t own = 1U << cut->clip_space->slot, beside = 1U << (after->side - FACES);
    uint32_t third = 1U << (after->from - FACES);
    for (unsigned quadrant = 0; quadrant < 4; quadrant++) {
        uint32_t negative =
            after->negative ^ (quadrant & 1 ? own : 0) ^ (quadrant & 2 ? beside : 0);
        if (cutter_sign(cut, negative) != cutter_sign(cut, negative ^ third)) return true;
    }
    return false;
}

/* False if rounding has left the outline open. */
static bool link_stretches(cutter *cut) {
    outline_edge *all = cut->clip_space->stretches.items;
    size_t count = cut->clip_space->stretches.count;
    for (uint32_t second = 0; second < count; second++) {
        outline_edge *after = &all[second], *before = NULL;
        for (size_t first = 0; first < count; first++) {
            outline_edge *other = &all[first];
            bool straight = other->side == after->side && other->to == after->from;
            bool bent = other->side == after->from && other->to == after->side;
            if (other == after || other->next != NO_INDEX || !(straight || bent)) continue;
            if (!before || other->negative == after->negative) before = other;
        }
        if (!before) return false;
        before->next = second;
        after->turns = before->side != after->side || crossing_matters(cut, after);
    }
    return true;
}

static vec3 offset_of(const cutter *cut, const piece_corner *corner) {
    const uint32_t *points = cut->clip_space->points;
    vec3 origin = cut->positions.items[points[0]], offset = vec3_of(0, 0, 0);
    for (int index = 1; index < 4; index++) {
        offset = vec3_step(offset, corner->weights[index],
                           vec3_sub(cut->positions.items[points[index]], origin));
    }
    return offset;
}

static uint32_t vertex_where(cutter *cut, unsigned one, unsigned other, vec3 offset) {
    const clip_space *space = cut->clip_space;
    unsigned low = one < other ? one : other, high = one ^ other ^ low;
    if (high < FACES) {
        unsigned ends = 15 ^ 1U << low ^ 1U << high;
        return cutter_edge_vertex(cut, space->slot, space->points[__builtin_ctz(ends)],
                                  space->points[31 - __builtin_clz(ends)]);
    }
    vec3 position = vec3_add(cut->positions.items[space->points[0]], offset);
    if (low >= FACES) {
        uint32_t slots = 1U << space->slot | 1U << (low - FACES) | 1U << (high - FACES);
        return cutter_vertex(cut, (map_key){{cut->tetrahedron_count, slots, 0, UINT32_MAX}},
                             position, 0);
    }
    uint64_t pair = hash_mix(cutter_branch(cut, space->slot) + 1) +
                    hash_mix(cutter_branch(cut, high - FACES) + 1);
    map_key key = {{0, 0, 0, INNER_KEY | (uint32_t)(pair >> 34)}};
    unsigned faces = 63;
    for (unsigned corner = 0; corner < 4; corner++) {
        if (corner == low) continue;
        grid_point point = cut->boundary.points.items[space->points[corner]];
        for (int axis = 0; axis < 3; axis++) key.word[axis] += point.at[axis];
        faces &= octree_faces(cut->tree, point);
    }
    return cutter_vertex(cut, key, position, faces);
}

/* Along the gradient of the branch's interpolant. */
static vec3 polygon_normal(const cutter *cut) {
    const clip_space *space = cut->clip_space;
    const double *values = space->values[space->slot];
    vec3 edges[3], normal = vec3_of(0, 0, 0);
    for (int index = 0; index < 3; index++) {
        edges[index] = vec3_sub(cut->positions.items[space->points[index + 1]],
                                cut->positions.items[space->points[0]]);
    }
    for (int index = 0; index < 3; index++) {
        normal = vec3_step(normal, values[index + 1] - values[0],
                           vec3_cross(edges[(index + 1) % 3], edges[(index + 2) % 3]));
    }
    return vec3_unit(normal);
}

static void emit_pieces(cutter *cut, int polarity) {
    clip_space *space = cut->clip_space;
    collect_stretches(cut, polarity);
    if (space->stretches.count == 0 || !link_stretches(cut)) return;
    outline_edge *all = space->stretches.items;
    space->outline.count = space->triangles.count = 0;
    for (size_t index = 0; index < space->stretches.count; index++) {
        if (!all[index].turns) continue;
        all[index].point = (uint32_t)space->outline.count;
        vec3 offset = offset_of(cut, &space->corners.items[all[index].corner]);
        uint32_t vertex = vertex_where(cut, all[index].from, all[index].side, offset);
        array_push(cut->job, &space->outline, (outline_point){offset, vertex, NO_INDEX});
    }
    for (size_t index = 0; index < space->stretches.count; index++) {
        if (!all[index].turns) continue;
        uint32_t next = all[index].next;
        while (!all[next].turns) next = all[next].next;
        space->outline.items[all[index].point].next = all[next].point;
    }
    triangulate_outline(cut->job, &space->triangles, &space->outline, polygon_normal(cut));
    for (size_t corner = 0; corner < space->triangles.count; corner += 3) {
        const uint32_t *at = space->triangles.items + corner;
        cutter_triangle(cut, at[0], at[1], at[2], space->slot, polarity);
    }
}

void cut_tetrahedron(cutter *cut, const uint32_t points[4]) {
    if (!cut->clip_space) cut->clip_space = job_allocate_zeroed(cut->job, 1, sizeof(clip_space));
    clip_space *space = cut->clip_space;
    space->points = points;
    unsigned negative_corners[MOST_CELL_BRANCHES];
    uint32_t mixed = 0, negative = 0;
    for (uint32_t slot = 0; slot < cut->leaf->branch_count; slot++) {
        unsigned corners = 0;
        for (int corner = 0; corner < 4; corner++) {
            double value = space->values[slot][corner] = cutter_value(cut, slot, points[corner]);

            corners |= (unsigned)(value < 0) << corner;
        }
        negative_corners[slot] = corners;
        negative |= (uint32_t)(corners == 15) << slot;
        mixed |= (uint32_t)(corners != 0 && corners != 15) << slot;
    }
    cut->tetrahedron_count++;
    for (uint32_t rest = mixed; rest; rest &= rest - 1) {
        space->slot = (uint32_t)__builtin_ctz(rest);
        section cross = section_of(negative_corners[space->slot]);
        uint32_t others = mixed ^ 1U << space->slot;
        if (!others) {
            int polarity = polarity_with(cut, negative);
            if (polarity) emit_whole_section(cut, cross, polarity);
            continue;
        }
        start_polygon(cut, cross, negative);
        for (; others; others &= others - 1) divide_pieces(cut, (uint32_t)__builtin_ctz(others));
        bool is_kept[3] = {false}; /* by polarity, from -1 */
        for (size_t index = 0; index < space->pieces.count; index++) {
            is_kept[1 + polarity_with(cut, space->pieces.items[index].negative)] = true;
        }
        for (int polarity = 1; polarity >= -1; polarity -= 2) {
            if (!is_kept[1 + polarity]) continue;
            if (space->pieces.count == 1) {
                emit_whole_section(cut, cross, polarity);
            } else {
                emit_pieces(cut, polarity);
            }
        }
    }
}

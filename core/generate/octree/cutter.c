#include "generate/octree/cutter.h"

#include "generate/octree/sheets.h"

enum { SAMPLE_BATCH = 1024 };

static const double SMALLEST_VALUE = 1e-140, LARGEST_VALUE = 1e140;
/* Of an edge: how far its vertex is, at least, from a corner that is drawn in. */
static const double DRAWN_GAP = 0.06;

/* A preview leaves cells active that failed. */
static bool is_unsure(const cell *node) {
    return node->failed || node->state == CELL_CONCEDED;
}

static bool is_on_subtree_boundary(const cutter *cut, map_key key) {
    if (key.word[3] == UINT32_MAX) return false;
    uint32_t times = key.word[3] & INNER_KEY ? 3 : 2,
             side = octree_side(cut->tree, cut->subtree->depth);
    bool on = false;
    for (int axis = 0; axis < 3; axis++) {
        uint32_t low = cut->subtree->corner.at[axis];
        on |= key.word[axis] == times * low || key.word[axis] == times * (low + side);
    }
    return on;
}

uint32_t cutter_vertex(cutter *cut, map_key key, vec3 position, unsigned faces) {
    const cell *node = cut->leaf->node;
    uint32_t fresh = (uint32_t)cut->mesh.vertices.count;
    uint32_t number = map_intern(cut->job, &cut->vertex_numbers, key, fresh);
    if (number == fresh) {
        const box3 *domain = &cut->tree->settings.domain;
        for (int axis = 0; faces && axis < 3; axis++) {
            if (faces >> 2 * axis & 1) position.at[axis] = domain->min.at[axis];
            if (faces >> 2 * axis & 2) position.at[axis] = domain->max.at[axis];
        }
        array_push(cut->job, &cut->mesh.vertices,
                   (cut_vertex){position, INFINITY, INFINITY, .faces = (uint8_t)faces});
        if (is_on_subtree_boundary(cut, key))
            array_push(cut->job, &cut->shared, (shared_vertex){key, number});
    }
    cut_vertex *vertex = &cut->mesh.vertices.items[number];
    if (cut->leaf->size < vertex->cell_size) vertex->cell_size = cut->leaf->size;
    if (node->clearance < vertex->clearance) vertex->clearance = node->clearance;
    vertex->kinked |= node->kinked;
    vertex->pinned |= node->pinned || is_unsure(node);
    return number;
}

static void suspect(cutter *cut, map_key key, uint32_t slot, uint32_t from, uint32_t to) {
    uint32_t known = map_find(&cut->vertex_numbers, key);
    if (known != NO_INDEX && cut->mesh.vertices.items[known].pinned) return;
    const cell *node = cut->leaf->node;
    double start = cutter_value(cut, slot, from), end = cutter_value(cut, slot, to);
    suspect_edge edge = {
        .vertex = known == NO_INDEX ? (uint32_t)cut->mesh.vertices.count : known,
        .branch = cutter_branch(cut, slot),
        .negative = cut->positions.items[start < 0 ? from : to],
        .positive = cut->positions.items[start < 0 ? to : from],
        .least_value = lesser(fabs(start), fabs(end)),
        .may_move = cut->leaf->branch_count == 1,
        .may_be_false = node->reason == REASON_UNDEFINED || node->reason == REASON_JUMP,
    };
    array_push(cut->job, &cut->suspects, edge);
}

static const vec3 *drawn_corner(const cutter *cut, uint32_t point) {
    if (cut->leaf->node->state != CELL_CONCEDED) return NULL;
    return octree_drawn_corner(cut->tree, cut->boundary.points.items[point]);
}

/* The share of the way from a drawn corner, which has the sign `inside`, to where that sign is last
 * seen. The sheets may lie ahead of the corner, and be some way apart. */
static double share_past_sheets(cutter *cut, vec3 corner, vec3 far, double inside) {
    enum { STEPS = 16 };
    vec3 points[STEPS];
    sample samples[STEPS];
    for (int step = 0; step < STEPS; step++)
        points[step] = vec3_mix(corner, far, (double)step / STEPS);
    field_sample(cut->job, cut->tree->field, samples, points, NULL, STEPS, SAMPLE_VALUE);
    int last = STEPS - 1;
    while (last > 0 && !(samples[last].value * inside > 0)) last--;
    return clamp((last + 0.5) / STEPS, DRAWN_GAP, 1 - DRAWN_GAP);
}

uint32_t cutter_edge_vertex(cutter *cut, uint32_t slot, uint32_t from, uint32_t to) {
    grid_point a = cut->boundary.points.items[from], b = cut->boundary.points.items[to];
    /* Edges of a conforming lattice do not cross, so twice its middle names an edge. */
    map_key key = {
        {a.at[0] + b.at[0], a.at[1] + b.at[1], a.at[2] + b.at[2], cutter_branch(cut, slot)}};
    const vec3 *first = drawn_corner(cut, from), *second = drawn_corner(cut, to);
    if (is_unsure(cut->leaf->node) && !first && !second) suspect(cut, key, slot, from, to);
    double start = cutter_value(cut, slot, from), end = cutter_value(cut, slot, to);
    vec3 here = first ? *first : cut->positions.items[from];
    vec3 there = second ? *second : cut->positions.items[to];
    double share = first || second ? 0.5 : start / (start - end);
    if (!first != !second && map_find(&cut->vertex_numbers, key) == NO_INDEX) {
        share = first ? share_past_sheets(cut, here, there, start)
                      : 1 - share_past_sheets(cut, there, here, end);
    }
    vec3 position = vec3_mix(here, there, share);
    unsigned faces = 0;
    if (cut->leaf->node->at_bounds || cut->leaf->node->failed) {
        faces = octree_faces(cut->tree, a) & octree_faces(cut->tree, b);
    }
    return cutter_vertex(cut, key, position, faces);
}

void cutter_triangle(cutter *cut, uint32_t a, uint32_t b, uint32_t c, uint32_t slot, int polarity) {
    bool negated = polarity < 0;
    cut_triangle triangle = {{a, negated ? c : b, negated ? b : c},
                             2 * cutter_branch(cut, slot) + negated};
    array_push(cut->job, &cut->mesh.triangles, triangle);
    cut->leaf->node->crossed = true;
}

int cutter_find_sign(cutter *cut, uint32_t negative) {
    for (uint32_t slot = 0; slot < cut->leaf->branch_count; slot++) {
        cut->table.signs[cutter_branch(cut, slot)] = negative >> slot & 1 ? -1 : 1;
    }
    return solid_sign(&cut->table, octree_solid(cut->tree, cut->leaf->node));
}

static void cut_by_tetrahedra(cutter *cut) {
    /* The two corners beside each of the six tetrahedra round a cube's diagonal. */
    static const uint8_t ROUND_DIAGONAL[7] = {1, 3, 2, 6, 4, 5, 1};
    const leaf_record *leaf = cut->leaf;
    if (leaf->point_count == 8) {
        uint32_t first = leaf->first_point;
        for (int index = 0; index < 6; index++) {
            cut_tetrahedron(cut, (uint32_t[]){first, first + ROUND_DIAGONAL[index],
                                              first + ROUND_DIAGONAL[index + 1], first + 7});
        }
        return;
    }
    uint32_t points[4] = {leaf->first_point + leaf->point_count - 1};
    for (uint32_t index = 0; index < leaf->polygon_count; index++) {
        face_polygon polygon = cut->boundary.polygons.items[leaf->first_polygon + index];
        for (uint32_t number = 0; number < polygon_triangle_count(polygon); number++) {
            polygon_triangle(points + 1, &cut->boundary, polygon, number);
            cut_tetrahedron(cut, points);
        }
    }
}

/* False if f is undefined at one of the leaf's points: it then has no triangles. */
static bool prepare_values(cutter *cut, const leaf_record *leaf) {
    size_t at = leaf->first_sample;
    for (uint32_t slot = 0; slot < leaf->branch_count; slot++) {
        double shift = cut->shifts[cutter_branch(cut, slot)];
        for (uint32_t point = 0; point < leaf->point_count; point++, at++) {
            double value = cut->samples.items[at].value + shift;
            if (isnan(value)) return false;
            if (drawn_corner(cut, leaf->first_point + point)) value = -value;
            cut->values.items[at] =
                copysign(clamp(fabs(value), SMALLEST_VALUE, LARGEST_VALUE), value);
        }
    }
    return true;
}

static void cut_batch(cutter *cut) {
    size_t count = cut->sample_points.count;
    array_resize(cut->job, &cut->values, count);
    bool single = field_branch_count(cut->tree->field) == 1;
    cutter_sample(cut, cut->sample_points.items, single ? NULL : cut->sample_branches.items, count);
    for (size_t index = 0; index < cut->leaves.count; index++) {
        cut->leaf = &cut->leaves.items[index];
        if (cut->leaf->branch_count > MOST_CELL_BRANCHES || !prepare_values(cut, cut->leaf))
            continue;
        if (cutter_uses_tetrahedra(cut, cut->leaf->node)) {
            cut_by_tetrahedra(cut);
        } else {
            cut_by_loops(cut);
        }
    }
    cut->leaves.count = cut->branches.count = cut->positions.count = 0;
    cut->boundary.points.count = cut->boundary.loops.count = cut->boundary.polygons.count = 0;
    cut->sample_points.count = cut->sample_branches.count = 0;
    job_poll(cut->job);
}

static void locate_points(cutter *cut, const leaf_record *leaf, box3 box) {
    array_resize(cut->job, &cut->positions, cut->boundary.points.count);
    vec3 *positions = cut->positions.items + leaf->first_point;
    for (unsigned octant = 0; octant < 8; octant++) {
        positions[octant] =
            vec3_of(octant & 1 ? box.max.x : box.min.x, octant & 2 ? box.max.y : box.min.y,
                    octant & 4 ? box.max.z : box.min.z);
    }
    for (uint32_t point = 8; point < leaf->point_count; point++) {
        positions[point] =
            octree_position(cut->tree, cut->boundary.points.items[leaf->first_point + point]);
    }
}

static void gather_leaf(job *job, void *context, const neighbourhood *near) {
    cutter *cut = context;
    cell *node = &cut->tree->cells.items[near->cells[NEIGHBOURHOOD_CENTRE]];
    box3 box = octree_box(cut->tree, node);
    leaf_record leaf = {.node = node,
                        .first_point = (uint32_t)cut->boundary.points.count,
                        .first_polygon = (uint32_t)cut->boundary.polygons.count,
                        .first_branch = (uint32_t)cut->branches.count,
                        .first_sample = (uint32_t)cut->sample_points.count,
                        .size = (float)box3_longest_side(box)};
    boundary_append(job, &cut->boundary, cut->tree, near);
    if (cutter_uses_tetrahedra(cut, node) && cut->boundary.points.count > leaf.first_point + 8) {
        array_push(job, &cut->boundary.points,
                   grid_offset(node->corner, 7, octree_side(cut->tree, node->depth) / 2));
    }
    solid_list_branches(job, &cut->branches, &cut->table, octree_solid(cut->tree, node));
    leaf.point_count = (uint32_t)cut->boundary.points.count - leaf.first_point;
    leaf.polygon_count = (uint32_t)cut->boundary.polygons.count - leaf.first_polygon;
    leaf.branch_count = (uint32_t)cut->branches.count - leaf.first_branch;
    locate_points(cut, &leaf, box);

    size_t at = leaf.first_sample, end = at + (size_t)leaf.branch_count * leaf.point_count;
    array_resize(job, &cut->sample_points, end);
    array_resize(job, &cut->sample_branches, end);
    for (uint32_t slot = 0; slot < leaf.branch_count; slot++) {
        for (uint32_t point = 0; point < leaf.point_count; point++, at++) {
            cut->sample_points.items[at] = cut->positions.items[leaf.first_point + point];
            cut->sample_branches.items[at] = cut->branches.items[leaf.first_branch + slot];
        }
    }
    array_push(job, &cut->leaves, leaf);
    if (end >= SAMPLE_BATCH) cut_batch(cut);
}

cutter *cutter_create(job *job, octree *tree, const double *shifts, bool tetrahedra) {
    cutter *cut = job_allocate(job, 1, sizeof *cut);
    *cut = (cutter){.job = job,
                    .tree = tree,
                    .tetrahedra = tetrahedra,
                    .shifts = shifts,
                    .table = sign_table_create(job, tree->field)};
    return cut;
}

cut_part cutter_run(cutter *cut, const neighbourhood *subtree) {
    cut->subtree = &cut->tree->cells.items[subtree->cells[NEIGHBOURHOOD_CENTRE]];
    map_reserve(cut->job, &cut->vertex_numbers, 2 * (size_t)cut->subtree->weight);
    octree_visit_under(cut->job, cut->tree, subtree, gather_leaf, cut);
    if (cut->leaves.count > 0) cut_batch(cut);
    settle_suspects(cut);
    cut_part part = {cut->mesh, cut->shared};
    cut->mesh = (cut_mesh){0};
    cut->shared = (shared_vertex_array){0};
    cut->suspects.count = cut->unsure_fans.count = 0;
    map_release(cut->job, &cut->vertex_numbers);
    return part;
}

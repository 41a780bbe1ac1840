#include "trusted/mesh/crossings.h"

#include <assert.h>

#include "trusted/mesh/locator.h"
#include "trusted/mesh/orientation.h"

enum { RUN = 256 }; /* triangles in one task */

facet facet_of(const vec3 *positions, const uint32_t vertices[3]) {
    facet made = {{positions[vertices[0]], positions[vertices[1]], positions[vertices[2]]},
                  .vertices = {vertices[0], vertices[1], vertices[2]}};
    vec3 size = vec3_abs(triangle_normal(made.corners[0], made.corners[1], made.corners[2]));
    int best = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    for (int tried = 0; tried < 3 && made.turn == 0; tried++) {
        made.axis = (best + tried) % 3;
        made.turn = exact_turn(made.corners[0], made.corners[1], made.corners[2], made.axis);
    }
    return made;
}

/* The quick test: seen along its axis, one edge of `own` has all of the other's corners strictly
 * beyond it, but for that edge's own ends. */
static bool an_edge_parts(const facet *own, const facet *other) {
    for (int from = 0; from < 3; from++) {
        int to = (from + 1) % 3, beyond = 0;
        while (beyond < 3 && (other->vertices[beyond] == own->vertices[from] ||
                              other->vertices[beyond] == own->vertices[to] ||
                              rounded_turn(own->corners[from], own->corners[to],
                                           other->corners[beyond], own->axis) == -own->turn)) {
            beyond++;
        }
        if (beyond == 3) return true;
    }
    return false;
}

static bool signs_are_mixed(const int signs[3]) {
    return (signs[0] > 0 || signs[1] > 0 || signs[2] > 0) &&
           (signs[0] < 0 || signs[1] < 0 || signs[2] < 0);
}

/* Disjoint convex polygons in a plane are parted by the line of an edge of one of them. */
static bool meets_in_plane(vec3 from, vec3 to, const facet *other) {
    int sides = 0;
    for (int k = 0; k < 3; k++) {
        vec3 start = other->corners[k], end = other->corners[(k + 1) % 3];
        if (exact_turn(start, end, from, other->axis) == -other->turn &&
            exact_turn(start, end, to, other->axis) == -other->turn) {
            return false;
        }
        sides += exact_turn(from, to, start, other->axis);
    }
    return sides != 3 && sides != -3;
}

static int side_of(const facet *plane, vec3 point) {
    return exact_plane_side(plane->corners[0], plane->corners[1], plane->corners[2], point);
}

/* Whether the closed edge opposite a corner of `own` meets the other closed triangle. */
static bool edge_meets(const facet *own, int corner, const facet *other) {
    vec3 from = own->corners[(corner + 1) % 3], to = own->corners[(corner + 2) % 3];
    int start = side_of(other, from), end = side_of(other, to);
    if (start == end) return start == 0 && meets_in_plane(from, to, other);
    int sides[3];
    for (int k = 0; k < 3; k++) {
        sides[k] = exact_plane_side(from, to, other->corners[k], other->corners[(k + 1) % 3]);
    }
    return !signs_are_mixed(sides);
}

bool facets_cross(const facet *first, const facet *second) {
    assert(first->turn != 0 && second->turn != 0);
    if (an_edge_parts(first, second) || an_edge_parts(second, first)) return false;
    int shared = 0, first_sum = 0, second_sum = 0; /* of the numbers of the shared corners */
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            if (first->vertices[i] != second->vertices[j]) continue;
            shared++;
            first_sum += i;
            second_sum += j;
        }
    }
    if (shared == 3) return true;
    if (shared == 2) {
        /* On one edge, they overlap only if they are folded flat. */
        int tip = 3 - first_sum;
        vec3 other_tip = second->corners[3 - second_sum];
        return side_of(first, other_tip) == 0 &&
               exact_turn(first->corners[(tip + 1) % 3], first->corners[(tip + 2) % 3], other_tip,
                          first->axis) == first->turn;
    }
    /* What they have in common is convex, so if it is more than a shared vertex it reaches an edge
     * that does not end there. */
    if (shared == 1) {
        return edge_meets(first, first_sum, second) || edge_meets(second, second_sum, first);
    }
    for (int corner = 0; corner < 3; corner++) {
        if (edge_meets(first, corner, second) || edge_meets(second, corner, first)) return true;
    }
    return false;
}

/* ---- A mesh ---- */

typedef struct {
    const triangle_mesh *mesh;
    const box_tree *near;
    locator locator;
    bool *crossed;
} screening;

static void screen_run(job *job, void *context, size_t begin, size_t end) {
    screening *screen = context;
    const triangle_mesh *mesh = screen->mesh;
    index_array found = {0};
    for (size_t triangle = begin; triangle < end; triangle++) {
        box3 box = triangle_box(mesh, triangle);
        if (screen->near && !box_tree_meets(screen->near, box)) continue;
        facet own = facet_of(mesh->positions, &mesh->indices[3 * triangle]);
        bool crossed = own.turn == 0;
        locator_find(job, &found, &screen->locator, mesh, box);
        for (size_t i = 0; i < found.count && !crossed; i++) {
            if (found.items[i] == triangle) continue;
            facet other = facet_of(mesh->positions, &mesh->indices[3 * (size_t)found.items[i]]);
            crossed = other.turn != 0 && facets_cross(&own, &other);
            job_tick(job, i);
        }
        screen->crossed[triangle] = crossed;
    }
    array_release(job, &found);
}

void mesh_find_crossed_triangles(job *job, index_array *triangles, const triangle_mesh *mesh,
                                 const box_tree *near) {
    screening screen = {mesh, near, (near ? locator_build : locator_build_fine)(job, mesh),
                        job_allocate_zeroed(job, mesh->triangle_count, sizeof(bool))};
    job_parallel(job, mesh->triangle_count, RUN, screen_run, &screen);
    for (uint32_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        if (screen.crossed[triangle]) array_push(job, triangles, triangle);
    }
    job_release(job, screen.crossed);
    locator_release(job, &screen.locator);
}

void mesh_find_crossings(job *job, box_array *places, const triangle_mesh *mesh,
                         const box_tree *near) {
    index_array triangles = {0};
    mesh_find_crossed_triangles(job, &triangles, mesh, near);
    for (size_t i = 0; i < triangles.count; i++) {
        array_push(job, places, triangle_box(mesh, triangles.items[i]));
    }
    array_release(job, &triangles);
}

/* ---- Plane curves ---- */

enum { PLANE_AXIS = 2 };

static box3 segment_box(const vec3 *positions, const uint32_t ends[2]) {
    return box3_include(box3_of_point(positions[ends[0]]), positions[ends[1]]);
}

static bool lies_on(const vec3 *positions, uint32_t vertex, const uint32_t ends[2]) {
    return vertex != ends[0] && vertex != ends[1] &&
           box3_holds(segment_box(positions, ends), box3_of_point(positions[vertex])) &&
           exact_turn(positions[ends[0]], positions[ends[1]], positions[vertex], PLANE_AXIS) == 0;
}

static bool straddles(const vec3 *positions, const uint32_t own[2], const uint32_t other[2]) {
    vec3 from = positions[other[0]], to = positions[other[1]];
    return exact_turn(from, to, positions[own[0]], PLANE_AXIS) *
               exact_turn(from, to, positions[own[1]], PLANE_AXIS) <
           0;
}

/* Asked both ways round, this finds every pair that meets. */
static bool runs_into(const vec3 *positions, const uint32_t own[2], const uint32_t other[2]) {
    int shared =
        (own[0] == other[0] || own[0] == other[1]) + (own[1] == other[0] || own[1] == other[1]);
    return shared == 2 || lies_on(positions, own[0], other) || lies_on(positions, own[1], other) ||
           (shared == 0 && straddles(positions, own, other) && straddles(positions, other, own));
}

bool segments_are_apart(job *job, const triangle_mesh *mesh, const index_array *segments) {
    size_t count = segments->count / 2;
    box3 *boxes = job_allocate(job, count, sizeof *boxes);
    bool apart = true;
    for (size_t i = 0; i < count; i++) {
        boxes[i] = segment_box(mesh->positions, &segments->items[2 * i]);
        apart &= box3_longest_side(boxes[i]) > 0 && boxes[i].min.z == 0 && boxes[i].max.z == 0;
    }
    box_tree tree = box_tree_build(job, boxes, apart ? count : 0);
    for (size_t i = 0; i < count && apart; i++) {
        uint32_t cursor = 0;
        for (const box_node *leaf; apart && (leaf = box_tree_next(&tree, boxes[i], &cursor));) {
            apart = leaf->item == i || !runs_into(mesh->positions, &segments->items[2 * i],
                                                  &segments->items[2 * (size_t)leaf->item]);
        }
        job_tick(job, i);
    }
    box_tree_release(job, &tree);
    job_release(job, boxes);
    return apart;
}

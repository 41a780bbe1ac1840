#include "trusted/mesh/crossings.h"

#include "trusted/mesh/locator.h"
#include "trusted/mesh/predicates.h"

enum { RUN = 256 };

typedef struct {
    const triangle_mesh *mesh;
    const box_tree *near;
    locator locator;
    bool *crossed;
} screening;

static bool edge_misses(const vec3 own[3], int edge, const vec3 other[3]) {
    vec3 ends[2] = {own[edge], own[(edge + 1) % 3]};
    crossing kind = segment_crossing(ends[0], ends[1], other);
    return kind == CROSSING_UNKNOWN ? hulls_are_apart(ends, 2, other, 0) : kind == CROSSING_NONE;
}

/* Two triangles on one edge overlap only if they are folded flat. */
static bool hinge_is_open(const vec3 own[3], int tip, const vec3 other[3], int other_tip) {
    vec3 start = own[(tip + 1) % 3], end = own[(tip + 2) % 3];
    normal_bound first = normal_of((vec3[]){start, end, own[tip]});
    normal_bound second = normal_of((vec3[]){end, start, other[other_tip]});
    vec3 between = vec3_add(vec3_unit(first.direction), vec3_unit(second.direction));
    return (normal_agrees(first, between) && normal_agrees(second, between)) ||
           plane_side(start, end, own[tip], other[other_tip]) != 0;
}

/* What two triangles have in common is convex, so if it is more than a shared vertex it reaches
 * an edge that does not end there. */
static bool are_apart(const triangle_mesh *mesh, uint32_t first, uint32_t second) {
    vec3 own[3], other[3];
    triangle_corners(own, mesh, first);
    triangle_corners(other, mesh, second);
    int shared = 0, own_sum = 0, other_sum = 0;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            if (mesh->indices[3 * first + (size_t)i] != mesh->indices[3 * second + (size_t)j])
                continue;
            shared++;
            own_sum += i;
            other_sum += j;
        }
    }
    if (shared == 1) {
        return edge_misses(own, (own_sum + 1) % 3, other) &&
               edge_misses(other, (other_sum + 1) % 3, own);
    }
    if (shared > 1) {
        bool hinged = shared == 2 && own_sum % 4 != 0 && other_sum % 4 != 0;
        return hinged && hinge_is_open(own, 3 - own_sum, other, 3 - other_sum);
    }
    for (int edge = 0; edge < 3; edge++) {
        if (!edge_misses(own, edge, other) || !edge_misses(other, edge, own)) return false;
    }
    return true;
}

static bool is_near(const screening *screen, uint32_t triangle) {
    return !screen->near || box_tree_meets(screen->near, triangle_box(screen->mesh, triangle));
}

static void screen_run(job *job, void *context, size_t begin, size_t end) {
    screening *screen = context;
    const triangle_mesh *mesh = screen->mesh;
    index_array found = {0};
    for (uint32_t triangle = (uint32_t)begin; triangle < end; triangle++) {
        if (!is_near(screen, triangle)) continue;
        vec3 corners[3];
        triangle_corners(corners, mesh, triangle);
        bool crossed = !(normal_of(corners).error < 1);
        locator_find(job, &found, &screen->locator, mesh, triangle_box(mesh, triangle));
        for (size_t i = 0; i < found.count && !crossed; i++) {
            crossed = found.items[i] != triangle && !are_apart(mesh, triangle, found.items[i]);
            job_tick(job, i);
        }
        screen->crossed[triangle] = crossed;
    }
    array_release(job, &found);
}

void mesh_find_crossed_triangles(job *job, index_array *triangles, const triangle_mesh *mesh,
                                 const box_tree *near) {
    screening screen = {mesh, near, locator_build(job, mesh),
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

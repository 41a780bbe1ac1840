#include "generate/watershed/triangulation.h"

#include <float.h>

#include "generate/octree/boundary.h"

enum { SAMPLE_RUN = 1024 };

typedef struct {
    const partition *space;
    triangulation mesh;
    map numbers; /* by grid point */
    boundary_list boundary;
    index_array local; /* the numbers of the boundary's points */
} coning;

static uint32_t vertex_number(job *job, coning *work, grid_point point, bool critical) {
    triangulation *mesh = &work->mesh;
    const octree *tree = &work->space->tree;
    map_key key = {{point.at[0], point.at[1], point.at[2], 0}};
    uint32_t number = map_intern(job, &work->numbers, key, (uint32_t)mesh->points.count);
    if (number == mesh->points.count) {
        array_push(job, &mesh->points, octree_position(tree, point));
        array_push(job, &mesh->types, (vertex_type){.on_bounds = octree_faces(tree, point) != 0});
    }
    mesh->types.items[number].near_critical |= critical;
    return number;
}

static void cone_leaf(job *job, void *context, const neighbourhood *near) {
    coning *work = context;
    const octree *tree = &work->space->tree;
    uint32_t leaf = near->cells[NEIGHBOURHOOD_CENTRE];
    const cell *node = &tree->cells.items[leaf];
    bool critical = work->space->critical.items[leaf];
    boundary_list *boundary = &work->boundary;
    boundary->points.count = boundary->loops.count = boundary->polygons.count = 0;
    boundary_append(job, boundary, tree, near);
    array_resize(job, &work->local, boundary->points.count);
    for (size_t index = 0; index < boundary->points.count; index++) {
        work->local.items[index] =
            vertex_number(job, work, boundary->points.items[index], critical);
    }
    grid_point middle = grid_offset(node->corner, 7, octree_side(tree, node->depth) / 2);
    uint32_t centre = vertex_number(job, work, middle, critical);
    for (size_t index = 0; index < boundary->polygons.count; index++) {
        face_polygon polygon = boundary->polygons.items[index];
        for (uint32_t number = 0; number < polygon_triangle_count(polygon); number++) {
            uint32_t base[3];
            polygon_triangle(base, boundary, polygon, number);
            array_push(job, &work->mesh.corners, centre);
            for (int corner = 0; corner < 3; corner++) {
                array_push(job, &work->mesh.corners, work->local.items[base[corner]]);
            }
            job_tick(job, work->mesh.leaves.count);
            array_push(job, &work->mesh.leaves, leaf);
        }
    }
}

static void sample_task(job *job, void *context, size_t begin, size_t end) {
    coning *work = context;
    field_sample_solid(job, work->space->tree.field, work->mesh.values.items + begin,
                       work->mesh.points.items + begin, end - begin);
}

static void sample_vertices(job *job, coning *work) {
    triangulation *mesh = &work->mesh;
    array_resize(job, &mesh->values, mesh->points.count);
    job_parallel(job, mesh->points.count, SAMPLE_RUN, sample_task, work);
    for (size_t vertex = 0; vertex < mesh->points.count; vertex++) {
        if (mesh->values.items[vertex] == 0) mesh->values.items[vertex] = DBL_MIN;
        if (isfinite(mesh->values.items[vertex])) continue;
        vec3 place = mesh->points.items[vertex];
        job_fail(job, ISOCERT_METHOD_FAILED, "method",
                 "The method watershed needs f everywhere in the bounds, but it has no finite "
                 "value at (%.4g, %.4g, %.4g). Use the default method.",
                 place.x, place.y, place.z);
    }
}

static void gather_stars(job *job, triangulation *mesh) {
    uint32_t *starts = job_allocate_zeroed(job, mesh->points.count + 1, sizeof *starts);
    mesh->stars = job_allocate(job, mesh->corners.count, sizeof *mesh->stars);
    for (size_t corner = 0; corner < mesh->corners.count; corner++) {
        starts[mesh->corners.items[corner]]++;
    }
    for (size_t vertex = 0; vertex < mesh->points.count; vertex++) {
        starts[vertex + 1] += starts[vertex];
    }
    for (size_t corner = 0; corner < mesh->corners.count; corner++) {
        mesh->stars[--starts[mesh->corners.items[corner]]] = (uint32_t)(corner / 4);
        job_tick(job, corner);
    }
    mesh->star_starts = starts;
}

/* The link is a sphere, so by Alexander duality the numbers of components of its lower and upper
 * parts give both the index and whether the lower part is collapsible. */
static void classify_link(triangulation *mesh, uint32_t vertex, uint32_t *parents, uint32_t *seen) {
    int components[2] = {0, 0};
    FOR_STAR (tetrahedron, mesh, vertex) {
        uint32_t roots[2] = {NO_INDEX, NO_INDEX};
        for (int corner = 0; corner < 4; corner++) {
            uint32_t other = tetrahedron_corners(mesh, *tetrahedron)[corner];
            if (other == vertex) continue;
            bool upper = vertex_is_lower(mesh, vertex, other);
            if (seen[other] != vertex + 1) {
                seen[other] = vertex + 1;
                parents[other] = other;
                components[upper]++;
            }
            uint32_t root = forest_root(parents, other);
            if (roots[upper] == NO_INDEX) roots[upper] = root;
            components[upper] -= root != roots[upper];
            parents[root] = roots[upper];
        }
    }
    mesh->types.items[vertex].index = components[1] - components[0];
    mesh->types.items[vertex].regular = components[0] == 1 && components[1] == 1;
}

triangulation triangulation_create(const partition *space) {
    job *job = space->job;
    coning work = {.space = space};
    map_reserve(job, &work.numbers, 3 * space->tree.leaves);
    octree_visit(job, &space->tree, cone_leaf, &work);
    map_release(job, &work.numbers);
    array_release(job, &work.local);
    array_release(job, &work.boundary.points);
    array_release(job, &work.boundary.loops);
    array_release(job, &work.boundary.polygons);
    sample_vertices(job, &work);
    gather_stars(job, &work.mesh);
    size_t count = work.mesh.points.count;
    uint32_t *scratch = job_allocate_zeroed(job, count, 2 * sizeof *scratch);
    for (uint32_t vertex = 0; vertex < count; vertex++) {
        classify_link(&work.mesh, vertex, scratch, scratch + count);
        job_tick(job, vertex);
    }
    job_release(job, scratch);
    return work.mesh;
}

void triangulation_release(job *job, triangulation *mesh) {
    array_release(job, &mesh->points);
    array_release(job, &mesh->values);
    array_release(job, &mesh->types);
    array_release(job, &mesh->corners);
    array_release(job, &mesh->leaves);
    job_release(job, mesh->star_starts);
    job_release(job, mesh->stars);
}

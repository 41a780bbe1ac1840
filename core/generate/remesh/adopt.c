/* Turns the octree's triangles into a surface. */
#include "generate/remesh/separate.h"
#include "generate/remesh/surface.h"

/* The error allowed beside another sheet, as a share of the gap: a triangle's neighbourhood must
 * stay on its own side of the middle. */
static const double CLEARANCE_SHARE = 0.2;

static void condemn_all(bool *condemned, const index_array *corners) {
    for (size_t index = 0; index < corners->count; index++) {
        condemned[corners->items[index] / 3] = true;
    }
}

/* Whether one other triangle is across all three of its edges. Such a pair is a component with no
 * inside. It is left when a wedge of solid that was cut to no thickness is parted from the rest. */
static bool is_paired_flat(const uint32_t *twins, size_t triangle) {
    const uint32_t *across = &twins[3 * triangle];
    return across[0] != NO_INDEX && across[0] / 3 == across[1] / 3 &&
           across[0] / 3 == across[2] / 3;
}

static bool has_flat_pair(const cut_mesh *cut, const connectivity *links) {
    for (size_t triangle = 0; triangle < cut->triangles.count; triangle++) {
        if (is_paired_flat(links->twins, triangle)) return true;
    }
    return false;
}

static void drop_faulty_triangles(job *job, cut_mesh *cut, const connectivity *links) {
    bool *condemned = job_allocate_zeroed(job, cut->triangles.count, sizeof *condemned);
    condemn_all(condemned, &links->misoriented);
    condemn_all(condemned, &links->crowded);
    index_array fan = {0};
    for (size_t index = 0; index < links->pinched.count; index++) {
        list_fan(job, &fan, links->twins, links->pinched.items[index]);
        condemn_all(condemned, &fan);
    }
    array_release(job, &fan);
    size_t kept = 0;
    for (size_t index = 0; index < cut->triangles.count; index++) {
        if (condemned[index] || is_paired_flat(links->twins, index)) continue;
        cut->triangles.items[kept++] = cut->triangles.items[index];
    }
    cut->triangles.count = kept;
    job_release(job, condemned);
}

static connectivity connect_as_manifold(job *job, cut_mesh *cut) {
    uint32_t *indices = job_allocate(job, cut->triangles.count, 3 * sizeof *indices);
    for (int round = 0;; round++) {
        for (size_t index = 0; index < cut->triangles.count; index++) {
            __builtin_memcpy(indices + 3 * index, cut->triangles.items[index].vertices,
                             3 * sizeof *indices);
        }
        connectivity links = connectivity_build(
            job, &(triangle_mesh){NULL, cut->vertices.count, indices, cut->triangles.count});
        if (links.manifold && !has_flat_pair(cut, &links)) {
            job_release(job, indices);
            return links;
        }
        if (round == 0 && !links.manifold) {
            separate_sheets(job, cut, indices, &links);
        } else {
            drop_faulty_triangles(job, cut, &links);
        }
        connectivity_release(job, &links);
    }
}

static void copy_vertices(surface *mesh, const cut_mesh *cut) {
    array_resize(mesh->job, &mesh->vertices, cut->vertices.count);
    mesh->smallest_size = mesh->tolerance;
    for (size_t index = 0; index < cut->vertices.count; index++) {
        const cut_vertex *from = &cut->vertices.items[index];
        mesh->vertices.items[index] = (surface_vertex){
            .position = from->position,
            .size = from->cell_size,
            .tolerance = (float)lesser(mesh->tolerance, CLEARANCE_SHARE * from->clearance),
            .size_limit = INFINITY,
            .tolerance_limit = (float)CLEARANCE_SHARE * from->clearance,
            .edge = NO_INDEX,
            .crease = NO_INDEX,
            .kind = from->pinned ? VERTEX_PINNED : VERTEX_FREE,
            .faces = from->faces,
            .kinked = from->kinked,
            .loose = true,
        };
        mesh->smallest_size = lesser(mesh->smallest_size, from->cell_size);
        job_tick(mesh->job, index);
    }
    mesh->smallest_size /= 16;
}

static void copy_triangles(surface *mesh, const cut_mesh *cut, const uint32_t *twins) {
    array_resize(mesh->job, &mesh->corners, cut->triangles.count);
    array_resize(mesh->job, &mesh->twins, cut->triangles.count);
    for (uint32_t triangle = 0; triangle < cut->triangles.count; triangle++) {
        const cut_triangle *from = &cut->triangles.items[triangle];
        bool pinned = true;
        for (uint32_t corner = 0; corner < 3; corner++) {
            uint32_t edge = 4 * triangle + corner, twin = twins[3 * triangle + corner];
            *edge_origin_slot(mesh, edge) = from->vertices[corner];
            *edge_twin_slot(mesh, edge) = twin == NO_INDEX ? twin : twin + twin / 3;
            surface_vertex *vertex = vertex_at(mesh, from->vertices[corner]);
            if (!vertex->on_rim) {
                vertex->edge = edge;
                vertex->label = from->label;
                vertex->on_rim = twin == NO_INDEX;
            }
            pinned &= vertex->kind == VERTEX_PINNED;
        }
        mesh->corners.items[triangle].at[3] = from->label;
        mesh->twins.items[triangle].at[3] = pinned;
        job_tick(mesh->job, triangle);
    }
}

void surface_classify_vertex(surface *mesh, uint32_t number) {
    surface_vertex *vertex = vertex_at(mesh, number);
    if (vertex->edge == NO_INDEX) return;
    vertex->label = edge_label(mesh, vertex->edge);
    vertex->crease = NO_INDEX;
    crease_record crease = {0};
    unsigned features = vertex->on_rim; /* the rim's edge that arrives */
    FOR_RING (edge, mesh, number) {
        features += edge_is_feature(mesh, edge);
        label side = edge_label(mesh, edge);
        bool known = side == vertex->label || (crease.count > 0 && side == crease.labels[0]);
        if (!known && crease.count < 2) crease.labels[crease.count++] = side;
    }
    if (crease.count > 0) {
        vertex->crease = (uint32_t)mesh->creases.count;
        array_push(mesh->job, &mesh->creases, crease);
    }
    if (vertex->kind == VERTEX_PINNED) return;
    unsigned constraints = 1 + crease.count + (unsigned)__builtin_popcount(vertex->faces);
    vertex->kind = features == 0                       ? VERTEX_FREE
                   : features == 2 && constraints == 2 ? VERTEX_CURVE
                                                       : VERTEX_CORNER;
}

/* A rim away from the bounds borders on a place that has no mesh, and follows no curve. */
static void pin_inner_rims(surface *mesh, const index_array *rims) {
    for (size_t index = 0; index < rims->count; index++) {
        uint32_t edge = rims->items[index] + rims->items[index] / 3;
        surface_vertex *from = vertex_at(mesh, edge_origin(mesh, edge));
        surface_vertex *to = vertex_at(mesh, edge_target(mesh, edge));
        if (from->faces & to->faces) continue;
        from->kind = to->kind = VERTEX_PINNED;
        *edge_twin_slot(mesh, edge | 3) = true;
    }
}

void surface_adopt(surface *mesh, cut_mesh *cut) {
    connectivity links = connect_as_manifold(mesh->job, cut);
    if (drop_crumbs(mesh->job, cut, &links)) {
        connectivity_release(mesh->job, &links);
        links = connect_as_manifold(mesh->job, cut);
    }
    copy_vertices(mesh, cut);
    array_release(mesh->job, &cut->vertices);
    copy_triangles(mesh, cut, links.twins);
    array_release(mesh->job, &cut->triangles);
    pin_inner_rims(mesh, &links.rims);
    connectivity_release(mesh->job, &links);
    surface_reset_bookkeeping(mesh);
    bool labelled = field_branch_count(mesh->field) > 1 || field_solid(mesh->field).count > 1;
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        if (labelled || vertex_at(mesh, vertex)->on_rim) surface_classify_vertex(mesh, vertex);
        job_tick(mesh->job, vertex);
    }
}

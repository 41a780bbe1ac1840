/* Turns the octree's triangles into a surface. */
#include "generate/remesh/separate.h"
#include "generate/remesh/surface.h"

/* The error allowed beside another sheet, as a share of the gap: a triangle's neighbourhood must
 * stay on its own side of the middle. */
static const double CLEARANCE_SHARE = 0.2;

enum { ADOPTION_RUN = 8192 };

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

typedef struct {
    surface *mesh;
    const cut_mesh *cut;
    const uint32_t *twins;
    bool *is_plain; /* for each vertex */
} adoption;

static void copy_vertices(job *job, void *context, size_t begin, size_t end) {
    const adoption *work = context;
    surface *mesh = work->mesh;
    const cut_mesh *cut = work->cut;
    (void)job;
    for (size_t index = begin; index < end; index++) {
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
    }
}

static void copy_triangles(job *job, void *context, size_t begin, size_t end) {
    const adoption *work = context;
    surface *mesh = work->mesh;
    (void)job;
    for (size_t triangle = begin; triangle < end; triangle++) {
        const cut_triangle *from = &work->cut->triangles.items[triangle];
        bool pinned = true;
        for (uint32_t corner = 0; corner < 3; corner++) {
            uint32_t twin = work->twins[3 * triangle + corner];
            mesh->corners.items[triangle].at[corner] = from->vertices[corner];
            mesh->twins.items[triangle].at[corner] = twin == NO_INDEX ? twin : twin + twin / 3;
            pinned &= vertex_at(mesh, from->vertices[corner])->kind == VERTEX_PINNED;
        }
        mesh->corners.items[triangle].at[3] = from->label;
        mesh->twins.items[triangle].at[3] = pinned;
    }
}

/* Each vertex gets its last edge, or the first on a rim. */
static void link_vertices(surface *mesh) {
    for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge += edge % 4 == 2 ? 2 : 1) {
        surface_vertex *vertex = vertex_at(mesh, edge_origin(mesh, edge));
        job_tick(mesh->job, edge + 1);
        if (vertex->on_rim) continue;
        vertex->edge = edge;
        vertex->label = edge_label(mesh, edge);
        vertex->on_rim = edge_twin(mesh, edge) == NO_INDEX;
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

/* Inside one face, where classifying them would change nothing. */
static void find_plain_vertices(job *job, void *context, size_t begin, size_t end) {
    const adoption *work = context;
    const surface *mesh = work->mesh;
    bool labelled = field_branch_count(mesh->field) > 1 || field_solid(mesh->field).count > 1;
    (void)job;
    for (uint32_t number = (uint32_t)begin; number < end; number++) {
        const surface_vertex *vertex = vertex_at(mesh, number);
        bool is_plain = !vertex->on_rim;
        if (labelled && is_plain && vertex->edge != NO_INDEX) {
            FOR_RING (edge, mesh, number) {
                is_plain &= !edge_is_feature(mesh, edge) && edge_label(mesh, edge) == vertex->label;
            }
        }
        work->is_plain[number] = is_plain;
    }
}

void surface_adopt(surface *mesh, cut_mesh *cut) {
    connectivity links = connect_as_manifold(mesh->job, cut);
    if (drop_crumbs(mesh->job, cut, &links)) {
        connectivity_release(mesh->job, &links);
        links = connect_as_manifold(mesh->job, cut);
    }
    adoption work = {mesh, cut, links.twins, NULL};
    mesh->smallest_size = mesh->tolerance;
    for (size_t index = 0; index < cut->vertices.count; index++) {
        mesh->smallest_size = lesser(mesh->smallest_size, cut->vertices.items[index].cell_size);
    }
    mesh->smallest_size /= 16;
    array_resize(mesh->job, &mesh->vertices, cut->vertices.count);
    job_parallel(mesh->job, cut->vertices.count, ADOPTION_RUN, copy_vertices, &work);
    array_release(mesh->job, &cut->vertices);
    array_resize(mesh->job, &mesh->corners, cut->triangles.count);
    array_resize(mesh->job, &mesh->twins, cut->triangles.count);
    job_parallel(mesh->job, cut->triangles.count, ADOPTION_RUN, copy_triangles, &work);
    link_vertices(mesh);
    array_release(mesh->job, &cut->triangles);
    pin_inner_rims(mesh, &links.rims);
    connectivity_release(mesh->job, &links);
    surface_reset_bookkeeping(mesh);
    work.is_plain = job_allocate(mesh->job, mesh->vertices.count, sizeof *work.is_plain);
    job_parallel(mesh->job, mesh->vertices.count, ADOPTION_RUN, find_plain_vertices, &work);
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        if (!work.is_plain[vertex]) surface_classify_vertex(mesh, vertex);
        job_tick(mesh->job, vertex);
    }
    job_release(mesh->job, work.is_plain);
}

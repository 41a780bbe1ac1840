/* A sharp wedge or a needle inside one branch is thinner than any cell near its end, where single
 * points of the lattice fall inside it and are cut out as closed crumbs. */
#include "generate/remesh/separate.h"

/* A crumb has few vertices, all in cells with kinks; or the volume of only a few such cells. */
enum { FEW_VERTICES = 64 };
static const double FEW_CELLS = 6;

typedef struct {
    vec3 origin; /* one of its vertices */
    double volume;
    uint32_t vertices;
    float kinked_cell; /* the largest */
    bool has_smooth, is_held;
} component;

static bool is_crumb(const component *part) {
    double side = part->kinked_cell;
    return !part->is_held && ((!part->has_smooth && part->vertices <= FEW_VERTICES) ||
                              fabs(part->volume) < FEW_CELLS * side * side * side);
}

static void add_vertex(component *part, const cut_vertex *own) {
    part->origin = own->position;
    part->vertices++;
    if (own->kinked && own->cell_size > part->kinked_cell) part->kinked_cell = own->cell_size;
    part->has_smooth |= !own->kinked;
    part->is_held |= own->pinned || own->faces;
}

/* One for each of the links' components. The caller releases them. */
static component *measure_components(job *job, const cut_mesh *mesh, const connectivity *links) {
    component *parts = job_allocate_zeroed(job, links->topology.components, sizeof *parts);
    bool *seen = job_allocate_zeroed(job, mesh->vertices.count, sizeof *seen);
    for (size_t index = 0; index < mesh->triangles.count; index++) {
        const uint32_t *at = mesh->triangles.items[index].vertices;
        for (int k = 0; k < 3; k++) seen[at[k]] = true;
    }
    for (size_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        if (seen[vertex])
            add_vertex(&parts[links->components[vertex]], &mesh->vertices.items[vertex]);
    }
    job_release(job, seen);
    for (size_t index = 0; index < mesh->triangles.count; index++) {
        const uint32_t *at = mesh->triangles.items[index].vertices;
        component *part = &parts[links->components[at[0]]];
        vec3 legs[3];
        for (int k = 0; k < 3; k++)
            legs[k] = vec3_sub(mesh->vertices.items[at[k]].position, part->origin);
        part->volume += vec3_dot(legs[0], vec3_cross(legs[1], legs[2])) * (1.0 / 6);
        job_tick(job, index);
    }
    return parts;
}

bool drop_crumbs(job *job, cut_mesh *mesh, const connectivity *links) {
    size_t count = mesh->vertices.count, first = 0;
    while (first < count && !mesh->vertices.items[first].kinked) first++;
    if (first == count) return false;
    component *parts = measure_components(job, mesh, links);
    size_t kept = 0;
    for (size_t index = 0; index < mesh->triangles.count; index++) {
        cut_triangle triangle = mesh->triangles.items[index];
        if (!is_crumb(&parts[links->components[triangle.vertices[0]]]))
            mesh->triangles.items[kept++] = triangle;
    }
    bool any = kept < mesh->triangles.count;
    mesh->triangles.count = kept;
    job_release(job, parts);
    return any;
}

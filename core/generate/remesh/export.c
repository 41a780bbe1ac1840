#include "generate/remesh/features.h"
#include "generate/remesh/review.h"

enum { EXPORT_RUN = 4096 };

/* Creases flatter than this cosine are shaded as smooth. */
static const double SMOOTH_COSINE = 0.9999;

typedef struct {
    const surface *mesh;
    triangle_mesh *delivered;
    const uint32_t *numbers;
} exporting;

/* Projection leaves a cap's vertices on its plane only up to rounding. */
static void snap_to_cap(const surface *mesh, vec3 *position, label side) {
    int face = field_cap_face(mesh->field, face_branch(side));
    if (face >= 0) position->at[face / 2] = (face % 2 ? mesh->cap.max : mesh->cap.min).at[face / 2];
}

static void positions_task(job *job, void *context, size_t begin, size_t end) {
    const exporting *work = context;
    const surface *mesh = work->mesh;
    bool capped = surface_is_capped(mesh);
    (void)job;
    for (uint32_t number = (uint32_t)begin; number < end; number++) {
        const surface_vertex *vertex = vertex_at(mesh, number);
        if (vertex->edge == NO_INDEX) continue;
        vec3 position = delivered_position(vertex);
        if (capped) {
            FOR_RING (edge, mesh, number) snap_to_cap(mesh, &position, edge_label(mesh, edge));
        }
        work->delivered->positions[work->numbers[number]] = position;
    }
}

static void indices_task(job *job, void *context, size_t begin, size_t end) {
    const exporting *work = context;
    (void)job;
    for (size_t triangle = begin; triangle < end; triangle++) {
        for (size_t corner = 0; corner < 3; corner++) {
            work->delivered->indices[3 * triangle + corner] =
                work->numbers[work->mesh->corners.items[triangle].at[corner]];
        }
    }
}

void surface_export(surface *mesh, triangle_mesh *delivered) {
    job *job = mesh->job;
    surface_close_gaps(mesh);
    uint32_t *numbers = job_allocate(job, mesh->vertices.count, sizeof *numbers), count = 0;
    for (size_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        numbers[vertex] = count;
        count += mesh->vertices.items[vertex].edge != NO_INDEX;
    }
    job_release(job, delivered->positions);
    job_release(job, delivered->indices);
    *delivered = (triangle_mesh){job_allocate(job, count, sizeof(vec3)), count,
                                 job_allocate(job, mesh->corners.count, 3 * sizeof(uint32_t)),
                                 mesh->corners.count};
    exporting work = {mesh, delivered, numbers};
    job_parallel(job, mesh->vertices.count, EXPORT_RUN, positions_task, &work);
    if (field_shares_branches(mesh->field))
        bevel_crossed_corners(mesh, delivered->positions, numbers);
    job_parallel(job, mesh->corners.count, EXPORT_RUN, indices_task, &work);
    job_release(job, numbers);
}

/* The branch's normal at a vertex; where that is unknown or misleading, its triangles'. */
static vec3 shading_normal(const surface *mesh, uint32_t number, label side) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    vec3 normal = vertex_normal(mesh, vertex, side), sum = vec3_of(0, 0, 0);
    if (vertex->kind != VERTEX_PINNED && vec3_square(normal) > 0.5) return normal;
    FOR_RING (edge, mesh, number) {
        if (edge_label(mesh, edge) != side) continue;
        sum = vec3_add(sum,
                       triangle_normal(vertex->position, position_of(mesh, edge_target(mesh, edge)),
                                       position_of(mesh, edge_apex(mesh, edge))));
    }
    sum = vec3_unit(sum);
    return vec3_dot(sum, normal) > 0.5 ? normal : sum;
}

float *surface_export_normals(surface *mesh, split_normal_array *splits) {
    float *normals = job_allocate(mesh->job, mesh->vertices.count, 3 * sizeof *normals);
    size_t count = 0;
    for (uint32_t number = 0; number < mesh->vertices.count; number++) {
        const surface_vertex *vertex = vertex_at(mesh, number);
        if (vertex->edge == NO_INDEX) continue;
        vec3_store_normal(&normals[3 * count++], shading_normal(mesh, number, vertex->label));
        job_tick(mesh->job, number);
    }
    for (uint32_t corner = 0; mesh->creases.count && corner < 3 * mesh->corners.count; corner++) {
        uint32_t edge = corner + corner / 3, number = edge_origin(mesh, edge);
        label own = vertex_at(mesh, number)->label, side = edge_label(mesh, edge);
        job_tick(mesh->job, corner);
        if (side == own) continue;
        vec3 normal = shading_normal(mesh, number, side);
        if (vec3_dot(normal, shading_normal(mesh, number, own)) > SMOOTH_COSINE) continue;
        isocert_split_normal split = {.corner = corner};
        vec3_store_normal(split.normal, normal);
        array_push(mesh->job, splits, split);
    }
    return normals;
}

uint8_t *surface_export_flags(const surface *mesh) {
    uint8_t *flags = job_allocate_zeroed(mesh->job, mesh->corners.count, 1);
    if (!surface_is_capped(mesh)) return flags;
    for (uint32_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        int face = field_cap_face(mesh->field, face_branch(edge_label(mesh, 4 * triangle)));
        if (face >= 0) flags[triangle] = ISOCERT_TRIANGLE_CAP;
    }
    return flags;
}
